import { ArgumentError } from "../core/errors.ts";
import type { Progress } from "../engine/controls.ts";
import type { Plan } from "../engine/plan/plan.ts";
import type { Effort, Run } from "../engine/run.ts";

/** For each task that can be under way, work may have begun on this many unreleased matrices. */
const AHEAD = 2;

export interface ChosenMatrices {
  /** Each one's plan, and what messages call it if it has a name. */
  matrices: { plan: Plan; label?: string }[];
}

/**
 * Does some work on each of a container's matrices, in order, with a run for each on the threads of
 * the whole. Several are under way at once, as far as the budget allows, so that no thread waits for
 * the end of another's pass.
 */
export class MatrixRuns<T> implements AsyncDisposable {
  readonly #whole: Run;
  /** Each matrix's run, and the share of the budget that it may hold. */
  readonly #matrices: { run: Run; share: number; label?: string }[];
  readonly #work: (run: Run, index: number) => Promise<T>;
  readonly #results = new Map<number, PromiseWithResolvers<T>>();
  /** What passes over all the matrices at once had taken before. */
  readonly #before: Effort;
  readonly #stop = new AbortController();
  readonly #busy = new Set<Promise<unknown>>();
  #lastPass?: Run;
  #begun = 0;
  #released = 0;

  /** `alone` gives each matrix the whole budget, and so a turn of its own. */
  constructor(
    { matrices }: ChosenMatrices,
    whole: Run,
    work: (run: Run, index: number) => Promise<T>,
    alone: boolean,
  ) {
    const { memory } = whole.plan;
    const memoryEach = alone ? memory : memory / 2;
    const isOnly = matrices.length === 1;
    this.#whole = whole;
    this.#work = work;
    this.#before = isOnly ? { reads: 0, threads: 1, rows: 0 } : whole.effort;
    this.#matrices = isOnly ? [{ run: whole, share: 1 }] : matrices.map(({ plan, label }, i) => ({
      run: whole.concurrentChild({ ...plan, memory: memoryEach }, i, this.#stop.signal),
      share: (alone ? memoryEach : Math.min(memoryEach, plan.bytes!)) / memory,
      label,
    }));
    this.#beginMore();
  }

  /** The work's result for a matrix that has not been released. */
  result(index: number): Promise<T> {
    return this.#resultAt(index).promise;
  }

  /** Says that the earliest matrix is done with and holds no memory, which lets more begin. */
  release(): void {
    this.#results.delete(this.#released++);
    this.#beginMore();
  }

  /** A run for one last pass over all the matrices, which counts toward their effort. */
  passOverAll(plan: Plan): Run {
    return this.#lastPass = this.#whole.withPlan(plan);
  }

  get effort(): Effort {
    const { reads, threads } = this.#before;
    const effort = {
      reads: 0,
      threads: Math.max(threads, this.#lastPass?.effort.threads ?? 1),
      rows: 0,
    };
    for (const { run } of this.#matrices) {
      const readAgain = this.#lastPass !== undefined && !run.isCached && !this.#whole.isCached;
      effort.reads = Math.max(effort.reads, reads + run.effort.reads + Number(readAgain));
      effort.threads = Math.max(effort.threads, run.effort.threads);
      effort.rows += run.effort.rows;
    }
    return effort;
  }

  /** Stops the work that an error has left under way. */
  async [Symbol.asyncDispose](): Promise<void> {
    this.#stop.abort();
    await Promise.all(this.#busy);
  }

  #resultAt(index: number): PromiseWithResolvers<T> {
    return this.#results.getOrInsertComputed(index, () => Promise.withResolvers());
  }

  #hasRoom(): boolean {
    const wanted = this.#matrices.slice(this.#released, this.#begun + 1);
    const held = wanted.reduce((sum, { share }) => sum + share, 0);
    return wanted.length === 1 || (held <= 1 + 1e-9 && wanted.length <= AHEAD * this.#whole.depth);
  }

  #beginMore(): void {
    while (this.#begun < this.#matrices.length && this.#hasRoom() && !this.#stop.signal.aborted) {
      const index = this.#begun++;
      const { run, label } = this.#matrices[index];
      const { promise, resolve, reject } = this.#resultAt(index);
      promise.catch(() => {}); // A failure is reported when its turn comes.
      const busy = this.#work(run, index).then(resolve, (error) => {
        // An error that blames the options says which matrix they do not suit.
        if (label && error instanceof ArgumentError) error.message = `${label}: ${error.message}`;
        reject(error);
      });
      this.#busy.add(busy);
      busy.then(() => this.#busy.delete(busy));
    }
  }
}

/** Does work, which makes all of its own passes, on each matrix. Several show as one pass of `phase`. */
export async function forEachMatrix<T>(
  container: ChosenMatrices,
  whole: Run,
  phase: Progress["phase"],
  work: (run: Run, index: number) => Promise<T>,
  alone = false,
): Promise<{ results: T[]; effort: Effort }> {
  await using runs = new MatrixRuns(container, whole, work, alone);
  const advance = container.matrices.length > 1 ? whole.reportAsOnePass(phase) : undefined;
  const results: T[] = [];
  for (const [index, { plan }] of container.matrices.entries()) {
    results.push(await runs.result(index));
    runs.release();
    for (const partition of plan.partitions) advance?.(partition.rows, partition);
  }
  return { results, effort: runs.effort };
}
