import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Queue } from "bullmq";
import type { Redis } from "ioredis";
import { abortable } from "../engine/abortable.ts";
import { type Executor, receiveError, type SentError } from "../engine/executor.ts";
import { digestOf, stored, toBytes } from "../engine/plain_data.ts";
import type { Outcome, Task } from "../engine/task.ts";
import { concat } from "../storage/bytes.ts";
import { VERSION } from "../version.ts";
import { addressOf, clusterFault, connect, type Message, QUEUE } from "./connection.ts";

/** How long to wait for a first worker, and for workers or Redis to come back. */
const FIRST_WAIT_MS = 3000, PATIENCE_MS = 30_000;
/** A task that vanishes from the queue and leaves no result is sent this many times. */
const SENDS = 4;

/**
 * Runs tasks on workers. The queue carries the tasks; each result goes to a file in `folder`, named
 * after its task. So a task that is done twice is harmless, and one done in an earlier run is found.
 */
export class QueueExecutor implements Executor {
  readonly keeps = false;
  /** The tasks to keep in the queue: enough that no worker waits. */
  width = 1;
  /** How many workers there were at the start. */
  workers = 0;

  readonly #redis: Redis;
  readonly #queue: Queue<Message>;
  readonly #address: string;
  readonly #folder: string;
  readonly #sent = new Set<string>();
  /** Aborts, with the reason, when the cluster is lost or the run is over. */
  readonly #end = new AbortController();
  #withdrawn?: Promise<void>;

  private constructor(redis: Redis, address: string, folder: string) {
    this.#redis = redis;
    this.#address = address;
    this.#folder = folder;
    this.#queue = new Queue<Message>(QUEUE, {
      connection: redis,
      streams: { events: { maxLen: 10 } },
    });
    this.#queue.on("error", () => {}); // #watch tells a passing fault from a lasting one
  }

  /** Connects, and fails within seconds unless workers of this version listen. */
  static async open(url: string, folder: string, threads: number): Promise<QueueExecutor> {
    const executor = new QueueExecutor(await connect(url), addressOf(url), folder);
    try {
      for (
        const end = performance.now() + FIRST_WAIT_MS;
        !(executor.workers = await executor.#countWorkers());
      ) {
        if (performance.now() > end) throw executor.#noWorker();
        await sleep(100);
      }
    } catch (error) {
      await executor[Symbol.asyncDispose]();
      throw error;
    }
    executor.width = executor.workers * threads;
    executor.#watch();
    return executor;
  }

  run(task: Task): Promise<Outcome> {
    return abortable(this.#run(task), this.#end.signal);
  }

  /** Takes back the tasks that wait, and gives those that have begun a moment to end. */
  withdraw(): Promise<void> {
    this.#end.abort();
    return this.#withdrawn ??= abortable(this.#tidy(), AbortSignal.timeout(FIRST_WAIT_MS))
      .catch(() => {});
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.withdraw();
    this.#redis.disconnect();
  }

  async #run({ partition, ...rest }: Task): Promise<Outcome> {
    const task = {
      ...rest,
      partition: {
        ...partition,
        file: { ...partition.file, path: await Deno.realPath(partition.file.path) },
      },
    };
    const name = digestOf([VERSION, task]),
      result = join(this.#folder, name),
      jobId = `task-${digestOf(result)}`;
    const message = { version: VERSION, task: concat(toBytes(task)).toBase64(), result },
      began = performance.now();
    for (
      let sends = 0;;
      await sleep(Math.min(250, 2 + (performance.now() - began) / 20), null, {
        signal: this.#end.signal,
      })
    ) {
      const state = await this.#queue.getJobState(jobId);
      this.#sent.add(jobId);
      if (state === "failed") throw failure((await this.#queue.getJob(jobId))?.failedReason);
      if (state !== "unknown") continue;
      const outcome = await stored<Outcome>(result);
      if (outcome) return (this.#sent.delete(jobId), outcome);
      if (sends++ === SENDS) {
        throw clusterFault(
          `The workers' results do not appear in ${this.#folder}. Put the output on the shared storage.`,
        );
      }
      // A network file system may take a moment to show a new file.
      if (sends > 1) await sleep(250 * sends);
      await this.#queue.add("task", message, {
        jobId,
        attempts: 3,
        removeOnComplete: true,
        removeOnFail: { age: 600 },
      });
    }
  }

  async #countWorkers(): Promise<number> {
    const versions = (await this.#queue.getWorkers()).map(({ rawname = "" }) =>
      rawname.split(":w:")[1]
    );
    const other = versions.find((version) => version !== undefined && version !== VERSION);
    if (other) {
      throw clusterFault(
        `A worker runs normball ${other}, and this is ${VERSION}. Use one version everywhere.`,
      );
    }
    return versions.length;
  }

  #noWorker(): Error {
    return clusterFault(
      `No worker is listening on Redis at ${this.#address}. Start one: normball worker --redis URL --root DIR`,
    );
  }

  /** Ends the run once Redis or all the workers have been gone for long. */
  async #watch(): Promise<void> {
    const { signal } = this.#end;
    try {
      for (let seen = performance.now(); performance.now() - seen < PATIENCE_MS;) {
        await sleep(1000, null, { signal });
        if (this.#redis.status !== "ready") continue;
        const count = await Promise.race([
          this.#countWorkers(),
          sleep(FIRST_WAIT_MS, 0, { signal }),
        ]);
        if (count > 0) seen = performance.now();
      }
      const lost = clusterFault(
        `Redis at ${this.#address} has gone away. Run again when it is back.`,
      );
      this.#end.abort(this.#redis.status === "ready" ? this.#noWorker() : lost);
    } catch (error) {
      this.#end.abort(error);
    }
  }

  /** Takes this run's tasks out of the queue, and the queue's own keys too if it is then empty. */
  async #tidy(): Promise<void> {
    for (const jobId of this.#sent) {
      // One that a worker has cannot be removed until it ends.
      while (
        !await this.#queue.remove(jobId) && await this.#queue.getJobState(jobId) === "active"
      ) await sleep(20);
    }
    if (await this.#queue.getJobCountByTypes("active", "waiting", "delayed", "failed") > 0) return;
    await this.#redis.del(["events", "id", "meta", "marker"].map((key) => this.#queue.toKey(key)));
  }
}

function failure(reason = "its task was lost"): Error {
  try {
    return receiveError(JSON.parse(reason) as SentError);
  } catch {
    return clusterFault(
      `Workers keep dying on one task (${reason}). Give them more memory, or lower --memory.`,
    );
  }
}
