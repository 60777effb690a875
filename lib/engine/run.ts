import { placed, RowFault } from "../storage/faults.ts";
import type { Delivery, Receipt } from "../storage/parcels.ts";
import { abortable } from "./execute/abortable.ts";
import type { Controls, Progress } from "./controls.ts";
import type { Crew } from "./execute/scheduler.ts";
import { buffersIn } from "./execute/executor.ts";
import { inOrder } from "./execute/in_order.ts";
import { type Partition, serialOf } from "./plan/partition.ts";
import type { Pass, PassSet } from "./execute/pass.ts";
import { type Plan, sizeOf } from "./plan/plan.ts";
import { after, aheadOf } from "./read/prefetch.ts";
import { DELIVER } from "./write/pending_writes.ts";
import type { Outcome, Stored, Task } from "./execute/task.ts";

/** Returns what `compute` returned for this key in an earlier run, or else computes it. */
export type Memo = <T>(key: unknown, compute: () => Promise<T>) => Promise<T>;

/** What a run works with. */
export interface Means {
  passes: PassSet;
  crew: Crew;
  controls: Controls;
  /** Keeps the results of finished passes, for a run that is started again. */
  memo?: Memo;
  /** What ends with the run. */
  owned: AsyncDisposable;
}

/** How passes read the partitions, beyond what the plan says. */
export interface Manner {
  /** Keeps what is read in memory for later passes, if it fits beside this many other bytes. */
  keepBeside?: number;
  own?: boolean;
  storedFor?(partition: Partition): Stored | undefined;
}

export interface PassOptions {
  /** Which partitions to visit. */
  only?(partition: Partition): boolean;
  /** The pass is a look at a few partitions: no read of the input, and no progress. */
  glance?: boolean;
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
  readonly #means: Means;
  #manner: Manner = {};
  #tally: Tally = { reads: 0, threads: 1, rows: 0, passes: 0, kept: false };

  constructor(plan: Plan, means: Means) {
    this.plan = plan;
    this.#means = means;
  }

  get effort(): Effort {
    const { reads, threads, rows } = this.#tally;
    return { reads, threads, rows };
  }

  /** Whether partitions stay in memory, so that a further pass costs no read. */
  get keeps(): boolean {
    const { bytes, memory } = this.plan;
    const needed = (bytes ?? Infinity) * (this.#manner.own ? 2 : 1) +
      (this.#manner.keepBeside ?? Infinity);
    return this.#means.crew.keeps && needed <= memory;
  }

  /** Whether the last pass has left them there. */
  get holds(): boolean {
    return this.#tally.kept;
  }

  readonly warn = (message: string): void => this.#means.controls.onWarning?.(message);

  /** Passes over another plan's data set, by the same means. */
  over(plan: Plan): Run {
    const run = new Run(plan, this.#means);
    run.#tally.passes = this.#tally.passes;
    return run;
  }

  /** The same, for one of several plans: what it remembers is under a key, and it shows no progress. */
  apart(plan: Plan, key: unknown, stop: AbortSignal): Run {
    const { controls: { signal, onWarning }, memo } = this.#means;
    return new Run(plan, {
      ...this.#means,
      controls: { onWarning, signal: signal ? AbortSignal.any([signal, stop]) : stop },
      memo: memo && ((own, compute) => memo([key, own], compute)),
    });
  }

  /** Shows as one pass the work that other runs do on its partitions. Returns what counts each. */
  follow(phase: Progress["phase"]): (rows: number, partition: Partition) => void {
    return this.#begin(phase, () => true, false);
  }

  /** The same run, reading in another manner. */
  reading(manner: Manner): Run {
    const run = new Run(this.plan, this.#means);
    run.#manner = { ...this.#manner, ...manner };
    run.#tally = this.#tally;
    return run;
  }

  /** How many tasks are under way at once. */
  get depth(): number {
    return this.#means.crew.depth;
  }

  /** Has a parcel written by whoever holds it: the executor of the partition that it was made from. */
  async deliver(partition: Partition, delivery: Delivery): Promise<Receipt> {
    const { chunkRows, cols, nulls } = this.plan;
    const task = {
      pass: DELIVER,
      request: delivery,
      partition: { ...partition, content: undefined, place: null },
      reading: { chunkRows, cols, nulls, keep: false },
    };
    const executor = this.#means.crew.executorFor(partition);
    return (await abortable(executor.run(task), this.#means.controls.signal)).value as Receipt;
  }

  /** A result may tell of each partition, so it serves only a run that cuts the rows alike. */
  remember<T>(key: unknown, compute: () => Promise<T>): Promise<T> {
    const { memo } = this.#means;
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
    { only = () => true, glance = false, last = false }: PassOptions = {},
  ): AsyncGenerator<[Result, Partition]> {
    const { passes, crew, controls } = this.#means;
    const { nulls } = this.plan;
    const { own, storedFor } = this.#manner;
    const name = Object.keys(passes.byName).find((name) => passes.byName[name] === pass)!;
    const keep = this.keeps && !last;
    const advance = glance ? undefined : this.#begin(phase, only, keep);
    const outcomes = inOrder(this.#partitions(only), crew.depth, async (partition) => {
      const { chunkRows, cols } = partition.tensor ?? this.plan;
      const reading = { chunkRows, cols, nulls, keep, own, stored: storedFor?.(partition) };
      const task = { pass: name, request: requestFor(partition), partition, reading };
      const ahead = this.#aheadOf(partition, only);
      return [await this.#attempt(ahead ? { ...task, ahead } : task), partition] as const;
    });
    let file = { index: 0, rows: 0 };
    for await (const [outcome, partition] of outcomes) {
      controls.signal?.throwIfAborted();
      if (partition.fileIndex !== file.index) file = { index: partition.fileIndex, rows: 0 };
      if (outcome instanceof RowFault) {
        // The full pass that follows a glance finds the first fault, and knows its row.
        if (glance) continue;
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
    await this.#means.owned[Symbol.asyncDispose]();
  }

  /** Counts a pass, and returns what counts each of its partitions. */
  #begin(
    phase: Progress["phase"],
    only: (partition: Partition) => boolean,
    keep: boolean,
  ): (rows: number, partition: Partition) => void {
    const { plan } = this;
    const { onProgress } = this.#means.controls;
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
    const { keeps, width } = this.#means.crew.executorFor(partition);
    const { partitions, memory } = this.plan;
    if (!keeps) return undefined;
    return aheadOf(partition, after(partitions, partition).filter(only), width, memory);
  }

  /** A fault in a row is returned, since only its turn tells how many rows came before. */
  async #attempt(task: Task): Promise<Outcome | RowFault> {
    const executor = this.#means.crew.executorFor(task.partition);
    this.#means.controls.signal?.throwIfAborted();
    try {
      const outcome = await abortable(executor.run(task), this.#means.controls.signal);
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
