// The playground in headless Chromium, from a file. Screenshots go to web/dist/screenshots.

import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium, type Page } from "playwright-core";
import { ENDLESS } from "./common.js";

const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium"));
const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
assert.ok(executablePath, "put chromium on the PATH, or name it in CHROMIUM");
const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
after(() => browser.close());

/** Each test also fails on an error in the page, or on any request. */
function inPage(name: string, body: (page: Page) => Promise<void>): void {
  test(name, async () => {
    const page = await browser.newPage({ viewport: { width: 1360, height: 820 }, permissions: ["clipboard-read", "clipboard-write"] });
    const faults: string[] = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (line) => line.type() === "error" && faults.push(line.text()));
    page.on("request", (request) => /^(file|blob|data):/.test(request.url()) || faults.push(request.url()));
    await page.goto(pathToFileURL("dist/playground.html").href);
    await verdict(page, "realizable");
    await body(page);
    await page.screenshot({ path: `dist/screenshots/${name.split(":")[0]}.png`, animations: "disabled" });
    assert.deepEqual(faults, []);
    await page.close();
  });
}

const verdict = (page: Page, tone: string) => page.locator(`#verdict.${tone}`).waitFor();
const press = (page: Page, name: string) => page.getByRole("button", { name, exact: true }).click();

async function type(page: Page, text: string): Promise<void> {
  await page.getByLabel("Contract").click();
  await page.keyboard.press("ControlOrMeta+A");
  await page.keyboard.insertText(text);
}

inPage("stepper: inputs become waveforms", async (page) => {
  for (let step = 0; step < 9; step++) {
    await page.getByLabel("button", { exact: true }).setChecked(step === 1);
    await press(page, "Step");
    await page.locator(".steps text").nth(step).waitFor();
  }
  assert.deepEqual(await page.locator(".output text").allTextContents(), ["GREEN", "AMBER", "RED", "GREEN"]);
});

inPage("code: it is copied and downloaded, and a broken assumption is named", async (page) => {
  await page.getByLabel("Examples").selectOption("reservoir");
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
  await page.getByLabel("Examples").selectOption("door");
  await verdict(page, "unrealizable");
  const marked = await page.locator(".conflicting").allTextContents();
  assert.deepEqual(marked.map((line) => line.split('"')[1]), ["shut while moving", "opens on request", "never traps"]);
  assert.equal(await page.locator(".waves .broken").count(), 1);
  await press(page, "Find all conflicts and repairs");
  await page.getByText("To mend the contract").waitFor();
});

inPage("error: it is underlined in place", async (page) => {
  await type(page, "node imported n(speed: int) returns (y: int);\ncon\n  guarantee y > sped;\nnoc");
  await verdict(page, "invalid");
  assert.equal(await page.locator(".cm-lintRange-error").textContent(), "sped");
});

inPage("stop: it ends a search, and the next one works", async (page) => {
  await type(page, ENDLESS);
  await page.getByText("parts are decided").waitFor();
  await press(page, "Stop");
  await verdict(page, "unknown");
  await page.getByLabel("Examples").selectOption("watchdog");
  await verdict(page, "unrealizable");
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
