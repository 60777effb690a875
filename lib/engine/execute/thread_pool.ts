import { isRemote } from "../../storage/paths.ts";
import type { Executor } from "./executor.ts";
import { inlineExecutor } from "./inline_executor.ts";
import { FEW, type HeadStart } from "./own_process.ts";
import { serialOf } from "../plan/partition.ts";
import type { PassSet } from "./pass.ts";
import { DEFERRED_WRITE } from "../write/pending_writes.ts";
import type { Outcome, Task } from "./task.ts";
import { Thread } from "./thread.ts";

/** The calling thread hands nothing out while it computes, so the others need the longer queues. */
const CALLER_WEIGHT = 1.5;

/** Runs tasks on a fixed number of threads, or on this one alone if others cannot start. */
export class ThreadPool implements Executor {
  readonly canCache = true;
  #width: number;
  #failed = false;
  /** Whether the calling thread is the last of them. */
  #computes: boolean;
  readonly #entry: string;
  readonly #threads: Thread[];
  readonly #inline: Executor;
  readonly #warn: (message: string) => void;
  /** The weight of the tasks that each thread has under way. */
  readonly #loads: number[] = [];
  /** By partition: the thread of its last task, and whether it has been cached. */
  readonly #places = new Map<number, number>();
  readonly #cached = new Set<number>();

  constructor(passes: PassSet, width: number, warn: (message: string) => void, start?: HeadStart) {
    this.#width = width;
    this.#computes = start?.computes ?? false;
    this.#entry = passes.entry;
    this.#threads = start?.threads ?? [];
    this.#inline = inlineExecutor(passes);
    this.#warn = warn;
  }

  get width(): number {
    return this.#failed ? 1 : this.#width;
  }

  get #workers(): number {
    return this.#width - Number(this.#computes);
  }

  /** Lowers the width, before the first task. A pool of one is not used, so no thread stays. */
  narrow(width: number): void {
    this.#width = Math.max(1, Math.min(this.#width, width));
    for (const thread of this.#threads.splice(this.#width > 1 ? this.#workers : 0)) thread.stop();
  }

  /** Keeps the calling thread from computing. Call it before the first task. */
  spareCaller(): void {
    this.#computes = false;
  }

  /** Starts some threads ahead of need, so that they load while the caller plans. */
  warm(): void {
    for (let i = 0; i < Math.min(FEW, this.#workers); i++) {
      this.#threads[i] ??= new Thread(this.#entry);
    }
  }

  async run(task: Task): Promise<Outcome> {
    const place = this.#placeFor(task);
    const weight = Number(task.pass !== DEFERRED_WRITE) *
      (place === this.#workers ? CALLER_WEIGHT : 1);
    this.#loads[place] = (this.#loads[place] ?? 0) + weight;
    try {
      return await this.#runAt(place, task);
    } finally {
      this.#loads[place] -= weight;
    }
  }

  [Symbol.asyncDispose](): Promise<void> {
    this.#threads.forEach((thread) => thread.stop());
    return Promise.resolve();
  }

  /**
   * Threads are seldom equally fast, so a task goes to the one that has least to do. But a partition
   * that is cached or prefetched has a fixed thread, and a deferred write goes where its bytes are.
   */
  #placeFor({ pass, partition, reading }: Task): number {
    const serial = serialOf(partition);
    let place = serial % this.#width;
    if (pass === DEFERRED_WRITE) return this.#places.get(serial) ?? place;
    if (reading.cache) this.#cached.add(serial);
    const free = !this.#cached.has(serial) && !isRemote(partition.file.path);
    for (let other = 0; free && other < this.#width; other++) {
      if ((this.#loads[other] ?? 0) < (this.#loads[place] ?? 0)) place = other;
    }
    this.#places.set(serial, place);
    return place;
  }

  async #runAt(place: number, task: Task): Promise<Outcome> {
    if (place === this.#workers) return await this.#inline.run(task);
    const thread = this.#threads[place] ??= new Thread(this.#entry);
    try {
      return await thread.run(task);
    } catch (error) {
      if (thread.obstacle === undefined) throw error;
    }
    this.#failed = true;
    this.#warn(`Worker threads cannot start, so this runs on one (${thread.obstacle}).`);
    return await this.#inline.run(task);
  }
}
