// Lusyn for Node and browsers. Calls block, so a page should make them in a worker.

import instantiate, * as wasm from "../generated/lusyn.js";
import type { Code, Correction, Diagnosis, Diagnostic, Engine, Judgement, Outcome, Progress, Reals, Report, Requirement, Review, Signal, Target, TestVector } from "./types.js";

export type * from "./types.js";

export interface ParseOptions {
  /** What messages call the file. */
  name?: string;
  /** The main node, in place of the file's own choice. */
  node?: string;
  /** The text of each included file, by its path as written. */
  includes?: Record<string, string>;
  /** In seconds. Past it the error is `unread`, with an `unknown` report. */
  timeout?: number;
}

export interface SearchOptions {
  engine?: Engine;
  unguardedPre?: "any" | "zero";
  /** Seconds until the verdict is `unknown`. */
  timeout?: number;
  /** A limit that gives the same answer on every machine. Ten million are about a second. */
  budget?: number;
  onProgress?: (progress: Progress) => void;
}

export interface Contract {
  readonly node: string;
  readonly inputs: Signal[];
  readonly outputs: Signal[];
  readonly warnings: Diagnostic[];
  check(options?: SearchOptions): Report;
  /** Throws `not_realizable`, with the report, if there is no component. */
  synthesize(options?: SearchOptions): Component;
  /** A component whose step takes a proposal for each output after the inputs. It throws as `synthesize` does. */
  shield(options?: SearchOptions): Shield;
  /** Starts a play that the caller will lose. Throws `not_unrealizable`, with the report, if there is none. */
  play(options?: SearchOptions): Play;
  /** Starts to judge a log. Past a `timeout`, its steps throw `stopped`. */
  monitor(options?: Omit<SearchOptions, "onProgress"> & { reals?: Reals }): Monitor;
  /** Writes a monitor, which needs no verdict. */
  emitMonitor(targets?: Target[], reals?: Reals): Code;
  diagnose(options?: SearchOptions & { limit?: number }): Diagnosis;
  /** Checks, and then looks for what `realizable` can hide. */
  review(options?: SearchOptions): Review;
  /** A log for each condition of a guarantee that can be met. Past a limit it throws `stopped`. */
  testVectors(options?: Omit<SearchOptions, "onProgress">): TestVector[];
  /** Frees its memory now, rather than when it is collected. */
  free(): void;
}

export interface Component {
  readonly report: Report;
  emit(targets?: Target[], reals?: Reals): Code;
  start(): Run;
  free(): void;
}

export interface Run {
  /** The outputs for a value of each input, in their order. After an error the run is as it was. */
  step(inputs: (string | number | bigint | boolean)[]): string[];
  free(): void;
}

export interface Shield extends Component {
  /** Whether it may correct a safe proposal, as only a part of the winning region is known. */
  readonly cautious: boolean;
  start(): ShieldRun;
}

export interface ShieldRun extends Run {
  /** What was wrong with the last step's proposal, or null if it passed. */
  correction(): Correction | null;
}

export interface Monitor {
  /** Judges a value of each input and then of each output. Once a requirement is broken, it reads no more. */
  step(values: (string | number | bigint | boolean)[]): Outcome;
  judgement(): Judgement;
  free(): void;
}

/** Lusyn gives the inputs, and the caller the outputs. Whatever they are, a guarantee breaks in the end. */
export interface Play {
  /** The name and the first value of each unguarded `pre` that matters. */
  readonly start: [string, string][];
  /** Those of the present step, or null once a guarantee has broken. */
  inputs(): string[] | null;
  /** The guarantees that a value of each output breaks. If none, the play goes on. After an error it is as it was. */
  answer(outputs: (string | number | bigint | boolean)[]): Requirement[];
  /** A play that goes on from here by itself. */
  clone(): Play;
  free(): void;
}

export class LusynError extends Error {
  override readonly name = "LusynError";
  declare readonly kind: "invalid" | "unread" | "not_realizable" | "not_unrealizable" | "unrepresentable" | "bad_input" | "overflow" | "stopped" | "broken_assumptions" | "usage";
  declare readonly diagnostics?: Diagnostic[];
  declare readonly report?: Report;
  declare readonly assumptions?: Requirement[];
}

let isLoaded = false;

/** Must have finished before `parse`. By default it takes the module that lies beside this file. */
export async function load(module?: BufferSource | WebAssembly.Module | URL): Promise<void> {
  let source = module ?? new URL("lusyn.wasm", import.meta.url);
  if (source instanceof URL && source.protocol === "file:") {
    // Not a literal, so that a bundler for browsers leaves it alone.
    const files = "node:fs/promises";
    const { readFile } = (await import(files)) as { readFile: (file: URL) => Promise<BufferSource> };
    source = await readFile(source);
  }
  await instantiate({ module_or_path: source });
  isLoaded = true;
}

/** Reads a contract, as text or as the bytes of a file. Throws `invalid`, with the diagnostics. */
export function parse(text: string | Uint8Array, options: ParseOptions = {}): Contract {
  requireLoaded("parse");
  const contract = attempt(() => new wasm.Contract(bytesOf(text), JSON.stringify(options)));
  const listener = (hear: SearchOptions["onProgress"]) => hear && ((progress: string) => hear(JSON.parse(progress)));
  return {
    ...(JSON.parse(contract.describe()) as Pick<Contract, "node" | "inputs" | "outputs" | "warnings">),
    check: ({ onProgress, ...search } = {}) => JSON.parse(attempt(() => contract.check(JSON.stringify(search), listener(onProgress)))),
    synthesize: ({ onProgress, ...search } = {}) => wrap(attempt(() => contract.synthesize(JSON.stringify(search), listener(onProgress)))),
    shield: ({ onProgress, ...search } = {}) => wrap(attempt(() => contract.shield(JSON.stringify(search), listener(onProgress)))),
    play: ({ onProgress, ...search } = {}) => wrapPlay(attempt(() => contract.play(JSON.stringify(search), listener(onProgress)))),
    monitor({ reals = "exact", ...search } = {}) {
      const monitor = attempt(() => contract.monitor(JSON.stringify(search), reals));
      return {
        step: (values) => JSON.parse(attempt(() => monitor.step(values.map(String)))),
        judgement: () => JSON.parse(monitor.judgement()),
        free: () => monitor.free(),
      };
    },
    emitMonitor: (targets = ["c"], reals = "double") => JSON.parse(attempt(() => contract.emit_monitor(targets, reals))),
    diagnose: ({ onProgress, limit = 200, ...search } = {}) =>
      JSON.parse(attempt(() => contract.diagnose(JSON.stringify(search), Math.min(limit, 2 ** 31), listener(onProgress)))),
    review: ({ onProgress, ...search } = {}) => JSON.parse(attempt(() => contract.review(JSON.stringify(search), listener(onProgress)))),
    testVectors: (search = {}) => JSON.parse(attempt(() => contract.test_vectors(JSON.stringify(search)))),
    free: () => contract.free(),
  };
}

/** The names of the contracts in a text, each fit for the option `node`. Only the syntax is checked. */
export function contracts(text: string | Uint8Array, options: Omit<ParseOptions, "node"> = {}): string[] {
  requireLoaded("contracts");
  return attempt(() => wasm.contracts(bytesOf(text), JSON.stringify(options)));
}

function requireLoaded(call: string): void {
  if (!isLoaded) throw Object.assign(new LusynError(`await load() before ${call}()`), { kind: "usage" });
}

function bytesOf(text: string | Uint8Array): Uint8Array {
  return typeof text === "string" ? new TextEncoder().encode(text) : text;
}

function wrapPlay(play: wasm.Play): Play {
  return {
    start: JSON.parse(play.start()),
    inputs: () => play.inputs() ?? null,
    answer: (outputs) => JSON.parse(attempt(() => play.answer(outputs.map(String)))),
    clone: () => wrapPlay(play.copy()),
    free: () => play.free(),
  };
}

function wrap(component: wasm.Component): Shield {
  return {
    report: JSON.parse(component.report()),
    cautious: component.is_cautious(),
    emit: (targets = ["c"], reals = "double") => JSON.parse(attempt(() => component.emit(targets, reals))),
    start() {
      const run = component.start();
      return {
        step: (inputs) => attempt(() => run.step(inputs.map(String))),
        correction: () => JSON.parse(run.correction()),
        free: () => run.free(),
      };
    },
    free: () => component.free(),
  };
}

/** The module throws its errors as JSON. */
function attempt<T>(call: () => T): T {
  try {
    return call();
  } catch (thrown) {
    if (typeof thrown !== "string") throw thrown;
    const { message, ...fields } = JSON.parse(thrown) as { message: string };
    throw Object.assign(new LusynError(message), fields);
  }
}
