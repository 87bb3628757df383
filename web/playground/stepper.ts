// Runs the component a step at a time, on inputs that the user sets.

import type { Row, Signal } from "../package/index.js";
import { box, button, element, menu } from "./dom.js";
import type { Editor } from "./editor.js";
import { card, chips } from "./explanation.js";
import type { Solver } from "./solver.js";
import { waveforms } from "./waveform.js";

const MOST_SHOWN = 200;

type Control = HTMLInputElement | HTMLSelectElement;

function control({ name, type, values }: Signal): Control {
  if (values) return menu(name, values.map((value) => [value, value]));
  return element("input", type === "bool" ? { ariaLabel: name, type: "checkbox" } : { ariaLabel: name, value: "0" });
}

function valueOf(control: Control): string {
  return control instanceof HTMLInputElement && control.type === "checkbox" ? String(control.checked) : control.value.trim();
}

export function stepper(solver: Solver, editor: Editor, inputs: Signal[], outputs: Signal[]): HTMLElement {
  const [controls, waves, refusal] = [inputs.map(control), box(""), box("refusal stack")];
  let rows: Row[] = [];

  const draw = () => {
    const focused = controls.find((control) => control === document.activeElement);
    waves.replaceChildren(waveforms([...inputs, ...outputs], rows.slice(-MOST_SHOWN), { controls }));
    waves.firstElementChild?.scrollTo({ left: waves.firstElementChild.scrollWidth });
    focused?.focus();
  };
  const step = async () => {
    const given = controls.map(valueOf);
    const answer = await solver.ask("step", given);
    if ("refusal" in answer) return refusal.replaceChildren(answer.refusal, chips(editor, answer.assumptions));
    rows.push({ step: rows.length, values: [...given, ...answer] });
    refusal.replaceChildren();
    draw();
  };
  const restart = async () => {
    await solver.ask("restart");
    rows = [];
    refusal.replaceChildren();
    draw();
  };

  for (const control of controls) control.onkeydown = ({ key }) => void (key === "Enter" && step());
  draw();
  const hint = element("span", { className: "hint" }, "Set the inputs, then take a step. The arithmetic is exact.");
  return card("Try it", waves, refusal, box("bar", button("Step", step, "primary"), button("Restart", restart), hint));
}
