// What the page and its workers say to each other. Each request gets one answer, in order.

import type { Code, Correction, Diagnosis, Diagnostic, Progress, Reals, Report, Requirement, Review, Signal } from "../package/index.js";

/** All that a result depends on. An empty `node` leaves the choice to the text. */
export interface Question {
  text: string;
  node: string;
  unguardedPre: "any" | "zero";
}

export interface Choice {
  names: string[];
  /** Empty if there is nothing to choose, or if the text's own choice cannot be read. */
  node: string;
}

export interface Ports {
  inputs: Signal[];
  outputs: Signal[];
}

export type Outcome = { kind: "invalid"; diagnostics: Diagnostic[] } | ({ kind: "decided"; report: Report } & Ports);

export interface Refusal {
  refusal: string;
  assumptions: Requirement[];
}

/** `emit`, `restart` and `step` are about what `check` or `shield` built last; `replay` and `answer` about `play`. */
export interface Service {
  /** Null while the syntax is wrong. */
  choose(text: string, wanted: string): Choice | null;
  check(question: Question): Outcome;
  review(question: Question): Review;
  diagnose(question: Question, timeout: number): Diagnosis;
  shield(question: Question): { cautious: boolean } | Refusal;
  emit(reals: Reals): Code | Refusal;
  restart(): void;
  step(values: string[]): { outputs: string[]; correction: Correction | null } | Refusal;
  play(question: Question): { start: [string, string][] } | Refusal;
  /** The first inputs. */
  replay(): string[];
  answer(outputs: string[]): { broken: Requirement[]; inputs: string[] | null } | Refusal;
}

export type Request = { module: WebAssembly.Module } | { call: keyof Service; values: unknown[] };
export type Reply = { progress: Progress } | { answer: unknown } | { crash: string };
