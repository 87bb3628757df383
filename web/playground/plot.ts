// A long run at one view: a plot for each signal, with its range, over a common axis of steps.

import type { Row, Signal } from "../package/index.js";
import { box, element, shape } from "./dom.js";
import { approximate, brief, rounded } from "./numbers.js";

/** The units in which a plot is drawn. It is stretched to the width of the page. */
const [WIDTH, HEIGHT] = [1000, 100];
const MOST_TICKS = 7;

/** The neighbouring steps `from..to`, which are drawn as one. */
type Band = { from: number; to: number; rows: Row[] };

export function plots(columns: Signal[], rows: Row[], shaded: Set<number>): HTMLElement {
  const steps = rows.at(-1)!.step + 1;
  const x = (step: number) => (WIDTH * step) / steps;
  const [all, marks] = [bands(rows, Math.ceil(steps / WIDTH)), ticks(steps)];
  const shade = all.filter((band) => band.rows.some(({ step }) => shaded.has(step)));
  const backdrop = () => [
    shape("path", { class: "shaded", d: shade.map(({ from, to }) => `M${x(from)} 0H${x(to)}v${HEIGHT}H${x(from)}z`).join("") }),
    shape("path", { class: "grid", d: marks.map((step) => `M${x(step + 0.5)} 0v${HEIGHT}`).join("") }),
  ];

  const readings = columns.map(() => element("output", {}));
  const lines = columns.map((signal, column) => {
    const { path, top, bottom } = curve(signal, column, all, x);
    const svg = shape("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none" });
    svg.append(...backdrop(), shape("path", { class: "signal", d: path }));
    const name = box("name", element("span", { title: signal.name }, signal.name), readings[column]);
    const range = box("range", ...[...new Set([top, bottom])].map((end) => element("span", { title: end }, end)));
    return box(`plot ${signal.role} ${signal.type}`, name, range, box("canvas", svg));
  });

  const [cursor, axis] = [element("output", {}), box("axis", ...marks.map((step) => tick(step, (step + 0.5) / steps)))];
  const whole = box("plots", ...lines, box("plot steps", box("name", element("span", {}, "step"), cursor), box(""), axis));
  const point = ({ step, values }: Row) => {
    cursor.value = `${step}`;
    readings.forEach((reading, column) => Object.assign(reading, { value: brief(values[column] ?? ""), title: values[column] ?? "" }));
    whole.style.setProperty("--cursor", `${(100 * (step + 0.5)) / steps}%`);
  };
  whole.onpointermove = whole.onpointerdown = ({ clientX }) => {
    const { left, width } = axis.getBoundingClientRect();
    if (clientX >= left) point(rows.findLast(({ step }) => step <= (steps * (clientX - left)) / width) ?? rows[0]!);
  };
  point(rows.at(-1)!);
  return whole;
}

function bands(rows: Row[], length: number): Band[] {
  const found: Band[] = [];
  for (const row of rows) {
    const last = found.at(-1);
    if (last?.to === row.step && last.rows.length < length) last.to = last.from + last.rows.push(row);
    else found.push({ from: row.step, to: row.step + 1, rows: [row] });
  }
  return found;
}

/** Round steps, from 0 on. */
function ticks(steps: number): number[] {
  const power = 10 ** Math.floor(Math.log10(steps / MOST_TICKS));
  const gap = [1, 2, 5, 10].map((factor) => factor * power).find((gap) => gap * MOST_TICKS >= steps)!;
  return Array.from({ length: Math.ceil(steps / gap) }, (_, index) => index * gap);
}

function tick(step: number, share: number): HTMLElement {
  const made = element("span", {}, `${step}`);
  made.style.left = `${100 * share}%`;
  return made;
}

/** The line goes through the least and the most of each band, so that no peak is lost. */
function curve({ type, values }: Signal, column: number, all: Band[], x: (step: number) => number): { path: string; top: string; bottom: string } {
  const size = (value: string | undefined) => (value === undefined ? NaN : (values?.indexOf(value) ?? approximate(value)));
  const drawn = all.flatMap(({ from, rows }) => {
    const sizes = rows.map((row) => size(row.values[column])).filter(Number.isFinite);
    return sizes.length ? [{ from, to: from + rows.length, sizes, low: Math.min(...sizes), high: Math.max(...sizes) }] : [];
  });
  const names = type === "bool" ? ["false", "true"] : values;
  const [least, most] = names ? [0, names.length - 1] : [Math.min(...drawn.map(({ low }) => low)), Math.max(...drawn.map(({ high }) => high))];
  const y = (size: number) => HEIGHT * (most > least ? (most - size) / (most - least) : 0.5);
  const path = drawn.map(({ from, to, sizes, low, high }, index) => {
    const move = drawn[index - 1]?.to === from ? "L" : "M";
    const swing = low < high ? `V${y(low)}V${y(high)}V${y(sizes.at(-1)!)}` : "";
    return type === "real" ? `${move}${x((from + to) / 2)} ${y(sizes[0]!)}${swing}` : `${move}${x(from)} ${y(sizes[0]!)}${swing}H${x(to)}`;
  });
  // A narrow range needs more digits to tell its ends apart.
  const digits = type === "int" ? 9 : ([5, 7, 9].find((digits) => rounded(least, digits) !== rounded(most, digits)) ?? 5);
  const end = (size: number) => names?.[size] ?? (drawn.length ? rounded(size, digits) : "");
  return { path: path.join(""), top: end(most), bottom: end(least) };
}
