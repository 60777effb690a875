import { copyBytes } from "../../storage/bytes.ts";
import { CR, LF, SPACE } from "./scanner.ts";

/** Collects runs of bytes in one array. */
export class CompactText {
  size = 0;
  #bytes = new Uint8Array(256);

  add(source: Uint8Array, from = 0, to: number = source.length): void {
    copyBytes(source, from, to, this.#reserve(to - from), this.size);
    this.size += to - from;
  }

  /** Adds JSON without its line breaks and their indentation. No string can hold a line break. */
  addJson(source: Uint8Array, from: number, to: number): void {
    const bytes = this.#reserve(to - from);
    let { size } = this;
    for (let at = from; at < to;) {
      const byte = source[at++];
      if (byte !== LF && byte !== CR) bytes[size++] = byte;
      else while (at < to && source[at] <= SPACE) at++;
    }
    this.size = size;
  }

  finish(): Uint8Array {
    return this.#bytes.slice(0, this.size);
  }

  #reserve(length: number): Uint8Array {
    if (this.size + length <= this.#bytes.length) return this.#bytes;
    const grown = new Uint8Array(2 * (this.size + length));
    grown.set(this.#bytes);
    return this.#bytes = grown;
  }
}
