// The package against the program that `LUSYN` names: the same reports, and the same bytes of code.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { load, parse } from "../package/index.js";
import { contractsIn } from "./common.js";

const { LUSYN, LUSYN_CORPUS } = process.env;

await load();

function compare(files: string[]): void {
  assert.ok(files.length > 0);
  const folder = mkdtempSync(join(tmpdir(), "lusyn-"));
  const native = (...words: string[]) => JSON.parse(spawnSync(LUSYN!, [...words, "--json"], { encoding: "utf8" }).stdout);
  for (const file of files) {
    const contract = parse(readFileSync(file), { name: file });
    const report = contract.check();
    assert.deepEqual({ file, ...report }, native("check", file));
    if (report.verdict === "unrealizable") assert.deepEqual({ file, ...contract.diagnose() }, native("diagnose", file));
    if (report.verdict !== "realizable") continue;
    assert.deepEqual({ file, ...contract.review() }, native("review", file));
    native("synth", file, "-o", folder, "--main", "--emit", "rust,lustre,certificate");
    for (const { name, text } of contract.synthesize().emit(["main", "rust", "lustre", "certificate"]).files) {
      assert.equal(text, readFileSync(join(folder, name), "utf8"), `${name} of ${file}`);
    }
  }
  rmSync(folder, { recursive: true });
}

test("the examples", { skip: !LUSYN && "LUSYN is not set" }, () => compare(contractsIn("../examples")));

test("the paper's contracts", { skip: !(LUSYN && LUSYN_CORPUS) && "LUSYN or LUSYN_CORPUS is not set" }, () =>
  compare(contractsIn(join(LUSYN_CORPUS!, "jsyn/verification"))));
