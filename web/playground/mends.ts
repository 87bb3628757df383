// The ways out of a conflict: edits that apply with a click, and guarantees to drop.

import type { Diagnosis, Mend } from "../package/index.js";
import { box, button, element, hint, prose } from "./dom.js";
import type { Changed, Editor } from "./editor.js";
import { card, chips } from "./explanation.js";
import { job, type Subject } from "./job.js";

/** The list of conflicts may never end, and the mends come only with it. */
const timeout = ({ seconds }: Subject): number => 20 + 10 * seconds;

export function mends(subject: Subject, applied: (mend: Mend) => void): HTMLElement {
  const { editor, question } = subject;
  const offer = (mend: Mend) => {
    const apply = () => editor.apply(question.text, mend.edits) && applied(mend);
    const lines = editor.preview(mend.edits).map(changedLine);
    const removed = mend.removes ? chips(editor, mend.removes, "Removes") : undefined;
    return box("mend", box("stack", prose(mend.message), ...lines, removed), button("Apply", apply));
  };
  const found = job(subject, "Looking for edits…", async (solver) => {
    const diagnosis = await solver.ask("diagnose", question, timeout(subject));
    solver.stop();
    const offers = diagnosis.mends.map(offer);
    return [...(offers.length ? offers : [hint("No edit was found, though there may be one.")]), conflictsAndRepairs(editor, diagnosis)];
  });
  return card("Edits that mend it", found);
}

function changedLine({ line, pieces }: Changed): HTMLElement {
  const code = element("code", {}, ...pieces.map((piece, index) => (index % 2 ? element("ins", {}, piece) : piece)));
  return box("changed", element("small", {}, `line ${line}`), code);
}

function conflictsAndRepairs(editor: Editor, { conflicts, repairs, cut_short }: Diagnosis): HTMLElement {
  const lists = box(
    "stack",
    hint("All minimal conflicts, one to a line:"),
    ...conflicts.map(({ requirements }) => chips(editor, requirements)),
    repairs.length > 0 && hint("The contract is realizable without any one line of these:"),
    ...repairs.map((repair) => chips(editor, repair)),
    cut_short !== null && hint("The list is cut short; there may be more."),
  );
  return element("details", {}, element("summary", {}, "All conflicts, and guarantees to drop"), lists);
}
