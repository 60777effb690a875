// Finds the positions of the rows or columns that `--protect` names.
import type { PassInput } from "../../engine/execute/pass.ts";
import type { Run } from "../../engine/run.ts";
import { withoutDictionary } from "../../formats/arrow/gather.ts";
import { textOf } from "../../formats/csv/cells.ts";
import { rowCountsOf, startsOf } from "../../engine/read/row_counts.ts";
import type { Plan } from "../../engine/plan/plan.ts";
import { isList } from "../../formats/arrow/columns.ts";
import { refuse } from "../../storage/refuse.ts";
import type { Problem } from "../problem.ts";

/** The positions from `from` up to, but not including, `to`. */
export type PositionRange = [from: number, to: number];

/** The positions of the protected rows, and of each partition's first row if there are any. */
interface ProtectedRows {
  ranges: PositionRange[];
  starts: number[];
}

export function isBlank(entry: string): boolean {
  return entry.trim() === "";
}

/** The positions that an entry such as `7` or `0-3` names. */
function rangeOf(entry: string): PositionRange | undefined {
  const [, first, last = first] = /^\s*(\d+)(?:\s*-\s*(\d+))?\s*$/.exec(entry) ?? [];
  return Number(first) <= Number(last) ? [Number(first), Number(last) + 1] : undefined;
}

/** An exact name goes before one with spaces around it, and a name before a position. */
export function protectedColumns(entries: string[], { dataset, columns, cols }: Plan): number[] {
  if (entries.length === 0) return [];
  const list = isList(dataset.schema.fields[dataset.matrix[0]].type);
  const byName = Map.groupBy(list ? [] : columns.keys(), (i) => columns[i]);
  const places = entries.flatMap((entry) => {
    const named = byName.get(entry) ?? byName.get(entry.trim());
    if (named || isBlank(entry)) return named ?? [];
    const [from, to] = rangeOf(entry) ?? [0, Infinity];
    if (to <= cols) return Array.from({ length: to - from }, (_, i) => from + i);
    refuse(
      `--protect names ${JSON.stringify(entry)}, but the matrix has no such column. ` +
        `Give ${list ? "" : "its columns' names, or "}positions from 0 to ${cols - 1}.`,
    );
  });
  return [...new Set(places)];
}

interface IdRequest {
  ids: string[];
  column: string;
}

/** A pass that reads only the column of ids, and returns the rows that have one of those asked for. */
export function rowsWithIds(
  { batches, names }: PassInput,
  request: IdRequest,
): { rows: number; matches: [row: number, id: string][] } {
  const wanted = new Set(request.ids);
  const matches: [number, string][] = [];
  let rows = 0;
  for (const batch of batches([names.indexOf(request.column)])) {
    const column = withoutDictionary(batch.columns[0]);
    const textAt = textOf(column.type)!(column);
    for (let row = 0; row < batch.rows; row++) {
      if (column.getValid(row) && wanted.has(textAt(row))) matches.push([rows + row, textAt(row)]);
    }
    rows += batch.rows;
  }
  return { rows, matches };
}

/**
 * An entry is taken exactly if a row has that id, since a token may begin with a space. Otherwise the
 * spaces around it do not count, and a blank entry is passed over.
 */
async function findByIds(run: Run, { ids, column }: IdRequest): Promise<ProtectedRows> {
  const request = { ids: [...new Set(ids.flatMap((id) => [id, id.trim()]))], column };
  const rowsById = new Map<string, number[]>();
  const starts = [0];
  for await (const [part] of run.pass(rowsWithIds, "measuring", () => request, { last: true })) {
    for (const [row, id] of part.matches) rowsById.getOrInsert(id, []).push(starts.at(-1)! + row);
    starts.push(starts.at(-1)! + part.rows);
  }
  const meant = new Set(ids.map((id) => rowsById.has(id) ? id : id.trim()));
  meant.delete("");
  const unknown = [...meant].filter((id) => !rowsById.has(id));
  if (unknown.length > 0) {
    const more = unknown.length > 1 ? ` and ${unknown.length - 1} more` : "";
    refuse(
      `--protect names ${JSON.stringify(unknown[0])}${more}, which no row has in column ` +
        `"${column}". Correct the list.`,
    );
  }
  const rows = [...meant].flatMap((id) => rowsById.get(id)!);
  return { ranges: rows.map((row) => [row, row + 1]), starts };
}

/** Throws if a named row is not in the data set. */
export async function findProtectedRows(
  run: Run,
  { protect, id }: Problem,
): Promise<ProtectedRows> {
  if (protect.length === 0) return { ranges: [], starts: [] };
  if (id !== undefined) {
    return await run.remember(["rowsWithIds"], () => findByIds(run, { ids: protect, column: id }));
  }
  const ranges = protect.filter((entry) => !isBlank(entry)).map((entry) =>
    rangeOf(entry) ?? refuse(
      `--protect names ${JSON.stringify(entry)}, which is no position or range such as 0-3. ` +
        "To protect rows by their ids, name that column with --id.",
    )
  );
  const starts = startsOf(await rowCountsOf(run));
  const rows = starts.at(-1)!;
  const beyond = ranges.find(([, to]) => to > rows);
  if (!beyond) return { ranges, starts };
  refuse(`--protect names row ${beyond[1] - 1}, but there are ${rows} rows. Count them from 0.`);
}

/** The ranges that touch `count` rows from `first` on, counted from that row. */
export function rangesWithin(
  ranges: PositionRange[],
  first: number,
  count: number,
): PositionRange[] {
  return ranges
    .filter(([from, to]) => to > first && from < first + count)
    .map(([from, to]) => [from - first, to - first]);
}

/** Marks those of `count` rows from `first` on that lie in a range. */
export function markRanges(ranges: PositionRange[], first: number, count: number): Uint8Array {
  const marks = new Uint8Array(count);
  for (const [from, to] of rangesWithin(ranges, first, count)) marks.fill(1, Math.max(0, from), to);
  return marks;
}
