import type { Batch } from "./format.ts";

/** For a writer that keeps nothing of a batch: spends each once the next is asked for. */
export function* spending(batches: Iterable<Batch>): Generator<Batch> {
  for (const batch of batches) {
    yield batch;
    batch.spend?.();
  }
}
