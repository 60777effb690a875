import { type Job, UnrecoverableError, Worker } from "bullmq";
import { NormballError } from "../core/errors.ts";
import { buffersIn, sendError } from "../engine/execute/executor.ts";
import { store } from "../engine/execute/plain_data.ts";
import { ThreadPool } from "../engine/execute/thread_pool.ts";
import { VERSION } from "../version.ts";
import { checkTask } from "./check_task.ts";
import {
  addressOf,
  connect,
  isForbidden,
  type Message,
  QUEUE,
  queueOptions,
  redisFault,
} from "./connection.ts";
import { startHeartbeat } from "./heartbeat.ts";
import { withdrawIfClosed } from "./results.ts";
import { resolveRoot } from "./roots.ts";
import { PartReader } from "./shared_parts.ts";
import { WORKER_PASSES } from "./passes.ts";
// Threads load this module by its URL. The empty import makes `deno pack` include it.
import type {} from "./thread.ts";

/** A dead worker's task is given to another after its lock has run out and two checks have seen that. */
const LOCK_MS = 8000, CHECK_MS = 4000;

/** The options of {@linkcode runWorker}. */
export interface WorkerOptions {
  /**
   * The shared storage: folders, `s3://` prefixes or web addresses. The worker reads and writes
   * nothing outside them.
   */
  root: string | string[];
  /**
   * How many tasks to do at once, each on a thread.
   *
   * @default all cores
   */
  threads?: number;
  /** Stops the worker, once it has finished the tasks that it has. */
  signal?: AbortSignal;
  /** Told when the worker is ready, and of each task that it begins and ends. */
  onStatus?: (message: string) => void;
  /** Told of tasks that fail, and of trouble with Redis. */
  onWarning?: (message: string) => void;
}

/**
 * Does tasks from the queue in a Redis, until its signal stops it.
 *
 * @example
 * ```ts ignore
 * import { runWorker } from "@normball/normball/cluster";
 *
 * await runWorker("redis://queue:6379", { root: "/mnt/data" });
 * ```
 */
export async function runWorker(redis: string, options: WorkerOptions): Promise<void> {
  const { threads = navigator.hardwareConcurrency, signal, onStatus, onWarning = () => {} } =
    options;
  const roots = await Promise.all([options.root].flat().map(resolveRoot));
  // Tasks run on threads, so that this one is always free to renew their locks.
  const idle = Array.from({ length: threads }, () => new ThreadPool(WORKER_PASSES, 1, onWarning));
  const parts = new PartReader();

  async function process({ data }: Job<Message>): Promise<void> {
    let pool = idle.pop()!;
    try {
      const checked = await checkTask(data, roots, parts);
      if (!checked) return;
      const { task, result } = checked;
      const label = `${task.pass} of partition ${task.partition.index}`;
      onStatus?.(`began ${label}`);
      const outcome = await pool.run(task);
      await store(result, outcome);
      await withdrawIfClosed(result, outcome);
      for (const buffer of buffersIn(outcome)) buffer.transfer(0);
      onStatus?.(`ended ${label}`);
    } catch (error) {
      const sent = sendError(error);
      onWarning(`A task failed: ${sent.message}`);
      // Bad data stays bad. A dead thread or a failed disk may be this machine's own trouble.
      if (
        error instanceof NormballError && error.code !== "WORKER_FAILED" &&
        error.code !== "IO_FAILED"
      ) {
        throw new UnrecoverableError(JSON.stringify(sent));
      }
      await pool[Symbol.asyncDispose]();
      pool = new ThreadPool(WORKER_PASSES, 1, onWarning);
      throw new Error(JSON.stringify(sent));
    } finally {
      idle.push(pool);
    }
  }

  const address = addressOf(redis);
  const stopped = Promise.withResolvers<unknown>();
  stopped.promise.catch(() => {}); // it is awaited once the worker is ready
  let warnedAt = -Infinity;
  function onError(error: Error): void {
    if (isForbidden(error)) return stopped.reject(error);
    if (performance.now() - warnedAt < LOCK_MS) return;
    warnedAt = performance.now();
    const fault = redisFault(error, address);
    onWarning(fault === error ? `Redis at ${address}: ${error.message}` : fault.message);
  }

  const connection = await connect(redis);
  try {
    await using _heartbeat = await startHeartbeat(connection, onError);
    const worker = new Worker<Message>(QUEUE, process, {
      ...await queueOptions(connection),
      name: VERSION,
      concurrency: threads,
      lockDuration: LOCK_MS,
      stalledInterval: CHECK_MS,
      maxStalledCount: 3,
    });
    worker.on("error", onError);
    try {
      await worker.waitUntilReady();
      idle.forEach((pool) => pool.warm());
      onStatus?.(
        `ready: normball ${VERSION}, ${threads} thread(s), Redis at ${address}, root ${
          roots.join(" and ")
        }`,
      );
      signal?.addEventListener("abort", stopped.resolve);
      if (!signal?.aborted) await stopped.promise;
    } finally {
      // Without Redis there is nobody to hand a finished task to.
      await worker.close(connection.status !== "ready");
    }
  } catch (error) {
    throw redisFault(error, address);
  } finally {
    connection.disconnect();
    for (const pool of idle) await pool[Symbol.asyncDispose]();
  }
}
