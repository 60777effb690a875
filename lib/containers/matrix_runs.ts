import { ArgumentError } from "../core/errors.ts";
import { chosenLabels } from "./checkpoint/plan_checkpoint.ts";
import type { Progress } from "../engine/controls.ts";
import type { Effort, Run } from "../engine/run.ts";

/** No more tensors than this for each task under way are begun and not yet done with. */
const AHEAD = 2;

/** Passes on an error. One that blames the options says which tensor they do not suit. */
function naming(label: string, reject: (error: unknown) => void): (error: unknown) => void {
  return (error) => {
    if (error instanceof ArgumentError) error.message = `${label}: ${error.message}`;
    reject(error);
  };
}

/**
 * A run for each chosen tensor of a checkpoint, on the threads of the whole. Work on several goes on
 * at once, as far as the budget allows, so that no thread waits for the end of another's pass.
 */
export class TensorRuns implements AsyncDisposable {
  readonly runs: Run[];
  readonly #whole: Run;
  /** The share of the budget that each may hold. */
  readonly #shares: number[];
  /** What passes over all the tensors at once had taken before. */
  readonly #before: Effort;
  readonly #stop = new AbortController();
  readonly #busy = new Set<Promise<unknown>>();

  /** `alone` gives each tensor the whole budget, and so a turn of its own. */
  constructor(whole: Run, alone: boolean) {
    const { checkpoint, memory } = whole.plan;
    const { chosen } = checkpoint!;
    const own = alone ? memory : memory / 2;
    this.#whole = whole;
    this.#before = chosen.length === 1 ? { reads: 0, threads: 1, rows: 0 } : whole.effort;
    this.#shares = chosen.map(({ plan }) => (alone ? own : Math.min(own, plan.bytes!)) / memory);
    this.runs = chosen.length === 1 ? [whole] : chosen.map(({ plan }, i) => {
      return whole.apart({ ...plan, memory: own }, i, this.#stop.signal);
    });
  }

  /** What they have taken, with one more pass over each if `passOverAll` has made that. */
  effortWith(passOverAll?: Run): Effort {
    const before = this.#before;
    const threads = Math.max(before.threads, passOverAll?.effort.threads ?? 1);
    const effort = { reads: 0, threads, rows: 0 };
    for (const run of this.runs) {
      const last = Number(passOverAll !== undefined && !run.isCached && !this.#whole.isCached);
      effort.reads = Math.max(effort.reads, before.reads + run.effort.reads + last);
      effort.threads = Math.max(effort.threads, run.effort.threads);
      effort.rows += run.plan.rows;
    }
    return effort;
  }

  /**
   * Begins work on the tensors in order. `next` gives each result in turn, and `release` says that
   * the earliest tensor holds no memory any more.
   */
  begin<T>(work: (run: Run, index: number) => Promise<T>): { next(): Promise<T>; release(): void } {
    const { runs } = this;
    const labels = chosenLabels(this.#whole.plan.checkpoint!);
    const results = new Map(runs.map((_, i) => [i, Promise.withResolvers<T>()]));
    let [begun, given, released, held] = [0, 0, 0, 0];
    const hasRoom = (): boolean =>
      begun === released ||
      (held + this.#shares[begun] <= 1 + 1e-9 && begun - released < AHEAD * this.#whole.depth);
    const beginMore = (): void => {
      for (; begun < runs.length && hasRoom() && !this.#stop.signal.aborted; begun++) {
        const { promise, resolve, reject } = results.get(begun)!;
        const busy = work(runs[begun], begun).then(resolve, naming(labels[begun], reject));
        promise.catch(() => {}); // it is reported when its turn comes
        this.#busy.add(busy);
        busy.then(() => this.#busy.delete(busy));
        held += this.#shares[begun];
      }
    };
    beginMore();
    return {
      next: async () => {
        const result = await results.get(given)!.promise;
        results.delete(given++);
        return result;
      },
      release: () => {
        held -= this.#shares[released++];
        beginMore();
      },
    };
  }

  /** Stops the work that an error has left under way. */
  async [Symbol.asyncDispose](): Promise<void> {
    this.#stop.abort();
    await Promise.all(this.#busy);
  }
}

/** Does work, which makes all of its passes, on a table or on each chosen tensor of a checkpoint. */
export async function forEachMatrix<T>(
  whole: Run,
  phase: Progress["phase"],
  work: (run: Run, index: number) => Promise<T>,
  alone = false,
): Promise<{ results: T[]; effort: Effort }> {
  if ((whole.plan.checkpoint?.chosen.length ?? 1) === 1) {
    return { results: [await work(whole, 0)], effort: whole.effort };
  }
  await using tensors = new TensorRuns(whole, alone);
  const advance = whole.follow(phase);
  const { next, release } = tensors.begin(work);
  const results: T[] = [];
  for (const { plan } of tensors.runs) {
    results.push(await next());
    release();
    for (const partition of plan.partitions) advance(partition.rows, partition);
  }
  return { results, effort: tensors.effortWith() };
}
