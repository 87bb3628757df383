// What the page and its worker say to each other. Each request gets one answer, in order.

import type { Code, Diagnosis, Diagnostic, Progress, Reals, Report, Requirement, Signal } from "../package/index.js";

export type Outcome =
  | { kind: "invalid"; diagnostics: Diagnostic[] }
  | { kind: "refused"; report: Report }
  | { kind: "realized"; report: Report; inputs: Signal[]; outputs: Signal[] };

export interface Refusal {
  refusal: string;
  assumptions: Requirement[];
}

/** The calls after `check` are about the contract that it was given. */
export interface Service {
  check(text: string, node: string, unguardedPre: "any" | "zero"): Outcome;
  diagnose(): Diagnosis;
  emit(reals: Reals): Code | Refusal;
  restart(): void;
  step(inputs: string[]): string[] | Refusal;
}

export type Request = { module: WebAssembly.Module } | { call: keyof Service; values: unknown[] };
export type Reply = { progress: Progress } | { answer: unknown } | { crash: string };
