import { Data, DataType } from "apache-arrow";
import { flatColumn, isList } from "./columns.ts";
import { compact } from "./compact.ts";
import { gather, offsetsOf, rowRange } from "./gather.ts";
import { isNumeric, listRange } from "./values.ts";

/** Runs of rows, each as its first row and the one after its last. */
export type Runs = [from: number, to: number][];

/** Finds the runs of consecutive rows whose mark is 1. */
export function runsOf(marks: Uint8Array): Runs {
  const runs: Runs = [];
  for (let from = marks.indexOf(1); from >= 0;) {
    const gap = marks.indexOf(0, from);
    runs.push([from, gap < 0 ? marks.length : gap]);
    from = gap < 0 ? -1 : marks.indexOf(1, gap);
  }
  return runs;
}

export function rowsIn(runs: Runs): number {
  return runs.reduce((sum, [from, to]) => sum + to - from, 0);
}

/** Copies runs of rows from a flat column of numbers without nulls. */
function takeNumbers({ type, values, stride }: Data, runs: Runs): Data {
  const length = rowsIn(runs);
  const taken = new type.ArrayType(length * stride);
  let at = 0;
  for (const [from, to] of runs) {
    const end = to * stride;
    // `set` has a fixed cost that a few values do not repay.
    if (to - from > 16) taken.set(values.subarray(from * stride, end), at);
    else for (let i = from * stride, j = at; i < end;) taken[j++] = values[i++];
    at += end - from * stride;
  }
  return flatColumn(type, taken, length);
}

/** A list column with the nulls of `template`, whose lists have these lengths and these items. */
export function listOf(template: Data, type: DataType, lengths: number[], items: Data): Data {
  const offsets = DataType.isFixedSizeList(type) ? undefined : offsetsOf(type, lengths);
  const buffers = [
    offsets,
    undefined,
    template.nullCount ? template.nullBitmap : undefined,
  ] as never;
  return new Data(type, 0, lengths.length, template.nullCount, buffers, [items]);
}

/** Copies runs of rows from a column, with a fast path for numbers and lists of them. */
export function takeRuns(column: Data, runs: Runs): Data {
  const data = compact(column);
  const { type, nullCount } = data;
  if (nullCount === 0 && isNumeric(type) && !data.dictionary) return takeNumbers(data, runs);
  const rows = runs.flatMap(([from, to]) => rowRange(from, to));
  if (nullCount > 0 || !isList(type)) return gather(type, [{ data, rows }]);
  const ranges = rows.map((row) => listRange(data, row));
  const lengths = ranges.map(([from, to]) => to - from);
  return listOf(data, type, lengths, takeRuns(data.children[0], ranges));
}
