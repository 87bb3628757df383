// Signals over time, as on a logic analyser: a square wave for a Boolean, a bus for an enum,
// and a labelled staircase for a number.

import type { Row, Signal } from "../package/index.js";
import { box, element, shape } from "./dom.js";
import { approximate, brief } from "./numbers.js";

const CHARACTER = 6.7;

/** One cell of the time axis: a step, or `undefined` where steps are left out. */
type Cell = Row | undefined;
/** The neighbouring cells `from..to` hold one value. */
type Run = { from: number; to: number; value: string };

export function waveforms(columns: Signal[], rows: Row[], shaded: Set<number>): HTMLElement {
  const cells: Cell[] = rows.flatMap((row, i) => (i && row.step > rows[i - 1]!.step + 1 ? [undefined, row] : [row]));
  const labels = rows.flatMap(({ step, values }) => [`${step}`, ...values.filter((_, i) => columns[i]!.type !== "bool")]);
  const longest = labels.reduce((most, label) => Math.max(most, brief(label).length), 0);
  const width = Math.max(36, Math.ceil(longest * CHARACTER) + 10);

  const line = (kind: string, name: string, height: number, shapes: SVGElement[]) => {
    const svg = shape("svg", { width: cells.length * width + 1, height });
    svg.append(...cells.flatMap((cell, i) => (cell && shaded.has(cell.step) ? [shape("rect", { class: "shaded", x: i * width, width, height })] : [])));
    svg.append(shape("path", { class: "grid", d: cells.map((_, i) => `M${i * width + 0.5} 0v${height}`).join("") }), ...shapes);
    const title = element("th", { scope: "row" }, element("span", { title: name }, name));
    return element("tr", { className: kind }, title, element("td", {}, svg));
  };

  const steps = cells.map((cell, i) => label((i + 0.5) * width, 14, cell ? `${cell.step}` : "⋯"));
  const lines = columns.map(({ name, type, role }, index) => {
    const found = runs(cells, index);
    const [height, shapes] =
      type === "bool" ? [32, square(found, width, role === "guarantee")]
      : type === "enum" ? [34, bus(found, width)]
      : [56, staircase(found, width)];
    return line(role, name, height, shapes);
  });
  return box("waves", element("table", {}, line("steps", "step", 22, steps), ...lines));
}

function runs(cells: Cell[], column: number): Run[] {
  const found: Run[] = [];
  cells.forEach((cell, i) => {
    const [value, last] = [cell?.values[column], found.at(-1)];
    if (last?.to === i && last.value === value) last.to++;
    else if (value !== undefined) found.push({ from: i, to: i + 1, value });
  });
  return found;
}

function label(x: number, y: number, text: string): SVGElement {
  const made = shape("text", { x, y }, brief(text));
  if (made.textContent !== text) made.append(shape("title", {}, text));
  return made;
}

/** A line at the height `level` of each run, filled down to `floor`. */
function trace(found: Run[], width: number, level: (run: Run) => number, floor: number): SVGElement[] {
  const outline = found.map((run, i) => `${found[i - 1]?.to === run.from ? "L" : "M"}${run.from * width} ${level(run)}H${run.to * width}`);
  const area = found.map((run) => `M${run.from * width} ${floor}V${level(run)}H${run.to * width}V${floor}`);
  return [shape("path", { class: "area", d: area.join("") }), shape("path", { class: "signal", d: outline.join("") })];
}

function square(found: Run[], width: number, isGuarantee: boolean): SVGElement[] {
  const broken = found.filter(({ value }) => isGuarantee && value === "false");
  return [
    ...trace(found, width, ({ value }) => (value === "true" ? 8 : 25), 25),
    ...broken.map(({ from, to }) => shape("text", { class: "broken", x: ((from + to) / 2) * width, y: 20 }, "✗")),
  ];
}

function bus(found: Run[], width: number): SVGElement[] {
  return found.flatMap(({ from, to, value }) => [
    shape("path", { class: "bus", d: `M${from * width} 17l4-10H${to * width - 4}l4 10l-4 10H${from * width + 4}z` }),
    label(((from + to) / 2) * width, 21, value),
  ]);
}

function staircase(found: Run[], width: number): SVGElement[] {
  const size = ({ value }: Run) => approximate(value);
  const [least, most] = [Math.min(...found.map(size)), Math.max(...found.map(size))];
  // A constant signal, or one too large for a double, lies in the middle.
  const share = (run: Run) => [(size(run) - least) / (most - least), 0.5].find(Number.isFinite)!;
  const level = (run: Run) => 47 - 28 * share(run);
  return [
    ...trace(found, width, level, 51),
    ...found.map((run) => label(((run.from + run.to) / 2) * width, level(run) - 5, run.value)),
  ];
}
