// Reads JSON's tokens from bytes. It makes no string or object for a number, and keeps the place of
// every value, so that a value can be copied as it was spelt.
import { utf8, viewOf } from "../../storage/bytes.ts";

export const LF = 10,
  CR = 13,
  SPACE = 32,
  QUOTE = 34,
  COMMA = 44,
  COLON = 58,
  MINUS = 45,
  POINT = 46;
export const OPEN_ARRAY = 91, CLOSE_ARRAY = 93, OPEN_OBJECT = 123, CLOSE_OBJECT = 125;
/** The first byte of NaN. */
export const NAN = 78;
const TAB = 9, PLUS = 43, ZERO = 48, BACKSLASH = 92;

/** The zero bytes that must follow a text. No token holds one, so loops need no other bound. */
export const PADDING = 16;
export const MAX_DEPTH = 1000;

/** The numbers that JSON lacks, as Python and DuckDB write them. */
const NON_FINITE = ["NaN", "Infinity", "-Infinity"];
/** What may follow a backslash, besides u and four hexadecimal digits. */
const ESCAPES = new Set(utf8('"\\/bfnrt'));
const DECODER = new TextDecoder("utf-8", { ignoreBOM: true });

export type Kind = "number" | "string" | "boolean" | "null" | "array" | "object";

/** A fault at an offset in a scanner's text. Whoever knows the file turns that into a line. */
export class TextFault extends Error {
  constructor(
    readonly at: number,
    message: string,
    readonly code: "CORRUPT_INPUT" | "UNSUPPORTED" = "CORRUPT_INPUT",
  ) {
    super(message);
  }
}

export function isDigit(byte: number): boolean {
  return byte >= ZERO && byte <= ZERO + 9;
}

function areHexDigits(bytes: Uint8Array, from: number): boolean {
  for (let at = from; at < from + 4; at++) {
    if (!isDigit(bytes[at]) && (bytes[at] | 32) - 97 >>> 0 > 5) return false; // a to f
  }
  return true;
}

export class Scanner {
  readonly view: DataView;
  /** The offset of the next byte to read. */
  at = 0;
  /** Whether the last string had an escape in it. */
  escaped = false;
  #depth = 0;

  /** `bytes` holds `size` bytes of text and has room for the padding, which is written here. */
  constructor(readonly bytes: Uint8Array, readonly size: number) {
    bytes.fill(0, size, size + PADDING);
    this.view = viewOf(bytes);
  }

  text(from: number, to: number): string {
    return DECODER.decode(this.bytes.subarray(from, to));
  }

  /** Passes white space, and returns the next byte without taking it. */
  peek(): number {
    const { bytes } = this;
    let byte = bytes[this.at];
    while (byte <= SPACE && (byte === SPACE || byte === LF || byte === CR || byte === TAB)) {
      byte = bytes[++this.at];
    }
    return byte;
  }

  /** Passes white space, and tells from its first byte what the next value is. */
  kind(): Kind {
    const byte = this.peek();
    if (byte === QUOTE) return "string";
    if (byte === OPEN_ARRAY) return "array";
    if (byte === OPEN_OBJECT) return "object";
    if (byte === 110) return "null"; // n
    return byte === 116 || byte === 102 ? "boolean" : "number"; // t, f
  }

  /** The fault for finding something else than `wanted` at the current offset. */
  expected(wanted: string): TextFault {
    const { at, size } = this;
    const [found] = this.text(at, Math.min(size, at + 12)).split(/[\r\n]/);
    if (at >= size) return new TextFault(at, `expected ${wanted}, but the file ends`);
    const shown = found.replace(/[\p{C}\p{Z}]/gu, (letter) => {
      return letter === " " ? " " : `\\u${letter.charCodeAt(0).toString(16).padStart(4, "0")}`;
    });
    return new TextFault(at, `expected ${wanted}, but found ${shown || "the end of the line"}`);
  }

  /** Takes an opening bracket, and returns whether anything comes before its closing one. */
  enter(): boolean {
    const close = this.bytes[this.at++] + 2;
    if (++this.#depth > MAX_DEPTH) {
      throw new TextFault(this.at, `values are nested over ${MAX_DEPTH} deep`, "UNSUPPORTED");
    }
    return this.peek() !== close || this.next(close);
  }

  /** After an item or a member, takes a comma and returns true, or takes `close` and returns false. */
  next(close: number): boolean {
    const byte = this.peek();
    if (byte !== COMMA && byte !== close) {
      throw this.expected(`a comma or ${String.fromCharCode(close)}`);
    }
    this.at++;
    if (byte === close) this.#depth--;
    return byte === COMMA;
  }

  /** Passes white space, and returns the offset of the key that must come next. */
  keyStart(): number {
    if (this.peek() !== QUOTE) throw this.expected("a key in double quotes");
    return this.at;
  }

  skipColon(): void {
    if (this.peek() !== COLON) throw this.expected("a colon");
    this.at++;
  }

  skipString(): void {
    const { bytes } = this;
    this.escaped = false;
    for (let at = this.at + 1;;) {
      let byte = bytes[at];
      while (byte >= SPACE && byte !== QUOTE && byte !== BACKSLASH) byte = bytes[++at];
      this.at = at;
      if (byte < SPACE) throw this.expected("a closing quote");
      if (byte === QUOTE) return void this.at++;
      if (bytes[at + 1] === 117 ? !areHexDigits(bytes, at + 2) : !ESCAPES.has(bytes[at + 1])) { // u
        throw this.expected("an escape such as \\n or \\\\");
      }
      this.escaped = true;
      at += 2;
    }
  }

  readString(): string {
    const from = this.at;
    this.skipString();
    return this.escaped ? JSON.parse(this.text(from, this.at)) : this.text(from + 1, this.at - 1);
  }

  /** Passes a number, and returns whether it is written as an integer. */
  skipNumber(): boolean {
    const { bytes } = this;
    const first = this.at + Number(bytes[this.at] === MINUS);
    if (!isDigit(bytes[first])) {
      this.#skipWord(NON_FINITE);
      return false;
    }
    const whole = bytes[first] === ZERO ? first + 1 : this.#digitsEnd(first);
    let at = bytes[whole] === POINT ? this.#digitsEnd(whole + 1) : whole;
    if ((bytes[at] | 32) === 101) { // e
      at = this.#digitsEnd(at + (bytes[at + 1] === MINUS || bytes[at + 1] === PLUS ? 2 : 1));
    }
    this.at = at;
    return at === whole;
  }

  /** Passes any value, and checks its syntax. */
  skipValue(): void {
    const kind = this.kind();
    if (kind === "number") this.skipNumber();
    else if (kind === "string") this.skipString();
    else if (kind === "array") {
      for (let more = this.enter(); more; more = this.next(CLOSE_ARRAY)) this.skipValue();
    } else if (kind === "object") {
      for (let more = this.enter(); more; more = this.next(CLOSE_OBJECT)) {
        this.keyStart();
        this.skipString();
        this.skipColon();
        this.skipValue();
      }
    } else this.#skipWord(["null", "true", "false"]);
  }

  /**
   * Passes an array that holds only numbers, without checking them, and returns true. For any other
   * array it stays where it is. Brackets, `true`, `false` and `null` all have a byte with the bits
   * 0x50, which no number has, so four bytes are tested at once for that or a quote.
   */
  skipNumberArray(): boolean {
    const { bytes, view, size } = this;
    let at = this.at + 1;
    for (; at < size; at += 4) {
      const four = view.getInt32(at, true), unquoted = four ^ 0x22222222;
      if ((four & four << 2 & 0x40404040 | unquoted - 0x01010101 & ~unquoted & 0x80808080)) break;
    }
    while (at < size && (bytes[at] & 0x50) !== 0x50 && bytes[at] !== QUOTE) at++;
    if (bytes[at] !== CLOSE_ARRAY) return false;
    this.at = at + 1;
    return true;
  }

  /** Where the digits at an offset end. There must be one. */
  #digitsEnd(from: number): number {
    let at = from;
    while (isDigit(this.bytes[at])) at++;
    if (at > from) return at;
    this.at = at;
    throw this.expected("a digit");
  }

  #skipWord(words: string[]): void {
    const { bytes, at } = this;
    for (const word of words) {
      let same = 0;
      while (same < word.length && bytes[at + same] === word.charCodeAt(same)) same++;
      if (same === word.length) return void (this.at += same);
    }
    throw this.expected("a value");
  }
}
