// Walks through a JSON file of any size, and says on which line a fault is.
import { FileError } from "../../core/errors.ts";
import type { Bytes } from "../../storage/bytes.ts";
import { PART_BYTES } from "../csv/ranges.ts";
import { MAX_LINE } from "../csv/rows.ts";
import { steps } from "../format.ts";
import { LF, PADDING, Scanner, TextFault } from "./scanner.ts";

/** The line and column of an offset, both from 1. Only an error needs them, so they are counted anew. */
function positionOf(bytes: Bytes, offset: number): { line: number; column: number } {
  let line = 1, column = 1;
  for (const [from, to] of steps(0, offset, PART_BYTES)) {
    for (const byte of bytes.read(from, to - from)) {
      // A byte that continues a UTF-8 character takes no column.
      if (byte !== LF) column += Number((byte & 0xc0) !== 0x80);
      else [line, column] = [line + 1, 1];
    }
  }
  return { line, column };
}

/** The error for a fault in a text that begins at `offset` in a file. Other errors pass as they are. */
export function located(error: unknown, bytes: Bytes, offset: number): unknown {
  if (!(error instanceof TextFault)) return error;
  const { line, column } = positionOf(bytes, Math.min(bytes.size, offset + error.at));
  const isCut = offset + error.at >= bytes.size;
  const remedy = isCut ? "It may have been cut short" : "Correct it";
  const message = error.message.endsWith(".") ? error.message : `${error.message}. ${remedy}.`;
  return new FileError(error.code, `line ${line}, column ${column}: ${message}`);
}

/** Holds a block of a file, and moves it on when a step needs more. */
export class Cursor {
  #scanner: Scanner = new Scanner(new Uint8Array(PADDING), 0);
  /** Where the block begins in the file. */
  #start = 0;

  constructor(private readonly file: Bytes, from: number) {
    this.#load(from, PART_BYTES);
  }

  /** The offset in the file of the next byte to read. */
  get offset(): number {
    return this.#start + this.#scanner.at;
  }

  /** Passes white space, and returns the next byte, or undefined at the end of the file. */
  peek(): number | undefined {
    for (;;) {
      const byte = this.#scanner.peek();
      if (this.#scanner.at < this.#scanner.size) return byte;
      if (this.offset === this.file.size) return undefined;
      this.#load(this.offset, PART_BYTES);
    }
  }

  /** Takes the byte that `peek` returned. */
  skipByte(): void {
    this.#scanner.at++;
  }

  /** Reads something whole, such as a row. If the block ends inside it, `read` is called again. */
  step<T>(read: (scanner: Scanner) => T): T {
    for (this.peek();;) {
      const scanner = this.#scanner, from = scanner.at;
      const isLast = this.#start + scanner.size === this.file.size;
      try {
        const result = read(scanner);
        // A number at the very end of the block may go on in the next.
        if (isLast || scanner.at < scanner.size) return result;
      } catch (error) {
        const isCut = error instanceof TextFault && error.at + PADDING > scanner.size && !isLast;
        if (!isCut) throw located(error, this.file, this.#start);
      }
      const held = scanner.size - from;
      if (held >= MAX_LINE) {
        const problem = `a row or field is over ${MAX_LINE >> 20} MiB long. Split it.`;
        throw located(new TextFault(from, problem, "UNSUPPORTED"), this.file, this.#start);
      }
      this.#load(this.#start + from, Math.min(MAX_LINE, Math.max(PART_BYTES, 4 * held)));
    }
  }

  /** Throws the error for finding something else than `wanted` here. */
  fail(wanted: string): never {
    this.peek();
    throw located(this.#scanner.expected(wanted), this.file, this.#start);
  }

  #load(from: number, most: number): void {
    const size = Math.min(most, this.file.size - from);
    let { bytes } = this.#scanner;
    if (bytes.length < size + PADDING) bytes = new Uint8Array(size + PADDING);
    this.file.fill(from, bytes.subarray(0, size));
    this.#scanner = new Scanner(bytes, size);
    this.#start = from;
  }
}
