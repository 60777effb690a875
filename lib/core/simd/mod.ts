// Drives the WebAssembly kernels: copies a tile of rows in, runs a kernel, copies the result out.
import { notFinite } from "../checks.ts";
import type { Kernels, RowSorter, Squares } from "../kernel_types.ts";
import { weightScale } from "../rounding.ts";
import type { Floats, Matrix } from "../types.ts";
import { Arena, MAX_BYTES, simdModule } from "./arena.ts";
import { clipColumns, readColumns } from "./columns.ts";
import { simdGroupKernels } from "./groups.ts";
import { clipRows, recorder } from "./rows.ts";
import { simdValueKernels } from "./values.ts";

/** Short rows are copied in together, up to this many values, which stay in cache. */
const TILE = 8192;
/** The most bytes of the arena that any kernel needs for each column. */
const BYTES_PER_COLUMN = 40;

/** Whether these kernels can run here, on rows of this length. */
export function simdTakes(cols: number): boolean {
  return cols > 0 && cols * BYTES_PER_COLUMN < MAX_BYTES && simdModule() !== null;
}

/** An open arena, whose `input` has room for `height` rows of floats of `width` bits. */
type Tile = { arena: Arena; input: Floats; height: number; width: 32 | 64 };

function openTile({ data, cols }: Matrix, bytesPerColumn: number): Tile {
  const arena = Arena.open(cols * bytesPerColumn), height = Math.max(1, Math.floor(TILE / cols));
  const width = data instanceof Float32Array ? 32 : 64;
  return { arena, height, width, input: arena.takeLike(data, height * cols) };
}

/** Reserves the work space of assembly/space.ts. `bind` tells the kernels where it is. */
function takeSpace(arena: Arena, cols: number): Omit<RowSorter, "sort"> & { bind(): void } {
  const spare = arena.reserve(8 * cols), magnitudes = arena.take(Float64Array, cols);
  const columns = arena.take(Uint32Array, cols), spareColumns = arena.reserve(4 * cols);
  const bind = (): number =>
    arena.run.bindSpace(magnitudes.byteOffset, columns.byteOffset, spare, spareColumns);
  return { magnitudes, columns, bind };
}

function sorter(matrix: Matrix): RowSorter {
  const { data, cols } = matrix;
  const { arena, input, height, width } = openTile(matrix, 32);
  const { magnitudes, columns, bind } = takeSpace(arena, cols);
  const sort = arena.run[`sort${width}`], origin = input.byteOffset, rowBytes = cols * width / 8;
  let first = 0;
  return {
    magnitudes,
    columns,
    sort(row) {
      if (arena.reclaim(input) || row < first || row >= first + height) {
        bind();
        first = row;
        input.set(data.subarray(row * cols, (row + height) * cols));
      }
      const count = sort(origin + (row - first) * rowBytes, cols);
      if (count < 0) throw notFinite(matrix);
      return count;
    },
  };
}

const shrinkRows: Kernels["shrinkRows"] = (matrix, weights, { by, values }, out) => {
  const { data, rows, cols } = matrix;
  const { arena, input, height, width } = openTile(matrix, BYTES_PER_COLUMN);
  takeSpace(arena, cols).bind();
  const ownWeights = arena.take(Float64Array, cols + 1).fill(0, cols);
  const amounts = arena.take(Float64Array, Math.min(rows, height)).fill(values[0]);
  ownWeights.set(weights);
  const shrink = arena.run[`shrink${width}`], scale = weightScale(weights), { results } = arena;
  let inputNorm = 0, outputNorm = 0, iterations = 0, changedRows = 0, multiplier = 0;
  for (let row = 0; row < rows; row += height) {
    const count = Math.min(height, rows - row);
    input.set(data.subarray(row * cols, (row + count) * cols));
    if (values.length > 1) amounts.set(values.subarray(row, row + count));
    const at = input.byteOffset;
    const finite = shrink(at, count, cols, ownWeights.byteOffset, scale, by, amounts.byteOffset);
    if (!finite) throw notFinite(matrix);
    out.set(input.subarray(0, count * cols), row * cols);
    inputNorm = Math.max(inputNorm, results[0]);
    outputNorm = Math.max(outputNorm, results[1]);
    iterations += results[2];
    changedRows += results[3];
    multiplier = results[4];
  }
  return { inputNorm, outputNorm, iterations, changedRows, multiplier };
};

function compare(matrix: Matrix, after: Floats): Squares {
  const { data, rows, cols } = matrix;
  const { arena, input: beforeTile, height, width } = openTile(matrix, 16);
  const afterTile = arena.takeLike(data, beforeTile.length);
  const sums = new Float64Array(6);
  for (let row = 0; row < rows; row += height) {
    const count = Math.min(height, rows - row);
    beforeTile.set(data.subarray(row * cols, (row + count) * cols));
    afterTile.set(after.subarray(row * cols, (row + count) * cols));
    arena.run[`compare${width}`](beforeTile.byteOffset, afterTile.byteOffset, count, cols);
    for (let i = 0; i < sums.length; i++) sums[i] += arena.results[i];
  }
  const [input, output, change, survivors, zeros, zeroRows] = sums;
  return { input, output, change, survivors, zeros, zeroRows };
}

/** The kernels in WebAssembly SIMD. */
export const simdKernels: Kernels = {
  ...simdValueKernels,
  ...simdGroupKernels,
  sorter,
  shrinkRows,
  recorder,
  clipRows,
  readColumns,
  clipColumns,
  compare,
};
