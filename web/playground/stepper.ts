// Takes steps on values that the user gives, one at a time or many, and draws them.

import type { Row, Signal } from "../package/index.js";
import { chart } from "./chart.js";
import { box, button, element, prose } from "./dom.js";
import type { Editor } from "./editor.js";
import { chips } from "./explanation.js";
import { Fields } from "./fields.js";
import { BadValue } from "./formula.js";
import type { Refusal } from "./protocol.js";

const MOST_STEPS_AT_ONCE = 100_000;
const REDRAW_MS = 200;
const HELP =
  "A number may be a formula, such as `5 * sin(t / 10)` or `0 -> pre x + random(-1, 1)`, where `t` is the step. " +
  "The steps themselves are exact.";

/** What takes the steps. A row holds what it tells beforehand, what the user is asked, and its results. */
export interface Machine {
  columns: Signal[];
  asked: Signal[];
  /** Returns what it tells before the first step. */
  restart(): Promise<string[]>;
  step(values: string[], step: number): Promise<Turn | Refusal>;
  /** What there is to say of the `rows` so far, given what it has told of the next step. */
  status?(rows: Row[], told: string[] | null): HTMLElement[];
}

export interface Turn {
  results: string[];
  /** What it tells before the next step, or null if there is none. */
  told: string[] | null;
  isShaded: boolean;
}

export function stepper(editor: Editor, machine: Machine): HTMLElement {
  const [picture, status, refusal] = [box("picture"), box("status stack"), box("refusal stack")];
  let [rows, shaded, told]: [Row[], Set<number>, string[] | null] = [[], new Set(), null];
  let [isRunning, queue]: [boolean, Promise<void>] = [false, Promise.resolve()];

  const draw = () => {
    const shown = told?.length ? [...rows, { step: rows.length, values: told }] : rows;
    picture.replaceChildren(...(shown.length ? [chart(machine.columns, shown, shaded)] : []));
    picture.firstElementChild?.scrollTo({ left: picture.firstElementChild.scrollWidth });
    status.replaceChildren(...(machine.status?.(rows, told) ?? []));
    once.disabled = many.disabled = !told;
  };
  const refuse = ({ refusal: why, assumptions }: Refusal) =>
    refusal.replaceChildren(prose(`Step ${rows.length} was not taken: ${why}`), chips(editor, assumptions));

  const step = async (known: string[]): Promise<Refusal | undefined> => {
    try {
      const given = fields.read(rows.length, known, rows.at(-1)?.values);
      const turn = await machine.step(given, rows.length);
      if ("refusal" in turn) return turn;
      if (turn.isShaded) shaded.add(rows.length);
      rows.push({ step: rows.length, values: [...known, ...given, ...turn.results] });
      told = turn.told;
    } catch (error) {
      if (!(error instanceof BadValue)) throw error;
      return { refusal: error.message, assumptions: [] };
    }
  };
  const advance = async (steps: number) => {
    refusal.replaceChildren();
    isRunning = true;
    for (let [left, drawn] = [steps, performance.now()]; left && told && isRunning; left--) {
      const refused = await step(told);
      if (refused) {
        refuse(refused);
        break;
      }
      if (performance.now() - drawn < REDRAW_MS) continue;
      pause.hidden = false;
      draw();
      drawn = performance.now();
    }
    pause.hidden = true;
    draw();
    if (steps > 1) picture.scrollIntoView({ block: "nearest" });
    (refusal.firstElementChild ?? status.firstElementChild)?.scrollIntoView({ block: "nearest" });
  };
  const restart = async () => {
    [rows, shaded, told] = [[], new Set(), await machine.restart()];
    refusal.replaceChildren();
    draw();
  };
  /** Each action ends a long run, and waits for the step that is under way. */
  const act = (action?: () => Promise<void>) => {
    isRunning = false;
    queue = queue.then(action);
  };
  const runMany = () => {
    if (count.validity.valid) act(() => advance(count.valueAsNumber));
    else refusal.replaceChildren(`The number of steps must be a whole number from 1 to ${MOST_STEPS_AT_ONCE}.`);
  };

  const fields = new Fields(machine.columns, machine.asked, () => once.click());
  const count = element("input", { ariaLabel: "Number of steps", type: "number", min: "1", max: `${MOST_STEPS_AT_ONCE}`, value: "100", required: true });
  const [once, many] = [button("Step", () => act(() => advance(1)), "primary"), button("Run", runMany)];
  const pause = Object.assign(button("Pause", () => act()), { hidden: true });
  const bar = box("bar", once, many, element("label", {}, count, "steps"), pause, box("spacer"), button("Restart", () => act(restart)));
  const help = machine.asked.some(({ type }) => type === "int" || type === "real") && prose(HELP, "hint");
  refusal.role = "alert";
  act(restart);
  return box("stack", fields.element, help, bar, refusal, status, picture);
}
