// What stands below a verdict.

import type { Mend, Report } from "../package/index.js";
import { component } from "./component.js";
import { explanation, message } from "./explanation.js";
import type { Subject } from "./job.js";
import { mends } from "./mends.js";
import { play } from "./play.js";
import type { Ports } from "./protocol.js";
import { review } from "./review.js";
import { shield } from "./shield.js";
import type { Solver } from "./solver.js";
import { tabs } from "./tabs.js";

/** The `solver` is the one that gave the report. */
export function results(subject: Subject, solver: Solver, report: Report, ports: Ports, applied: (mend: Mend) => void): HTMLElement[] {
  const { editor } = subject;
  const parts = [...explanation(editor, report), ...report.warnings.map((warning) => message(editor, warning))];
  if (report.verdict === "unrealizable") return [...parts, tabs({ Mends: () => [mends(subject, applied)], Play: () => [play(subject, ports)] })];
  if (report.verdict !== "realizable") return parts;
  return [...parts, review(subject), tabs({ Component: () => component(editor, solver, ports), Shield: () => [shield(subject, ports)] })];
}
