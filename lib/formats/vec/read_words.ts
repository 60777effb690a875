// Parses lines of a word and its numbers into batches.
import { type Data, FixedSizeList, makeData } from "apache-arrow";
import { utf8 } from "../../storage/bytes.ts";
import { RowFault } from "../../storage/faults.ts";
import { ITEM, POINT, TextColumn } from "../csv/columns.ts";
import { MissingMarks } from "../csv/missing_marks.ts";
import { parseNumber } from "../csv/numbers.ts";
import { readDecimal } from "../csv/read_decimal.ts";
import { type Scanner, SPACE, TAB } from "../csv/scanner.ts";
import type { Batch, ReadOptions } from "../format.ts";

/** The fast path: fills `row` with plain numbers. Returns the line's end, or -1 to decline. */
function readPlain(scanner: Scanner, at: number, row: Float64Array): number {
  const { bytes, view } = scanner;
  for (let i = 0; i < row.length; i++) {
    if (bytes[at] !== SPACE && bytes[at] !== TAB) return -1;
    at = readDecimal(view, at + 1, POINT, row, i);
    if (at < 0) return -1;
  }
  at = scanner.skipBlanks(at);
  return bytes[at] === scanner.newline ? at : -1;
}

/**
 * Reads any line into `row`, and returns its word. The numbers are counted from the end, since some
 * files have words with blanks in them.
 */
function readAny(line: string, row: Float64Array, index: number, marks: MissingMarks): string {
  const fields = [...line.matchAll(/[^ \t\r]+/g)];
  const valueOf = (field: string): number | undefined =>
    marks.has(field) ? NaN : parseNumber(field, ".", false) ?? undefined;
  const first = fields.length - row.length;
  const lacksWord = first === 0 && fields[0].index === 0;
  if (first < 0 || lacksWord || (first > 1 && valueOf(fields[first - 1][0]) !== undefined)) {
    const problem = `it has ${
      fields.length - 1
    } value(s) after its word, but the first line says ${row.length}`;
    throw new RowFault("RAGGED_ROW", index, `${problem}. Correct the row or that line.`);
  }
  for (let i = 0; i < row.length; i++) {
    const [field] = fields[first + i];
    const value = valueOf(field);
    if (value === undefined) {
      const problem = `column "vector"[${i}]: ${
        JSON.stringify(field.slice(0, 40))
      } is not a number`;
      const remedy = "Correct it. If it marks a missing value, name it with --missing";
      throw new RowFault("NOT_A_NUMBER", index, `${problem}. ${remedy}.`);
    }
    row[i] = value;
  }
  if (first === 0) return line.slice(0, fields[0].index - 1);
  return line.slice(0, fields[first - 1].index + fields[first - 1][0].length);
}

function vectorsOf(values: Float64Array, rows: number, cols: number): Data {
  const child = makeData({ type: ITEM.type, data: values.subarray(0, rows * cols) });
  return makeData({ type: new FixedSizeList(cols, ITEM), length: rows, nullCount: 0, child });
}

/** The batches in a text of at most `most` rows, each of a word and `cols` numbers. */
export function* readWords(
  scanner: Scanner,
  { cols, missing }: { cols: number; missing?: string[] },
  most: number,
  { columns, chunkRows }: ReadOptions,
): Generator<Batch> {
  const { bytes, size, newline } = scanner;
  const marks = new MissingMarks(missing);
  for (let at = 0, first = 0; at < size;) {
    const room = Math.floor((size - at) / (2 * cols));
    const capacity = Math.max(1, Math.min(chunkRows, most - first, room));
    const words = new TextColumn(scanner, capacity);
    const values = new Float64Array(capacity * cols);
    let rows = 0;
    while (rows < capacity && at < size) {
      const filled = scanner.skipBlanks(at);
      if (bytes[filled] === newline) {
        at = filled + 1;
        continue;
      }
      const row = values.subarray(rows * cols, (rows + 1) * cols);
      let wordEnd = at;
      while (bytes[wordEnd] !== SPACE && bytes[wordEnd] !== TAB && bytes[wordEnd] !== newline) {
        wordEnd++;
      }
      let end = readPlain(scanner, wordEnd, row);
      if (end < 0) {
        end = bytes.indexOf(newline, at);
        wordEnd = at + utf8(readAny(scanner.text(at, end, false), row, first + rows, marks)).length;
      }
      words.add(rows++, at, wordEnd, false);
      at = end + 1;
    }
    if (marks.numbers.size > 0) values.set(values.map((x) => marks.numbers.has(x) ? NaN : x));
    const columnOf = (i: number): Data =>
      i === 0 ? words.finish(rows) : vectorsOf(values, rows, cols);
    if (rows > 0) yield { rows, columns: columns.map(columnOf) };
    first += rows;
  }
}
