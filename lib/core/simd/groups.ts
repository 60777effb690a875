// Drives the kernels of group OWL, which measure and scale whole rows or columns, a tile at a time.
import { PLAIN_SUM } from "../constants.ts";
import type { GroupKernels } from "../kernel_types.ts";
import { addAt } from "../rounding.ts";
import type { Floats, Matrix } from "../types.ts";
import { Arena, CLIP_BYTES } from "./arena.ts";

/** Short rows are laid end to end, up to this many values, to give the column kernels long loops. */
const PERIOD = 1024;

interface Tile {
  arena: Arena;
  /** Room for `height` rows of floats of `width` bits. */
  values: Floats;
  height: number;
  width: 32 | 64;
}

/** Opens a tile whose height is a multiple of `unit` rows, with room for `spare` more bytes. */
function openTile({ data, rows, cols }: Matrix, unit = 1, spare = 0): Tile {
  const rowBytes = cols * data.BYTES_PER_ELEMENT;
  const units = Math.min(Math.ceil(rows / unit), Math.floor(CLIP_BYTES / (unit * rowBytes)));
  const height = unit * Math.max(1, units);
  const arena = Arena.open(height * rowBytes + spare);
  const width = data instanceof Float32Array ? 32 : 64;
  return { arena, height, width, values: arena.takeLike(data, height * cols) };
}

/** A tile for the column kernels, with a number for each value of `repeats` rows. */
function openColumnTile(matrix: Matrix): Tile & { numbers: Float64Array; repeats: number } {
  const { rows, cols } = matrix;
  const repeats = Math.max(1, Math.min(rows >> 3, Math.floor(PERIOD / cols)));
  const tile = openTile(matrix, repeats, 8 * repeats * cols);
  return { ...tile, repeats, numbers: tile.arena.take(Float64Array, repeats * cols) };
}

function rowLengths(matrix: Matrix, out: Float64Array): void {
  const { data, rows, cols } = matrix;
  const { arena, values, height, width } = openTile(matrix);
  const lengths = arena.take(Float64Array, height), measure = arena.run[`rowLengths${width}`];
  for (let row = 0; row < rows; row += height) {
    const count = Math.min(height, rows - row);
    values.set(data.subarray(row * cols, (row + count) * cols));
    measure(values.byteOffset, count, cols, lengths.byteOffset);
    out.set(count < height ? lengths.subarray(0, count) : lengths, row);
  }
}

function columnSquares(matrix: Matrix, scale: number): Float64Array {
  const { data, rows, cols } = matrix;
  const { arena, values, height, width, numbers: partial, repeats } = openColumnTile(matrix);
  const sums = new Float64Array(cols), lost = new Float64Array(cols);
  const addSquares = arena.run[`addSquares${width}`];
  const run = height * Math.max(1, Math.floor(PLAIN_SUM * repeats / height));
  for (let first = 0; first < rows; first += run) {
    partial.fill(0);
    for (let row = first; row < Math.min(rows, first + run); row += height) {
      const part = data.subarray(row * cols, (row + height) * cols);
      values.set(part);
      addSquares(values.byteOffset, part.length, partial.length, partial.byteOffset, scale);
    }
    for (let at = 0; at < partial.length; at++) addAt(sums, lost, at % cols, partial[at]);
  }
  for (let col = 0; col < cols; col++) sums[col] += lost[col];
  return sums;
}

function scaleRows(matrix: Matrix, factors: Float64Array, out: Floats): void {
  const { data, rows, cols } = matrix;
  const { arena, values, height, width } = openTile(matrix);
  const ownFactors = arena.take(Float64Array, height), scale = arena.run[`scaleRows${width}`];
  for (let row = 0; row < rows; row += height) {
    const count = Math.min(height, rows - row), from = row * cols, to = from + count * cols;
    let live = 0;
    for (let i = 0; i < count; i++) live |= Number((ownFactors[i] = factors[row + i]) > 0);
    if (!live) {
      out.fill(0, from, to);
      continue;
    }
    values.set(data.subarray(from, to));
    scale(values.byteOffset, count, cols, ownFactors.byteOffset);
    out.set(count < height ? values.subarray(0, to - from) : values, from);
  }
}

function scaleColumns(matrix: Matrix, factors: Float64Array, out: Floats): void {
  const { data, cols } = matrix;
  const { arena, values, width, numbers: repeated } = openColumnTile(matrix);
  const scale = arena.run[`scaleEach${width}`];
  repeated.set(factors);
  for (let done = cols; done < repeated.length; done *= 2) repeated.copyWithin(done, 0, done);
  for (let from = 0; from < data.length; from += values.length) {
    const part = data.subarray(from, from + values.length);
    values.set(part);
    scale(values.byteOffset, part.length, repeated.length, repeated.byteOffset);
    out.set(part.length < values.length ? values.subarray(0, part.length) : values, from);
  }
}

export const simdGroupKernels: GroupKernels = {
  rowLengths,
  columnSquares,
  scaleRows,
  scaleColumns,
};
