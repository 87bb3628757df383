// Work that follows a verdict. It has a worker of its own, so that it holds up nothing else.

import { box, button, hint } from "./dom.js";
import type { Editor } from "./editor.js";
import type { Question } from "./protocol.js";
import { Solver } from "./solver.js";

/** The contract that a verdict is about. */
export interface Subject {
  question: Question;
  /** How long the verdict took. */
  seconds: number;
  editor: Editor;
  /** Fires when the text or an option changes. */
  outdated: AbortSignal;
}

/** Shows `doing` until `work` has a result. Once the subject is outdated, the worker answers no more. */
export function job({ outdated }: Subject, doing: string, work: (solver: Solver) => Promise<HTMLElement[]>): HTMLElement {
  const place = box("stack");
  const ended = (why: string) => place.replaceChildren(box("bar", hint(why), button("Try again", begin)));
  const solver = new Solver((cause) => ended(`The solver failed, perhaps for lack of memory: ${cause}`));
  const cancel = () => {
    solver.stop();
    ended("Cancelled.");
  };
  async function begin(): Promise<void> {
    place.replaceChildren(box("bar", hint(doing), button("Cancel", cancel)));
    place.replaceChildren(...(await work(solver)));
  }
  outdated.addEventListener("abort", () => solver.stop());
  void begin();
  return place;
}
