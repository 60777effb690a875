import threads, { type Worker } from "node:worker_threads";
import { plugIn } from "../storage/remote/line.ts";
import { LIMITS, starterFor } from "../storage/starter.ts";
import { type Executor, receiveError } from "./executor.ts";
import { inlineExecutor } from "./inline_executor.ts";
import { serialOf } from "./partition.ts";
import type { PassSet } from "./pass.ts";
import type { Outcome, Task } from "./task.ts";
import type { Reply } from "./serve_tasks.ts";

/** A worker thread, and the tasks that it owes answers to. */
class Thread {
  /** Why it could not start, once that is known; nothing if it did. */
  readonly started: Promise<string | undefined>;
  readonly #waiting: PromiseWithResolvers<Outcome>[] = [];
  #worker?: Worker;
  #death?: Error;

  constructor(entry: URL) {
    this.started = new Promise((resolve) => {
      const die = (message: string): void => {
        resolve(message);
        this.#death ??= receiveError({ name: "Error", message });
        for (const { reject } of this.#waiting.splice(0)) reject(this.#death);
      };
      try {
        this.#worker = new threads.Worker(starterFor(entry), { resourceLimits: LIMITS });
      } catch (error) {
        return die((error as Error).message);
      }
      this.#worker.on("error", ({ message }: Error) => die(message.split("\n")[0]));
      this.#worker.on("message", (reply: Reply) => {
        if ("ready" in reply) resolve(undefined);
        else if ("plug" in reply) plugIn(reply.plug);
        else if ("died" in reply) die(reply.died);
        else if ("error" in reply) this.#waiting.shift()?.reject(receiveError(reply.error));
        else this.#waiting.shift()?.resolve(reply.outcome);
      });
    });
  }

  run(task: Task): Promise<Outcome> {
    if (this.#death) return Promise.reject(this.#death);
    this.#waiting.push(Promise.withResolvers());
    // On arrival Deno visits each entry of a typed array, at 250 ns, but does not look into a Set.
    this.#worker!.postMessage(new Set([task]));
    return this.#waiting.at(-1)!.promise;
  }

  stop(): void {
    this.#worker?.terminate();
  }
}

/** Runs tasks on a fixed number of worker threads, or on this one if they cannot start. */
export class ThreadPool implements Executor {
  readonly keeps = true;
  #width: number;
  #failed = false;
  readonly #entry: URL;
  readonly #threads: Thread[] = [];
  readonly #fallback: Executor;
  readonly #warn: (message: string) => void;

  constructor(passes: PassSet, width: number, warn: (message: string) => void) {
    this.#width = width;
    this.#entry = passes.entry;
    this.#fallback = inlineExecutor(passes);
    this.#warn = warn;
  }

  get width(): number {
    return this.#failed ? 1 : this.#width;
  }

  /** Lowers the width, before the first task. A pool of one is not used, so no thread stays. */
  narrow(width: number): void {
    this.#width = Math.max(1, Math.min(this.#width, width));
    for (const thread of this.#threads.splice(this.#width > 1 ? this.#width : 0)) thread.stop();
  }

  /** Starts some threads ahead of need, so that they load while the caller plans. */
  warm(count: number): void {
    for (let i = 0; i < Math.min(count, this.width); i++) {
      this.#threads[i] ??= new Thread(this.#entry);
    }
  }

  async run(task: Task): Promise<Outcome> {
    const thread = this.#threads[serialOf(task.partition) % this.#width] ??= new Thread(
      this.#entry,
    );
    const problem = await thread.started;
    if (problem === undefined) return thread.run(task);
    this.#failed = true;
    this.#warn(`Worker threads cannot start, so this runs on one (${problem}).`);
    return this.#fallback.run(task);
  }

  [Symbol.asyncDispose](): Promise<void> {
    this.#threads.forEach((thread) => thread.stop());
    return Promise.resolve();
  }
}
