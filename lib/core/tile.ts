import { views } from "./simd/loops.ts";
import type { Floats } from "./types.ts";

/** Short rows are copied in together, this many values at a time, to stay in the L1 cache. */
export const BURST = 2048;

/** Copies runs of one array into the loops' input, reading ahead when the runs follow each other. */
export class Tile {
  readonly data: Floats;
  readonly float32: boolean;
  readonly input: Floats;
  #from = 0;
  #to = 0;

  constructor(data: Floats) {
    this.data = data;
    this.float32 = data instanceof Float32Array;
    this.input = this.float32 ? views.input32 : views.input64;
  }

  /** Makes `length` values from `start` available, and returns where they begin in the input. */
  load(start: number, length: number): number {
    if (start < this.#from || start + length > this.#to) {
      const ahead = start === this.#to && length < BURST ? BURST - BURST % length : length;
      this.#from = start;
      this.#to = Math.min(this.data.length, start + ahead);
      this.input.set(this.data.subarray(start, this.#to));
    }
    return start - this.#from;
  }
}
