import type { PartSizes } from "../formats/format.ts";
import type { ReadingOptions } from "../options/option_types.ts";
import { parseSize } from "../options/sizes.ts";

/** The values in one batch by default, which then stays in the L2 or L3 cache. */
const CHUNK_VALUES = 1 << 18;

/** The bytes of data that a run may hold at once. */
export function memoryOf({ memory }: ReadingOptions): number {
  return parseSize(memory ?? 128e6 * Math.max(4, navigator.hardwareConcurrency));
}

/** The sizes of partitions. They follow from the budget alone, so threads cannot change results. */
export function partSizes(memory: number): PartSizes {
  return { packed: Math.min(16e6, memory / 4), largest: Math.min(128e6, memory / 2) };
}

/** Rows in a batch. Each of many columns has a fixed cost, which takes some rows to repay. */
export function chunkRowsOf({ chunkRows }: ReadingOptions, cols: number, columns: number): number {
  return chunkRows ??
    Math.max(Math.min(1024, columns), Math.floor(CHUNK_VALUES / Math.max(4, cols)));
}
