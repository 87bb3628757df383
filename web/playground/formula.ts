// Formulas that give a value at each step, such as `20 -> 0.9 * pre speed + random(-1, 1)`.

export interface Moment {
  step: number;
  now(name: string): number;
  before(name: string): number;
}

export type Formula = (moment: Moment) => number;

/** Its message is for the user. */
export class BadValue extends Error {}

const FUNCTIONS = new Map<string, (...values: number[]) => number>([
  ["abs", Math.abs],
  ["cos", Math.cos],
  ["floor", Math.floor],
  ["max", Math.max],
  ["min", Math.min],
  ["random", (least: number, most: number) => least + Math.random() * (most - least)],
  ["sin", Math.sin],
]);

const OPERATORS: Record<string, (left: number, right: number) => number> = {
  "+": (left, right) => left + right,
  "-": (left, right) => left - right,
  "*": (left, right) => left * right,
  "/": (left, right) => left / right,
};

const TOKEN = /(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|[a-z_~][\w~]*(?:\.[\w~]+|\[\d+\])*|->|\S/giu;

/** It may read the signals `present` at this step, and all `signals` under `pre`. */
export function compile(text: string, present: string[], signals: string[]): Formula {
  const tokens: string[] = text.match(TOKEN) ?? [];
  const take = (...wanted: string[]) => (wanted.includes(tokens[0] ?? "") ? tokens.shift() : undefined);
  const expected = (what: string) => new BadValue(`expected ${what}${tokens.length ? `, not \`${tokens[0]}\`` : " at the end"}`);

  function arrow(): Formula {
    const first = chain(["+", "-"], () => chain(["*", "/"], operand));
    if (!take("->")) return first;
    const later = arrow();
    return (moment) => (moment.step ? later : first)(moment);
  }

  function chain(operators: string[], part: () => Formula): Formula {
    let whole = part();
    for (let operator; (operator = take(...operators)); ) {
      const [left, combine, right] = [whole, OPERATORS[operator]!, part()];
      whole = (moment) => combine(left(moment), right(moment));
    }
    return whole;
  }

  function closed<T>(inside: T): T {
    if (!take(")")) throw expected("`)`");
    return inside;
  }

  function operand(): Formula {
    if (take("(")) return closed(arrow());
    if (take("-")) {
      const negated = operand();
      return (moment) => -negated(moment);
    }
    if (take("pre")) {
      const name = take(...signals);
      if (!name) throw expected(`one of ${signals.join(", ")} after \`pre\``);
      return (moment) => moment.before(name);
    }
    if (!/^(\.?\d|[a-z_~])/i.test(tokens[0] ?? "")) throw expected("a number");
    const word = tokens.shift()!;
    if (/^[\d.]/.test(word)) return () => Number(word);
    if (take("(")) return call(word);
    if (present.includes(word)) return (moment) => moment.now(word);
    if (word === "t") return ({ step }) => step;
    if (signals.includes(word)) throw new BadValue(`\`${word}\` has no value yet at this step, but \`pre ${word}\` has`);
    throw new BadValue(`\`${word}\` is not a number, \`t\` or a signal`);
  }

  function call(name: string): Formula {
    const apply = FUNCTIONS.get(name);
    if (!apply) throw new BadValue(`\`${name}\` is not one of the functions ${[...FUNCTIONS.keys()].join(", ")}`);
    const values = [arrow()];
    while (take(",")) values.push(arrow());
    if (closed(values).length !== apply.length) throw new BadValue(`\`${name}\` takes ${apply.length === 1 ? "one value" : "two values"}`);
    return (moment) => apply(...values.map((value) => value(moment)));
  }

  if (!tokens.length) throw new BadValue("type a number or a formula");
  const formula = arrow();
  if (tokens.length) throw expected("an operator");
  return formula;
}
