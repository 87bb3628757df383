// The fields in which the user gives values to signals.

import type { Signal } from "../package/index.js";
import { box, element, menu } from "./dom.js";
import { BadValue, compile, type Moment } from "./formula.js";
import { approximate, rounded } from "./numbers.js";

type Control = HTMLInputElement | HTMLSelectElement;

/** These reach the solver as they are, with all their digits. */
const LITERAL = /^[+-]?\d+(\.\d*|\/\d+)?$/;
/** Few enough that `0.1 + 0.2` is 0.3. */
const FORMULA_DIGITS = 12;

/** By the signal's name, so that an edit of the contract does not lose them. */
let remembered = new Map<string, string>();

export function presetFields(texts: Record<string, string>): void {
  remembered = new Map(Object.entries(texts));
}

function control({ name, type, values }: Signal): Control {
  const text = remembered.get(name);
  if (type === "bool") return element("input", { ariaLabel: name, type: "checkbox", checked: text === "true" });
  if (!values) return element("input", { ariaLabel: name, value: text ?? "0", spellcheck: false, autocomplete: "off" });
  return Object.assign(menu(name, values.map((value) => [value, value])), { selectedIndex: Math.max(0, values.indexOf(text ?? "")) });
}

function textOf(control: Control): string {
  return control instanceof HTMLInputElement && control.type === "checkbox" ? String(control.checked) : control.value.trim();
}

export class Fields {
  readonly element: HTMLElement;
  readonly #controls: Control[];

  /** There is a field for each of the `asked`, which are among the `columns`. */
  constructor(
    private readonly columns: Signal[],
    private readonly asked: Signal[],
    entered: () => void,
  ) {
    this.#controls = asked.map(control);
    const labels = asked.map(({ name, role, type }, index) => {
      const control = this.#controls[index]!;
      control.oninput = () => remembered.set(name, textOf(control));
      control.onkeydown = ({ key }) => void (key === "Enter" && entered());
      return element("label", { className: `${role} ${type}` }, element("span", {}, name), control);
    });
    this.element = box("fields", ...labels);
  }

  /** The value of each field. `known` are those of the columns before them, and `last` those of the step before. */
  read(step: number, known: string[], last: string[] = []): string[] {
    const values = [...known];
    const lookUp = (row: string[]) => (name: string) => approximate(row[this.columns.findIndex((column) => column.name === name)] ?? "0");
    for (const control of this.#controls) control.ariaInvalid = null;
    this.asked.forEach((signal, index) => {
      const control = this.#controls[index]!;
      try {
        values.push(this.#value(signal, textOf(control), { step, now: lookUp(values), before: lookUp(last) }));
      } catch (error) {
        if (!(error instanceof BadValue)) throw error;
        control.ariaInvalid = "true";
        throw new BadValue(`${signal.name}: ${error.message}`);
      }
    });
    return values.slice(known.length);
  }

  #value(signal: Signal, text: string, moment: Moment): string {
    if (signal.type === "bool" || signal.type === "enum") return text;
    if (LITERAL.test(text) && !/\/0+$/.test(text)) {
      if (signal.type === "int" && !Number.isInteger(approximate(text))) throw new BadValue(`${text} is not an integer`);
      return text;
    }
    // A proposal's name has a space, so no formula can spell it.
    const names = (signals: Signal[]) => signals.filter(({ name, type }) => type !== "enum" && !name.includes(" ")).map(({ name }) => name);
    const size = compile(text, names(this.columns.slice(0, this.columns.indexOf(signal))), names(this.columns))(moment);
    if (!Number.isFinite(size)) throw new BadValue(`\`${text}\` has no finite value`);
    return signal.type === "int" ? String(BigInt(Math.round(size))) : rounded(size, FORMULA_DIGITS);
  }
}
