// Each feature of the playground, as a user drives it.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { field, inPage, openExample, plotted, press, run, sees, selected, source, texts, type, verdict } from "./browser.js";
import { ENDLESS, example } from "./common.js";

inPage("stepper: inputs become waveforms", async (page) => {
  for (let step = 0; step < 9; step++) {
    await page.getByLabel("button", { exact: true }).setChecked(step === 1);
    await press(page, "Step");
    await page.locator(".steps text").nth(step).waitFor();
  }
  assert.deepEqual(await page.locator(".output text").allTextContents(), ["GREEN", "AMBER", "RED", "GREEN"]);
});

inPage("code: it is copied and downloaded, and a broken assumption is named", async (page) => {
  await openExample(page, "reservoir", "realizable");
  await page.getByLabel("demand").fill("7");
  await press(page, "Step");
  await page.locator(".refusal").getByText("demand is bounded").waitFor();
  await press(page, "Copy");
  const [saved] = await Promise.all([page.waitForEvent("download"), press(page, "Download")]);
  const text = readFileSync(await saved.path(), "utf8");
  assert.ok(saved.suggestedFilename() === "reservoir.c" && text.includes("reservoir_step"));
  assert.equal(await page.evaluate(() => navigator.clipboard.readText()), text);
});

inPage("conflict: it is marked in the source, with its trace and repairs", async (page) => {
  await openExample(page, "door", "unrealizable");
  const marked = await page.locator(".conflicting").allTextContents();
  assert.deepEqual(marked.map((line) => line.split('"')[1]), ["shut while moving", "opens on request", "never traps"]);
  assert.equal(await page.locator(".waves .broken").count(), 1);
  await page.getByText("All conflicts, and guarantees to drop").click();
  assert.deepEqual((await texts(page, "details .chips")).slice(1), ["never trapsline 10", "opens on requestline 9", "shut while movingline 8"]);
});

inPage("error: it is underlined in place", async (page) => {
  await type(page, "node imported n(speed: int) returns (y: int);\ncon\n  guarantee y > sped;\nnoc");
  await verdict(page, "invalid");
  assert.equal(await page.locator(".cm-lintRange-error").textContent(), "sped");
});

inPage("stop: it ends a search, and the next one works", async (page) => {
  await type(page, ENDLESS);
  await page.getByText("parts are decided").waitFor();
  assert.equal(await page.locator(".card:visible, .cm-lintRange").count(), 0, "nothing of the last contract shows");
  await press(page, "Stop");
  await verdict(page, "unknown");
  await openExample(page, "watchdog", "unrealizable");
});

inPage("markup: the contract's text stays text", async (page) => {
  const name = "<img src=x id=injected></pre><b>";
  for (const [claim, tone] of [["y > 0", "realizable"], ["y > y", "unrealizable"]] as const) {
    await type(page, `node imported n() returns (y: int); con guarantee "${name}" ${claim}; noc`);
    await verdict(page, tone);
    if (tone === "realizable") await press(page, "n.h");
    assert.ok((await page.locator("#details").textContent())?.includes(name));
    assert.equal(await page.locator("#injected").count(), 0);
  }
});

inPage("review: findings are marked, and a click shows the place", async (page) => {
  await type(page, `node imported valve(level: real) returns (open, lamp: bool);
con
  assume "a level" level >= 0.0;
  guarantee "💧💧 opens when low" level < -10.0 => open;
  guarantee "shuts when high" level > 90.0 => not open;
  guarantee "opens when empty" level = 0.0 => open;
noc`);
  await sees(page, "is never triggered");
  assert.deepEqual(await texts(page, ".cm-lintRange-warning"), ["lamp", "level >= 0.0", "level < -10.0 => open"]);
  await page.getByText("is never triggered").click();
  assert.equal(await selected(page), "level < -10.0 => open");
  await page.locator(".message", { hasText: "is never triggered" }).getByRole("button", { name: "a level" }).click();
  assert.equal(await selected(page), "level >= 0.0");
});

inPage("mend: it applies with a click, and is undone", async (page) => {
  await openExample(page, "door", "unrealizable");
  const assumption = "assume not (obstacle and speed > 1.0 and (false -> pre open));";
  const apply = () => page.locator(".mend", { hasText: assumption }).getByRole("button", { name: "Apply" }).click();
  await apply();
  await verdict(page, "realizable");
  assert.ok((await source(page)).includes(assumption));
  await press(page, "Undo");
  await verdict(page, "unrealizable");
  assert.equal(await source(page), example("door"));
  assert.ok(await page.locator("#applied").isHidden());
  await apply();
  await sees(page, "Applied: Realizable if you assume");
});

inPage("stale: a mend counts characters, and fits only its own text", async (page) => {
  const text = (bound: string) => `\uFEFFnode imported n(x: int) returns (y: int); con assume "🌊🌊" -${bound} <= x and x <= ${bound};
  guarantee y = x; guarantee -5 <= y and y <= 5; noc`;
  await type(page, text("9"));
  const apply = page.locator(".mend", { hasText: "with both signs, is lowered to 5" }).getByRole("button");
  const outdated = await apply.elementHandle();
  await type(page, text("12"));
  await outdated!.dispatchEvent("click");
  await sees(page, "the 12 in");
  assert.deepEqual(await texts(page, ".mend:has-text('is lowered to 5') ins"), ["5", "5"]);
  const before = await source(page);
  await apply.click();
  await verdict(page, "realizable");
  assert.equal(await source(page), before.replaceAll("12", "5"));
  await page.keyboard.press("ControlOrMeta+Z");
  await verdict(page, "unrealizable");
  assert.equal(await source(page), before);
});

inPage("cancel: a long search for mends holds up no verdict", async (page) => {
  await type(page, ENDLESS.replace("circle()", "circle(x: bool)").replace("noc", "guarantee x => y; noc"));
  await verdict(page, "unrealizable");
  await press(page, "Cancel");
  await press(page, "Try again");
  await sees(page, "Looking for edits");
  await type(page, example("reservoir"));
  await sees(page, "No findings.");
  assert.equal(await page.locator(".mend, .conflicting").count(), 0);
});

inPage("choice: each contract of a file is checked, and the choice outlasts an edit", async (page) => {
  const [node, easy] = [field(page, "Node"), "node imported easy(x: int) returns (y: int);\ncon guarantee y > x; noc\n"];
  const hard = "node imported hard(x: int) returns (y: int);\ncon guarantee y > x; guarantee y < 9; noc\n";
  assert.ok(await node.isHidden());
  await type(page, easy + hard);
  await verdict(page, "unrealizable");
  assert.deepEqual([await texts(page, "#node option"), await node.inputValue()], [["easy", "hard"], "hard"]);
  await node.selectOption("easy");
  await sees(page, "keep the contract of easy");
  await type(page, easy + hard + ENDLESS);
  await sees(page, "keep the contract of easy");
  await type(page, hard + ENDLESS);
  await sees(page, "parts are decided");
  await node.selectOption("hard");
  await sees(page, "break the contract of hard");
});

inPage("shield: it tells what it corrected, and why", async (page) => {
  await openExample(page, "reservoir", "realizable");
  await press(page, "Shield");
  for (const [step, demand, order, fate] of [[0, "1", "1", "passed"], [1, "0", "7", "was corrected"], [2, "2", "0", "was corrected"]] as const) {
    await field(page, "demand").fill(demand);
    await field(page, "proposed order").fill(order);
    await page.keyboard.press("Enter");
    await sees(page, `Step ${step} ${fate}.`);
  }
  assert.deepEqual(await texts(page, ".status .message"), [
    "Step 2: corrected order from 0 to 0.5. The proposal breaks no guarantee yet, but leaves no sure way to keep the contract.",
    "Step 1: corrected order from 7 to 1.0. The proposal would breakthe pipe sufficesline 9",
  ]);
  assert.equal(await page.locator(".output .shaded").count(), 2);
  await page.getByRole("button", { name: "reservoir_shield.c", exact: true }).waitFor();
});

inPage("values: a bad one is refused with a reason, and takes no step", async (page) => {
  await openExample(page, "rate_limiter", "realizable");
  await press(page, "Shield");
  const reasons: [string, string][] = [
    ["", "type a number or a formula"],
    ["1.5", "1.5 is not an integer"],
    ["1,5", "expected an operator, not ,"],
    ["lots", "lots is not a number, t or a signal"],
    ["1/0", "1/0 has no finite value"],
    ["(1 + 2", "expected ) at the end"],
    ["min(1)", "min takes two values"],
    ["command", "command has no value yet at this step, but pre command has"],
  ];
  for (const [text, reason] of reasons) {
    await field(page, "proposed command").fill(text);
    await page.keyboard.press("Enter");
    await sees(page, `Step 0 was not taken: proposed command: ${reason}`);
  }
  await field(page, "proposed command").fill("0");
  await field(page, "target").fill("5000");
  await press(page, "Step");
  await sees(page, 'target: "5000" is outside the subrange [-1000, 1000]');
  await field(page, "target").fill("300");
  await run(page, 0);
  await sees(page, "must be a whole number from 1");
  await field(page, "proposed command").fill("target / 100 - -2 * (t + 1) - pre command");
  await press(page, "Step");
  await sees(page, "Step 0 passed");
  assert.deepEqual(await texts(page, ".waves .output text"), ["5"]);
});

inPage("play: the user loses, and learns when and what", async (page) => {
  await openExample(page, "door", "unrealizable");
  await press(page, "Play");
  await sees(page, "Step 0 is yours. The inputs are speed = 0.0, request = true");
  await press(page, "Step");
  await sees(page, "You lost at step 0.");
  assert.deepEqual(await texts(page, ".status .chip"), ["opens on requestline 9"]);
  await press(page, "Restart");
  await field(page, "open").check();
  await press(page, "Step");
  await sees(page, "Step 1 is yours.");
  await press(page, "Step");
  await sees(page, "You lost at step 1.");
  assert.deepEqual(await texts(page, ".status .chip"), ["shut while movingline 8"]);
  assert.ok(await page.getByRole("button", { name: "Step", exact: true }).isDisabled());
});

inPage("plot: a long run has ranges, keeps its peaks, and shows the values at a step", async (page) => {
  await type(page, "node imported twice(x: real) returns (y: real; high: bool);\ncon guarantee y = 2.0 * x; guarantee high = (x > 2.0); noc");
  await field(page, "x").fill("-3.5 -> t / 1000 + 5 * max(0, 1 - abs(t - 701))");
  await run(page, 1200);
  await plotted(page, 1199);
  assert.deepEqual(await texts(page, ".range span"), ["5.701", "-3.5", "11.402", "-7", "true", "false"]);
  assert.deepEqual(await texts(page, ".axis span"), ["0", "200", "400", "600", "800", "1000"]);
  assert.deepEqual(await texts(page, ".plots output"), ["1.199", "2.398", "false", "1199"]);
  await page.locator(".canvas").first().hover();
  const [x, y, , step] = (await texts(page, ".plots output")).map(Number);
  assert.ok(Math.abs(step! - 600) < 5);
  assert.deepEqual([x, y], [step! / 1000, step! / 500]);
  await run(page, 100_000);
  await press(page, "Pause");
  await page.getByRole("button", { name: "Pause" }).waitFor({ state: "hidden" });
  assert.ok(Number((await texts(page, ".plots output")).at(-1)) < 101_199);
});

inPage("plant: its long trace is plotted, and a play runs to its end", async (page) => {
  await openExample(page, "gale", "unrealizable");
  assert.deepEqual(await texts(page, ".plot.local .range span"), ["0", "-0.64875", "0", "-1.02"]);
  await press(page, "Play");
  await field(page, "thrust").fill("-pre wind / 1.2");
  await run(page, 1000);
  await sees(page, "You lost at step");
  assert.deepEqual(await texts(page, ".status .chip"), ["holdsline 8"]);
});
