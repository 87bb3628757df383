import assert from "node:assert/strict";
import { test } from "node:test";
import { contracts, load, LusynError, parse } from "../package/index.js";
import { ENDLESS, example } from "./common.js";

await load();

test("a component gives code and runs", () => {
  const phases: string[] = [];
  const component = parse(example("rate_limiter")).synthesize({ onProgress: ({ phase }) => phases.push(phase) });
  assert.deepEqual(phases, ["decide", "simplify", "prove"]);
  assert.deepEqual(component.emit().files.map(({ name }) => name), ["rate_limiter.h", "rate_limiter.c"]);
  const run = component.start();
  assert.deepEqual([run.step([1, false]), run.step(["9", true])], [["1"], ["1"]]);
  assert.throws(() => run.step([5000, true]), { kind: "bad_input" });
});

test("a shield corrects, and says why", () => {
  const shield = parse(example("reservoir")).shield();
  assert.deepEqual([shield.cautious, shield.emit(["rust"]).files[0]?.name], [false, "reservoir_shield.rs"]);
  const run = shield.start();
  assert.deepEqual([run.step([1, 1]), run.correction()], [["1.0"], null]);
  assert.deepEqual([run.step([0, 7]), run.correction()?.broken[0]?.name], [["1.0"], "the pipe suffices"]);
  assert.deepEqual([run.step([2, NaN]), run.correction()?.unreadable], [["0.5"], ["order"]]);
});

test("a monitor judges a log, and needs no verdict", () => {
  const monitor = parse(example("reservoir")).monitor();
  assert.deepEqual([[1, 0], [2, 0]].map(monitor.step), ["held", "guarantee"]);
  const { step, doomed, requirements } = monitor.judgement();
  assert.deepEqual([step, doomed, requirements.map(({ name }) => name)], [1, 0, ["never dry"]]);
  assert.deepEqual(parse(example("door")).emitMonitor().files.map(({ name }) => name), ["door_monitor.h", "door_monitor.c"]);
});

test("an unrealizable contract is explained", () => {
  const door = parse(example("door"));
  assert.equal(door.check().conflict?.trace?.steps, 2);
  assert.equal(door.diagnose().repairs.length, 3);
  assert.throws(() => door.synthesize(), (error) => error instanceof LusynError && error.report?.verdict === "unrealizable");
});

test("a play is lost whatever the outputs are, and its clone goes its own way", () => {
  const play = parse(example("door")).play();
  const other = play.clone();
  const lost = (broken: { name: string }[]) => broken.map(({ name }) => name);
  assert.deepEqual(play.inputs()?.slice(0, 2), ["0.0", "true"]);
  assert.throws(() => play.answer(["ajar", false]), { kind: "bad_input" });
  assert.deepEqual([lost(play.answer([false, false])), play.inputs()], [["opens on request"], null]);
  assert.deepEqual([[true, false], [false, true]].map(other.answer).map(lost), [[], ["never traps"]]);
  assert.deepEqual(parse("node imported n(x: bool) returns (y: bool); con guarantee y and pre x; noc").play().start, [["x", "false"]]);
  assert.throws(() => parse(example("reservoir")).play(), { kind: "not_unrealizable" });
});

test("the contracts of a text are listed, with those that it includes", () => {
  const text = `include "door.lus" ${example("crossing")}`;
  assert.deepEqual(contracts(text, { includes: { "door.lus": example("door") } }).sort(), ["crossing", "door"]);
  assert.throws(() => contracts("node ("), { kind: "invalid" });
});

test("a review has findings and test vectors, and a diagnosis has mends", () => {
  const contract = (items: string) => parse(`node imported n(a, b: bool) returns (y, z: bool); con ${items} noc`);
  const idle = contract('guarantee "on" a => y; guarantee not a => not y;');
  assert.deepEqual(idle.review().findings.map(({ kind, name }) => [kind, name]), [["free_output", "z"]]);
  assert.match(idle.testVectors()[0]?.csv ?? "", /^a,b,y,z\ntrue,\w+,true,/);
  const [mend] = contract("guarantee a => y; guarantee b => not y;").diagnose().mends;
  assert.equal(mend?.edits[0]?.text, "assume not (a and b); ");
});

test("errors have kinds and places", () => {
  assert.throws(() => parse("\nnode ("), (error) => error instanceof LusynError && error.diagnostics?.[0]?.place?.line === 2);
  assert.throws(() => parse(example("door")).check({ engine: "fast" as "auto" }), { kind: "usage" });
  const text = 'include "k.lus" node imported n() returns (y: int); con guarantee y = K; noc';
  assert.deepEqual(parse(text, { includes: { "k.lus": "const K = 4;" } }).synthesize().start().step([]), ["4"]);
});

test("limits end a search", () => {
  assert.equal(parse(ENDLESS).check({ timeout: 0.1 }).open?.reason, "timeout");
  assert.equal(parse(ENDLESS).check({ budget: 100_000 }).open?.reason, "budget");
  const wide = "node imported n(x: int^100000) returns (y: int^100000); con guarantee y = x; noc";
  assert.throws(() => parse(wide, { timeout: 0 }), { kind: "unread" });
});

test("a long chain and a deep term fit the stack", () => {
  const chain = Array.from({ length: 20_000 }, (_, i) => `var r${i + 1}: bool = false -> pre r${i};`).join("\n");
  const deep = `${"(x and ".repeat(20_000)}r20000${")".repeat(20_000)}`;
  const text = `node imported n(r0, x: bool) returns (y: bool); con ${chain} guarantee y = ${deep}; noc`;
  assert.equal(parse(text).synthesize().emit(["c", "certificate"]).files.length, 3);
});
