import { BreakpointCollector, type Breakpoints } from "../core/l1inf/breakpoints.ts";
import { capsAt } from "../core/l1inf/find_caps.ts";
import type { Range } from "../core/l1inf/histogram.ts";
import { RowSumCollector, type RowSums } from "../core/l1inf/row_sums.ts";
import { Sum, sumOf } from "../core/rounding.ts";
import type { Floats, Matrix } from "../core/types.ts";
import { firstLength } from "../table/matrix_columns.ts";
import type { Rows } from "../engine/task_runner.ts";

/** The length of the first list in the matrix's column, if there is one. */
export function listLength({ batches, partition }: Rows, _: null): number | null {
  for (const { columns } of batches(partition.file.matrix)) {
    const length = firstLength(columns[0]);
    if (length !== undefined) return length;
  }
  return null;
}

/** The matrix's values. */
export function gather({ chunks }: Rows, _: null): Floats[] {
  return Array.from(chunks(), ({ matrix }) => matrix.data.slice());
}

/** The breakpoints in each of some ranges. */
export function breakpoints({ chunks }: Rows, ranges: (Range | null)[]): Breakpoints[] {
  const collectors = ranges.map((range) => new BreakpointCollector(range ?? undefined));
  for (const { matrix } of chunks()) for (const collector of collectors) collector.add(matrix);
  return collectors.map((collector) => collector.summary());
}

/** The breakpoints of every `stride`-th row. */
export function sampledBreakpoints({ chunks }: Rows, stride: number): Breakpoints {
  const collector = new BreakpointCollector();
  let next = 0;
  for (const { matrix } of chunks()) {
    const sample = everyNthRow(matrix, next, stride);
    collector.add(sample);
    next += sample.rows * stride - matrix.rows;
  }
  return collector.summary();
}

function everyNthRow({ data, rows, cols }: Matrix, first: number, stride: number): Matrix {
  const count = Math.max(0, Math.ceil((rows - first) / stride));
  const sample = data.slice(0, count * cols);
  for (let i = 0, row = first; i < count; i++, row += stride) {
    sample.set(data.subarray(row * cols, (row + 1) * cols), i * cols);
  }
  return { data: sample, rows: count, cols };
}

export function rowSums({ chunks }: Rows, range: Range | undefined): RowSums {
  const collector = new RowSumCollector(range);
  for (const { matrix } of chunks()) collector.add(matrix);
  return collector.summary();
}

/** The sum of the ℓ1,∞ caps at a multiplier. */
export function capsTotal({ chunks }: Rows, multiplier: number): number {
  const total = new Sum();
  for (const { matrix } of chunks()) total.add(sumOf(capsAt(matrix, multiplier)));
  return total.value;
}
