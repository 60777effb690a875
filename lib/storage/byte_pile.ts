import { lengthOf } from "./bytes.ts";
import { allocateAny } from "./spare_buffers.ts";

/** The most bytes that a pile asks for at once, where there is no spare. */
const BLOCK = 1 << 20;

/** Copies bytes into whatever memory is spare, so that an output takes the place of its input. */
export class BytePile {
  #block: Uint8Array = new Uint8Array();
  /** The range of the block that is filled, and not taken yet. */
  #from = 0;
  #to = 0;
  #full: Uint8Array[] = [];
  #size = 0;

  add(parts: Uint8Array[]): void {
    this.#size += lengthOf(parts);
    for (let part of parts) {
      while (part.length > this.#block.length - this.#to) {
        const room = this.#block.length - this.#to;
        this.#put(part.subarray(0, room));
        part = part.subarray(room);
        this.#close();
        this.#block = allocateAny(Math.min(BLOCK, 2 * this.#size));
        this.#from = this.#to = 0;
      }
      this.#put(part);
    }
  }

  /** What was added since the last call. It may share its memory with what other calls return. */
  take(): Uint8Array[] {
    this.#close();
    return this.#full.splice(0);
  }

  #put(part: Uint8Array): void {
    this.#block.set(part, this.#to);
    this.#to += part.length;
  }

  #close(): void {
    if (this.#to > this.#from) this.#full.push(this.#block.subarray(this.#from, this.#to));
    this.#from = this.#to;
  }
}
