// Works out from its first rows how a text file is laid out.
import { MAX_COLUMNS } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";
import type { OpenOptions } from "../format.ts";
import { refuseSparse } from "../sparse_text.ts";
import { findNumberStyle, type NumberStyle } from "./decimal_mark.ts";
import { commonWidth, findSyntax, firstRows } from "./delimiter.ts";
import { decodeText, findEncoding, LEGACY_ENCODING, LEGACY_WARNING } from "./encoding.ts";
import { findHeader } from "./header.ts";
import { type ColumnKinds, inferColumnKinds, renamedRowNames } from "./judge_columns.ts";
import { MissingMarks, quotesItsText } from "./missing_marks.ts";
import { fractionOf } from "./numbers.ts";
import { newlineOf, type Syntax, wholeRows } from "./rows.ts";
import { isBlank, isComment, splitCells } from "./scanner.ts";
import { cutsVector } from "./vectors.ts";

const SAMPLED_LINES = 1000;

/** How to read one text file. Plain data. */
export interface Dialect extends Syntax, ColumnKinds, NumberStyle {
  /** The offset of the first row of data. */
  start: number;
  names: string[];
  unnamed: boolean;
  /** Whether a row of empty cells counts as missing values, as in a table of only numbers. */
  gaps: boolean;
  /** Whether these bytes are a segment of a stream, and more rows follow. */
  continues?: boolean;
  /** The marks of `--missing`. */
  missing?: string[];
  /** For each column, whether it quotes all its text, so that a bare NA in it is missing. */
  quotesText: boolean[];
  /** The columns that hold row names; see `Traits.rowNames`. */
  rowNames: string[];
}

/** Detects the dialect from a file's `head`. `complete` says that this is the whole file. */
export function findDialect(head: Uint8Array, complete: boolean, options: OpenOptions): Dialect {
  const { warn } = options;
  const { encoding, skip } = findEncoding(head, options.encoding);
  if (encoding === LEGACY_ENCODING && !options.encoding) warn(LEGACY_WARNING);
  const bytes = head.subarray(skip);
  const opening = new TextDecoder(encoding).decode(bytes);
  refuseSparse(opening, complete);
  const newline = newlineOf(opening);
  const syntax = findSyntax({ bytes, complete }, { encoding, newline }, options.decimal);
  const sample = firstRows({ bytes, complete }, syntax, SAMPLED_LINES);
  const { lines: typed, quoted } = splitCells(decodeText(sample.bytes, encoding), syntax);
  const marks = new MissingMarks(options.missing, options.decimal);
  const lines = typed.map((cells) => cells.map((cell) => marks.has(cell) ? "NA" : cell));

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
  const header = findHeader({ lines, typed }, width, syntax, options);
  const { names, unnamed, body, lines: skipped } = header;
  const kinds = inferColumnKinds(names, body, sample.complete, warn);
  const { end, rows } = wholeRows(bytes, syntax, skipped);
  const start = rows < skipped ? head.length : skip + end;
  const numberColumns = [...names.keys()].filter((i) => fractionOf("number", body, i) >= 0.5)
    .map((i) => body.map((row) => row[i] ?? ""));
  const style = options.decimal
    ? { mark: options.decimal, certain: true }
    : findNumberStyle(numberColumns, width > 1 ? syntax.delimiter : undefined);
  const dataLines = [...lines.keys()].slice(skipped)
    .filter((line) => lines[line].length >= names.length || !isComment(lines[line]));
  const nameIsQuoted = !unnamed && quoted[skipped - 1]?.at(-1) === true;
  const quotesText = names.map((_, i) => {
    const cells = dataLines.map((line) => ({
      text: lines[line][i] ?? "",
      quoted: quoted[line][i],
    }));
    return quotesItsText(cells, nameIsQuoted);
  });
  return {
    ...syntax,
    ...kinds,
    start,
    names,
    unnamed,
    gaps: kinds.numeric.every(Boolean),
    ...style,
    missing: options.missing,
    quotesText,
    rowNames: renamedRowNames(names, body),
  };
}
