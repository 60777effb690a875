// Drives the ℓ1,∞ kernels for row groups: copies a tile of rows in, and their results out.
import { notFinite } from "../checks.ts";
import { RECORD } from "../constants.ts";
import type { Recorder, WindowStore } from "../kernel_types.ts";
import { copyRows, type MatrixView } from "../matrix_view.ts";
import type { Floats, Matrix } from "../types.ts";
import { Arena, CLIP_BYTES } from "./arena.ts";

/** Short rows are copied in together, up to this many bytes, which stay in cache. */
const TILE = 65536;
/** The columns of a view are copied in at least this many at a time, to use whole cache lines. */
const COLUMNS = 16;

export function recorder(matrix: MatrixView, store: WindowStore): Recorder {
  const { data, cols } = matrix;
  const { room } = store;
  const stride = Math.ceil(cols * data.BYTES_PER_ELEMENT / 64) * 64;
  const height = Math.max(matrix.columnMajor ? COLUMNS : 1, Math.floor(TILE / stride));
  const arena = Arena.open(height * (2 * stride + 8 * room));
  const input = arena.takeLike(data, height * cols);
  const records = arena.take(Float64Array, RECORD * height);
  const bands = arena.take(Float64Array, room * height);
  const maxima = arena.take(Float64Array, height);
  const magnitudes = arena.reserve(height * stride);
  const states = arena.reserve(32 * height), queue = arena.reserve(8 * height);
  const record = data instanceof Float32Array ? arena.run.record32 : arena.run.record64;
  /** The last tile's caps divided by their guesses, which corrects the next tile's guesses. */
  let bias = 1;

  /** Moves the windows of `rows` rows from a place in the tile to a row of the store. */
  function saveWindows(place: number, rows: number, row: number, banded: boolean): void {
    copy(records, RECORD * place, RECORD * rows, store.records, RECORD * row);
    if (banded) copy(bands, room * place, room * rows, store.bands, room * row);
    copy(maxima, place, rows, store.maxima, row);
  }

  /** Reads a little of some rows, so that their cache misses overlap. The sum is not used. */
  function prefetch(chosen: Uint32Array, first: number, count: number): number {
    let sum = 0;
    for (let i = first; i < first + count; i++) {
      const row = chosen[i];
      sum += data[row * cols] + data[row * cols + (cols >> 1)] + data[row * cols + cols - 1];
      sum += store.records[RECORD * row] + store.maxima[row];
    }
    return sum;
  }

  return (first, count, multiplier, slack, chosen) => {
    if (arena.reclaim(input)) {
      // deno-fmt-ignore
      arena.run.bindRows(magnitudes, stride, states, queue, records.byteOffset, bands.byteOffset,
        room, maxima.byteOffset);
    }
    let largestSum = 0;
    for (const end = first + count; first < end; first += height) {
      const rows = Math.min(height, end - first);
      if (chosen && !matrix.columnMajor) arena.results[1] = prefetch(chosen, first, rows);
      for (let place = 0, run = 0; place < rows; place += run) {
        run = chosen ? runLength(chosen, first + place, first + rows) : rows;
        copyRows(matrix, chosen ? chosen[first + place] : first, run, input, place * cols);
      }
      arena.results[0] = bias;
      const sum = record(input.byteOffset, rows, cols, multiplier, slack);
      bias = arena.results[0];
      if (Number.isNaN(sum)) throw notFinite(matrix);
      largestSum = Math.max(largestSum, sum);
      for (let place = 0, run = 0; place < rows; place += run) {
        run = chosen ? runLength(chosen, first + place, first + rows) : rows;
        saveWindows(place, run, chosen ? chosen[first + place] : first, slack > 0);
      }
    }
    return largestSum;
  };
}

/** How many rows of a list are consecutive, from the index `from` on. */
function runLength(rows: Uint32Array, from: number, end: number): number {
  let to = from + 1;
  while (to < end && rows[to] === rows[to - 1] + 1) to++;
  return to - from;
}

/** Copies a range. A short one is copied by a loop, since `set` has a high fixed cost. */
function copy(from: Floats, start: number, length: number, to: Floats, at: number): void {
  if (length > 48) to.set(length < from.length ? from.subarray(start, start + length) : from, at);
  else for (let i = 0; i < length; i++) to[at + i] = from[start + i];
}

export function clipRows({ data, rows, cols }: Matrix, caps: Float64Array, out: Floats): void {
  const piece = CLIP_BYTES / data.BYTES_PER_ELEMENT;
  const height = Math.max(1, Math.floor(piece / cols));
  const arena = Arena.open(0);
  const input = arena.takeLike(data, Math.min(piece, height * cols));
  const ownCaps = arena.take(Float64Array, height);
  const clip = data instanceof Float32Array ? arena.run.clip32 : arena.run.clip64;
  for (let row = 0; row < rows; row += height) {
    const count = Math.min(height, rows - row), end = (row + count) * cols;
    let live = 0;
    for (let i = 0; i < count; i++) live |= Number((ownCaps[i] = caps[row + i]) > 0);
    if (!live) out.fill(0, row * cols, end);
    for (let from = row * cols; live && from < end; from += input.length) {
      const length = Math.min(input.length, end - from);
      input.set(data.subarray(from, from + length));
      clip(input.byteOffset, count, length / count, ownCaps.byteOffset);
      out.set(length < input.length ? input.subarray(0, length) : input, from);
    }
  }
}
