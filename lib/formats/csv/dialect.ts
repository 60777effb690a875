// Works out from its first rows how a text file is laid out.
import { MAX_COLUMNS } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";
import type { OpenOptions } from "../format.ts";
import { findHeader } from "./header.ts";
import { type DecimalMark, kindOf, markOf, shareOfNumbers } from "./numbers.ts";
import {
  decodeText,
  findEncoding,
  isBlank,
  isComment,
  LEGACY_ENCODING,
  LEGACY_WARNING,
  splitCells,
  type Syntax,
  wholeRows,
} from "./text.ts";

/** In order of preference: a comma is often part of a cell, and a tab hardly ever. */
const DELIMITERS = ["\t", ";", ",", "|", " "];
const SAMPLED_LINES = 1000;
/** Names of columns that hold numbers but no data. R and pandas leave the first one unnamed. */
const ID_NAME = /^((.*[_ ])?id|index|unnamed: 0)$/i;
/** A postcode or an account number, whose zeros a number would lose. */
const CODE = /^\s*0\d+\s*$/;
/** An amount of money, or a percentage. */
const WITH_UNIT = /^\s*-?(\p{Sc} ?-?[\d.,]+|[\d.,]+\s?[%\p{Sc}])\s*$/u;

/** How to read one text file. Plain data. */
export interface Dialect extends Syntax {
  /** The offset of the first row of data. */
  start: number;
  names: string[];
  unnamed: boolean;
  /** Which columns are read as numbers. */
  numeric: boolean[];
  /** Whether a row of empty cells is missing values, as in a table of numbers alone, or a blank line. */
  gaps: boolean;
  /** Whether this is a stretch of a stream that goes on. */
  continues?: boolean;
  mark: DecimalMark;
  /** Whether the mark was given, and not guessed. */
  certain: boolean;
}

/** The most common number of cells in the rows that hold data, and the share of rows that have it. */
function commonWidth(lines: string[][]): { width: number; share: number } {
  const filled = lines.filter((cells) => !isBlank(cells));
  const plain = filled.filter((cells) => !isComment(cells)), rows = plain.length ? plain : filled;
  const withNumbers = rows.filter((cells) => cells.some((cell) => kindOf(cell) === "number"));
  const counts = Map.groupBy(withNumbers.length ? withNumbers : rows, (cells) => cells.length);
  const [width, group] = [...counts].sort((a, b) => b[1].length - a[1].length)[0] ?? [0, []];
  return {
    width,
    share: (withNumbers.length ? group.length : group.length / 4) / Math.max(1, rows.length),
  };
}

function findDelimiter(text: string, newline: Syntax["newline"], mark?: DecimalMark): string {
  const hint = /^"?sep=(.)"?\s*$/im.exec(text.slice(0, 12));
  if (hint) return hint[1];
  const scores = DELIMITERS.map((delimiter) => {
    const { lines } = splitCells(text, { encoding: "", delimiter, newline });
    const { width, share } = commonWidth(lines.slice(0, 100));
    // A column of numbers with decimal commas can pass for two, if its header does not say otherwise.
    const [first] = lines.filter((cells) => !isBlank(cells));
    const split = delimiter === "," && width === 2 &&
      (mark === "," || (first?.length === 1 && !isComment(first))) &&
      lines.slice(1).every((cells) =>
        isBlank(cells) || /^-?\d+(,\d+(e[+-]?\d+)?)?$/i.test(cells.join())
      );
    // The line above the first number should be a header of the same width.
    const rows = lines.filter((cells) => !isBlank(cells) && !isComment(cells));
    const above = rows[
      rows.findIndex((cells) => cells.some((cell) => kindOf(cell) === "number")) - 1
    ];
    const orphan = above && above.length !== width &&
      !(above.length === width - 1 && delimiter !== ";");
    return width > 1 && !split ? share * (orphan ? 0.5 : 1) : 0;
  });
  const best = Math.max(...scores);
  if (best > 0) return DELIMITERS[scores.findIndex((score) => score >= 0.75 * best)];
  return ";";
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

/** Whether a column is numeric, by its first rows; and if it is not, any reason for doubt. */
function judgeColumn(
  body: string[][],
  column: number,
  mayBeEmpty: boolean,
): { numeric: boolean; doubt?: string } {
  const share = shareOfNumbers(body, column), cells = body.map((row) => row[column]?.trim() ?? "");
  const text = (doubt?: string): ReturnType<typeof judgeColumn> => ({ numeric: false, doubt });
  const code = cells.find((cell) => CODE.test(cell)),
    amount = cells.find((cell) => WITH_UNIT.test(cell));
  if (share >= 0.5) {
    return code ? text(`since ${code} has a leading zero`) : { numeric: true };
  }
  if (amount) return text(`since ${amount} has a unit`);
  if (share > 0) return text("though it has some numbers");
  if (share === 0) return text();
  // A column of nothing but NaN or NA is missing numbers; an empty one is most often unused text.
  if (body.length === 0 || cells.some(Boolean)) return { numeric: true };
  return text(mayBeEmpty ? undefined : "since it begins empty");
}

/** The dialect of a file that begins with `head`, which is all of it if `complete`. */
export function findDialect(head: Uint8Array, complete: boolean, options: OpenOptions): Dialect {
  const { warn } = options, { encoding, skip } = findEncoding(head, options.encoding);
  if (encoding === LEGACY_ENCODING && !options.encoding) warn(LEGACY_WARNING);
  const bytes = head.subarray(skip), opening = new TextDecoder(encoding).decode(bytes);
  const newline = /\r(?!\r*\n)/.test(opening.slice(0, -1)) && !opening.includes("\n") ? "\r" : "\n";
  const probe = opening.split(newline, 101).slice(0, complete ? 100 : -1).join(newline);
  const syntax: Syntax = {
    encoding,
    newline,
    delimiter: findDelimiter(probe, newline, options.decimal),
  };
  const sampled = wholeRows(bytes, syntax, SAMPLED_LINES),
    all = complete && sampled.rows < SAMPLED_LINES;
  const { lines } = splitCells(
    decodeText(all ? bytes : bytes.subarray(0, sampled.end), encoding),
    syntax,
  );

  const { width } = commonWidth(lines);
  if (width === 0) throw unsupported("It has no rows. Give a file that holds a table.");
  if (width > MAX_COLUMNS) {
    throw unsupported(`It has more than ${MAX_COLUMNS} columns. Save it as .npy.`);
  }
  const { names, unnamed, body, lines: skipped } = findHeader(lines, width, options);
  const numeric = names.map((name, i) => {
    if (ID_NAME.test(name) || (i === 0 && name === "")) return false;
    const { numeric, doubt } = judgeColumn(body, i, all || name === "");
    if (doubt) warn(`Column "${name}" is taken as text, ${doubt}.`);
    return numeric;
  });
  const { end, rows } = wholeRows(bytes, syntax, skipped),
    start = rows < skipped ? head.length : skip + end;
  const mark = options.decimal ??
    findMark(body, names.map((_, i) => shareOfNumbers(body, i) >= 0.5), syntax.delimiter);
  return {
    ...syntax,
    start,
    names,
    unnamed,
    numeric,
    gaps: numeric.every(Boolean),
    mark,
    certain: options.decimal !== undefined,
  };
}
