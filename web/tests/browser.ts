// The playground in headless Chromium, from a file. With SCREENSHOTS set, pictures go to web/dist/screenshots.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium, type Page } from "playwright-core";

const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium"));
const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
assert.ok(executablePath, "put chromium on the PATH, or name it in CHROMIUM");
const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
after(() => browser.close());

// One page serves all tests, since loading it costs more than most of them.
const page = await browser.newPage({ permissions: ["clipboard-read", "clipboard-write"] });
const faults: string[] = [];
page.setDefaultTimeout(20_000);
page.on("pageerror", (error) => faults.push(error.message));
page.on("console", (line) => line.type() === "error" && faults.push(line.text()));
page.on("request", (request) => /^(file|blob|data):/.test(request.url()) || faults.push(request.url()));
await page.goto(pathToFileURL("dist/playground.html").href);

/** Each test also fails on an error in the page, on any request, or if the page is too wide for 800 pixels. */
export function inPage(name: string, body: (page: Page) => Promise<void>): void {
  const photograph = (suffix: string) =>
    process.env.SCREENSHOTS && page.screenshot({ path: `dist/screenshots/${name.split(":")[0]}${suffix}.png`, fullPage: true });
  test(name, async () => {
    await page.setViewportSize({ width: 1360, height: 820 });
    await openExample(page, "crossing", "realizable");
    await body(page);
    await photograph("");
    await page.setViewportSize({ width: 800, height: 820 });
    await photograph("-800");
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 800);
    assert.deepEqual(faults.splice(0), []);
  });
}

export const verdict = (page: Page, tone: string) => page.locator(`#verdict.${tone}`).waitFor();
export const press = (page: Page, name: string) => page.getByRole("button", { name, exact: true }).click();

export async function type(page: Page, text: string): Promise<void> {
  await page.getByLabel("Contract", { exact: true }).click();
  await page.keyboard.press("ControlOrMeta+A");
  await page.keyboard.insertText(text);
}

export async function openExample(page: Page, name: string, tone: string): Promise<void> {
  await page.getByLabel("Examples").selectOption(name);
  await verdict(page, tone);
}

export const field = (page: Page, name: string) => page.getByLabel(name, { exact: true });
export const texts = (page: Page, selector: string) => page.locator(selector).allTextContents();
export const source = async (page: Page) => (await texts(page, ".cm-line")).join("\n");
export const selected = (page: Page) => page.evaluate(() => String(getSelection()));
export const sees = (page: Page, text: string) => page.locator("#result").getByText(text).first().waitFor();

export async function run(page: Page, steps: number): Promise<void> {
  await field(page, "Number of steps").fill(`${steps}`);
  await press(page, "Run");
}

/** Until the plots have come to this step. */
export const plotted = (page: Page, step: number) => page.locator(".plot.steps output").getByText(`${step}`, { exact: true }).last().waitFor();
