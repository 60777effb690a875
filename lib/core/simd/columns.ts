// Drives the kernels of assembly/columns.ts down a matrix, a strip of columns at a time.
import { BLOCK, COLUMN_FIELDS, HIGH_LEVEL, LARGEST, LOW_LEVEL } from "../constants.ts";
import type { ColumnStore } from "../kernel_types.ts";
import { floorToFloat32 } from "../rounding.ts";
import type { Floats, Matrix } from "../types.ts";
import { Arena, CLIP_BYTES } from "./arena.ts";

/** The most columns that are copied in at once. Memory is read fastest in whole rows. */
const STRIP = 16384;
/** Narrow rows are copied in together, up to this many bytes. */
const TILE = 32768;
/** Wider rows are copied one by one with padding, or a column could map to a single cache set. */
const NARROW = 1536;

export function readColumns(matrix: Matrix, store: ColumnStore): void {
  const width = Math.ceil(matrix.cols / Math.ceil(matrix.cols / STRIP));
  for (let first = 0; first < matrix.cols; first += width) {
    readStrip(matrix, store, first, Math.min(width, matrix.cols - first));
  }
}

function readStrip(matrix: Matrix, store: ColumnStore, first: number, width: number): void {
  const { data, rows, cols } = matrix;
  const size = data.BYTES_PER_ELEMENT;
  const narrow = cols * size <= NARROW;
  const stride = narrow ? cols : (Math.ceil(width * size / 64) | 1) * 64 / size;
  const height = BLOCK * Math.max(1, Math.floor(TILE / (BLOCK * stride * size)));
  const plane = (Math.ceil(width / 8) | 1) * 8;
  const arena = Arena.open(24 * height * stride + 8 * COLUMN_FIELDS * plane);
  const tile = arena.takeLike(data, height * stride);
  const fields = arena.take(Float64Array, COLUMN_FIELDS * plane);
  const list = arena.take(Float64Array, 2 * height * width);
  const measure = arena.run[size === 4 ? "measure32" : "measure64"];
  const tally = arena.run[size === 4 ? "tally32" : "tally64"];
  arena.run.bindFields(fields.byteOffset, 8 * plane);

  store.fields.forEach((field, i) => fields.set(field.subarray(first, first + width), i * plane));
  if (size === 4) {
    // A float32 is above a level exactly when it is above the level rounded down.
    for (const start of [LOW_LEVEL * plane, HIGH_LEVEL * plane]) {
      for (let at = start; at < start + width; at++) fields[at] = floorToFloat32(fields[at]);
    }
  }
  for (let top = 0; top < rows; top += height) {
    const count = Math.min(height, rows - top);
    if (narrow) tile.set(data.subarray(top * cols, (top + count) * cols));
    for (let row = 0; !narrow && row < count; row++) {
      const from = (top + row) * cols + first;
      tile.set(data.subarray(from, from + width), row * stride);
    }
    const padded = count + 3 & ~3;
    if (padded > count) tile.fill(0, count * stride, padded * stride);
    if (store.fields[LARGEST].length > 0) {
      measure(tile.byteOffset, padded, width, stride * size);
    }
    if (store.fields[LOW_LEVEL].length === 0) continue;
    const end = tally(tile.byteOffset, padded, width, stride * size, store.room, list.byteOffset);
    if (end > list.byteOffset) store.list(list.subarray(0, (end - list.byteOffset) / 8), first);
  }
  store.fields.forEach((field, i) => {
    if (field.length === 0 || i === LOW_LEVEL || i === HIGH_LEVEL) return;
    field.set(fields.subarray(i * plane, i * plane + width), first);
  });
}

/** Narrow rows are clipped several at once, against as many copies of the caps. */
export function clipColumns({ data, rows, cols }: Matrix, caps: Floats, out: Floats): void {
  const piece = CLIP_BYTES / data.BYTES_PER_ELEMENT;
  const height = Math.max(1, Math.min(rows, Math.floor(piece / cols)));
  const arena = Arena.open(0);
  const tile = arena.takeLike(data, piece);
  const ownCaps = arena.takeLike(data, piece);
  const clip = arena.run[data instanceof Float32Array ? "clipEach32" : "clipEach64"];
  for (let first = 0; first < cols; first += piece) {
    const width = Math.min(piece, cols - first);
    ownCaps.set(caps.subarray(first, first + width));
    for (let done = width; done < height * width; done *= 2) ownCaps.copyWithin(done, 0, done);
    for (let row = 0; row < rows; row += height) {
      const from = row * cols + first, length = Math.min(height, rows - row) * width;
      tile.set(data.subarray(from, from + length));
      clip(tile.byteOffset, length, ownCaps.byteOffset);
      out.set(tile.subarray(0, length), from);
    }
  }
}
