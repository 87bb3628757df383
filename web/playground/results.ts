// What stands below a verdict.

import type { Mend, Report } from "../package/index.js";
import { component } from "./component.js";
import { box, button } from "./dom.js";
import { explanation, message } from "./explanation.js";
import type { Subject } from "./job.js";
import { mends } from "./mends.js";
import { play } from "./play.js";
import type { Ports } from "./protocol.js";
import { review } from "./review.js";
import { shield } from "./shield.js";
import type { Solver } from "./solver.js";

/** It outlasts an edit, so that one can work on a contract with its shield in view. */
let chosenTab = "Component";

/** The `solver` is the one that gave the report. */
export function results(subject: Subject, solver: Solver, report: Report, ports: Ports, applied: (mend: Mend) => void): HTMLElement[] {
  const { editor } = subject;
  const parts = [...explanation(editor, report), ...report.warnings.map((warning) => message(editor, warning))];
  if (report.verdict === "unrealizable") return [...parts, mends(subject, applied), play(subject, ports)];
  if (report.verdict !== "realizable") return parts;
  return [...parts, review(subject), tabs({ Component: () => component(editor, solver, ports), Shield: () => [shield(subject, ports)] })];
}

/** A panel is made when it is first shown. */
function tabs(makers: Record<string, () => HTMLElement[]>): HTMLElement {
  const [panels, place] = [new Map<string, HTMLElement[]>(), box("stack")];
  const buttons = Object.keys(makers).map((name) => button(name, () => show(name)));
  function show(name: string): void {
    chosenTab = name;
    if (!panels.has(name)) panels.set(name, makers[name]!());
    place.replaceChildren(...panels.get(name)!);
    for (const tab of buttons) tab.ariaPressed = String(tab.textContent === name);
  }
  show(chosenTab);
  return box("stack", box("switch", ...buttons), place);
}
