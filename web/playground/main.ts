// The page: checks the contract whenever it changes, and shows the outcome.

import type { Mend, Progress, Report } from "../package/index.js";
import { button, byId, download, element, prose } from "./dom.js";
import { Editor } from "./editor.js";
import { type Example, examples } from "./examples.js";
import { message } from "./explanation.js";
import { presetFields } from "./fields.js";
import type { Choice, Question } from "./protocol.js";
import { results } from "./results.js";
import { Solver } from "./solver.js";
import { forgetTab } from "./tabs.js";

const FIRST_EXAMPLE = examples.find(({ name }) => name === "crossing")!;
const TYPING_PAUSE_MS = 250;

const [verdict, applied, details] = [byId("verdict", HTMLElement), byId("applied", HTMLElement), byId("details", HTMLElement)];
const [example, unguarded] = [byId("example", HTMLSelectElement), byId("unguarded", HTMLSelectElement)];
const [choice, node] = [byId("choice", HTMLElement), byId("node", HTMLSelectElement)];
const [result, file, stop] = [byId("result", HTMLElement), byId("file", HTMLInputElement), byId("stop", HTMLButtonElement)];

const solver = new Solver((cause) => announce("error", "No answer", `The solver failed, perhaps for lack of memory: ${cause}`), progressed);
const editor = new Editor(byId("editor", HTMLElement), FIRST_EXAMPLE.text, edited, check);
let [fileName, wantedNode, pause, shown] = [`${FIRST_EXAMPLE.name}.lus`, "", 0, new AbortController()];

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
  shown.abort();
  details.inert = true;
  editor.underline([]);
  editor.mark([]);
  announce("busy", "Checking…", "Stop ends the search.");
}

function edited(): void {
  applied.hidden = true;
  outdate();
  pause = window.setTimeout(check, TYPING_PAUSE_MS);
}

function summary({ verdict, node, open }: Report): string {
  if (verdict === "realizable") return `The component below is proved to keep the contract of ${node}.`;
  if (verdict === "unrealizable") return `The environment can force any component to break the contract of ${node}.`;
  return open ? `There is no verdict: ${open.message}.` : "The assumptions contradict each other.";
}

function offer({ names, node: chosen }: Choice): void {
  choice.hidden = names.length < 2;
  node.replaceChildren(...names.map((name) => new Option(name)));
  node.value = chosen;
}

/** The offer lasts until the next edit, so the last step of the history is the mend. */
function mended({ message }: Mend): void {
  const undo = () => {
    editor.undo();
    void check();
  };
  applied.replaceChildren(prose(`Applied: ${message}`), button("Undo", undo));
  applied.hidden = false;
  result.scrollTo({ top: 0 });
  void check();
}

async function check(): Promise<void> {
  outdate();
  const [began, text] = [performance.now(), editor.text];
  const found = await solver.ask("choose", text, wantedNode);
  if (found) offer(found);
  const question: Question = { text, node: found?.node ?? "", unguardedPre: unguarded.value === "zero" ? "zero" : "any" };
  const outcome = await solver.ask("check", question);
  details.inert = false;
  if (outcome.kind === "invalid") {
    editor.underline(outcome.diagnostics);
    details.replaceChildren(...outcome.diagnostics.map((diagnostic) => message(editor, diagnostic)));
    return announce("invalid", "Not a contract yet", "The errors are underlined in the text.");
  }
  const [{ report }, milliseconds] = [outcome, Math.ceil(performance.now() - began)];
  announce(report.verdict, report.verdict[0]!.toUpperCase() + report.verdict.slice(1), summary(report), `${milliseconds} ms`);
  editor.underline(report.open?.term ? [...report.warnings, report.open.term] : report.warnings);
  editor.mark(report.conflict?.requirements.map(({ place }) => place) ?? []);
  shown = new AbortController();
  details.replaceChildren(...results({ question, seconds: milliseconds / 1000, editor, outdated: shown.signal }, solver, report, outcome, mended));
}

function open(name: string, text: string, fields: Example["fields"] = {}): void {
  [fileName, wantedNode, choice.hidden] = [name, "", true];
  presetFields(fields);
  forgetTab();
  result.scrollTo({ top: 0 });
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

example.append(...examples.map(({ name }) => new Option(name.replaceAll("_", " "), name)));
example.onchange = () => {
  const { name, text, fields } = examples.find(({ name }) => name === example.value)!;
  open(`${name}.lus`, text, fields);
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
node.onchange = () => {
  wantedNode = node.value;
  void check();
};
void check();
