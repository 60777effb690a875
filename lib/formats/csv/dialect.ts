// Works out from its first rows how a text file is laid out.
import { MAX_COLUMNS } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";
import type { OpenOptions } from "../format.ts";
import { commonWidth, findSyntax, firstRows } from "./delimiter.ts";
import { decodeText, findEncoding, LEGACY_ENCODING, LEGACY_WARNING } from "./encoding.ts";
import { findHeader } from "./header.ts";
import { type ColumnKinds, judgeColumns } from "./judge_columns.ts";
import { type DecimalMark, markOf, shareOf } from "./numbers.ts";
import { newlineOf, type Syntax, wholeRows } from "./rows.ts";
import { isBlank, splitCells } from "./scanner.ts";
import { cutsVector } from "./vectors.ts";

const SAMPLED_LINES = 1000;

/** How to read one text file. Plain data. */
export interface Dialect extends Syntax, ColumnKinds {
  /** The offset of the first row of data. */
  start: number;
  names: string[];
  unnamed: boolean;
  /** Whether a row of empty cells is missing values, as in a table of numbers alone, or a blank line. */
  gaps: boolean;
  /** Whether this is a stretch of a stream that goes on. */
  continues?: boolean;
  mark: DecimalMark;
  /** Whether the mark was given, and not guessed. */
  certain: boolean;
}

function findMark(rows: string[][], numeric: boolean[], delimiter: string): DecimalMark {
  const cells = rows.flatMap((row) => row.filter((_, i) => numeric[i]));
  const byMark = Object.groupBy(cells, (cell) => markOf(cell) ?? "none");
  const points = byMark["."]?.length ?? 0,
    commas = byMark[","]?.length ?? 0,
    doubt = byMark["?"]?.[0];
  if (points + commas > 0) return commas > points ? "," : ".";
  if (doubt && delimiter !== ";") {
    throw unsupported(
      `In "${doubt}" the comma could mark decimals or thousands. Pass --decimal ',' or --decimal '.'`,
    );
  }
  return doubt ? "," : ".";
}

/** The dialect of a file that begins with `head`, which is all of it if `complete`. */
export function findDialect(head: Uint8Array, complete: boolean, options: OpenOptions): Dialect {
  const { warn } = options, { encoding, skip } = findEncoding(head, options.encoding);
  if (encoding === LEGACY_ENCODING && !options.encoding) warn(LEGACY_WARNING);
  const bytes = head.subarray(skip);
  const newline = newlineOf(new TextDecoder(encoding).decode(bytes));
  const syntax = findSyntax({ bytes, complete }, { encoding, newline }, options.decimal);
  const sample = firstRows({ bytes, complete }, syntax, SAMPLED_LINES);
  const { lines } = splitCells(decodeText(sample.bytes, encoding), syntax);

  const { width } = commonWidth(lines);
  if (width === 0) throw unsupported("It has no rows. Give a file that holds a table.");
  if (width > MAX_COLUMNS) {
    throw unsupported(`It has more than ${MAX_COLUMNS} columns. Save it as .npy.`);
  }
  const filled = lines.filter((cells) => !isBlank(cells));
  if (filled.filter(cutsVector).length >= filled.length / 2) {
    throw unsupported(
      "Its vectors in brackets are cut apart by the separator of its cells. Put each in quotes.",
    );
  }
  const { names, unnamed, body, lines: skipped } = findHeader(lines, width, syntax, options);
  const kinds = judgeColumns(names, body, sample.complete, warn);
  const { end, rows } = wholeRows(bytes, syntax, skipped),
    start = rows < skipped ? head.length : skip + end;
  const mark = options.decimal ??
    findMark(body, names.map((_, i) => shareOf("number", body, i) >= 0.5), syntax.delimiter);
  return {
    ...syntax,
    ...kinds,
    start,
    names,
    unnamed,
    gaps: kinds.numeric.every(Boolean),
    mark,
    certain: options.decimal !== undefined,
  };
}
