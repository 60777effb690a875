// The rows of an output that belong to one partition of its input.
import type { Placed } from "../../engine/read/batches.ts";
import { type Partition, toJoined } from "../../engine/plan/partition.ts";
import type { PassInput } from "../../engine/execute/pass.ts";
import { itemsOf } from "../../formats/arrow/columns.ts";
import type { Source } from "../../formats/format.ts";
import { about, placed, RowFault } from "../../storage/faults.ts";
import { recycle } from "../../storage/spare_buffers.ts";

/** Some rows of one of the output's partitions. Plain data. */
export interface RowRange {
  partition: Partition;
  from: number;
  to: number;
  /** How many rows of its file come before the partition. */
  before: number;
}

/** For each count in turn, the ranges that hold the next so many of a data set's rows. */
export function rowRangesOf(
  partitions: Partition[],
  rows: number[],
  wanted: number[],
): RowRange[][] {
  let at = 0;
  let from = 0;
  let before = 0;
  return wanted.map((count) => {
    const ranges: RowRange[] = [];
    while (count > 0) {
      const to = Math.min(rows[at], from + count);
      if (to > from) ranges.push({ partition: partitions[at], from, to, before });
      count -= to - from;
      from = to;
      if (from < rows[at]) break;
      before = partitions[at + 1]?.fileIndex === partitions[at].fileIndex ? before + rows[at] : 0;
      from = 0;
      at++;
    }
    return ranges;
  });
}

function cut({ batch, label, first }: Placed, from: number, to: number): Placed {
  const columns = batch.columns.map((column) => column.slice(from, to - from));
  return { label, first: first + from, batch: { rows: to - from, columns } };
}

function* batchesOf(
  source: Source,
  { partition, from, to, before }: RowRange,
  chunkRows: number,
  stored: string[],
): Generator<Placed> {
  const { file, place } = partition;
  const columns = [...source.schema.fields.keys()];
  const typed = columns.filter((i) => !stored.includes(source.schema.fields[i].name));
  let row = 0;
  try {
    for (const batch of source.read(place, { columns, typed, chunkRows, matrix: file.matrix })) {
      const whole = { batch: toJoined(batch, file), label: file.label, first: before + row };
      const end = Math.min(batch.rows, to - row);
      if (from - row < end) yield cut(whole, Math.max(0, from - row), end);
      for (const column of file.matrix) recycle(itemsOf(batch.columns[column]));
      row += batch.rows;
      if (row >= to) return;
    }
  } catch (error) {
    throw error instanceof RowFault ? placed(error, file.label, before) : about(file.label, error);
  }
}

/**
 * Opens some ranges, and returns what takes their next so many rows, in one batch or several.
 * Each is valid until the next. Columns come in their Arrow types, but for those named `stored`.
 */
export async function openRowRanges(
  open: PassInput["open"],
  ranges: RowRange[],
  chunkRows: number,
  stored: string[],
): Promise<(count: number) => Iterable<Placed>> {
  const sources: Source[] = [];
  for (const { partition } of ranges) sources.push(await open(partition));
  const batches = ranges.values().flatMap((range, i) =>
    batchesOf(sources[i], range, chunkRows, stored)
  );
  let rest: Placed | undefined;
  return function* (count) {
    while (count > 0) {
      const next = rest ?? batches.next().value!;
      const rows = Math.min(count, next.batch.rows);
      rest = rows < next.batch.rows ? cut(next, rows, next.batch.rows) : undefined;
      count -= rows;
      yield cut(next, 0, rows);
    }
  };
}
