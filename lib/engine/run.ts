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
  /** What ends with the run. */
  owned: AsyncDisposable;
}

/** How passes read the partitions, beyond what the plan says. */
export interface ReadSettings {
  /** Keeps what is read in memory for later passes, if it fits beside this many other bytes. */
  cacheBeside?: number;
  own?: boolean;
  storedFor?(partition: Partition): Stored | undefined;
}

export interface PassOptions {
  /** Which partitions to visit. */
  only?(partition: Partition): boolean;
  /** The pass is a look at a few partitions: no read of the input, and no progress. */
  sampleOnly?: boolean;
  /** Nothing is kept after the pass, so it may change the matrix. */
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

interface Tally extends Effort {
  passes: number;
  /** Whether the last pass left the partitions in memory. */
  kept: boolean;
}

/** Makes passes over a plan's data set. */
export class Run implements AsyncDisposable {
  readonly plan: Plan;
  readonly #resources: RunResources;
  #settings: ReadSettings = {};
  #tally: Tally = { reads: 0, threads: 1, rows: 0, passes: 0, kept: false };

  constructor(plan: Plan, resources: RunResources) {
    this.plan = plan;
    this.#resources = resources;
  }

  get effort(): Effort {
    const { reads, threads, rows } = this.#tally;
    return { reads, threads, rows };
  }

  /** Whether partitions stay in memory, so that a further pass costs no read. */
  get canCache(): boolean {
    const { bytes, memory } = this.plan;
    const needed = (bytes ?? Infinity) * (this.#settings.own ? 2 : 1) +
      (this.#settings.cacheBeside ?? Infinity);
    return this.#resources.scheduler.keeps && needed <= memory;
  }

  /** Whether the last pass has left them there. */
  get isCached(): boolean {
    return this.#tally.kept;
  }

  readonly warn = (message: string): void => this.#resources.controls.onWarning?.(message);

  /** Passes over another plan's data set, by the same means. */
  over(plan: Plan): Run {
    const run = new Run(plan, this.#resources);
    run.#tally.passes = this.#tally.passes;
    return run;
  }

  /** The same, for one of several plans: what it remembers is under a key, and it shows no progress. */
  apart(plan: Plan, key: unknown, stop: AbortSignal): Run {
    const { controls: { signal, onWarning }, memo } = this.#resources;
    const run = new Run(plan, {
      ...this.#resources,
      controls: { onWarning, signal: signal ? AbortSignal.any([signal, stop]) : stop },
      memo: memo && ((own, compute) => memo([key, own], compute)),
    });
    run.#settings = this.#settings;
    return run;
  }

  /** Shows as one pass the work that other runs do on its partitions. Returns what counts each. */
  follow(phase: Progress["phase"]): (rows: number, partition: Partition) => void {
    return this.#begin(phase, () => true, false);
  }

  /** The same run, reading in another manner. */
  reading(settings: ReadSettings): Run {
    const run = new Run(this.plan, this.#resources);
    run.#settings = { ...this.#settings, ...settings };
    run.#tally = this.#tally;
    return run;
  }

  /** How many tasks are under way at once. */
  get depth(): number {
    return this.#resources.scheduler.depth;
  }

  /** Has a parcel written by whoever holds it: the executor of the partition that it was made from. */
  async writeDeferred(partition: Partition, write: DeferredWrite): Promise<DeferredWriteResult> {
    const { chunkRows, cols, nulls } = this.plan;
    const task = {
      pass: DEFERRED_WRITE,
      request: write,
      partition: { ...partition, content: undefined, place: null },
      reading: { chunkRows, cols, nulls, keep: false },
    };
    const executor = this.#resources.scheduler.executorFor(partition);
    return (await abortable(executor.run(task), this.#resources.controls.signal))
      .value as DeferredWriteResult;
  }

  /** A result may tell of each partition, so it serves only a run that cuts the rows alike. */
  remember<T>(key: unknown, compute: () => Promise<T>): Promise<T> {
    const { memo } = this.#resources;
    if (!memo) return compute();
    return memo([this.plan.partitions.map(({ rows, bytes }) => [rows, bytes]), key], compute);
  }

  /**
   * Makes a pass. Results come in the order of the partitions, wherever they were computed. The
   * arrays in a result are given back when the next is asked for.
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
    const keep = this.canCache && !last;
    const advance = sampleOnly ? undefined : this.#begin(phase, only, keep);
    const outcomes = inOrder(this.#partitions(only), scheduler.depth, async (partition) => {
      const { chunkRows, cols } = partition.layout ?? this.plan;
      const reading = { chunkRows, cols, nulls, keep, own, stored: storedFor?.(partition) };
      const task = { pass: pass.name, request: requestFor(partition), partition, reading };
      const ahead = this.#aheadOf(partition, only);
      return [await this.#attempt(ahead ? { ...task, ahead } : task), partition] as const;
    });
    let file = { index: 0, rows: 0 };
    for await (const [outcome, partition] of outcomes) {
      controls.signal?.throwIfAborted();
      if (partition.fileIndex !== file.index) file = { index: partition.fileIndex, rows: 0 };
      if (outcome instanceof RowFault) {
        // The full pass that follows a glance finds the first fault, and knows its row.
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

  /** Counts a pass, and returns what counts each of its partitions. */
  #begin(
    phase: Progress["phase"],
    only: (partition: Partition) => boolean,
    keep: boolean,
  ): (rows: number, partition: Partition) => void {
    const { plan } = this;
    const { onProgress } = this.#resources.controls;
    const tally = this.#tally;
    if (!tally.kept) tally.reads++;
    tally.kept = keep;
    tally.rows = 0;
    tally.passes++;
    const total = plan.partitions.filter(only).reduce((sum, each) => sum + sizeOf(each, plan), 0);
    const fixed = { phase, pass: tally.passes, totalBytes: plan.bytes === null ? null : total };
    let bytes = 0;
    onProgress?.({ ...fixed, rows: 0, bytes });
    return (rows, partition) => {
      tally.rows += rows;
      bytes += sizeOf(partition, plan);
      onProgress?.({ ...fixed, rows: tally.rows, bytes });
    };
  }

  /** Only an executor that keeps knows who gets which partition. */
  #aheadOf(partition: Partition, only: (partition: Partition) => boolean): Task["ahead"] {
    const { keeps, width } = this.#resources.scheduler.executorFor(partition);
    const { partitions, memory } = this.plan;
    if (!keeps) return undefined;
    return aheadOf(partition, after(partitions, partition).filter(only), width, memory);
  }

  /** A fault in a row is returned, since only its turn tells how many rows came before. */
  async #attempt(task: Task): Promise<Outcome | RowFault> {
    const executor = this.#resources.scheduler.executorFor(task.partition);
    this.#resources.controls.signal?.throwIfAborted();
    try {
      const outcome = await abortable(executor.run(task), this.#resources.controls.signal);
      const busy = Math.min(executor.width, serialOf(task.partition) + 1);
      this.#tally.threads = Math.max(this.#tally.threads, busy);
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
