// Runs Lusyn away from the page, which stops a search by ending this worker.

import { type Component, type Contract, contracts, load, LusynError, parse, type Play, type Run, type SearchOptions, type ShieldRun } from "../package/index.js";
import type { Question, Refusal, Reply, Request, Service } from "./protocol.js";

const MOST_CONFLICTS_AND_REPAIRS = 50;

const reply = (message: Reply): void => postMessage(message);

let loaded: Promise<void> | undefined;
let component: Component | undefined;
let run: Run | ShieldRun | undefined;
let opening: Play | undefined;
let play: Play | undefined;

function orRefusal<T>(call: () => T): T | Refusal {
  try {
    return call();
  } catch (error) {
    if (!(error instanceof LusynError)) throw error;
    return { refusal: error.report?.open?.message ?? error.message.split("\n")[0]!, assumptions: error.assumptions ?? [] };
  }
}

function about<T>({ text, node, unguardedPre }: Question, ask: (contract: Contract, search: SearchOptions) => T): T {
  const contract = parse(text, node ? { node } : {});
  try {
    return ask(contract, { unguardedPre, onProgress: (progress) => reply({ progress }) });
  } finally {
    contract.free();
  }
}

function keep<T extends Component>(built: T): T {
  for (const old of [run, component]) old?.free();
  [component, run] = [built, undefined];
  return built;
}

const service: Service = {
  choose(text, wanted) {
    const names = orRefusal(() => contracts(text));
    if ("refusal" in names) return null;
    if (names.length < 2) return { names, node: "" };
    const node = names.includes(wanted) ? wanted : orRefusal(() => about({ text, node: "", unguardedPre: "any" }, ({ node }) => node));
    return { names, node: typeof node === "string" ? node : "" };
  },
  check(question) {
    try {
      return about(question, ({ inputs, outputs, synthesize }, search) => {
        try {
          return { kind: "decided", report: keep(synthesize(search)).report, inputs, outputs };
        } catch (error) {
          if (error instanceof LusynError && error.report) return { kind: "decided", report: error.report, inputs, outputs };
          throw error;
        }
      });
    } catch (error) {
      if (error instanceof LusynError && error.diagnostics) return { kind: "invalid", diagnostics: error.diagnostics };
      throw error;
    }
  },
  review: (question) => about(question, (contract, search) => contract.review(search)),
  diagnose: (question, timeout) => about(question, (contract, search) => contract.diagnose({ ...search, timeout, limit: MOST_CONFLICTS_AND_REPAIRS })),
  shield: (question) => orRefusal(() => ({ cautious: keep(about(question, (contract, search) => contract.shield(search))).cautious })),
  emit: (reals) => orRefusal(() => component!.emit(["main", "rust", "lustre", "certificate"], reals)),
  restart() {
    run?.free();
    run = component!.start();
  },
  step: (values) => orRefusal(() => ({ outputs: run!.step(values), correction: "correction" in run! ? run.correction() : null })),
  play: (question) =>
    orRefusal(() => {
      opening = about(question, (contract, search) => contract.play(search));
      return { start: opening.start };
    }),
  replay() {
    play?.free();
    play = opening!.clone();
    return play.inputs()!;
  },
  answer: (outputs) => orRefusal(() => ({ broken: play!.answer(outputs), inputs: play!.inputs() })),
};

onmessage = async ({ data }: MessageEvent<Request>) => {
  if ("module" in data) return void (loaded = load(data.module));
  try {
    await loaded;
    reply({ answer: Reflect.apply(service[data.call], service, data.values) });
  } catch (error) {
    reply({ crash: String(error) });
  }
};
