// Parses whole rows of delimited text into batches.
import { inChunk, RowFault } from "../../storage/faults.ts";
import type { Batch, ReadOptions } from "../format.ts";
import { type Builder, hasLeadingZero, NumberColumn, TextColumn, VectorColumn } from "./columns.ts";
import { DELIMITERS } from "./delimiter.ts";
import type { Dialect } from "./dialect.ts";
import { MissingMarks } from "./missing_marks.ts";
import { readDecimal } from "./read_decimal.ts";
import { CR, isBlank, isComment, LF, QUOTE, type Scanner, SPACE } from "./scanner.ts";

/** The offset at which the text ends once trailing blank rows are left out. */
function endOfContent({ bytes, size, delimiter }: Scanner): number {
  const isFiller = (byte: number): boolean => byte <= SPACE || byte === delimiter || byte === QUOTE;
  let end = size;
  while (end > 0 && isFiller(bytes[end - 1])) end--;
  return end;
}

class RowReader {
  /** Where the next row begins. */
  at = 0;
  /** Empty rows from this offset on are trailing blanks, and not missing values. */
  readonly #end: number;
  /** Holds each slow cell's column, start, end and escaping until its row proves to be data. */
  readonly #waiting: Int32Array;

  constructor(private readonly scanner: Scanner, private readonly dialect: Dialect, last: boolean) {
    this.#end = last ? endOfContent(scanner) : Infinity;
    this.#waiting = new Int32Array(4 * dialect.names.length);
  }

  /** Reads up to `capacity` rows into the columns that have a builder, and returns the count. */
  fill(columns: (Builder | undefined)[], capacity: number): number {
    const { delimiter, mark, ambiguousPoint } = this.dialect;
    // A number can be read before its cell's end is known, unless the delimiter could be part of it.
    const direct = delimiter !== mark && DELIMITERS.includes(delimiter) && !ambiguousPoint;
    const numbers = columns.map((column) =>
      direct && column instanceof NumberColumn ? column.values : undefined
    );
    let rows = 0;
    while (rows < capacity && this.at < this.scanner.size) {
      if (this.#readRow(rows, columns, numbers, mark.charCodeAt(0))) rows++;
    }
    return rows;
  }

  /** Reads a line, and returns whether it was data. */
  #readRow(
    row: number,
    columns: (Builder | undefined)[],
    numbers: (Float64Array | undefined)[],
    mark: number,
  ): boolean {
    const scanner = this.scanner, waiting = this.#waiting, width = columns.length, start = this.at;
    const { bytes, view, delimiter, newline, step, spaced } = scanner;
    let at = start, cells = 0, waits = 0, filled = false;
    for (;; at += step) {
      if (spaced) {
        at = scanner.skipBlanks(at);
        if (cells > 0 && bytes[at] === newline) break;
      }
      const values = cells < width ? numbers[cells] : undefined;
      let end = values === undefined || hasLeadingZero(view, at)
        ? -1
        : readDecimal(view, at, mark, values, row);
      if (end >= 0 && bytes[end] === CR && bytes[end + 1] === LF && newline === LF) end++;
      if (end >= 0 && (bytes[end] === delimiter || bytes[end] === newline)) {
        filled = true;
      } else {
        end = scanner.pass(at);
        const { from, to } = scanner;
        filled ||= from < to && bytes[from] > SPACE && bytes[from] < 127;
        if (cells < width && columns[cells] !== undefined) {
          waiting[waits++] = cells;
          waiting[waits++] = from;
          waiting[waits++] = to;
          waiting[waits++] = +scanner.escaped;
        }
      }
      cells++;
      at = end;
      if (bytes[at] === newline) break;
    }
    this.at = at + 1;
    if ((cells !== width || !filled || scanner.broken) && !this.#isData(start, row)) return false;
    for (let i = 0; i < waits; i += 4) {
      columns[waiting[i]]!.add(row, waiting[i + 1], waiting[i + 2], waiting[i + 3] === 1);
    }
    return true;
  }

  /** Whether an irregular line is data (true) or to be skipped (false). Throws if neither. */
  #isData(start: number, row: number): boolean {
    const scanner = this.scanner;
    const { names: { length: width }, gaps } = this.dialect;
    const { cells } = scanner.row(start);
    if (scanner.broken) {
      const problem = "its quotes do not pair up. Double each quote inside a quoted cell.";
      throw new RowFault("CORRUPT_INPUT", row, problem);
    }
    if (isBlank(cells)) {
      if (!gaps || cells.length !== width) return false;
      // With one column, only its quotes tell an empty cell from a blank line.
      return width === 1 ? cells[0] === "" && scanner.bytes[start] === QUOTE : start < this.#end;
    }
    if (isComment(cells) && cells.length !== width) return false;
    while (cells.length > width && cells.at(-1)!.trim() === "") cells.pop();
    if (cells.length === width) return true;
    const remedy = "Correct the row, or quote cells that hold the separator";
    const problem = `it has ${cells.length} cell(s), but the table has ${width} columns`;
    throw new RowFault("RAGGED_ROW", row, `${problem}. ${remedy}.`);
  }
}

function batchOf(filled: Builder[], rows: number): Batch {
  const batch: Batch = { rows, columns: filled.map((column) => column.finish(rows)) };
  for (const [i, { notes }] of filled.entries()) {
    if (notes) (batch.notes ??= new Map()).set(batch.columns[i], notes);
  }
  return batch;
}

/** Parses a text of at most `most` rows into batches. `last` says that it ends the file. */
export function* readRows(
  scanner: Scanner,
  dialect: Dialect,
  { most, last }: { most: number; last: boolean },
  { columns: wanted, chunkRows }: ReadOptions,
): Generator<Batch> {
  const { names, numeric, vectors, quotesText } = dialect;
  const missing = new MissingMarks(dialect.missing, dialect.mark);
  const reader = new RowReader(scanner, dialect, last);
  for (let first = 0; reader.at < scanner.size;) {
    const capacity = Math.max(1, Math.min(chunkRows, most - first));
    const columns = names.map((): Builder | undefined => undefined);
    for (const i of wanted) {
      if (!numeric[i]) columns[i] = new TextColumn(scanner, capacity, quotesText[i]);
      else if (vectors[i]) columns[i] = new VectorColumn(scanner, capacity, names[i], missing);
      else columns[i] = new NumberColumn(scanner, capacity, names[i], dialect, missing);
    }
    const rows = inChunk({ first }, () => reader.fill(columns, capacity));
    if (rows > 0) yield batchOf(wanted.map((i) => columns[i]!), rows);
    first += rows;
  }
}
