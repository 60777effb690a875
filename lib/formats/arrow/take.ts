import { Data, DataType } from "apache-arrow";
import { isList } from "./columns.ts";
import { compact } from "./compact.ts";
import { gather, offsetsOf, rowsFrom } from "./gather.ts";
import { isNumeric, listRange } from "./values.ts";

/** Runs of rows, each as its first row and the one after its last. */
export type Runs = [from: number, to: number][];

/** The runs of the rows that are marked. */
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

/** Runs of a flat column of numbers without nulls. */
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
  return new Data(type, 0, length, 0, [undefined, taken] as never);
}

/** A list column with the nulls of `like`, whose lists have these lengths and these items. */
export function listOf(like: Data, type: DataType, lengths: number[], items: Data): Data {
  const offsets = DataType.isFixedSizeList(type) ? undefined : offsetsOf(type, lengths);
  const buffers = [offsets, undefined, like.nullCount ? like.nullBitmap : undefined] as never;
  return new Data(type, 0, lengths.length, like.nullCount, buffers, [items]);
}

/** Some rows of a column. Numbers and their lists, which a matrix is, are copied a run at a time. */
export function takeRuns(column: Data, runs: Runs): Data {
  const data = compact(column);
  const { type, nullCount } = data;
  if (nullCount === 0 && isNumeric(type) && !data.dictionary) return takeNumbers(data, runs);
  const rows = runs.flatMap(([from, to]) => rowsFrom(from, to));
  if (nullCount > 0 || !isList(type)) return gather(type, [{ data, rows }]);
  const ranges = rows.map((row) => listRange(data, row));
  return listOf(
    data,
    type,
    ranges.map(([from, to]) => to - from),
    takeRuns(data.children[0], ranges),
  );
}
