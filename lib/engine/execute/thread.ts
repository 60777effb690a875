import threads, { type Worker } from "node:worker_threads";
import type { FormatName } from "../../formats/format_names.ts";
import { connectChannel } from "../../storage/remote/network_client.ts";
import { LIMITS, starterFor } from "../../storage/starter.ts";
import { receiveError } from "./executor.ts";
import type { Reply } from "./serve_tasks.ts";
import type { Outcome, Task } from "./task.ts";

/** A module in lib/. A tarball has it as JavaScript, and the packer does not rewrite URLs. */
function urlOf(entry: string): URL {
  const extension = import.meta.url.endsWith(".js") ? "js" : "ts";
  return new URL(`../../${entry}.${extension}`, import.meta.url);
}

/** A worker thread, and the tasks that it owes answers to. */
export class Thread {
  /** Why it could not start, if it could not. */
  obstacle?: string;
  readonly #waiting: PromiseWithResolvers<Outcome>[] = [];
  #worker?: Worker;
  #ready = false;
  #death?: Error;

  /** It loads the reader of a `format` while it waits for its first task. */
  constructor(entry: string, format?: FormatName) {
    const options = { resourceLimits: LIMITS, workerData: format };
    try {
      this.#worker = new threads.Worker(starterFor(urlOf(entry)), options);
    } catch (error) {
      this.#die((error as Error).message);
    }
    this.#worker?.on("error", ({ message }: Error) => this.#die(message.split("\n")[0]));
    this.#worker?.on("message", (reply: Reply) => this.#hear(reply));
  }

  /** A task may be sent before the thread is ready. */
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

  #hear(reply: Reply): void {
    if ("ready" in reply) this.#ready = true;
    else if ("channel" in reply) connectChannel(reply.channel);
    else if ("died" in reply) this.#die(reply.died);
    else if ("error" in reply) this.#waiting.shift()?.reject(receiveError(reply.error));
    else this.#waiting.shift()?.resolve(reply.outcome);
  }

  #die(message: string): void {
    if (!this.#ready) this.obstacle ??= message;
    this.#death ??= receiveError({ name: "Error", message });
    for (const { reject } of this.#waiting.splice(0)) reject(this.#death);
  }
}
