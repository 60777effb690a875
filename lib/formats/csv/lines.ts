import { copyBytes, viewOf } from "../../storage/bytes.ts";
import { formatNumber } from "./numbers.ts";
import { DECIMAL_ROOM, writeDecimal } from "./write_decimal.ts";

const ENCODER = new TextEncoder();
/** The size that buffers grow to, unless one line needs more. */
const BUFFER = 1 << 20;

/** Collects lines of output text as UTF-8 bytes. */
export class LineBuffer {
  readonly #full: Uint8Array[] = [];
  #bytes: Uint8Array = new Uint8Array(1 << 12);
  #view = viewOf(this.#bytes);
  #size = 0;
  #lineStart = 0;

  /** The bytes so far in the line that is not yet ended. */
  get lineLength(): number {
    return this.#size - this.#lineStart;
  }

  addByte(byte: number): void {
    this.#reserve(1);
    this.#bytes[this.#size++] = byte;
  }

  add(text: string): void {
    this.#reserve(3 * text.length);
    const bytes = this.#bytes;
    const size = this.#size;
    // A short ASCII string is faster to copy by hand than through the encoder.
    let done = 0;
    if (text.length < 48) {
      for (; done < text.length && text.charCodeAt(done) < 128; done++) {
        bytes[size + done] = text.charCodeAt(done);
      }
    }
    this.#size += done === text.length
      ? done
      : ENCODER.encodeInto(text, bytes.subarray(size)).written;
  }

  addBytes(source: Uint8Array, from: number, to: number): void {
    this.#reserve(to - from);
    copyBytes(source, from, to, this.#bytes, this.#size);
    this.#size += to - from;
  }

  /** Adds a float as `formatNumber` spells it. */
  addFloat(value: number): void {
    this.#reserve(DECIMAL_ROOM);
    const end = writeDecimal(this.#view, this.#size, value);
    if (end < 0) this.add(formatNumber(value));
    else this.#size = end;
  }

  /**
   * Adds floats from `from` on, each followed by a comma and perhaps a space. Returns the index at
   * which it stopped: `to`, or that of one of the few floats that need `addFloat`.
   */
  addFloats(values: ArrayLike<number>, from: number, to: number, spaced: boolean): number {
    this.#reserve((to - from) * (DECIMAL_ROOM + 2));
    const view = this.#view, step = spaced ? 2 : 1;
    let size = this.#size;
    for (; from < to; from++) {
      const end = writeDecimal(view, size, values[from]);
      if (end < 0) break;
      view.setUint16(end, 0x2c20); // a comma and a space
      size = end + step;
    }
    this.#size = size;
    return from;
  }

  replaceLine(text: string): void {
    this.#size = this.#lineStart;
    this.add(text);
  }

  endLine(): void {
    this.addByte(10);
    this.#lineStart = this.#size;
  }

  finish(): Uint8Array[] {
    return [...this.#full, this.#bytes.slice(0, this.#size)];
  }

  #reserve(length: number): void {
    if (this.#size + length > this.#bytes.length) this.#grow(length);
  }

  /** Moves the current line to a new buffer. */
  #grow(length: number): void {
    const line = this.#bytes.subarray(this.#lineStart, this.#size);
    if (this.#lineStart > 0) this.#full.push(this.#bytes.subarray(0, this.#lineStart));
    const usual = Math.min(BUFFER, 4 * this.#bytes.length);
    this.#bytes = new Uint8Array(Math.max(usual, 2 * line.length + length));
    this.#bytes.set(line);
    this.#view = viewOf(this.#bytes);
    this.#size = line.length;
    this.#lineStart = 0;
  }
}
