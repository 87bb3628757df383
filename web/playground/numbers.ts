// Exact values as doubles, to draw them and to compute with them.

/** Fewer digits than make a double overflow. */
const MOST_DIGITS = 300;

/** A Boolean is 0 or 1, and an enum's name is NaN. */
export function approximate(value: string): number {
  if (value === "true" || value === "false") return Number(value === "true");
  const [above = "", below] = value.split("/");
  if (below === undefined) return Number(above);
  const scale = Math.max(0, above.length - MOST_DIGITS, below.length - MOST_DIGITS);
  return Number(`${above}e-${scale}`) / Number(`${below}e-${scale}`);
}

export function rounded(size: number, digits: number): string {
  const near = Number(size.toPrecision(digits));
  return Math.abs(near) >= 1e9 ? near.toExponential() : String(near);
}

/** The value itself if it is short. */
export function brief(value: string): string {
  if (value.length <= 9) return value;
  const size = approximate(value);
  return Number.isFinite(size) ? `≈${rounded(size, 5)}` : value.length <= 12 ? value : `${value.slice(0, 11)}…`;
}
