// What `realizable` can hide.

import type { Diagnostic, Remark } from "../package/index.js";
import { hint } from "./dom.js";
import { card, chips, message } from "./explanation.js";
import { job, type Subject } from "./job.js";

function diagnostic({ message, place }: Remark, severity: Diagnostic["severity"]): Diagnostic {
  return { severity, message, place, notes: [] };
}

export function review(subject: Subject): HTMLElement {
  const { editor, question } = subject;
  const finding = (remark: Remark) => {
    const shown = message(editor, diagnostic(remark, "warning"));
    const causes = remark.requirements.filter(({ place }) => place.line !== remark.place.line || place.column !== remark.place.column);
    if (causes.length) shown.append(chips(editor, causes, "Because of"));
    return shown;
  };
  const found = job(subject, "Looking for what the verdict can hide…", async (solver) => {
    const { findings, unsettled, cut_short, warnings } = await solver.ask("review", question);
    solver.stop();
    editor.underline([...warnings, ...findings.map((remark) => diagnostic(remark, "warning"))]);
    const parts = [...findings.map(finding), ...unsettled.map((remark) => message(editor, diagnostic(remark, "note")))];
    if (cut_short) parts.push(hint("A limit ended the review; there may be more."));
    return parts.length ? parts : [hint("No findings.")];
  });
  return card("Review", found);
}
