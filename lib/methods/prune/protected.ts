// Finds the positions of the rows that `--protect` names.
import { ArgumentError } from "../../core/errors.ts";
import type { PassInput } from "../../engine/execute/pass.ts";
import type { Run } from "../../engine/run.ts";
import { withoutDictionary } from "../../formats/arrow/gather.ts";
import { textOf } from "../../formats/csv/cells.ts";
import { rowCountsOf, startsOf } from "../../engine/read/row_counts.ts";

/** The positions from `from` up to, but not including, `to`. */
export type PositionRange = [from: number, to: number];

/** Rows as the user named them: by their positions, or by their cells in a column. */
export type NamedRows = { ranges: PositionRange[] } | { ids: string[]; column: string };

/** The positions of the protected rows, and the number of rows in each partition. */
export interface ProtectedRows {
  ranges: PositionRange[];
  rowCounts: number[];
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
  const rowCounts: number[] = [];
  let first = 0;
  for await (const [part] of run.pass(rowsWithIds, "measuring", () => request, { last: true })) {
    for (const [row, id] of part.matches) rowsById.getOrInsert(id, []).push(first + row);
    rowCounts.push(part.rows);
    first += part.rows;
  }
  const meant = new Set(ids.map((id) => rowsById.has(id) ? id : id.trim()));
  meant.delete("");
  const unknown = [...meant].filter((id) => !rowsById.has(id));
  if (unknown.length > 0) {
    const more = unknown.length > 1 ? ` and ${unknown.length - 1} more` : "";
    throw new ArgumentError(
      "INVALID_OPTION",
      `--protect names ${JSON.stringify(unknown[0])}${more}, which no row has in column ` +
        `"${column}". Correct the list.`,
    );
  }
  const rows = [...meant].flatMap((id) => rowsById.get(id)!);
  return { ranges: rows.map((row) => [row, row + 1]), rowCounts };
}

/** Throws if a named row is not in the data set. */
export async function findProtectedRows(run: Run, named: NamedRows): Promise<ProtectedRows> {
  if ("ids" in named) return await run.remember(["rowsWithIds"], () => findByIds(run, named));
  const rowCounts = await rowCountsOf(run);
  const rows = startsOf(rowCounts).at(-1)!;
  const beyond = named.ranges.find(([, to]) => to > rows);
  if (!beyond) return { ranges: named.ranges, rowCounts };
  throw new ArgumentError(
    "INVALID_OPTION",
    `--protect names row ${beyond[1] - 1}, but there are ${rows} rows. Count them from 0.`,
  );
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
