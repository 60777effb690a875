// Collects keys for one round of search.ts. The keys are the magnitudes in a matrix, but for NaN.
// Each column is ranked by itself, and is called a lane: it need not be a column of the data.
import { kernelsFor } from "../kernels.ts";
import type { Matrix } from "../types.ts";
import { HALF_MAGNITUDES, type HalfType } from "../value_kernels.ts";
import { floatsWithin } from "./floats.ts";

/** For each lane, the keys from `low` to `high` inclusive; none if `low` is NaN. Plain data. */
export interface KeyRanges {
  low: Float64Array;
  high: Float64Array;
}

/** Asks for a list of the keys, or for `count` bins over `span`. The end bins take any outside. */
export type KeyQuery = KeyRanges & { bins?: { count: number; span: KeyRanges } };

/** The keys in the order of the data, each with its lane if there are several. */
export interface KeyList {
  keys: Float64Array;
  lanes: Uint32Array;
}

/** Three numbers for each bin, lane after lane: its count of keys, the least, and the greatest. */
export type KeyBins = Float64Array;

export function emptyBins(length: number): KeyBins {
  const bins = new Float64Array(3 * length);
  for (let at = 1; at < bins.length; at += 3) bins[at] = Infinity;
  return bins;
}

const number = new Float64Array(1);
const words = new Uint32Array(number.buffer);

/** A key's bit pattern, less the high word `origin`. It may round, but keeps the keys' order. */
function patternOf(key: number, origin: number): number {
  number[0] = key;
  return (words[1] - origin) * 2 ** 32 + words[0];
}

/** Answers a query over any number of matrices. */
export class KeyCollector {
  readonly #probe: KeyQuery;
  readonly #bins: KeyBins;
  #list: KeyList = { keys: new Float64Array(), lanes: new Uint32Array() };
  #listed = 0;
  readonly #halves?: { type: HalfType; counts: Uint32Array };

  /** If a 16-bit type holds every key, each of its few values is counted, and binned at the end. */
  constructor(probe: KeyQuery, half?: HalfType) {
    this.#probe = probe;
    this.#bins = emptyBins(probe.low.length * (probe.bins?.count ?? 0));
    if (half && probe.bins && probe.low.length === 1) {
      this.#halves = { type: half, counts: new Uint32Array(HALF_MAGNITUDES) };
    }
  }

  add(given: Matrix): void {
    const { low, high, bins } = this.#probe;
    const { data } = given;
    if (this.#halves && data instanceof Float32Array) {
      return kernelsFor(1).countHalves(data, this.#halves.type, this.#halves.counts);
    }
    const narrowed = given.cols === 1 && data instanceof Float32Array && high[0] < Infinity;
    const matrix = narrowed ? floatsWithin(data, low[0], high[0]) : given;
    if (!bins) return this.#addToList(matrix);
    for (let lane = 0; lane < matrix.cols; lane++) {
      if (low[lane] <= high[lane]) this.#addToBins(matrix, lane);
    }
  }

  /** The answer to the query. Call this once, after the last matrix. */
  found(): KeyList | KeyBins {
    if (this.#halves) this.#addCounted(this.#halves.type, this.#halves.counts);
    if (this.#probe.bins) return this.#bins;
    const { keys, lanes } = this.#list;
    const several = this.#probe.low.length > 1;
    return { keys: keys.slice(0, this.#listed), lanes: lanes.slice(0, several ? this.#listed : 0) };
  }

  #addCounted(type: HalfType, counts: Uint32Array): void {
    const bits = new Uint16Array(counts.length);
    let rows = 0;
    for (let key = 0; key < counts.length; key++) {
      if (counts[key] === 0) continue;
      counts[rows] = counts[key];
      bits[rows++] = key;
    }
    const data = new Float32Array(rows);
    kernelsFor(1).widen(bits.subarray(0, rows), type, data);
    this.#addToBins({ data, rows, cols: 1 }, 0, counts);
  }

  #addToList({ data, cols }: Matrix): void {
    const { low, high } = this.#probe;
    this.#makeRoom(this.#listed + data.length + 1);
    const { keys, lanes } = this.#list;
    let listed = this.#listed;
    for (let at = 0, lane = 0; at < data.length; at++) {
      const key = keys[listed] = Math.abs(data[at]);
      lanes[listed] = lane;
      listed += Number(key >= low[lane]) & Number(key <= high[lane]);
      if (++lane === cols) lane = 0;
    }
    this.#listed = listed;
  }

  #makeRoom(length: number): void {
    const { keys, lanes } = this.#list;
    if (length <= keys.length) return;
    const room = length + this.#listed + (length >> 3);
    this.#list = { keys: new Float64Array(room), lanes: new Uint32Array(room) };
    this.#list.keys.set(keys.subarray(0, this.#listed));
    this.#list.lanes.set(lanes.subarray(0, this.#listed));
  }

  /** Bins are evenly spaced in the keys' bit patterns, so they suit any spread of scales. */
  #addToBins({ data, cols }: Matrix, lane: number, times?: Uint32Array): void {
    const { count, span } = this.#probe.bins!;
    const from = span.low[lane], to = span.high[lane];
    const bins = this.#bins, low = this.#probe.low[lane], high = this.#probe.high[lane];
    number[0] = from;
    const origin = words[1], start = words[0], last = count - 1, first = lane * count;
    const scale = count / (patternOf(to, origin) - start + 1);
    for (let at = lane; at < data.length; at += cols) {
      const key = Math.abs(data[at]);
      if (!(Number(key >= low) & Number(key <= high))) continue;
      const place = (patternOf(key, origin) - start) * scale;
      const bin = 3 * (first + (place < 0 ? 0 : place > last ? last : place | 0));
      bins[bin] += times ? times[at] : 1;
      if (key < bins[bin + 1]) bins[bin + 1] = key;
      if (key > bins[bin + 2]) bins[bin + 2] = key;
    }
  }
}
