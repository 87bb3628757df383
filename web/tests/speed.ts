// usage: node dist/tests/speed.js LUSYN FOLDER
// Times synthesis to C of every contract in the folder: the package, from before it is loaded,
// against one run of the program for each contract.

import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { load, parse } from "../package/index.js";
import { contractsIn } from "./common.js";

const [lusyn, folder] = process.argv.slice(2);
if (!lusyn || !folder) throw new Error("usage: node dist/tests/speed.js LUSYN FOLDER");
const [files, scratch] = [contractsIn(folder), mkdtempSync(join(tmpdir(), "lusyn-"))];

// The program times itself, because starting a process from Node costs more than most contracts.
let native = 0;
for (const file of files) {
  const { stdout } = spawnSync(lusyn, ["synth", file, "-o", scratch, "--json", "--stats"], { encoding: "utf8" });
  const { stats } = JSON.parse(stdout) as { stats: { seconds: Record<string, number> } };
  native += 1000 * Object.values(stats.seconds).reduce((sum, seconds) => sum + seconds);
}
const script = 'for file; do "$0" synth "$file" -o "$OUT" >/dev/null 2>&1; done';
let began = performance.now();
spawnSync("sh", ["-c", script, lusyn, ...files], { env: { OUT: scratch } });
const whole = performance.now() - began;
rmSync(scratch, { recursive: true });

began = performance.now();
await load();
for (const file of files) parse(readFileSync(file)).synthesize().emit();
const wasm = performance.now() - began;

console.log(`${files.length} contracts: WASM ${wasm.toFixed(0)} ms, native ${whole.toFixed(0)} ms, ratio ${(wasm / whole).toFixed(2)}`);
console.log(`without the starts of its processes: native ${native.toFixed(0)} ms, ratio ${(wasm / native).toFixed(2)}`);
