// Folds that several threads work through together. Each claims the next from a counter in shared
// memory, so no thread waits for another to hand it work.
import { NormballError } from "../../core/errors.ts";
import type { Work } from "../../fit/regression.ts";
import {
  type FoldRequest,
  type FoldScore,
  scoreFold,
} from "../../fit/selection/cross_validation.ts";

export interface FoldQueue {
  requests: FoldRequest[];
  /** Its one entry is the position of the next request that no thread has claimed. */
  next: Int32Array;
}

/** The scores of some folds, by their positions among the requests. */
export type ScoredFolds = Map<number, FoldScore[]>;

export function foldQueue(requests: FoldRequest[]): FoldQueue {
  return { requests, next: new Int32Array(new SharedArrayBuffer(4)) };
}

/** Claims and scores folds until none is left. A fold that cannot be fitted is left out. */
export function* scoreUnclaimedFolds({ requests, next }: FoldQueue): Work<ScoredFolds> {
  const scored: ScoredFolds = new Map();
  for (let i = Atomics.add(next, 0, 1); i < requests.length; i = Atomics.add(next, 0, 1)) {
    try {
      scored.set(i, yield* scoreFold(requests[i]));
    } catch (error) {
      if (!(error instanceof NormballError)) throw error;
    }
  }
  return scored;
}
