import { concat } from "./bytes.ts";

/** Takes bytes from a stream in the amounts that a format needs. */
export class ByteQueue {
  readonly #chunks: AsyncIterator<Uint8Array>;
  #buffered: Uint8Array[] = [];
  #size = 0;

  constructor(chunks: AsyncIterable<Uint8Array>) {
    this.#chunks = chunks[Symbol.asyncIterator]();
  }

  /** The next `length` bytes, left in the queue; fewer only at the end of the stream. */
  async peek(length: number): Promise<Uint8Array> {
    while (this.#size < length) {
      const { done, value } = await this.#chunks.next();
      if (done) break;
      this.#buffered.push(value);
      this.#size += value.length;
    }
    if (this.#buffered.length !== 1) this.#buffered = [concat(this.#buffered)];
    return this.#buffered[0].subarray(0, length);
  }

  /** Like `peek`, and removes them. */
  async take(length: number): Promise<Uint8Array> {
    const bytes = await this.peek(length);
    this.#buffered = [this.#buffered[0].subarray(bytes.length)];
    this.#size -= bytes.length;
    return bytes;
  }
}
