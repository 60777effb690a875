import {
  BLOCK,
  HIGH_COUNT,
  HIGH_LEVEL,
  LARGEST,
  LOW_COUNT,
  LOW_LEVEL,
  TOTAL,
} from "../constants.ts";
import type { ColumnStore } from "../kernel_types.ts";
import { addAt } from "../rounding.ts";
import type { Floats, Matrix } from "../types.ts";

/** One column's magnitudes in a block of rows, and those of them that are listed. */
const block = new Float64Array(BLOCK);
const pairs = new Float64Array(2 * BLOCK + 2);

/** Reads a block of rows at a time, so that one column's cache lines serve the next too. */
export function readColumns(matrix: Matrix, store: ColumnStore): void {
  for (let top = 0; top < matrix.rows; top += BLOCK) readBlock(matrix, top, store);
}

function readBlock({ data, rows, cols }: Matrix, top: number, store: ColumnStore): void {
  const { fields, room } = store;
  const height = Math.min(BLOCK, rows - top);
  for (let col = 0; col < cols; col++) {
    for (let i = 0, at = top * cols + col; i < height; i++, at += cols) {
      block[i] = Math.abs(data[at]);
    }
    if (fields[LARGEST].length > 0) measure(fields, col, height);
    if (fields[LOW_LEVEL].length === 0) continue;
    const overLow = tallyAbove(fields, LOW_LEVEL, col, height);
    const overHigh = tallyAbove(fields, HIGH_LEVEL, col, height);
    if (overLow === overHigh || fields[LOW_COUNT][col] - fields[HIGH_COUNT][col] > room) continue;
    store.list(listInside(fields[LOW_LEVEL][col], fields[HIGH_LEVEL][col], height), col);
  }
}

function measure(fields: Float64Array[], col: number, height: number): void {
  let largest = fields[LARGEST][col];
  let sum = 0;
  for (let i = 0; i < height; i++) {
    if (block[i] > largest) largest = block[i];
    sum += block[i];
  }
  fields[LARGEST][col] = largest;
  addAt(fields[TOTAL], fields[TOTAL + 1], col, sum);
}

/** Adds the magnitudes above the level in `field` to the fields after it. Returns their count. */
function tallyAbove(fields: Float64Array[], field: number, col: number, height: number): number {
  const level = fields[field][col];
  let count = 0;
  let sum = 0;
  for (let i = 0; i < height; i++) {
    const over = Number(block[i] > level);
    count += over;
    sum += over * block[i];
  }
  fields[field + 1][col] += count;
  addAt(fields[field + 2], fields[field + 3], col, sum);
  return count;
}

function listInside(low: number, high: number, height: number): Float64Array {
  let end = 0;
  for (let i = 0; i < height; i++) {
    pairs[end + 1] = block[i];
    end += 2 * (Number(block[i] > low) & Number(block[i] <= high));
  }
  return pairs.subarray(0, end);
}

export function clipColumns({ data, rows, cols }: Matrix, caps: Floats, out: Floats): void {
  const choices = new Float64Array(3);
  for (let row = 0, at = 0; row < rows; row++) {
    for (let col = 0; col < cols; col++, at++) {
      const value = choices[0] = data[at], high = choices[1] = caps[col];
      const low = choices[2] = 0 - high;
      out[at] = choices[Number(value > high) | Number(value < low) << 1];
    }
  }
}
