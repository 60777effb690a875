import { placed, RowFault } from "../storage/faults.ts";
import type { DeferredWrite, DeferredWriteResult } from "../storage/deferred_writes.ts";
import { abortable } from "./execute/abortable.ts";
import type { Controls, Progress } from "./controls.ts";
import type { Scheduler } from "./execute/scheduler.ts";
import { buffersIn } from "./execute/executor.ts";
import { inOrder } from "./execute/in_order.ts";
import { type Partition, serialOf } from "./plan/partition.ts";
import type { Pass } from "./execute/pass.ts";
import { type Plan, sizeOf } from "./plan/plan.ts";
import { after, aheadOf } from "./read/prefetch.ts";
import { DEFERRED_WRITE } from "./write/pending_writes.ts";
import type { Outcome, Stored, Task } from "./execute/task.ts";

/** Returns what `compute` returned for this key in an earlier run, or else computes it. */
export type Memo = <T>(key: unknown, compute: () => Promise<T>) => Promise<T>;

/** What a run works with. */
export interface RunResources {
  scheduler: Scheduler;
  controls: Controls;
  /** Keeps the results of finished passes, for a run that is started again. */
  memo?: Memo;
  /** The threads and temporary files, which end with the run. */
  owned: AsyncDisposable;
}

/** How passes read the partitions, beyond what the plan says. */
export interface ReadSettings {
  /** Caches the partitions in memory for later passes, if they fit beside this many other bytes. */
  cacheBeside?: number;
  /** Whether chunks also hold the matrix's columns in their own types. */
  own?: boolean;
  /** Which of a partition's columns need not be decoded. */
  storedFor?(partition: Partition): Stored | undefined;
}

export interface PassOptions {
  /** Which partitions to visit. */
  only?(partition: Partition): boolean;
  /** The pass only samples a few partitions, so it counts as no read and shows no progress. */
  sampleOnly?: boolean;
  /** No later pass needs the cache, so this one may change the matrix in place. */
  last?: boolean;
}

/** What a run has taken so far. */
export interface Effort {
  /** How many times the input has been read in full. */
  reads: number;
  /** The most threads that have computed at once. */
  threads: number;
  /** The rows of the last pass. */
  rows: number;
}

/** What the views of one run count together. */
interface Counters extends Effort {
  passes: number;
  /** Whether the last pass left the partitions in memory. */
  cached: boolean;
}

/** Makes passes over a plan's data set. */
export class Run implements AsyncDisposable {
  readonly plan: Plan;
  readonly #resources: RunResources;
  #settings: ReadSettings = {};
  #counters: Counters = { reads: 0, threads: 1, rows: 0, passes: 0, cached: false };

  constructor(plan: Plan, resources: RunResources) {
    this.plan = plan;
    this.#resources = resources;
  }

  get effort(): Effort {
    const { reads, threads, rows } = this.#counters;
    return { reads, threads, rows };
  }

  /** Whether the partitions fit in the cache, so that a further pass would cost no read. */
  get canCache(): boolean {
    const { bytes, memory } = this.plan;
    const needed = (bytes ?? Infinity) * (this.#settings.own ? 2 : 1) +
      (this.#settings.cacheBeside ?? Infinity);
    return this.#resources.scheduler.canCache && needed <= memory;
  }

  /** Whether the last pass has left the partitions in the cache. */
  get isCached(): boolean {
    return this.#counters.cached;
  }

  readonly warn = (message: string): void => this.#resources.controls.onWarning?.(message);

  /** A run over another plan's data set, on the same threads. Its read settings start anew. */
  withPlan(plan: Plan): Run {
    const run = new Run(plan, this.#resources);
    run.#counters.passes = this.#counters.passes;
    return run;
  }

  /**
   * A run over one of several plans that are under way at once. It shows no progress, ends on `stop`,
   * and remembers its results apart from the others', under `key`.
   */
  concurrentChild(plan: Plan, key: unknown, stop: AbortSignal): Run {
    const { controls: { signal, onWarning }, memo } = this.#resources;
    const run = new Run(plan, {
      ...this.#resources,
      controls: { onWarning, signal: signal ? AbortSignal.any([signal, stop]) : stop },
      memo: memo && ((own, compute) => memo([key, own], compute)),
    });
    run.#settings = this.#settings;
    return run;
  }

  /** Shows the work of runs made by `concurrentChild` as one pass. Call the result for each finished partition. */
  reportAsOnePass(phase: Progress["phase"]): (rows: number, partition: Partition) => void {
    return this.#begin(phase, () => true, false);
  }

  /** A view of this run with other settings. It shares the threads, the cache and the counts. */
  withReadSettings(settings: ReadSettings): Run {
    const run = new Run(this.plan, this.#resources);
    run.#settings = { ...this.#settings, ...settings };
    run.#counters = this.#counters;
    return run;
  }

  /** A view that caches the partitions for later passes, if they fit beside so many other bytes. */
  cachingBeside(reservedBytes: number): Run {
    return this.withReadSettings({ cacheBeside: reservedBytes });
  }

  /** How many tasks are under way at once. */
  get depth(): number {
    return this.#resources.scheduler.depth;
  }

  /** Has pending bytes written by the executor that encoded them from `partition`, and holds them. */
  async writeDeferred(partition: Partition, write: DeferredWrite): Promise<DeferredWriteResult> {
    const { chunkRows, cols, nulls } = this.plan;
    const task = {
      pass: DEFERRED_WRITE,
      request: write,
      partition: { ...partition, content: undefined, place: null },
      reading: { chunkRows, cols, nulls, cache: false },
    };
    const executor = this.#resources.scheduler.executorFor(partition);
    return (await abortable(executor.run(task), this.#resources.controls.signal))
      .value as DeferredWriteResult;
  }

  /**
   * Computes a result, unless an interrupted job has stored it. A result may refer to partitions, so it
   * is reused only by a run that divides the rows in the same way.
   */
  remember<T>(key: unknown, compute: () => Promise<T>): Promise<T> {
    const { memo } = this.#resources;
    if (!memo) return compute();
    return memo([this.plan.partitions.map(({ rows, bytes }) => [rows, bytes]), key], compute);
  }

  /**
   * Makes a pass. Results come in the order of the partitions, wherever they were computed. The
   * arrays in a result are freed when the next is asked for, so copy what must last.
   */
  async *pass<Request, Result>(
    pass: Pass<Request, Result>,
    phase: Progress["phase"],
    requestFor: (partition: Partition) => NoInfer<Request>,
    { only = () => true, sampleOnly = false, last = false }: PassOptions = {},
  ): AsyncGenerator<[Result, Partition]> {
    const { scheduler, controls } = this.#resources;
    const { nulls } = this.plan;
    const { own, storedFor } = this.#settings;
    const cache = this.canCache && !last;
    const advance = sampleOnly ? undefined : this.#begin(phase, only, cache);
    const outcomes = inOrder(this.#partitions(only), scheduler.depth, async (partition) => {
      const { chunkRows, cols } = partition.layout ?? this.plan;
      const reading = { chunkRows, cols, nulls, cache, own, stored: storedFor?.(partition) };
      const task = { pass: pass.name, request: requestFor(partition), partition, reading };
      const ahead = this.#aheadOf(partition, only);
      return [await this.#attempt(ahead ? { ...task, ahead } : task), partition] as const;
    });
    let file = { index: 0, rows: 0 };
    for await (const [outcome, partition] of outcomes) {
      controls.signal?.throwIfAborted();
      if (partition.fileIndex !== file.index) file = { index: partition.fileIndex, rows: 0 };
      if (outcome instanceof RowFault) {
        // The full pass that follows a sample finds the first fault, and knows its row.
        if (sampleOnly) continue;
        throw placed(outcome, partition.file.label, file.rows);
      }
      file.rows += outcome.rows;
      yield [outcome.value as Result, partition];
      if (!partition.content) buffersIn(outcome).forEach((buffer) => buffer.transfer(0));
      advance?.(outcome.rows, partition);
    }
    controls.signal?.throwIfAborted();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#resources.owned[Symbol.asyncDispose]();
  }

  /** Counts a pass, and returns a function to call for each finished partition. */
  #begin(
    phase: Progress["phase"],
    only: (partition: Partition) => boolean,
    cache: boolean,
  ): (rows: number, partition: Partition) => void {
    const { plan } = this;
    const { onProgress } = this.#resources.controls;
    const counters = this.#counters;
    if (!counters.cached) counters.reads++;
    counters.cached = cache;
    counters.rows = 0;
    counters.passes++;
    const total = plan.partitions.filter(only).reduce((sum, each) => sum + sizeOf(each, plan), 0);
    const fixed = { phase, pass: counters.passes, totalBytes: plan.bytes === null ? null : total };
    let bytes = 0;
    onProgress?.({ ...fixed, rows: 0, bytes });
    return (rows, partition) => {
      counters.rows += rows;
      bytes += sizeOf(partition, plan);
      onProgress?.({ ...fixed, rows: counters.rows, bytes });
    };
  }

  /** Prefetching needs a fixed thread for each partition, which only a caching executor has. */
  #aheadOf(partition: Partition, only: (partition: Partition) => boolean): Task["ahead"] {
    const { canCache, width } = this.#resources.scheduler.executorFor(partition);
    const { partitions, memory } = this.plan;
    if (!canCache) return undefined;
    return aheadOf(partition, after(partitions, partition).filter(only), width, memory);
  }

  /** A fault in a row is returned, not thrown: its row number is known only after the earlier partitions. */
  async #attempt(task: Task): Promise<Outcome | RowFault> {
    const executor = this.#resources.scheduler.executorFor(task.partition);
    this.#resources.controls.signal?.throwIfAborted();
    try {
      const outcome = await abortable(executor.run(task), this.#resources.controls.signal);
      const busy = Math.min(executor.width, serialOf(task.partition) + 1);
      this.#counters.threads = Math.max(this.#counters.threads, busy);
      return outcome;
    } catch (error) {
      if (error instanceof RowFault) return error;
      throw error;
    }
  }

  async *#partitions(only: (partition: Partition) => boolean): AsyncGenerator<Partition> {
    for await (const partition of this.plan.dataset.partitions) {
      if (only(partition)) yield partition;
    }
  }
}
