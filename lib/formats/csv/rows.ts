// Finds where the rows of a text file end, without splitting them into cells.
import { Buffer } from "node:buffer";
import { isData, kindOf } from "./numbers.ts";

/** How the bytes of a text file divide into cells. A delimiter of " " stands for any run of blanks. */
export interface Syntax {
  encoding: string;
  delimiter: string;
  newline: "\n" | "\r";
  /** Whether a cell may be quoted. If not, a quote is an ordinary character. */
  quotes: boolean;
}

/** The most bytes in one row. */
export const MAX_LINE = 1 << 26;

/** The newline of a text, judged by its opening. CRLF counts as LF. */
export function newlineOf(opening: string): Syntax["newline"] {
  return /\r(?!\r*\n)/.test(opening.slice(0, -1)) && !opening.includes("\n") ? "\r" : "\n";
}

/** The bytes as a string of code units, which is much faster to search than an array. */
function unitsOf(bytes: Uint8Array, encoding: string): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (!encoding.startsWith("utf-16")) return buffer.toString("latin1");
  const even = buffer.subarray(0, buffer.length & ~1);
  return (encoding === "utf-16be" ? Buffer.from(even).swap16() : even).toString("utf16le");
}

/** The next place of a character, or the end of the text. */
function find(text: string, character: string, from: number): number {
  const at = text.indexOf(character, from);
  return at < 0 ? text.length : at;
}

function opensCell(text: string, quote: number, { delimiter, newline }: Syntax): boolean {
  return quote === 0 || text[quote - 1] === delimiter || text[quote - 1] === newline;
}

function closingQuote(text: string, open: number): number {
  let close = find(text, '"', open + 1);
  while (text[close + 1] === '"') close = find(text, '"', close + 2);
  return close;
}

/**
 * Finds up to `most` whole rows in `bytes`, which begin a row. Returns where they end, their count,
 * and how many of them are empty. A line break in a quoted cell does not end a row.
 */
export function wholeRows(
  bytes: Uint8Array,
  syntax: Syntax,
  most = Infinity,
): { end: number; rows: number; empty: number } {
  const { encoding, delimiter, newline, quotes } = syntax;
  const text = unitsOf(bytes, encoding);
  let end = 0, rows = 0, empty = 0;
  let nextQuote = quotes && delimiter !== " " ? find(text, '"', 0) : text.length;
  for (let nextLine = find(text, newline, 0); nextLine < text.length && rows < most;) {
    if (nextLine < nextQuote) {
      if (text.charCodeAt(end) <= 32 && text.slice(end, nextLine).trim() === "") empty++;
      end = nextLine + 1;
      rows++;
      nextLine = find(text, newline, end);
      continue;
    }
    const close = opensCell(text, nextQuote, syntax) ? closingQuote(text, nextQuote) : nextQuote;
    nextQuote = find(text, '"', close + 1);
    if (nextLine < close) nextLine = find(text, newline, close);
  }
  return { end: encoding.startsWith("utf-16") ? 2 * end : end, rows, empty };
}

/**
 * Whether lines would be valid rows if quotes were ordinary characters: they have the table's
 * width, and data in a common column. With `gaps`, rows of one word and missing values pass too.
 */
function areRows(lines: string[], delimiter: string, width: number, gaps: boolean): boolean {
  const rows = lines.map((line) => line.split(delimiter));
  if (rows.some((cells) => cells.length !== width)) return false;
  const informative = rows.filter((cells) =>
    !gaps || cells.filter((cell) => kindOf(cell) !== "missing").length > 1
  );
  return rows[0].some((_, i) => informative.every((cells) => isData(cells[i])));
}

/**
 * Whether a file of `width` columns was written without quoting, as TSV often is. A quote shows that
 * if it would join or break cells of lines that are whole rows as they stand. With other delimiters
 * quoting is the rule, and only a quote that is alone in its cell and would swallow rows counts.
 * The bytes begin a row, and `last` says that they end the file.
 */
export function hasStrayQuote(
  bytes: Uint8Array,
  syntax: Syntax,
  width: number,
  last: boolean,
): boolean {
  const { encoding, delimiter, newline } = syntax;
  if (delimiter === " " || width < 2) return false;
  const units = unitsOf(bytes, encoding);
  const text = last ? units : units.slice(0, units.lastIndexOf(newline) + 1);
  const lineAt = (at: number): string =>
    text.slice(text.lastIndexOf(newline, at) + 1, find(text, newline, at));
  const endsCell = new RegExp(` *(${RegExp.escape(delimiter)}|[\r\n]|$)`, "y");
  const isCellEnd = (at: number): boolean => {
    endsCell.lastIndex = at;
    return endsCell.test(text);
  };
  let lineEnd = -1;

  function isStray(open: number, close: number): boolean {
    if (lineEnd < open) lineEnd = find(text, newline, open);
    const suspect = close < lineEnd
      ? delimiter === "\t" && (find(text, "\t", open) < close || !isCellEnd(close + 1))
      : delimiter === "\t" || isCellEnd(open + 1);
    if (!suspect) return false;
    let next = lineEnd;
    while (text[next] === "\n" || text[next] === "\r") next++;
    if (next >= text.length && !last) return false;
    const lines = next < text.length ? [lineAt(open), lineAt(next)] : [lineAt(open)];
    return areRows(lines, delimiter, width, text[open + 1] === delimiter);
  }

  for (let quote = find(text, '"', 0); quote < text.length;) {
    const close = opensCell(text, quote, syntax) ? closingQuote(text, quote) : quote;
    if (close > quote && isStray(quote, close)) return true;
    quote = find(text, '"', close + 1);
  }
  return false;
}
