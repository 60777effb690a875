// Cross-validation on several threads. A fold's scores depend on its request alone, so the threads
// cannot change a result.
import type { Task } from "../../engine/execute/task.ts";
import { Thread } from "../../engine/execute/thread.ts";
import type { Sample } from "../../fit/designs/samples.ts";
import type { Work } from "../../fit/regression.ts";
import {
  type FoldRequest,
  type FoldScore,
  scoreFold,
} from "../../fit/selection/cross_validation.ts";
import { type FoldQueue, foldQueue, type ScoredFolds, scoreUnclaimedFolds } from "./fold_queue.ts";
// Threads load this module by its URL. The empty import makes `deno pack` include it.
import type {} from "./fold_thread.ts";

function sharedCopy<T extends Float32Array | Float64Array | Int32Array>(values: T): T {
  const ArrayType = values.constructor as new (buffer: SharedArrayBuffer) => T;
  const copy = new ArrayType(new SharedArrayBuffer(values.byteLength));
  copy.set(values);
  return copy;
}

/** Moves the samples' large arrays into shared memory, so that all threads read the one copy. */
export function shareSamples(folded: Sample[][]): void {
  for (const sample of folded.flat()) {
    if ("data" in sample) sample.data = sharedCopy(sample.data);
    else sample.scatter = sharedCopy(sample.scatter);
    if ("data" in sample && sample.sparse) {
      sample.sparse.values = sharedCopy(sample.sparse.values);
      sample.sparse.indices = sharedCopy(sample.sparse.indices);
    }
  }
}

/** Worker threads that score folds, joined by the calling thread once it has nothing else to do. */
export class FoldPool implements Disposable {
  readonly #workers: Thread[];
  readonly #warn: (message: string) => void;

  /** The calling thread is one of the `threads`. */
  constructor(threads: number, warn: (message: string) => void) {
    this.#workers = Array.from(
      { length: threads - 1 },
      () => new Thread("commands/fit/fold_thread"),
    );
    this.#warn = warn;
  }

  /** Starts the workers on some folds at once. The work that it returns gives all their scores. */
  readonly run = (requests: FoldRequest[]): Work<FoldScore[][]> => {
    const queue = foldQueue(requests);
    const scored: ScoredFolds = new Map();
    const running = new Set<Promise<void>>();
    for (const worker of this.#workers) {
      // A fold belongs to no partition, so its task has only the request.
      const reply = worker.run({ request: queue } as Task).then(
        ({ value }) => (value as ScoredFolds).forEach((scores, i) => scored.set(i, scores)),
        (error) => this.#warn(`A thread of cross-validation is lost. ${error.message}`),
      ).finally(() => running.delete(reply));
      running.add(reply);
    }
    return this.#finish(queue, scored, running);
  };

  [Symbol.dispose](): void {
    this.#workers.forEach((worker) => worker.stop());
  }

  *#finish(
    queue: FoldQueue,
    scored: ScoredFolds,
    running: Set<Promise<void>>,
  ): Work<FoldScore[][]> {
    (yield* scoreUnclaimedFolds(queue)).forEach((scores, i) => scored.set(i, scores));
    while (scored.size < queue.requests.length && running.size > 0) yield Promise.race(running);
    // A fold that has failed anywhere is fitted again here, in order, so the error is always the same.
    const all: FoldScore[][] = [];
    for (const [i, request] of queue.requests.entries()) {
      all.push(scored.get(i) ?? (yield* scoreFold(request)));
    }
    return all;
  }
}
