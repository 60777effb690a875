import type { Batch } from "./format.ts";

/** For a writer that keeps nothing of a batch: recycles each batch once the next is asked for. */
export function* recycling(batches: Iterable<Batch>): Generator<Batch> {
  for (const batch of batches) {
    yield batch;
    batch.recycle?.();
  }
}
