// Works out from its first rows how a text file is laid out.
import { MAX_COLUMNS } from "../bytes.ts";
import { unsupported } from "../faults.ts";
import type { OpenOptions } from "../format.ts";
import { type DecimalMark, kindOf, markOf } from "./numbers.ts";
import {
  decodeText,
  findEncoding,
  isBlank,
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
const ID_NAME = /^(id|index|.*_id|unnamed: 0)$/i;

/** How to read one text file. Plain data. */
export interface Dialect extends Syntax {
  /** The offset of the first row of data. */
  start: number;
  names: string[];
  unnamed: boolean;
  /** Which columns are read as numbers. */
  numeric: boolean[];
  mark: DecimalMark;
  /** Whether the mark was given, and not guessed. */
  certain: boolean;
}

export function isComment(cells: string[]): boolean {
  return cells[0].startsWith("#") && kindOf(cells[0]) === "text";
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
    return width > 1 && !split ? share : 0;
  });
  const best = Math.max(...scores);
  if (best > 0) return DELIMITERS[scores.findIndex((score) => score >= 0.75 * best)];
  return ";";
}

/** Whether the first row names the columns, judged by how it differs from the rest. */
function isHeader(first: string[], body: string[][], warn: OpenOptions["warn"]): boolean {
  const numeric = first.map((_, i) => i).filter((i) => shareOfNumbers(body, i) >= 0.5);
  if (numeric.length === 0) return first.some((cell) => kindOf(cell) === "text");
  const cells = numeric.map((i) => first[i].trim());
  if (cells.some((cell) => kindOf(cell) === "text")) {
    if (cells.filter((cell) => kindOf(cell) === "number").length > cells.length / 2) {
      warn(
        "The first row is taken as the header, though it is mostly numbers. Pass --no-header if it is data.",
      );
    }
    return true;
  }
  // pandas names columns 0, 1, 2 and so on, after an unnamed index; others use years.
  const whole = (cell: string): boolean => /^\s*-?\d+\s*$/.test(cell ?? "");
  const indexed = first[0] === "" && numeric[0] === 0, labels = indexed ? cells.slice(1) : cells;
  if (!labels.every(whole)) return false;
  const counting = labels.every((cell, i) => Number(cell) === Number(labels[0]) + i);
  if (counting && first[0] === "" && labels[0] === "0") return true;
  const unlike = body.every((row) => numeric.some((i) => !whole(row[i])));
  if (counting && (labels[0] === "0" || (unlike && labels.length > 2))) {
    if (!unlike) {
      throw unsupported(
        "Its first row counts from 0, and could be names or data. Pass --header or --no-header.",
      );
    }
    warn(
      "The first row is taken as the header, since it counts upward. Pass --no-header if it is data.",
    );
    return true;
  }
  if (unlike && body.length > 4) {
    warn("The first row is taken as data. Pass --header if it holds the names.");
  }
  return false;
}

/** The share of a column's filled cells that are numbers; NaN if none is filled. */
function shareOfNumbers(rows: string[][], column: number): number {
  const kinds = rows.map((cells) => kindOf(cells[column] ?? "")).filter((kind) =>
    kind !== "missing"
  );
  return kinds.filter((kind) => kind === "number").length / kinds.length;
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
      `In "${doubt}" the comma could mark decimals or thousands. Pass --decimal , or --decimal .`,
    );
  }
  return doubt ? "," : ".";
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
  const first = findTable(lines, width),
    above = lines.slice(0, first).filter((cells) => !isBlank(cells));
  const rows = lines.slice(first).filter((cells) => !isBlank(cells));
  // R leaves the row names out of its header, and NumPy writes its header as a comment.
  const short = rows[0].length === width - 1 && rows[0].every((cell) => kindOf(cell) === "text");
  const header = options.header ?? (short || isHeader(rows[0], rows.slice(1), warn));
  let names = header ? short ? ["", ...rows[0]] : rows[0] : undefined;
  const comment = above.at(-1)?.join("\0").replace(/^#[\s\0]*/, "").split("\0");
  if (
    !names && options.header === undefined && comment?.length === width && isComment(above.at(-1)!)
  ) {
    [names] = [comment, above.pop()];
  }
  const titles = above.filter((cells) => !/^sep=/i.test(cells[0]));
  if (titles.length) {
    const title = titles[0].join(syntax.delimiter).trim().slice(0, 40);
    warn(`Left out ${titles.length} line(s) above the table, beginning ${JSON.stringify(title)}.`);
  }

  const body = rows.slice(Number(header)), unnamed = !names;
  names = names?.map((name) => name.trim()) ?? rows[0].map((_, i) => `column_${i + 1}`);
  const numeric = names.map((name, i) => {
    if (ID_NAME.test(name) || (i === 0 && name === "")) return false;
    const share = shareOfNumbers(body, i);
    if (share < 0.5 && share > 0) {
      warn(`Column "${name}" is taken as text, though it has some numbers.`);
    }
    if (Number.isNaN(share) && !all && name) {
      warn(`Column "${name}" begins empty, and is taken as text.`);
    }
    return share >= 0.5 || body.length === 0;
  });
  const { end, rows: skipped } = wholeRows(bytes, syntax, first + Number(header));
  const start = skipped < first + Number(header) ? head.length : skip + end;
  const mark = options.decimal ??
    findMark(body, names.map((_, i) => shareOfNumbers(body, i) >= 0.5), syntax.delimiter);
  return {
    ...syntax,
    start,
    names,
    unnamed,
    numeric,
    mark,
    certain: options.decimal !== undefined,
  };
}

/** The line where the table begins, below any title, notes and blank lines. */
function findTable(lines: string[][], width: number): number {
  const first = lines.findIndex((cells, i) => {
    const filled = cells.filter((cell) => cell.trim() !== "");
    if (filled.length === 0 || /^sep=/i.test(cells[0])) return false;
    const next = lines.slice(i + 1).find((later) => !isBlank(later));
    const wordy = (row: string[]): boolean => row.every((cell) => kindOf(cell) !== "number");
    if (isComment(cells)) {
      return /^#\S*$/.test(cells[0]) && cells.length === width && !(next && wordy(next)) &&
        (cells[0] !== "#" || width > 1);
    }
    // A row of numbers is data, whatever its length.
    if (
      !wordy(cells) && (cells.length >= width || filled.every((cell) => kindOf(cell) !== "text"))
    ) return true;
    if (!next) return true;
    // A title has one cell, though a spreadsheet pads it, and the header follows it.
    if (filled.length === 1 && cells[0] !== "" && (width > 1 || wordy(next))) {
      return cells.length === width - 1 && !wordy(next) && !/\s/.test(filled[0]);
    }
    return !wordy(next) ||
      (cells.length === width && !next.every((cell) => kindOf(cell) === "text"));
  });
  return Math.max(0, first);
}
