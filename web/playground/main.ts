// The page: checks the contract whenever it changes, and shows the outcome.

import type { Progress, Report } from "../package/index.js";
import { code } from "./code.js";
import { box, button, byId, download, element } from "./dom.js";
import { Editor } from "./editor.js";
import { explanation, findings, message } from "./explanation.js";
import { Solver } from "./solver.js";
import { stepper } from "./stepper.js";

/** Set by bundle.ts: the text of each file in examples/, by its name. */
declare const EXAMPLES: Record<string, string>;

const FIRST_EXAMPLE = "crossing";
const TYPING_PAUSE_MS = 250;

const [verdict, details] = [byId("verdict", HTMLElement), byId("details", HTMLElement)];
const [example, unguarded] = [byId("example", HTMLSelectElement), byId("unguarded", HTMLSelectElement)];
const [node, file, stop] = [byId("node", HTMLInputElement), byId("file", HTMLInputElement), byId("stop", HTMLButtonElement)];

const solver = new Solver(progressed, (cause) => announce("error", "No answer", `The solver failed, perhaps for lack of memory: ${cause}`));
const editor = new Editor(byId("editor", HTMLElement), EXAMPLES[FIRST_EXAMPLE]!, edited, check);
let [fileName, pause] = [`${FIRST_EXAMPLE}.lus`, 0];

function announce(tone: string, title: string, text: string, aside = ""): void {
  verdict.className = tone;
  verdict.replaceChildren(element("h2", {}, title, element("small", {}, aside)), element("p", {}, text));
  stop.disabled = tone !== "busy";
}

function progressed({ phase, parts, decided, depth }: Progress): void {
  if (parts && verdict.className === "busy") announce("busy", "Checking…", `Depth ${depth}; ${decided} of ${parts} parts are decided.`, phase);
}

/** What is shown belongs to another text from now on. */
function outdate(): void {
  clearTimeout(pause);
  if (solver.isBusy) solver.stop();
  details.inert = true;
  announce("busy", "Checking…", "Stop ends the search.");
}

function edited(): void {
  outdate();
  pause = window.setTimeout(check, TYPING_PAUSE_MS);
}

function summary({ verdict, node, open }: Report): string {
  if (verdict === "realizable") return `The component below is proved to keep the contract of ${node}.`;
  if (verdict === "unrealizable") return `The environment can force any component to break the contract of ${node}.`;
  return open ? `There is no verdict: ${open.message}.` : "The assumptions contradict each other.";
}

function diagnosisOnRequest(): HTMLElement {
  const place = box("stack");
  const ask = async () => {
    place.replaceChildren(element("p", { className: "hint" }, "Looking for all conflicts…"));
    stop.disabled = false;
    place.replaceChildren(...findings(editor, await solver.ask("diagnose")));
    stop.disabled = true;
  };
  place.append(box("bar", button("Find all conflicts and repairs", ask)));
  return place;
}

async function check(): Promise<void> {
  outdate();
  const began = performance.now();
  const outcome = await solver.ask("check", editor.text, node.value.trim(), unguarded.value === "zero" ? "zero" : "any");
  const time = `${Math.ceil(performance.now() - began)} ms`;
  const report = outcome.kind === "invalid" ? undefined : outcome.report;
  const diagnostics = outcome.kind === "invalid" ? outcome.diagnostics : outcome.report.warnings;
  const parts = diagnostics.map((diagnostic) => message(editor, diagnostic));
  if (outcome.kind === "realized") parts.push(stepper(solver, editor, outcome.inputs, outcome.outputs), await code(solver));
  if (report) parts.unshift(...explanation(editor, report));
  if (report?.verdict === "unrealizable") parts.push(diagnosisOnRequest());

  editor.underline(report?.open?.term ? [...diagnostics, report.open.term] : diagnostics);
  editor.mark(report?.conflict?.requirements.map(({ place }) => place) ?? []);
  details.replaceChildren(...parts);
  details.inert = false;
  if (report) announce(report.verdict, report.verdict[0]!.toUpperCase() + report.verdict.slice(1), summary(report), time);
  else announce("invalid", "Not a contract yet", "The errors are underlined in the text.");
}

function open(name: string, text: string): void {
  [fileName, node.value] = [name, ""];
  editor.replace(text);
  void check();
}

/** As the command line reads a file: by its byte-order mark, else as UTF-8, else as Windows-1252. */
function decode(bytes: Uint8Array): string {
  const wide = bytes[0] === 0xff || bytes[1] === 0 ? "utf-16le" : bytes[0] === 0xfe || bytes[0] === 0 ? "utf-16be" : undefined;
  try {
    return new TextDecoder(wide ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

example.append(...Object.keys(EXAMPLES).map((name) => new Option(name.replaceAll("_", " "), name)));
example.onchange = () => {
  open(`${example.value}.lus`, EXAMPLES[example.value]!);
  example.value = "";
};
file.onchange = async () => {
  const chosen = file.files?.[0];
  if (chosen) open(chosen.name, decode(new Uint8Array(await chosen.arrayBuffer())));
  file.value = "";
};
stop.onclick = () => {
  clearTimeout(pause);
  solver.stop();
  details.replaceChildren();
  announce("unknown", "Stopped", "Check starts the search again.");
};
byId("open", HTMLButtonElement).onclick = () => file.click();
byId("save", HTMLButtonElement).onclick = () => download(fileName, editor.text);
byId("check", HTMLButtonElement).onclick = unguarded.onchange = check;
node.oninput = edited;
void check();
