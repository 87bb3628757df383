// The page's end of a worker.

import type { Progress } from "../package/index.js";
import type { Reply, Request, Service } from "./protocol.js";

// Set by bundle.ts: the worker's code, and the module as gzip in base 64.
declare const WORKER: string;
declare const MODULE: string;

const script = URL.createObjectURL(new Blob([WORKER], { type: "text/javascript" }));
const compiled = (async () => {
  const packed = new Blob([Uint8Array.from(atob(MODULE), (character) => character.charCodeAt(0))]);
  return WebAssembly.compile(await new Response(packed.stream().pipeThrough(new DecompressionStream("gzip"))).arrayBuffer());
})();

export class Solver {
  #worker: Promise<Worker> | undefined;
  #waiting: ((answer: unknown) => void)[] = [];

  constructor(
    private readonly crashed: (cause: string) => void,
    private readonly progressed?: (progress: Progress) => void,
  ) {}

  get isBusy(): boolean {
    return this.#waiting.length > 0;
  }

  /** A call that is stopped never returns. */
  ask<K extends keyof Service>(call: K, ...values: Parameters<Service[K]>): Promise<ReturnType<Service[K]>> {
    void (this.#worker ??= this.#start()).then((worker) => worker.postMessage({ call, values } satisfies Request));
    return new Promise((resolve) => this.#waiting.push(resolve as (answer: unknown) => void));
  }

  stop(): void {
    void this.#worker?.then((worker) => worker.terminate());
    this.#worker = undefined;
    this.#waiting = [];
  }

  async #start(): Promise<Worker> {
    const [worker, waiting] = [new Worker(script), this.#waiting];
    worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      if (waiting !== this.#waiting) return;
      if ("progress" in data) return this.progressed?.(data.progress);
      if ("answer" in data) return waiting.shift()?.(data.answer);
      this.stop();
      this.crashed(data.crash);
    };
    worker.postMessage({ module: await compiled } satisfies Request);
    return worker;
  }
}
