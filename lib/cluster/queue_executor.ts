import { setTimeout as sleep } from "node:timers/promises";
import { Queue, type QueueOptions } from "bullmq";
import type { Redis } from "ioredis";
import { abortable } from "../engine/execute/abortable.ts";
import { type Executor, receiveError, type SentError } from "../engine/execute/executor.ts";
import { digestOf, stored, toBytes } from "../engine/execute/plain_data.ts";
import type { Outcome, Task } from "../engine/execute/task.ts";
import { concat } from "../storage/bytes.ts";
import { isRemote, joinPath } from "../storage/paths.ts";
import { VERSION } from "../version.ts";
import {
  addressOf,
  clusterFault,
  connect,
  type Message,
  QUEUE,
  queueOptions,
  redisFault,
} from "./connection.ts";
import { PartWriter } from "./shared_parts.ts";
import { awaitWorkers, watchWorkers } from "./watch_workers.ts";

/** How long to wait for workers or Redis to come back. */
const OUTAGE_TIMEOUT_MS = 30_000;
/** How long tasks that have begun may take to end, once the run is over. */
const GRACE_MS = 3000;
/** A task that vanishes from the queue and leaves no result is sent this many times. */
const MAX_SENDS = 4;

/**
 * Runs tasks on workers. The queue carries the tasks; each result goes to a file in `folder`, named
 * after its task. So a task that is done twice is harmless, and one done in an earlier run is found.
 */
export class QueueExecutor implements Executor {
  readonly canCache = false;
  /** The tasks to keep in the queue: enough that no worker waits. */
  width = 1;
  /** How many workers there were at the start. */
  workers = 0;

  readonly #redis: Redis;
  readonly #queue: Queue<Message>;
  readonly #address: string;
  readonly #folder: string;
  readonly #parts: PartWriter;
  readonly #sent = new Set<string>();
  /** Aborts, with the reason, when the cluster is lost or the run is over. */
  readonly #end = new AbortController();
  #withdrawn?: Promise<void>;

  private constructor(
    options: QueueOptions & { connection: Redis },
    address: string,
    folder: string,
  ) {
    this.#redis = options.connection;
    this.#address = address;
    this.#folder = folder;
    this.#parts = new PartWriter(folder);
    this.#queue = new Queue<Message>(QUEUE, { ...options, streams: { events: { maxLen: 10 } } });
    this.#queue.on("error", () => {}); // watchWorkers tells a temporary fault from a lasting one
  }

  /** Connects, and fails within seconds unless workers of this version listen. */
  static async open(
    url: string,
    folder: string,
    threads: number,
    timeoutMs: number = OUTAGE_TIMEOUT_MS,
  ): Promise<QueueExecutor> {
    const address = addressOf(url);
    const redis = await connect(url);
    try {
      const workers = await awaitWorkers(redis, address);
      const executor = new QueueExecutor(await queueOptions(redis), address, folder);
      executor.workers = workers;
      executor.width = workers * threads;
      const end = executor.#end;
      watchWorkers(redis, address, timeoutMs, end.signal).catch((error) => end.abort(error));
      return executor;
    } catch (error) {
      redis.disconnect();
      throw redisFault(error, address);
    }
  }

  async run(task: Task): Promise<Outcome> {
    try {
      return await abortable(this.#run(task), this.#end.signal);
    } catch (error) {
      throw redisFault(error, this.#address);
    }
  }

  /** Takes back the tasks that wait, and gives those that have begun a moment to end. */
  withdraw(): Promise<void> {
    this.#end.abort();
    return this.#withdrawn ??= abortable(this.#tidy(), AbortSignal.timeout(GRACE_MS))
      .catch(() => {});
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.withdraw();
    this.#redis.disconnect();
  }

  async #run({ partition, ...rest }: Task): Promise<Outcome> {
    const { path } = partition.file;
    const file = { ...partition.file, path: isRemote(path) ? path : await Deno.realPath(path) };
    const outline = await this.#parts.shrink({ ...rest, partition: { ...partition, file } });
    const { signal } = this.#end;
    signal.throwIfAborted();
    const result = joinPath(this.#folder, digestOf([VERSION, outline]));
    const jobId = `task-${digestOf(result)}`;
    const message = { version: VERSION, outline: concat(toBytes(outline)).toBase64(), result };
    const began = performance.now();
    // The longer a task takes, the less often its state is polled.
    const pause = () =>
      sleep(Math.min(250, 2 + (performance.now() - began) / 20), null, { signal });
    for (let sends = 0;; await pause()) {
      const state = await this.#queue.getJobState(jobId);
      this.#sent.add(jobId);
      if (state === "failed" && sends === 0) {
        // This failure is left from a killed run, and its cause may have been mended since.
        await this.#queue.remove(jobId);
        continue;
      }
      if (state === "failed") throw failure((await this.#queue.getJob(jobId))?.failedReason);
      if (state !== "unknown") continue;
      const outcome = await stored<Outcome>(result);
      if (outcome) this.#sent.delete(jobId);
      if (outcome) return outcome;
      if (sends++ === MAX_SENDS) {
        const remedy = isRemote(this.#folder)
          ? "Give every machine the same endpoint"
          : "Put the output on the shared storage, and mount that at the same path on every machine";
        throw clusterFault(`The workers' results do not appear in ${this.#folder}. ${remedy}.`);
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

  /** Takes this run's tasks out of the queue, and the queue's own keys too if it is then empty. */
  async #tidy(): Promise<void> {
    for (const jobId of this.#sent) {
      // A task that a worker is running cannot be removed until it ends.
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
