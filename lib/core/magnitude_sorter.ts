import { patternAt, wordsOf } from "./bit_patterns.ts";
import { Scratch } from "./scratch.ts";
import { LEAF } from "./simd/layout.ts";
import { loops, views } from "./simd/loops.ts";
import { Tile } from "./tile.ts";
import type { Floats } from "./types.ts";

const MAX_BINS = 1 << 16;

const magnitudeSpace = new Scratch(Float64Array);
const tagSpace = new Scratch(Uint32Array);
const spareSpace = new Scratch(Float64Array);
const spareTagSpace = new Scratch(Uint32Array);
const binSpace = new Scratch(Uint16Array);

/**
 * Sorts vectors of one length, taken from one array, by falling magnitude. Zeros are left out.
 *
 * A short vector goes straight to the sorting network. A long one is first dealt into buckets that
 * fit the network, so that every value crosses main memory twice, whatever the length.
 */
export class MagnitudeSorter {
  /** The magnitudes of the last vector sorted, largest first. */
  readonly magnitudes: Float64Array;
  /** For each of them, twice its position in the vector, plus 1 if it was negative. */
  readonly tags: Uint32Array;
  readonly #tile: Tile;
  readonly #length: number;

  constructor(data: Floats, length: number) {
    this.#tile = new Tile(data);
    this.#length = length;
    this.magnitudes = length <= LEAF ? views.sorted : magnitudeSpace.take(length);
    this.tags = length <= LEAF ? views.tags : tagSpace.take(length);
  }

  /** Sorts the vector at `start`. Returns its count of non-zeros, or -1 if a value is not finite. */
  sort(start: number): number {
    const tile = this.#tile, length = this.#length;
    if (length > LEAF) return sortLong(tile.data.subarray(start, start + length), this);
    const at = tile.load(start, length);
    return tile.float32 ? loops.sort32(at, length) : loops.sort64(at, length);
  }
}

/** Magnitudes, each with its tag. */
interface Tagged {
  magnitudes: Float64Array;
  tags: Uint32Array;
}

function sortLong(vector: Floats, into: Tagged): number {
  const { length } = vector;
  const spare = { magnitudes: spareSpace.take(length), tags: spareTagSpace.take(length) };
  const count = tagNonZeros(vector, spare);
  if (count > 0) sortRange(spare, into, into, 0, count);
  return count;
}

function tagNonZeros(vector: Floats, { magnitudes, tags }: Tagged): number {
  let count = 0, finite = 1;
  for (let i = 0; i < vector.length; i++) {
    const value = vector[i], magnitude = Math.abs(value);
    magnitudes[count] = magnitude;
    tags[count] = i << 1 | +(value < 0);
    count += +(magnitude > 0);
    finite &= +(magnitude < Infinity);
  }
  return finite ? count : -1;
}

/** Sorts `source[first..end)` into `target`, which is either `source` or `other`. */
function sortRange(
  source: Tagged,
  other: Tagged,
  target: Tagged,
  first: number,
  end: number,
): void {
  if (end - first <= LEAF) return sortLeaf(source, target, first, end);
  const ends = deal(source, other, first, end);
  if (ends) {
    ends.forEach((to, i) => sortRange(other, source, target, i ? ends[i - 1] : first, to));
  } else if (source !== target) {
    target.magnitudes.set(source.magnitudes.subarray(first, end), first);
    target.tags.set(source.tags.subarray(first, end), first);
  }
}

const leafTags = new Uint32Array(LEAF);

function sortLeaf(source: Tagged, target: Tagged, first: number, end: number): void {
  const count = end - first, order = views.tags, { tags } = target;
  views.input64.set(source.magnitudes.subarray(first, end));
  leafTags.set(source.tags.subarray(first, end));
  loops.sort64(0, count);
  target.magnitudes.set(views.sorted.subarray(0, count), first);
  for (let rank = 0; rank < count; rank++) tags[first + rank] = leafTags[order[rank] >>> 1];
}

const bucketOfBin = new Uint32Array(MAX_BINS);

/**
 * Deals a range into buckets of falling magnitude and returns their ends, or nothing if all its
 * values are equal. A fine histogram of the bit patterns places the cuts, so that buckets fill
 * evenly on any distribution. One that overflows spans a single bin, which bounds the depth.
 */
function deal(source: Tagged, target: Tagged, first: number, end: number): number[] | undefined {
  const [smallest, largest] = extremes(source.magnitudes, first, end);
  if (smallest === largest) return undefined;
  const binCount = Math.min(MAX_BINS, (end - first) >>> 3);
  const bins = binSpace.take(end);
  countBins(source.magnitudes, first, end, [smallest, largest], bins, binCount);

  const ends: number[] = [], starts = [first];
  let filled = first;
  for (let bin = 0; bin < binCount; bin++) {
    const size = bucketOfBin[bin], held = filled - starts[ends.length];
    if (size > 0 && held > 0 && held + size > LEAF) {
      ends.push(filled);
      starts.push(filled);
    }
    bucketOfBin[bin] = ends.length;
    filled += size;
  }
  ends.push(end);
  scatter(source, target, first, end, bins, Uint32Array.from(starts));
  return ends;
}

function extremes(magnitudes: Float64Array, first: number, end: number): [number, number] {
  let smallest = Infinity, largest = 0;
  for (let i = first; i < end; i++) {
    const magnitude = magnitudes[i];
    if (magnitude < smallest) smallest = magnitude;
    if (magnitude > largest) largest = magnitude;
  }
  return [smallest, largest];
}

/** Notes each value's bin in `bins`, and each bin's size in `bucketOfBin`. */
function countBins(
  magnitudes: Float64Array,
  first: number,
  end: number,
  range: [number, number],
  bins: Uint16Array,
  binCount: number,
): void {
  const words = wordsOf(magnitudes), limits = wordsOf(Float64Array.from(range));
  const origin = limits[3] | 0, top = patternAt(limits, 1, origin);
  const scale = (binCount - 0.5) / (top - patternAt(limits, 0, origin));
  bucketOfBin.fill(0, 0, binCount);
  for (let i = first; i < end; i++) {
    const bin = (top - patternAt(words, i, origin)) * scale | 0;
    bins[i] = bin;
    bucketOfBin[bin]++;
  }
}

function scatter(
  { magnitudes, tags }: Tagged,
  { magnitudes: dealt, tags: dealtTags }: Tagged,
  first: number,
  end: number,
  bins: Uint16Array,
  next: Uint32Array,
): void {
  for (let i = first; i < end; i++) {
    const to = next[bucketOfBin[bins[i]]]++;
    dealt[to] = magnitudes[i];
    dealtTags[to] = tags[i];
  }
}
