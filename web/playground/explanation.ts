// Messages, conflicts and traces.

import type { Diagnosis, Diagnostic, Place, Report, Requirement, Trace } from "../package/index.js";
import { box, button, element } from "./dom.js";
import type { Editor } from "./editor.js";
import { waveforms } from "./waveform.js";

function link(editor: Editor, label: string, place: Place): HTMLElement {
  const made = button(label, () => editor.reveal(place), "chip");
  if (label) made.append(element("small", {}, `line ${place.line}`));
  else made.append(`line ${place.line}`);
  return made;
}

export function chips(editor: Editor, requirements: Requirement[]): HTMLElement {
  return box("chips", ...requirements.map(({ name, place }) => link(editor, name, place)));
}

export function message(editor: Editor, { severity, message, place, notes }: Diagnostic): HTMLElement {
  const advice = notes.map((note) => element("p", { className: "hint" }, note));
  return box(`message ${severity}`, place ? link(editor, "", place) : undefined, element("p", {}, message), ...advice);
}

export function card(title: string, ...children: (HTMLElement | false | undefined)[]): HTMLElement {
  return box("card stack", element("h3", {}, title), ...children);
}

function play({ steps, columns, rows, folds, start, reactive, shortest }: Trace): HTMLElement {
  const remarks = [
    `At step ${steps - 1}, no outputs keep the guarantees.`,
    ...start.map(([name, value]) => `At step 0, the unguarded pre ${name} is ${value}.`),
    ...folds.map(({ from, to }) => `Steps ${from} to ${to} go on in the same way.`),
    reactive ? "The environment reacts to the component's choices, so this is one play of many." : "",
  ];
  const title = `${shortest ? "A shortest" : "A"} play to a dead end`;
  return card(title, waveforms(columns, rows, { deadEnd: true }), element("p", { className: "hint" }, remarks.join(" ")));
}

export function explanation(editor: Editor, { verdict, conflict, open }: Report): HTMLElement[] {
  const title = verdict === "inconsistent" ? "No first input meets these assumptions" : "These guarantees conflict";
  const trace = conflict?.trace ?? open?.trace;
  return [
    conflict && card(title, chips(editor, conflict.requirements)),
    open?.term && message(editor, open.term),
    open?.guarantees.length ? card("These guarantees are open", chips(editor, open.guarantees)) : undefined,
    trace && play(trace),
  ].filter((part) => part !== undefined);
}

export function findings(editor: Editor, { conflicts, repairs, cut_short }: Diagnosis): HTMLElement[] {
  const more = cut_short !== null && element("p", { className: "hint" }, "The list is cut short; there may be more.");
  return [
    card("All minimal conflicts, one to a line", ...conflicts.map(({ requirements }) => chips(editor, requirements))),
    card("To mend the contract, drop any one line of these", ...repairs.map((repair) => chips(editor, repair)), more),
  ];
}
