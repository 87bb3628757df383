// A play against the environment's winning strategy, in which the user picks the outputs.

import type { Requirement } from "../package/index.js";
import { box, hint, prose } from "./dom.js";
import type { Editor } from "./editor.js";
import { card, chips, startingValues } from "./explanation.js";
import { job, type Subject } from "./job.js";
import { brief } from "./numbers.js";
import type { Ports } from "./protocol.js";
import type { Solver } from "./solver.js";
import { type Machine, stepper } from "./stepper.js";

const RULES = "Lusyn gives the inputs, and you pick the outputs. Whatever you pick, a guarantee breaks in the end.";

export function play(subject: Subject, ports: Ports): HTMLElement {
  const game = job(subject, "Proving the environment's strategy…", async (solver) => {
    const found = await solver.ask("play", subject.question);
    if ("refusal" in found) return [prose(`There is no play: ${found.refusal}.`)];
    return [...startingValues(found.start).map(hint), stepper(subject.editor, opponent(subject.editor, solver, ports))];
  });
  return card("Play against the environment", hint(RULES), game);
}

function opponent(editor: Editor, solver: Solver, { inputs, outputs }: Ports): Machine {
  let broken: Requirement[] = [];
  return {
    columns: [...inputs, ...outputs],
    asked: outputs,
    restart: () => solver.ask("replay"),
    async step(values) {
      const answer = await solver.ask("answer", values);
      if ("refusal" in answer) return answer;
      broken = answer.broken;
      return { results: [], told: answer.inputs, isShaded: !answer.inputs };
    },
    status(rows, told) {
      if (!told) return [box("message error", prose(`You lost at step ${rows.length - 1}.`), chips(editor, broken, "You broke"))];
      const given = inputs.map(({ name }, index) => `\`${name} = ${brief(told[index]!)}\``).join(", ");
      return [box("message note", prose(`Step ${rows.length} is yours.${given && ` The inputs are ${given}.`}`))];
    },
  };
}
