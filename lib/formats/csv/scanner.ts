// Finds the cells of UTF-8 text in its bytes, so that numbers and unwanted cells never become strings.
import { utf8, viewOf } from "../../storage/bytes.ts";
import { kindOf } from "./numbers.ts";
import type { Syntax } from "./rows.ts";

/** The bytes after a text that a scanner may overwrite and read. */
export const PADDING = 8;
export const TAB = 9, LF = 10, CR = 13, SPACE = 32, QUOTE = 34;

const DECODER = new TextDecoder("utf-8", { ignoreBOM: true });

export class Scanner {
  /** The text is followed by a newline, so a search for one needs no other bound. */
  readonly bytes: Uint8Array;
  readonly view: DataView;
  readonly size: number;
  readonly newline: number;
  /** The delimiter's first byte, and its length. */
  readonly delimiter: number;
  readonly step: number;
  /** Whether any run of blanks divides cells. */
  readonly spaced: boolean;
  /** The byte range of the last scanned cell's content, and whether its quotes are doubled. */
  from = 0;
  to = 0;
  escaped = false;
  /** Whether any cell so far has had quotes that do not pair up. */
  broken = false;
  readonly #quotes: boolean;
  readonly #delimiter: Uint8Array;

  /** `padded` is the text and `PADDING` more bytes. */
  constructor(padded: Uint8Array, { delimiter, newline, quotes }: Syntax) {
    this.size = padded.length - PADDING;
    this.newline = newline.charCodeAt(0);
    this.bytes = padded.fill(this.newline, this.size);
    this.view = viewOf(padded);
    this.#delimiter = utf8(delimiter);
    this.delimiter = this.#delimiter[0];
    this.step = this.#delimiter.length;
    this.spaced = delimiter === " ";
    this.#quotes = quotes;
  }

  /** The offset of the first byte from `at` on that is not a blank. */
  skipBlanks(at: number): number {
    while (this.#isBlank(this.bytes[at]) && (this.spaced || this.bytes[at] !== this.delimiter)) {
      at++;
    }
    return at;
  }

  /** Scans the cell at `at`, and returns the offset of the delimiter or newline after it. */
  pass(at: number): number {
    this.escaped = false;
    if (this.spaced) return this.#passWord(at);
    if (this.#quotes && this.bytes[at] === QUOTE) return this.#passQuoted(at);
    const end = this.#endOfCell(at);
    const crlf = end > at && this.bytes[end] === LF && this.bytes[end - 1] === CR;
    this.from = at;
    this.to = crlf ? end - 1 : end;
    return end;
  }

  text(from = this.from, to = this.to, escaped = this.escaped): string {
    const text = DECODER.decode(this.bytes.subarray(from, to));
    return escaped ? text.replaceAll('""', '"') : text;
  }

  /** Whether the cell whose content begins at `from` is in quotes. */
  isQuoted(from: number): boolean {
    return from > 0 && this.bytes[from - 1] === QUOTE;
  }

  /** Splits the row at `at` into cells, and tells which are quoted and where the next begins. */
  row(at: number): { cells: string[]; quoted: boolean[]; next: number } {
    const cells: string[] = [];
    const quoted: boolean[] = [];
    for (;;) {
      if (this.spaced) at = this.skipBlanks(at);
      if (this.spaced && cells.length > 0 && this.bytes[at] === this.newline) break;
      at = this.pass(at);
      cells.push(this.text());
      quoted.push(this.isQuoted(this.from));
      if (this.bytes[at] === this.newline) break;
      at += this.step;
    }
    return { cells, quoted, next: at + 1 };
  }

  #isBlank(byte: number): boolean {
    return byte === SPACE || byte === TAB || (byte === CR && this.newline !== CR);
  }

  #endOfCell(at: number): number {
    const { bytes, delimiter, newline } = this;
    for (;; at++) {
      const byte = bytes[at];
      if (byte === newline || (byte === delimiter && this.#isDelimiter(at))) return at;
    }
  }

  #isDelimiter(at: number): boolean {
    for (let i = 1; i < this.step; i++) if (this.bytes[at + i] !== this.#delimiter[i]) return false;
    return true;
  }

  #passQuoted(open: number): number {
    const { bytes, size } = this;
    let close = open + 1;
    for (; close < size; close++) {
      if (bytes[close] !== QUOTE) continue;
      if (bytes[close + 1] !== QUOTE) break;
      this.escaped = true;
      close++;
    }
    const after = close < size ? this.skipBlanks(close + 1) : size;
    const end = this.#endOfCell(after);
    const sound = close < size && end === after;
    this.broken ||= !sound;
    this.from = open + 1;
    this.to = sound ? close : end;
    return end;
  }

  /** Scans a cell of space-separated text, where R quotes names but a lone quote is a word. */
  #passWord(at: number): number {
    const { bytes, newline } = this;
    const endsWord = (at: number): boolean => bytes[at] === newline || this.#isBlank(bytes[at]);
    let end = at;
    if (this.#quotes && bytes[at] === QUOTE) {
      let close = at + 1;
      while (bytes[close] !== QUOTE && bytes[close] !== newline) close++;
      if (bytes[close] === QUOTE && close > at + 1 && endsWord(close + 1)) {
        this.from = at + 1;
        this.to = close;
        return close + 1;
      }
    }
    while (!endsWord(end)) end++;
    this.from = at;
    this.to = end;
    return end;
  }
}

/** Splits a text into rows of cells. `broken` says that some quotes do not pair up. */
export function splitCells(
  text: string,
  syntax: Syntax,
): { lines: string[][]; quoted: boolean[][]; broken: boolean } {
  const scanner = new Scanner(utf8(text + " ".repeat(PADDING)), syntax);
  const lines: string[][] = [];
  const quoted: boolean[][] = [];
  for (let at = 0; at < scanner.size;) {
    const row = scanner.row(at);
    lines.push(row.cells);
    quoted.push(row.quoted);
    at = row.next;
  }
  return { lines, quoted, broken: scanner.broken };
}

/** Whether a line holds nothing. */
export function isBlank(cells: string[]): boolean {
  return cells.every((cell) => cell.trim() === "");
}

export function isComment(cells: string[]): boolean {
  return cells[0].startsWith("#") && kindOf(cells[0]) === "text";
}
