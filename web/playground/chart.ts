// Chooses how a run is drawn: with each value while it is short, and as plots once it is long.

import type { Row, Signal } from "../package/index.js";
import { plots } from "./plot.js";
import { waveforms } from "./waveform.js";

const MOST_WAVES_OF_NUMBERS = 16;
const MOST_WAVES = 60;

export function chart(columns: Signal[], rows: Row[], shaded: Set<number>): HTMLElement {
  const hasNumbers = columns.some(({ type }) => type === "int" || type === "real");
  // A fold can hide thousands of steps, beside which the others would have no width.
  const isMostlyFolded = (rows.at(-1)?.step ?? 0) > 2 * rows.length;
  const isLong = rows.length > (hasNumbers ? MOST_WAVES_OF_NUMBERS : MOST_WAVES);
  return (isLong && !isMostlyFolded ? plots : waveforms)(columns, rows, shaded);
}
