// The tests run from web/dist/tests, where `../package` is the package as it is shipped.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

export const example = (name: string): string => readFileSync(`../examples/${name}.lus`, "utf8");

export const contractsIn = (folder: string): string[] =>
  readdirSync(folder).filter((name) => name.endsWith(".lus")).sort().map((name) => join(folder, name));

/** A point turns on the unit circle and so never reaches 2, but no linear invariant shows that. */
export const ENDLESS = `node imported circle() returns (y: bool); con
  var u: real = 1.0 -> 0.6 * pre u - 0.8 * pre v; var v: real = 0.0 -> 0.8 * pre u + 0.6 * pre v;
  guarantee u >= 2.0 => y; guarantee not y; noc`;
