import { type ByteRange, type Bytes, checkRange } from "../bytes.ts";
import type { FileVersion } from "../store.ts";
import { ask, type Call } from "./network_client.ts";

/** The most bytes in one request. Several at once are quicker than one that is long. */
export const MAX_REQUEST = 1 << 22;
/** A read that `expect` did not announce fetches a guessed block of at least this many bytes. */
const MIN_GUESS = 1 << 16;
/** A read at most this far after the last counts as a scan, and blocks are fetched ahead of it. */
const MAX_SCAN_GAP = 1 << 21;
const SCAN_AHEAD = 4;
/** How many guessed blocks are kept. */
const GUESSES_KEPT = 8;
/** Two ranges are joined if their gap is no longer than the second, clamped to these bounds. */
const [MIN_GAP, MAX_GAP] = [1 << 12, 1 << 18];

interface Block {
  from: number;
  to: number;
  call: Call<ArrayBuffer>;
  /** For a block of a scan: how many reads before it went forward too. */
  forwardReads?: number;
}

const byStart = (a: Block, b: Block): number => a.from - b.from;

/** The ranges in order, with neighbours joined. */
function joinRanges(ranges: ByteRange[]): ByteRange[] {
  const joined: ByteRange[] = [];
  for (const [from, to] of ranges.filter(([from, to]) => to > from).sort(([a], [b]) => a - b)) {
    const last = joined.at(-1);
    const gap = Math.min(MAX_GAP, Math.max(MIN_GAP, to - from));
    if (last && from - last[1] <= gap) last[1] = Math.max(last[1], to);
    else joined.push([from, to]);
  }
  return joined;
}

/** An object or a web file, read by ranges. A request fails if the stamp has changed. */
export class RemoteBytes implements Bytes {
  readonly size: number;
  readonly #file: FileVersion;
  /** The announced blocks, by offset, and the guessed blocks, the oldest first. */
  #expected: Block[] = [];
  #guessed: Block[] = [];

  constructor({ path, size, stamp }: FileVersion) {
    this.size = size;
    this.#file = { path, size, stamp };
  }

  expect(ranges: ByteRange[], later: ByteRange[] = []): void {
    const wanted = new Set([...this.#cover(ranges), ...this.#cover(later)]);
    for (const block of this.#expected) if (!wanted.has(block)) block.call.drop();
    this.#expected = this.#expected.filter((block) => wanted.has(block));
  }

  alsoExpect(ranges: ByteRange[]): void {
    this.#cover(ranges);
  }

  async arrival(): Promise<void> {
    await Promise.allSettled(this.#expected.map(({ call }) => call.result()));
  }

  fill(offset: number, into: Uint8Array): void {
    checkRange(offset, into.length, this.size);
    const end = offset + into.length;
    for (let at = offset; at < end;) {
      const block = this.#blockAt(at) ?? this.#guess(at, end);
      if (block.forwardReads) this.#scanPast(block);
      const length = Math.min(end, block.to) - at;
      into.set(new Uint8Array(block.call.wait(), at - block.from, length), at - offset);
      at += length;
      for (const old of this.#guessed.splice(0, this.#guessed.length - GUESSES_KEPT)) {
        old.call.drop();
      }
    }
  }

  read(offset: number, length: number): Uint8Array {
    checkRange(offset, length, this.size);
    const bytes = new Uint8Array(length);
    this.fill(offset, bytes);
    return bytes;
  }

  /** Requests the missing parts of these ranges, and returns all the blocks that hold them. */
  #cover(ranges: ByteRange[]): Block[] {
    const held = [...this.#expected, ...this.#guessed.splice(0)].sort(byStart);
    const covering: Block[] = [];
    // A damaged file may declare anything. The read itself will say so.
    const sound = ranges.filter(([from, to]) =>
      Number.isInteger(from + to) && from >= 0 && to <= this.size
    );
    let next = 0;
    for (const [from, to] of joinRanges(sound)) {
      for (let at = from; at < to; at = covering.at(-1)!.to) {
        while (next < held.length && held[next].to <= at) next++;
        const start = held[next]?.from ?? Infinity;
        covering.push(
          start <= at ? held[next] : this.#request(at, Math.min(to, start, at + MAX_REQUEST)),
        );
      }
    }
    this.#expected = [...new Set([...held, ...covering])].sort(byStart);
    for (const block of this.#expected) block.forwardReads = undefined;
    return covering;
  }

  #request(from: number, to: number): Block {
    return { from, to, call: ask("read it", "read", { file: this.#file, from, to }) };
  }

  /** The index of the first expected block that ends after an offset. No two blocks overlap. */
  #firstAfter(at: number): number {
    let [low, high] = [0, this.#expected.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#expected[middle].to <= at) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  #blockAt(at: number): Block | undefined {
    const expected = this.#expected[this.#firstAfter(at)];
    if (expected?.from <= at) return expected;
    return this.#guessed.find(({ from, to }) => from <= at && at < to);
  }

  /** Requests a block for an unannounced read. It grows with each read that has gone forward. */
  #guess(from: number, end: number): Block {
    const last = this.#guessed.at(-1);
    const forward = last && from >= last.to && from - last.to <= MAX_SCAN_GAP;
    const forwardReads = forward ? last.forwardReads! + 1 : Number(end - from > MAX_REQUEST);
    return this.#addGuess(from, Math.max(end - from, MIN_GUESS * 4 ** forwardReads), forwardReads);
  }

  #addGuess(from: number, length: number, forwardReads: number): Block {
    const starts = [this.#expected[this.#firstAfter(from)], ...this.#guessed]
      .map((block) => block?.from > from ? block.from : this.size);
    const to = Math.min(...starts, from + Math.min(MAX_REQUEST, length));
    const block = { ...this.#request(from, to), forwardReads };
    this.#guessed.push(block);
    return block;
  }

  /** Keeps a few full requests under way after a block of a scan. */
  #scanPast({ from, to, forwardReads }: Block): void {
    if (to - from < MAX_REQUEST) return;
    for (let at = to, count = 0; at < this.size && count < SCAN_AHEAD; count++) {
      at = (this.#blockAt(at) ?? this.#addGuess(at, MAX_REQUEST, forwardReads! + 1)).to;
    }
  }
}
