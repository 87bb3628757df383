// The results. They have the same fields as the JSON of the command line.

export type Verdict = "realizable" | "unrealizable" | "inconsistent" | "unknown";
export type Engine = "auto" | "kinduction" | "fixpoint" | "bdd" | "feedback";
export type Target = "c" | "main" | "rust" | "lustre" | "kind2" | "certificate";
export type Reals = "double" | "exact";
/** Later releases may add reasons. */
export type Reason = "budget" | "timeout" | "dead_end" | "nonlinear" | "unproved" | "limit" | "undecided" | "inapplicable" | (string & {});

/** Lines and columns count from 1, and columns count characters. The end is exclusive. */
export interface Place {
  file: string;
  line: number;
  column: number;
  end_line: number;
  end_column: number;
}

export interface Diagnostic {
  severity: "error" | "warning" | "note";
  message: string;
  place: Place | null;
  notes: string[];
}

/** A scalar. Its values are `true`, `false`, an enum's name, an integer, a decimal or `p/q`. */
export interface Signal {
  name: string;
  role: "input" | "output" | "local" | "guarantee";
  type: "bool" | "int" | "real" | "enum";
  /** For an enum: its name, and the names of its values. */
  enum?: string;
  values?: string[];
}

export interface Requirement {
  name: string;
  text: string;
  place: Place;
}

export interface Row {
  step: number;
  /** One for each column. */
  values: string[];
}

/** A play that ends where no outputs keep the guarantees. */
export interface Trace {
  steps: number;
  columns: Signal[];
  /** The steps that are not folded. */
  rows: Row[];
  /** Steps that go on as those before them did. */
  folds: { from: number; to: number; period: number }[];
  /** The name and the first value of each unguarded `pre` that matters. */
  start: [string, string][];
  /** Whether this is one play of many. */
  reactive: boolean;
  shortest: boolean;
}

/** Guarantees that cannot all be kept, or assumptions that no first input meets. */
export interface Conflict {
  requirements: Requirement[];
  minimal: boolean;
  trace?: Trace;
}

/** How far a search came that gave no verdict. */
export interface Open {
  reason: Reason;
  message: string;
  depth: number;
  guarantees: Requirement[];
  /** The nonlinear term, or the dead end, if that is the reason. */
  term?: Diagnostic;
  trace?: Trace;
}

export interface Report {
  node: string;
  verdict: Verdict;
  engine: Engine;
  k?: number;
  conflict?: Conflict;
  open?: Open;
  warnings: Diagnostic[];
}

export interface Diagnosis extends Report {
  conflicts: Conflict[];
  /** Minimal sets of guarantees without which the contract is realizable. */
  repairs: Requirement[][];
  /** The best first. */
  mends: Mend[];
  /** Why there may be more. */
  cut_short: Reason | null;
}

/** A change to the main file, with which it has been found realizable. */
export interface Mend {
  kind: "assume" | "number";
  message: string;
  /** In the order of the text. Their places are those before any of them is made. */
  edits: { place: Place; text: string }[];
  /** The one conflict that it removes, if it does not mend the whole contract. */
  removes: Requirement[] | null;
}

export interface Remark {
  kind: "never_triggered" | "redundant" | "unneeded_assumption" | "free_output" | "constant_suffices" | "mode_gap";
  /** That of the requirement or the output that it is about. */
  name: string | null;
  place: Place;
  message: string;
  /** Those that cause it. */
  requirements: Requirement[];
}

/** Only a realizable contract has findings. */
export interface Review extends Report {
  findings: Remark[];
  /** Those that could be neither proved nor refuted. */
  unsettled: Remark[];
  cut_short: Reason | null;
}

/** A log that keeps the contract, and at its last step meets one condition of a guarantee. */
export interface TestVector {
  requirement: Requirement;
  /** Fit for a file. */
  name: string;
  /** Null if no short log was found. */
  csv: string | null;
}

export interface Code {
  files: { name: string; text: string }[];
  /** The values that can overflow, and the guarantees that rounding can affect. */
  overflow: string[];
  rounding: string[];
  /** Whether a proved margin covers the rounding of doubles. */
  margin: boolean;
}

/** What was wrong with a proposal that a shield did not let pass. */
export interface Correction {
  /** The guarantees that it would have broken at once. */
  broken: Requirement[];
  /** The outputs for which it had no value of their type. */
  unreadable: string[];
}

export type Outcome = "held" | "guarantee" | "assumption";

/** What a monitor has found in a log. Steps count from 0. */
export interface Judgement {
  node: string;
  outcome: Outcome;
  /** How many steps were judged. */
  steps: number;
  /** The step at which the requirements broke. */
  step: number | null;
  requirements: Requirement[];
  fault: "environment" | "component" | null;
  /** The first step whose outputs let the environment force a violation, and the one since which it could. */
  doomed: number | null;
  no_return: number | null;
  /** Whether the winning region is known, without which those two are null. */
  foresees: boolean;
  /** The last few steps up to a violation. */
  columns: Signal[];
  rows: Row[];
}

export interface Progress {
  phase: "decide" | "explain" | "diagnose" | "simplify" | "prove" | "mend" | "review";
  parts: number;
  decided: number;
  depth: number;
}
