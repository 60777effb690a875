// Reads text whose lines are numbers between blanks. It works on bytes, and makes a string only for
// an unusual number or a message.
import { setImmediate } from "node:timers/promises";
import { DataError, type ErrorCode } from "../../core/errors.ts";
import { type Bytes, concat, lengthOf, utf8, viewOf } from "../../storage/bytes.ts";
import { chunksIn } from "../../storage/chunks.ts";
import { unsupported } from "../../storage/faults.ts";
import { findEncoding } from "../csv/encoding.ts";
import { readDecimal } from "../csv/read_decimal.ts";
import type { SparseReadOptions } from "./sparse_file.ts";

const MAX_LINE_BYTES = 2 ** 28;
const TAB = 9, LINE_FEED = 10, RETURN = 13, SPACE = 32, POINT = 46, ZERO = 48, NINE = 57;
/** DOS ends a text with this byte. */
const END_OF_TEXT = 26;
/** Ends a block's last line, and gives `readDecimal` the bytes that it looks at beyond a number. */
const PADDING = utf8("\n\0\0\0\0");
const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const NOT_FINITE = /^([+-]?)(?:(inf|infinity)|nan|na)$/i;

/** The encoding of a text and the length of its byte-order mark. Outside comments only ASCII counts. */
export function textEncoding(head: Uint8Array, given?: string): { encoding: string; skip: number } {
  return findEncoding(head, given ?? (head.includes(0) ? undefined : "utf-8"));
}

/** A text in chunks in which ASCII stands for itself. */
async function* asciiChunks(bytes: Bytes, given?: string): AsyncGenerator<Uint8Array> {
  const { encoding, skip } = textEncoding(bytes.read(0, Math.min(4096, bytes.size)), given);
  const decoder = encoding.startsWith("utf-16") ? new TextDecoder(encoding) : undefined;
  for await (const chunk of chunksIn(bytes, skip)) {
    yield decoder ? utf8(decoder.decode(chunk, { stream: true })) : chunk;
  }
}

/** A text in padded blocks of whole lines. A block never ends between a return and its line feed. */
async function* lineBlocks(bytes: Bytes, options: SparseReadOptions): AsyncGenerator<Uint8Array> {
  let held: Uint8Array[] = [];
  for await (const chunk of asciiChunks(bytes, options.encoding)) {
    const end = 1 + Math.max(chunk.lastIndexOf(LINE_FEED), chunk.lastIndexOf(RETURN, -2));
    if (end > 0) {
      yield concat([...held, chunk.subarray(0, end), PADDING]);
      held = [];
    }
    held.push(chunk.subarray(end));
    if (lengthOf(held) > MAX_LINE_BYTES) {
      throw unsupported(`It has a line of more than ${MAX_LINE_BYTES} bytes. Check the file.`);
    }
    // A signal is heard only when the event loop turns.
    await setImmediate();
    options.signal?.throwIfAborted();
  }
  yield concat([...held, PADDING]);
}

/** A cursor in one block of lines at a time. */
export class WordScanner {
  /** The number of the current line, from 1. */
  line = 1;
  /** The position in the block. */
  at = 0;
  #bytes: Uint8Array = PADDING;
  #view = viewOf(PADDING);
  #end = 0;
  readonly #number = new Float64Array(1);
  readonly #comment: number;

  /** `comment` is the character after which the rest of a line is passed over. */
  constructor(comment: string) {
    this.#comment = comment.charCodeAt(0);
  }

  /** Moves to the start of each block of a text in turn, and yields the block's length. */
  async *blocks(bytes: Bytes, options: SparseReadOptions): AsyncGenerator<number> {
    for await (const block of lineBlocks(bytes, options)) {
      this.#bytes = block;
      this.#view = viewOf(block);
      this.at = 0;
      yield this.#end = block.length - PADDING.length;
    }
  }

  /** Moves past blanks, and returns whether the line has another word. */
  nextWord(): boolean {
    const bytes = this.#bytes;
    let at = this.at, byte = bytes[at];
    while (byte === SPACE || byte === TAB || byte === END_OF_TEXT) byte = bytes[++at];
    this.at = at;
    return byte !== LINE_FEED && byte !== RETURN && byte !== this.#comment;
  }

  /** From the end of a line's words, moves to the next word in the block. Returns whether there is one. */
  nextLine(): boolean {
    const bytes = this.#bytes;
    while (this.at < this.#end) {
      if (this.nextWord()) return true;
      let at = this.at;
      while (bytes[at] !== LINE_FEED && bytes[at] !== RETURN) at++;
      this.at = at + (bytes[at] === RETURN && bytes[at + 1] === LINE_FEED ? 2 : 1);
      if (at < this.#end) this.line++;
    }
    return false;
  }

  /** Moves past a byte if it comes next, and returns whether it did. */
  skip(byte: number): boolean {
    if (this.#bytes[this.at] !== byte) return false;
    this.at++;
    return true;
  }

  isAtWordEnd(at: number = this.at): boolean {
    const byte = this.#bytes[at];
    return byte === SPACE || byte === LINE_FEED || byte === RETURN || byte === TAB ||
      byte === this.#comment || byte === END_OF_TEXT;
  }

  /** Reads digits as a whole number, or returns -1 if there are none. */
  digits(): number {
    const bytes = this.#bytes, from = this.at;
    let at = from, value = 0;
    for (let byte = bytes[at]; byte >= ZERO && byte <= NINE; byte = bytes[++at]) {
      value = value * 10 + (byte - ZERO);
    }
    this.at = at;
    return at === from ? -1 : value;
  }

  /** Reads the rest of the word as a number. Returns undefined, and stays, if it is none. */
  number(): number | undefined {
    const end = readDecimal(this.#view, this.at, POINT, this.#number, 0);
    if (end < 0 || !this.isAtWordEnd(end)) return this.#unusualNumber();
    this.at = end;
    return this.#number[0];
  }

  /** Reads the rest of the word as text. */
  word(): string {
    const from = this.at;
    while (!this.isAtWordEnd()) this.at++;
    return new TextDecoder().decode(this.#bytes.subarray(from, this.at));
  }

  /** The error for something in the current line. */
  fault(message: string, code: ErrorCode = "NOT_A_NUMBER"): DataError {
    return new DataError(code, `line ${this.line}: ${message}`);
  }

  /** The word that begins at a position, in quotes and cut short, for a message. */
  quoted(from: number): string {
    this.at = from;
    const word = this.word();
    return JSON.stringify(word.length > 40 ? `${word.slice(0, 40)}…` : word);
  }

  #unusualNumber(): number | undefined {
    const from = this.at, word = this.word();
    if (DECIMAL.test(word)) return Number(word);
    const [matched, sign, infinity] = NOT_FINITE.exec(word) ?? [];
    if (matched) return infinity ? Number(`${sign}Infinity`) : NaN;
    this.at = from;
    return undefined;
  }
}
