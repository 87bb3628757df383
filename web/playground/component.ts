// The synthesized component, to try and to take away.

import { code } from "./code.js";
import type { Editor } from "./editor.js";
import { card } from "./explanation.js";
import type { Ports } from "./protocol.js";
import type { Solver } from "./solver.js";
import { type Machine, stepper } from "./stepper.js";

/** The `solver` is the one that gave the verdict. */
export function component(editor: Editor, solver: Solver, { inputs, outputs }: Ports): HTMLElement[] {
  const machine: Machine = {
    columns: [...inputs, ...outputs],
    asked: inputs,
    restart: () => solver.ask("restart").then(() => []),
    async step(values) {
      const answer = await solver.ask("step", values);
      return "refusal" in answer ? answer : { results: answer.outputs, told: [], isShaded: false };
    },
  };
  return [card("Try it", stepper(editor, machine)), code(solver)];
}
