// The shield, with proposals that the user types.

import type { Correction, Row, Signal } from "../package/index.js";
import { code } from "./code.js";
import { box, hint, prose } from "./dom.js";
import type { Editor } from "./editor.js";
import { card, chips } from "./explanation.js";
import { job, type Subject } from "./job.js";
import { approximate, brief } from "./numbers.js";
import type { Ports } from "./protocol.js";
import type { Solver } from "./solver.js";
import { type Machine, stepper } from "./stepper.js";

const MOST_LISTED = 100;
const PURPOSE = "You propose the outputs. The shield lets them pass if they are safe, and else corrects them.";
const CAUTION = "This shield is cautious: it may also correct a proposal that was safe.";

export function shield(subject: Subject, ports: Ports): HTMLElement {
  return job(subject, "Building the shield…", async (solver) => {
    const built = await solver.ask("shield", subject.question);
    if ("refusal" in built) return [card("Try the shield", prose(`There is no shield: ${built.refusal}.`))];
    const machine = shielded(subject.editor, solver, ports, built.cautious);
    const purpose = hint(built.cautious ? `${PURPOSE} ${CAUTION}` : PURPOSE);
    return [card("Try the shield", purpose, stepper(subject.editor, machine)), code(solver)];
  });
}

function shielded(editor: Editor, solver: Solver, { inputs, outputs }: Ports, isCautious: boolean): Machine {
  const asked = [...inputs, ...outputs.map((output): Signal => ({ ...output, name: `proposed ${output.name}`, role: "local" }))];
  let corrections: (Correction & { step: number })[] = [];

  const explain = ({ step, values }: Row, { broken, unreadable }: Correction) => {
    const changes = outputs.flatMap(({ name }, index) => {
      const [proposed, passed] = [values[inputs.length + index]!, values[asked.length + index]!];
      const isSame = proposed === passed || approximate(proposed) === approximate(passed);
      const spell = brief(proposed) === brief(passed) ? (value: string) => `≈${approximate(value)}` : brief;
      return isSame ? [] : [`\`${name}\` from ${spell(proposed)} to ${spell(passed)}`];
    });
    const why =
      unreadable.length ? `The proposal for ${unreadable.join(", ")} is no value of its type.`
      : broken.length ? ""
      : isCautious ? "The proposal breaks no guarantee yet, but is not known to be safe."
      : "The proposal breaks no guarantee yet, but leaves no sure way to keep the contract.";
    const what = prose(`Step ${step}: corrected ${changes.join(", ") || "by less than can be shown"}. ${why}`);
    return box("message warning", what, broken.length > 0 && chips(editor, broken, "The proposal would break"));
  };

  return {
    columns: [...asked, ...outputs],
    asked,
    async restart() {
      await solver.ask("restart");
      corrections = [];
      return [];
    },
    async step(values, step) {
      const answer = await solver.ask("step", values);
      if ("refusal" in answer) return answer;
      if (answer.correction) corrections.push({ ...answer.correction, step });
      return { results: answer.outputs, told: [], isShaded: answer.correction !== null };
    },
    status(rows) {
      if (!rows.length) return [];
      const last = corrections.at(-1)?.step === rows.length - 1 ? "was corrected" : "passed";
      const tally = `Step ${rows.length - 1} ${last}. Corrected steps, which are shaded: ${corrections.length} of ${rows.length}.`;
      const latest = corrections.slice(-MOST_LISTED).reverse();
      return [prose(tally), box("corrections stack", ...latest.map((correction) => explain(rows[correction.step]!, correction)))];
    },
  };
}
