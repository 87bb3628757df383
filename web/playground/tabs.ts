// Panels of which one shows at a time. Each is made when it is first shown.

import { box, button } from "./dom.js";

/** It outlasts an edit, so that one can work on a contract with its shield in view. */
let chosen = "";

export function forgetTab(): void {
  chosen = "";
}

export function tabs(makers: Record<string, () => HTMLElement[]>): HTMLElement {
  const [names, panels, place] = [Object.keys(makers), new Map<string, HTMLElement[]>(), box("panel stack")];
  const show = (name: string) => {
    if (!panels.has(name)) panels.set(name, makers[name]!());
    place.replaceChildren(...panels.get(name)!);
    for (const tab of buttons) tab.ariaPressed = String(tab.textContent === name);
  };
  const choose = (name: string) => {
    show((chosen = name));
    whole.scrollIntoView({ block: "nearest" });
  };
  const buttons = names.map((name) => button(name, () => choose(name)));
  const whole = box("stack", box("switch", ...buttons), place);
  show(names.includes(chosen) ? chosen : names[0]!);
  return whole;
}
