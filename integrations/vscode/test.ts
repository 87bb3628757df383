// Installs the packaged extension in code-server, which is VS Code in a browser, and mends a contract there.
// It needs `code-server` and `chromium` on the PATH, and the program in $LUSYN.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test, type TestContext } from "node:test";
import { chromium, type Page } from "playwright-core";

const VALVE = `-- A valve.
node imported valve(low, high: bool) returns (open: bool);
(*@contract
  guarantee "fills 🙂" low => open;
  guarantee "holds" high => not open;
*)
`;

/** Gives the address of a page that shows the contract. */
async function serve(context: TestContext): Promise<string> {
  const home = mkdtempSync(join(tmpdir(), "lusyn-"));
  const [data, project] = [join(home, "data"), join(home, "project")];
  for (const folder of [join(data, "Machine"), project]) mkdirSync(folder, { recursive: true });
  writeFileSync(join(data, "Machine/settings.json"), JSON.stringify({ "lusyn.path": process.env.LUSYN, "chat.disableAIFeatures": true }));
  writeFileSync(join(project, "valve.lus"), VALVE.replaceAll("\n", "\r\n"));
  const flags = ["--user-data-dir", data, "--extensions-dir", join(home, "extensions"), "--config", join(home, "config.yaml")];
  const env = { ...process.env, HOME: home, EXTENSIONS_GALLERY: "{}" };
  execFileSync("code-server", [...flags, "--install-extension", join(__dirname, "lusyn.vsix")], { env });
  flags.push("--auth=none", "--bind-addr=127.0.0.1:0", "--disable-telemetry", "--disable-update-check", "--disable-workspace-trust");
  const server = spawn("code-server", flags, { env, detached: true, stdio: ["ignore", "pipe", "inherit"] });
  context.after(() => {
    process.kill(-server.pid!, "SIGKILL");
    rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  });
  const address = await new Promise<string>((resolve, reject) => {
    server.on("exit", () => reject(new Error("code-server has ended")));
    server.stdout.on("data", (text: Buffer) => {
      const found = /http:\/\/127\.0\.0\.1:\d+/.exec(text.toString());
      if (found) resolve(found[0]);
    });
  });
  const payload = JSON.stringify([["openFile", `vscode-remote://${address.slice("http://".length)}${project}/valve.lus`]]);
  return `${address}/?${new URLSearchParams({ folder: project, payload })}`;
}

async function command(page: Page, name: string): Promise<void> {
  await page.keyboard.press("F1");
  await page.keyboard.type(name);
  await page.locator(".quick-input-list .monaco-list-row", { hasText: name }).first().click();
}

test("a conflict is shown and mended", { timeout: 300_000 }, async (context) => {
  const url = await serve(context);
  const executablePath = execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
  const browser = await chromium.launch({ executablePath });
  context.after(() => browser.close());
  const page = await browser.newPage();
  page.setDefaultTimeout(90_000);
  await page.route((url) => url.hostname !== "127.0.0.1", (route) => route.abort());
  await page.goto(url);

  await page.locator(".squiggly-error").first().waitFor();
  await command(page, "Focus on Problems View");
  const problems = page.locator(".markers-panel");
  await problems.getByText("`fills 🙂` conflicts with `holds`").waitFor();
  await problems.getByText("there is a quick fix").waitFor();

  const word = (text: string) => page.locator(".view-line span span", { hasText: text }).first();
  const colour = (text: string) => word(text).evaluate((span) => getComputedStyle(span).color);
  const colours = await Promise.all(["A valve", "guarantee", "holds", "bool"].map(colour));
  assert.equal(new Set(colours).size, 4, "a comment, a keyword, a string and a type");

  await word("holds").hover();
  await page.locator(".monaco-hover", { hasText: /dead\send/ }).waitFor();
  await page.keyboard.press("Escape");

  await word("holds").click();
  // The editor's own request for the light bulb can cancel that of the key.
  const fixes = page.locator(".action-widget", { hasText: "Realizable if you assume" });
  for (let tries = 0; !(await fixes.isVisible()); tries++) {
    assert.ok(tries < 20, "no quick fix is offered");
    await page.keyboard.press("Control+Period");
    await fixes.waitFor({ timeout: 4000 }).catch(() => {});
  }
  await page.keyboard.press("Enter");
  await problems.getByText("`valve` is realizable").waitFor();
  assert.match(await page.locator(".view-lines").first().innerText(), /assume\snot\s\(low\sand\shigh\);/);

  await command(page, "Lusyn: Restart the language server");
  await word("holds").click();
  await page.keyboard.press("End");
  await page.keyboard.type(" guarantee false;");
  await problems.getByText("cannot be kept").waitFor();
});
