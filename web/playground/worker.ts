// Runs Lusyn away from the page, which stops a search by ending this worker.

import { type Component, type Contract, load, LusynError, parse, type Run, type SearchOptions } from "../package/index.js";
import type { Refusal, Reply, Request, Service } from "./protocol.js";

const reply = (message: Reply): void => postMessage(message);

let loaded: Promise<void> | undefined;
let search: SearchOptions = {};
let contract: Contract | undefined;
let component: Component | undefined;
let run: Run | undefined;

function orRefusal<T>(call: () => T): T | Refusal {
  try {
    return call();
  } catch (error) {
    if (!(error instanceof LusynError)) throw error;
    return { refusal: error.message.split("\n")[0]!, assumptions: error.assumptions ?? [] };
  }
}

const service: Service = {
  check(text, node, unguardedPre) {
    for (const old of [run, component, contract]) old?.free();
    run = component = contract = undefined;
    search = { unguardedPre, onProgress: (progress) => reply({ progress }) };
    try {
      contract = parse(text, node ? { node } : {});
      component = contract.synthesize(search);
      run = component.start();
      return { kind: "realized", report: component.report, inputs: contract.inputs, outputs: contract.outputs };
    } catch (error) {
      if (error instanceof LusynError && error.diagnostics) return { kind: "invalid", diagnostics: error.diagnostics };
      if (error instanceof LusynError && error.report) return { kind: "refused", report: error.report };
      throw error;
    }
  },
  diagnose: () => contract!.diagnose({ ...search, limit: 50 }),
  emit: (reals) => orRefusal(() => component!.emit(["main", "rust", "lustre", "certificate"], reals)),
  restart() {
    run?.free();
    run = component!.start();
  },
  step: (inputs) => orRefusal(() => run!.step(inputs)),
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
