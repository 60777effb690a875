import { sumError } from "../rounding.ts";
import { Scratch } from "../scratch.ts";

/** A range of positive numbers, from `low` up to but not including `high`. */
export interface Range {
  low: number;
  high: number;
}

/** The bins that are not empty, from the highest down, as triples: index, weight, moment. */
export type Bins = Float64Array;

const PAGE = 1024, STEPS = 65536, QUEUE = 2048;
/** The distance between neighbouring float64 numbers, for each value of the exponent's bits. */
const SPACINGS = Float64Array.from({ length: 2048 }, (_, bits) => 2 ** (Math.max(1, bits) - 1075));
/**
 * Zeroed pages that emptied histograms gave back, which save a small partition about a tenth of its
 * time. A histogram holds its pages from call to call, which a `Scratch` does not allow.
 */
const sparePages: Float64Array[] = [], tripleSpace = new Scratch(Float64Array);
const number = new Float64Array(1), words = new Uint32Array(number.buffer);

/**
 * A histogram of weighted points, whose size does not depend on how many there are. A bin keeps the
 * sum of its weights, and their moment about its lower edge.
 *
 * With no range, the bins cover all of float64, 1024 to each doubling. A range is cut into up to
 * 65,536 bins with exact edges, so narrowing four times tells any two numbers apart.
 */
export class Histogram {
  readonly #range?: Range;
  readonly #width: number = 0;
  /** A page has four numbers for each bin: the weight and the moment, each with its error. */
  readonly #pages: (Float64Array | undefined)[] = Array(2048).fill(undefined);
  /** Points are binned in batches, since reading the bits of a number just stored stalls. */
  readonly #queue = new Float64Array(QUEUE);
  #queued = 0;

  constructor(range?: Range) {
    this.#range = range;
    if (range) this.#width = binWidth(range);
  }

  /** Adds a point, which must be in the range. */
  add(point: number, weight: number): void {
    this.#queue[this.#queued] = point;
    this.#queue[this.#queued + 1] = weight;
    if ((this.#queued += 2) === QUEUE) this.#drain();
  }

  /** Adds the bins of a histogram over the same range. */
  merge(bins: Bins): void {
    for (let at = 0; at < bins.length; at += 3) this.#addTo(bins[at], bins[at + 1], bins[at + 2]);
  }

  /** Takes the bins out, and leaves the histogram empty. */
  bins(): Bins {
    this.#drain();
    const used = [...this.#pages.keys()].filter((page) => this.#pages[page]).reverse();
    const triples = tripleSpace.take(3 * PAGE * used.length);
    let length = 0;
    for (const page of used) {
      const sums = this.#pages[page]!;
      length = appendBins(sums, page * PAGE, triples, length);
      if (sparePages.length < STEPS / PAGE) sparePages.push(sums.fill(0));
      this.#pages[page] = undefined;
    }
    return triples.slice(0, length);
  }

  rangeOf(bin: number): Range {
    return { low: this.#edge(bin), high: this.#edge(bin + 1) };
  }

  #edge(bin: number): number {
    if (this.#range) return this.#range.low + bin * this.#width;
    words[1] = bin << 10;
    words[0] = 0;
    return Math.min(number[0], Number.MAX_VALUE);
  }

  #drain(): void {
    const queue = this.#queue, end = this.#queued, range = this.#range, width = this.#width;
    this.#queued = 0;
    if (range) {
      for (let at = 0; at < end; at += 2) {
        const depth = queue[at] - range.low, bin = depth / width | 0;
        this.#addTo(bin, queue[at + 1], queue[at + 1] * (depth - bin * width));
      }
      return;
    }
    const bits = new Int32Array(queue.buffer);
    for (let at = 0; at < end; at += 2) {
      const high = bits[2 * at + 1], steps = (high & 1023) * 2 ** 32 + (bits[2 * at] >>> 0);
      this.#addTo(high >> 10, queue[at + 1], queue[at + 1] * (steps * SPACINGS[high >> 20]));
    }
  }

  #addTo(bin: number, weight: number, moment: number): void {
    const sums = this.#pages[bin >> 10] ??= sparePages.pop() ?? new Float64Array(4 * PAGE);
    const at = 4 * (bin & PAGE - 1);
    const weights = sums[at], moments = sums[at + 2];
    sums[at + 1] += sumError(weights, weight, sums[at] = weights + weight);
    sums[at + 3] += sumError(moments, moment, sums[at + 2] = moments + moment);
  }
}

/** Appends a page's non-empty bins to the first `length` numbers. Returns the new length. */
function appendBins(sums: Float64Array, first: number, to: Bins, length: number): number {
  for (let at = 4 * (PAGE - 1); at >= 0; at -= 4) {
    to[length] = first + at / 4;
    to[length + 1] = sums[at] + sums[at + 1];
    to[length + 2] = sums[at + 2] + sums[at + 3];
    if (sums[at] > 0) length += 3;
  }
  return length;
}

/** The distance from a number to the next one up. */
export function spacingAt(value: number): number {
  number[0] = value;
  return SPACINGS[words[1] >>> 20];
}

/** The width of a range's bins. It is a power of two, so that their edges are exact. */
function binWidth({ low, high }: Range): number {
  let width = spacingAt(low);
  while (width * STEPS < high - low) width *= 2;
  return width;
}

/** A range with exact edges, from about `value - slack` to `value + slack`, for a small slack. */
export function rangeAround(value: number, slack: number): Range {
  const low = value - slack, high = value + slack;
  const step = Math.max(16 * binWidth({ low, high }), spacingAt(2 * value));
  return { low: Math.floor(low / step) * step, high: (Math.floor(high / step) + 1) * step };
}
