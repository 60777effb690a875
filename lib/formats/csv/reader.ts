import { isAscii, isUtf8 } from "node:buffer";
import { type Data, Field, Float64, makeData, Schema, Utf8, vectorFromArray } from "apache-arrow";
import type { ByteQueue } from "../../storage/byte_queue.ts";
import type { Bytes } from "../../storage/bytes.ts";
import { RowFault, unsupported } from "../../storage/faults.ts";
import {
  type Batch,
  type OpenOptions,
  type Part,
  type Reader,
  type ReadOptions,
  type Segment,
  type Source,
  steps,
} from "../format.ts";
import { type Dialect, findDialect } from "./dialect.ts";
import { losesDigits, markOf, parseNumber } from "./numbers.ts";
import {
  decodeText,
  isBlank,
  isComment,
  LEGACY_WARNING,
  legacyEncoding,
  MAX_LINE,
  splitCells,
  wholeRows,
} from "./text.ts";

/** How much of a file is looked at to find its dialect; more if that holds few lines. */
const HEAD = 1 << 20, HEAD_LINES = 12;
/** The most text in one part. As strings and arrays of cells it takes several times as much. */
const PART = 1 << 22;

/** A range of bytes that holds whole rows. */
type Range = [number, number];

function enoughHead(head: Uint8Array): boolean {
  return head.length >= MAX_LINE ||
    head.reduce((lines, byte) => lines + Number(byte === 10 || byte === 13), 0) >= 2 * HEAD_LINES;
}

function tooLong(): Error {
  return unsupported(
    `It has a row of over ${MAX_LINE >> 20} MiB. Look for a quote that is never closed.`,
  );
}

/** Divides the rows into ranges of about `size` bytes. */
function* rangesOf(
  bytes: Bytes,
  dialect: Dialect,
  size: number,
): Generator<Part<Range> & { text: Uint8Array }> {
  for (let from = dialect.start, length = size; from < bytes.size;) {
    const block = bytes.read(from, Math.min(length, bytes.size - from));
    const { end, rows } = wholeRows(block, dialect), last = from + block.length === bytes.size;
    if (!last && end === 0) {
      if (length >= MAX_LINE) throw tooLong();
      length = Math.min(MAX_LINE, 4 * length);
      continue;
    }
    const text = last ? block : block.subarray(0, end), count = rows + Number(text.length > end);
    const decoded = Math.max(text.length, 8 * count * dialect.names.length);
    yield { place: [from, from += text.length], rows: count, bytes: decoded, text };
    length = size;
  }
}

function settle(bytes: Bytes, options: OpenOptions): Dialect {
  let head = bytes.read(0, Math.min(HEAD, bytes.size));
  while (head.length < bytes.size && !enoughHead(head)) {
    head = bytes.read(0, Math.min(4 * head.length, bytes.size));
  }
  if (head.length >= MAX_LINE && !head.includes(10) && !head.includes(13)) throw tooLong();
  const dialect = findDialect(head, head.length === bytes.size, options);
  // Text that is plain at first may turn out to be in a legacy code page further on.
  if (
    !options.encoding && dialect.encoding === "utf-8" && head.length < bytes.size && isAscii(head)
  ) {
    const other = rangesOf(bytes, dialect, PART).find(({ text }) => !isAscii(text))?.text;
    if (other && !isUtf8(other)) {
      dialect.encoding = legacyEncoding(other);
      options.warn(LEGACY_WARNING);
    }
  }
  checkLastRow(bytes, dialect, options);
  return dialect;
}

function numberColumn(rows: string[][], column: number, dialect: Dialect, firstRow: number): Data {
  const data = new Float64Array(rows.length),
    nullBitmap = new Uint8Array(Math.ceil(rows.length / 8)).fill(255);
  let nullCount = 0;
  for (let row = 0; row < rows.length; row++) {
    const cell = rows[row][column], value = parseNumber(cell, dialect.mark, dialect.certain);
    if (value === null) {
      nullBitmap[row >> 3] ^= 1 << (row & 7);
      nullCount++;
    } else if (value === undefined || losesDigits(cell, data[row] = value)) {
      const problem = value !== undefined
        ? "has more digits than float64 can hold. Leave the column out with --exclude"
        : parseNumber(cell, ".", true) ?? markOf(cell)
        ? `does not fit the decimal mark "${dialect.mark}". Correct it, or name the mark with --decimal`
        : "is not a number. Correct it, or leave the column out with --exclude";
      const place = `column "${dialect.names[column]}": ${JSON.stringify(cell.slice(0, 40))}`;
      throw new RowFault(
        value === undefined ? "NOT_A_NUMBER" : "OUT_OF_RANGE",
        firstRow + row,
        `${place} ${problem}.`,
      );
    }
  }
  return makeData({ type: new Float64(), data, nullCount, nullBitmap });
}

function* readRange(
  text: string,
  last: boolean,
  dialect: Dialect,
  { columns, chunkRows }: ReadOptions,
): Generator<Batch> {
  const width = dialect.names.length, rows: string[][] = [];
  // With one column, only its quotes tell an empty cell from a blank line.
  const { lines, broken } = splitCells(
    width === 1 && dialect.gaps ? text.replace(/^""$/gm, "NA") : text,
    dialect,
  );
  const end = last ? lines.findLastIndex((cells) => !isBlank(cells)) : Infinity;
  lines.forEach((cells, line) => {
    if (line === broken) {
      throw new RowFault(
        "CORRUPT_INPUT",
        rows.length,
        "its quotes do not pair up. Double each quote inside a quoted cell.",
      );
    }
    const gap = dialect.gaps && cells.length === width && width > 1 && line < end;
    if (isBlank(cells) ? !gap : isComment(cells) && cells.length !== width) return;
    while (cells.length > width && cells.at(-1)!.trim() === "") cells.pop();
    if (cells.length !== width) {
      const remedy = "Correct the row, or quote cells that hold the separator";
      throw new RowFault(
        "RAGGED_ROW",
        rows.length,
        `it has ${cells.length} cell(s), but the table has ${width} columns. ${remedy}.`,
      );
    }
    rows.push(cells);
  });
  for (const [from, to] of steps(0, rows.length, chunkRows)) {
    const some = rows.slice(from, to);
    const decode = (column: number): Data =>
      dialect.numeric[column]
        ? numberColumn(some, column, dialect, from)
        : vectorFromArray(some.map((cells) => cells[column] || null), new Utf8()).data[0];
    yield { rows: some.length, columns: columns.map(decode) };
  }
}

/** Warns of last rows that a spreadsheet has summed, or left empty. */
function checkLastRow(bytes: Bytes, dialect: Dialect, { warn }: OpenOptions): void {
  const length = Math.min(bytes.size - dialect.start, 4096) & ~1;
  const tail = new TextDecoder(dialect.encoding).decode(bytes.read(bytes.size - length, length));
  if (dialect.gaps && /[\r\n][,;|\t]+\s*$/.test(tail)) warn("Left out the empty rows at its end.");
  const label = /[\r\n][\s",;|]*((grand )?total|sum)s?\b[^\r\n]*[\s,;|]*$/i.exec(tail)?.[1];
  if (label) {
    warn(
      `The last row begins with "${label}", and is taken as data. Delete it if it sums the others.`,
    );
  }
}

function open(bytes: Bytes, options: OpenOptions): Source<Range> {
  const dialect = options.settled as Dialect | undefined ?? settle(bytes, options);
  const { names, numeric, unnamed } = dialect;
  return {
    schema: new Schema(
      names.map((name, i) => new Field(name, numeric[i] ? new Float64() : new Utf8(), true)),
    ),
    traits: { untyped: true, unnamed },
    settled: dialect,
    settleFor(matrix) {
      const chosen = new Set(matrix);
      return { ...dialect, numeric: names.map((_, i) => chosen.has(i)) };
    },
    plan: ({ packed }) =>
      Array.from(
        rangesOf(bytes, dialect, Math.max(64, Math.ceil(Math.min(PART, packed / 2)))),
        ({ text: _, ...part }) => part,
      ),
    read([from, to], options) {
      const text = decodeText(bytes.read(from, to - from), dialect.encoding);
      return readRange(text, to === bytes.size && !dialect.continues, dialect, options);
    },
  };
}

async function* cut(queue: ByteQueue, size: number, options: OpenOptions): AsyncGenerator<Segment> {
  let wanted = HEAD, head = await queue.peek(wanted);
  while (head.length === wanted && !enoughHead(head)) head = await queue.peek(wanted *= 4);
  const dialect = findDialect(head, head.length < wanted, options),
    settled = { ...dialect, start: 0 };
  await queue.take(dialect.start);
  for (let length = Math.min(PART, Math.max(1 << 16, size)); length <= MAX_LINE;) {
    const block = await queue.peek(length), last = block.length < length;
    const end = last ? block.length : wholeRows(block, dialect).end;
    if (end > 0 || last) {
      yield { bytes: (await queue.take(end)).slice(), settled: { ...settled, continues: !last } };
    }
    if (last) return;
    if (end === 0) length *= 2;
  }
  throw tooLong();
}

/** Reads CSV, TSV and other delimited text. */
export const csvReader: Reader<Range> = { open, cut };
