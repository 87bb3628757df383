// Messages, conflicts and traces.

import type { Diagnostic, Place, Report, Requirement, Trace } from "../package/index.js";
import { chart } from "./chart.js";
import { box, button, element, hint, prose } from "./dom.js";
import type { Editor } from "./editor.js";

function link(editor: Editor, label: string, place: Place): HTMLElement {
  const made = button(label, () => editor.reveal(place), "chip");
  if (label) made.append(element("small", {}, `line ${place.line}`));
  else made.append(`line ${place.line}`);
  return made;
}

export function chips(editor: Editor, requirements: Requirement[], lead?: string): HTMLElement {
  return box("chips", lead && hint(lead), ...requirements.map(({ name, place }) => link(editor, name, place)));
}

export function message(editor: Editor, { severity, message, place, notes }: Diagnostic): HTMLElement {
  const shown = box(`message ${severity}`, place ? link(editor, "", place) : undefined, prose(message), ...notes.map(hint));
  if (!place) return shown;
  shown.classList.add("placed");
  // The chips have places of their own, and the text can still be selected.
  shown.onclick = ({ target }) => void ((target as Element).closest(".chip") || !getSelection()?.isCollapsed || editor.reveal(place));
  return shown;
}

export function startingValues(start: Trace["start"]): string[] {
  return start.map(([name, value]) => `At step 0, the unguarded pre ${name} is ${value}.`);
}

export function card(title: string, ...children: (HTMLElement | false | undefined)[]): HTMLElement {
  return box("card stack", element("h3", {}, title), ...children);
}

function play({ steps, columns, rows, folds, start, reactive, shortest }: Trace): HTMLElement {
  const remarks = [
    `At step ${steps - 1}, no outputs keep the guarantees.`,
    ...startingValues(start),
    ...folds.map(({ from, to }) => `Steps ${from} to ${to} go on in the same way.`),
    reactive ? "The environment reacts to the component's choices, so this is one play of many." : "",
  ];
  const title = `${shortest ? "A shortest" : "A"} play to a dead end`;
  return card(title, chart(columns, rows, new Set([steps - 1])), hint(remarks.join(" ")));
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
