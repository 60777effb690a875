// What follows from the memory budget.
import type { PartSizes } from "../../formats/format.ts";

/** The values in one batch by default, which then stays in the L2 or L3 cache. */
const CHUNK_VALUES = 1 << 18;

/** The sizes of partitions. They follow from the budget alone, so threads cannot change results. */
export function partSizes(memory: number): PartSizes {
  return { packed: Math.min(16e6, memory / 4), largest: Math.min(128e6, memory / 2) };
}

/** Rows in a batch. Each of many columns has a fixed cost, which takes some rows to repay. */
export function chunkRowsFor(cols: number, columns: number): number {
  return Math.max(Math.min(1024, columns), Math.floor(CHUNK_VALUES / Math.max(4, cols)));
}

/** How many threads the budget feeds. Each holds a partition twice: as read, and as written. */
export function threadsAfforded(memory: number, largest: number): number {
  return Math.max(2, Math.floor(memory / (2 * largest)));
}
