import { type DataType, Field, Float64, List, Schema, Utf8 } from "apache-arrow";
import type { ByteQueue } from "../../storage/byte_queue.ts";
import type { Bytes } from "../../storage/bytes.ts";
import type { OpenOptions, Reader, Segment, Source } from "../format.ts";
import { ITEM } from "./columns.ts";
import { type Dialect, findDialect } from "./dialect.ts";
import { encodingWatcher } from "./encoding.ts";
import { warnOfIntegerColumns } from "./judge_columns.ts";
import {
  hasEnoughLines,
  HEAD_BYTES,
  PART_BYTES,
  rangesOf,
  readHead,
  rowTooLong,
  textParts,
} from "./ranges.ts";
import type { RowRange } from "./ranges.ts";
import { readRows } from "./read_rows.ts";
import { hasStrayQuote, MAX_LINE, wholeRows } from "./rows.ts";

/** Clears the fields of a dialect that only trigger a warning, so that it is given once. */
const WITHOUT_WARNINGS: Partial<Dialect> = { whole: [], distinct: [] };

/** Turns quoting off from the first block that shows quotes to be ordinary characters. */
function checkQuotes(block: Uint8Array, dialect: Dialect, last: boolean): void {
  dialect.quotes &&= !hasStrayQuote(block, dialect, dialect.names.length, last);
}

/** Detects the dialect from the head, then scans the rest for its quotes and encoding. */
function detectDialect(bytes: Bytes, options: OpenOptions): Dialect {
  const head = readHead(bytes);
  const dialect = findDialect(head, head.length === bytes.size, options);
  if (head.length < bytes.size) {
    const watch = encodingWatcher(head, dialect, options);
    const look = (block: Uint8Array, last: boolean): void => checkQuotes(block, dialect, last);
    for (const { text } of rangesOf(bytes, dialect, PART_BYTES, look)) watch(text);
  }
  checkLastRow(bytes, dialect, options);
  return dialect;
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

function typeOf({ numeric, vectors }: Dialect, column: number): DataType {
  if (!numeric[column]) return new Utf8();
  return vectors[column] ? new List(ITEM) : new Float64();
}

function open(bytes: Bytes, options: OpenOptions): Source<RowRange> {
  const dialect = options.settled as Dialect | undefined ?? detectDialect(bytes, options);
  const { names, numeric, vectors, unnamed, rowNames } = dialect;
  const spelling = vectors.find((each, i) => each && numeric[i]);
  return {
    schema: new Schema(names.map((name, i) => new Field(name, typeOf(dialect, i), true))),
    traits: { untyped: true, unnamed, rowNames, ...spelling ? { inCell: true, spelling } : {} },
    settled: dialect,
    settleFor(matrix, beside) {
      warnOfIntegerColumns(dialect, matrix, options.warn);
      const inMatrix = new Set(matrix);
      const chosen = new Set([...matrix, ...beside]);
      // Where a number is wanted, a vector is an error like any other text.
      const isList = (i: number): boolean => inMatrix.has(i) && (numeric[i] || matrix.length === 1);
      return {
        ...dialect,
        ...WITHOUT_WARNINGS,
        numeric: names.map((_, i) => chosen.has(i)),
        vectors: vectors.map((each, i) => isList(i) ? each : ""),
      };
    },
    firstLength: (column) => dialect.lengths[column] || undefined,
    ...textParts(bytes, dialect, (rows) => 8 * rows * names.length, (scanner, range, options) => {
      const extent = { most: range[2], last: range[1] === bytes.size && !dialect.continues };
      return readRows(scanner, dialect, extent, options);
    }),
  };
}

async function* cut(queue: ByteQueue, size: number, options: OpenOptions): AsyncGenerator<Segment> {
  let wanted = HEAD_BYTES;
  let head = await queue.peek(wanted);
  while (head.length === wanted && !hasEnoughLines(head)) head = await queue.peek(wanted *= 4);
  const dialect = findDialect(head, head.length < wanted, options);
  await queue.take(dialect.start);
  for (let length = Math.min(PART_BYTES, Math.max(1 << 16, size)); length <= MAX_LINE;) {
    const block = await queue.peek(length);
    const last = block.length < length;
    checkQuotes(block, dialect, last);
    const end = last ? block.length : wholeRows(block, dialect).end;
    if (end > 0 || last) {
      const settled = { ...dialect, start: 0, continues: !last };
      yield { bytes: (await queue.take(end)).slice(), settled };
      Object.assign(dialect, WITHOUT_WARNINGS);
    }
    if (last) return;
    if (end === 0) length *= 2;
  }
  throw rowTooLong();
}

/** Reads CSV, TSV and other delimited text. */
export const csvReader: Reader<RowRange> = { open, cut };
