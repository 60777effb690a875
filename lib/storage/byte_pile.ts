import { lengthOf } from "./bytes.ts";
import { allocateAny } from "./spare_buffers.ts";

/** The most bytes that are allocated at once, when the pool has no spare. */
const MAX_NEW_BLOCK = 1 << 20;

/** Collects encoded bytes in spare buffers, so that an output reuses the memory of its input. */
export class BytePile {
  #block: Uint8Array = new Uint8Array();
  /** The range of the block that has been filled, but not yet taken. */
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
        this.#block = allocateAny(Math.min(MAX_NEW_BLOCK, 2 * this.#size));
        this.#from = this.#to = 0;
      }
      this.#put(part);
    }
  }

  /** The bytes added since the last call. They may share a buffer with another call's result. */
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
