// Makes dist/package and dist/playground.html from the TypeScript and the generated module.

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { gzipSync } from "node:zlib";
import { type BuildOptions, buildSync } from "esbuild";

const MOST_PACKED_BYTES = 1_500_000;
const EXAMPLE_FOLDERS = ["../examples", "../examples/pid", "../examples/plants"];
const MODULE = "generated/lusyn_bg.wasm";

const read = (file: string): string => readFileSync(file, "utf8");

function bundle(entry: string, options: BuildOptions): string {
  return buildSync({ entryPoints: [entry], bundle: true, target: "es2022", ...options, write: false }).outputFiles[0]!.text;
}

function makePackage(): void {
  execFileSync("tsc", ["--project", "package"], { stdio: "inherit" });
  writeFileSync("dist/package/index.js", bundle("package/index.ts", { format: "esm" }));
  copyFileSync(MODULE, "dist/package/lusyn.wasm");
  copyFileSync("../docs/web.md", "dist/package/README.md");
  const field = (name: string) => new RegExp(`^${name} = "(.*)"`, "m").exec(read("../Cargo.toml"))![1];
  const exports = { ".": { types: "./index.d.ts", default: "./index.js" }, "./lusyn.wasm": "./lusyn.wasm" };
  const manifest = { name: "lusyn", version: field("version"), description: field("description"), type: "module", exports };
  writeFileSync("dist/package/package.json", `${JSON.stringify(manifest, null, 2)}\n`);

  const packing = execFileSync("npm", ["pack", "--json", "./package"], { cwd: "dist", encoding: "utf8" });
  const [{ filename, size }] = JSON.parse(packing) as [{ filename: string; size: number }];
  console.log(`web/dist/${filename} has ${size} bytes`);
  if (size > MOST_PACKED_BYTES) throw new Error(`the package may have ${MOST_PACKED_BYTES} bytes`);
}

/** One file, which works from a disk and whose policy forbids every request. */
function makePlayground(): void {
  const files = EXAMPLE_FOLDERS.flatMap((folder) => readdirSync(folder).sort().map((name) => `${folder}/${name}`));
  const examples = Object.fromEntries(files.filter((file) => file.endsWith(".lus")).map((file) => [basename(file, ".lus"), read(file)]));
  const define = {
    WORKER: JSON.stringify(bundle("playground/worker.ts", { minify: true, define: { "import.meta.url": '""' } })),
    MODULE: JSON.stringify(gzipSync(readFileSync(MODULE), { level: 9 }).toString("base64")),
    EXAMPLES: JSON.stringify(examples),
  };
  const script = bundle("playground/main.ts", { minify: true, define });
  const hash = createHash("sha256").update(script).digest("base64");
  const policy = `default-src 'none'; script-src 'sha256-${hash}' 'wasm-unsafe-eval'; style-src 'unsafe-inline'; worker-src blob:; img-src data:`;
  const parts: Record<string, string> = { policy, script, style: read("playground/style.css") };
  writeFileSync("dist/playground.html", read("playground/index.html").replace(/{{(\w+)}}/g, (_, name: string) => parts[name]!));
  console.log("web/dist/playground.html is the playground");
}

rmSync("dist", { recursive: true, force: true });
makePackage();
makePlayground();
const scripts = readdirSync("tests").map((name) => `tests/${name}`);
buildSync({ entryPoints: scripts, outdir: "dist/tests", format: "esm", platform: "node" });
