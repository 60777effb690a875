// A request to a store takes tens of milliseconds, so bytes are asked for before they are needed.
// On a disk, nothing here does anything.
import type { ByteRange, Bytes } from "../../storage/bytes.ts";
import { isRemote } from "../../storage/paths.ts";
import type { FileVersion } from "../../storage/store.ts";
import { storeOf } from "../../storage/stores.ts";

/** Formats keep what describes a file at its ends. This much of each is fetched to open it. */
const END = 1 << 16;
/** How many files, or partitions, are looked ahead at most. */
const MOST_FILES = 32;
const MOST_PARTS = 16;
/** No more than so many bytes are fetched ahead, unless one partition is larger. */
const ENOUGH = 16e6;

/** The partitions that a thread will be given next, and how many of their bytes it may fetch now. */
export interface Ahead<Part> {
  partitions: Part[];
  bytes: number;
}

export function endsOf({ size }: Bytes): ByteRange[] {
  return size <= 4 * END ? [[0, size]] : [[0, END], [size - END, size]];
}

const prefetched = new WeakMap<FileVersion, Bytes>();

/** A file's bytes, with whatever `prefetchEnds` has fetched of them. */
export function bytesOfFile(file: FileVersion): Bytes {
  return prefetched.get(file) ?? storeOf(file.path).bytes(file);
}

/** Before files are opened in turn: fetches the ends of the next few, and waits for this one's. */
export async function prefetchEnds(files: FileVersion[], index: number): Promise<void> {
  if (index > 0 && prefetched.has(files[index - 1])) {
    prefetched.get(files[index - 1])!.expect?.([]);
    prefetched.delete(files[index - 1]);
  }
  for (const file of files.slice(index, index + MOST_FILES)) {
    if (!isRemote(file.path) || prefetched.has(file)) continue;
    const bytes = bytesOfFile(file);
    bytes.expect?.(endsOf(bytes));
    prefetched.set(file, bytes);
  }
  await prefetched.get(files[index])?.arrival?.();
}

/**
 * The partitions that the same one of `width` threads will get after this one. A thread holds a partition
 * three times over, as fetched, decoded and written, and may fill the rest of its share of memory.
 */
export function aheadOf<Part extends { index: number; bytes: number; file: FileVersion }>(
  { index, bytes: own, file }: Part,
  following: Iterable<Part>,
  width: number,
  memory: number,
): Ahead<Part> | undefined {
  if (!isRemote(file.path)) return undefined;
  const room = Math.max(memory / width - 3 * own, memory / width / 8);
  const bytes = Math.floor(Math.min(room, Math.max(ENOUGH, own)));
  const partitions: Part[] = [];
  let filled = 0;
  for (const next of following) {
    if (filled >= bytes || partitions.length === MOST_PARTS) break;
    if ((next.index - index) % width !== 0) continue;
    partitions.push(next);
    filled += next.bytes;
  }
  return { partitions, bytes };
}

/** The partitions of a list that come after one, without a copy. Their indices rise. */
export function* after<Part extends { index: number }>(
  all: Part[],
  { index }: Part,
): Generator<Part> {
  let [low, high] = [0, all.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (all[middle].index <= index) low = middle + 1;
    else high = middle;
  }
  for (let i = low; i < all.length; i++) yield all[i];
}

/** The first so many bytes of some ranges. */
export function firstBytes(ranges: ByteRange[], most: number): ByteRange[] {
  const first: ByteRange[] = [];
  for (const [from, to] of ranges) {
    if (most <= 0) break;
    first.push([from, Math.min(to, from + most)]);
    most -= to - from;
  }
  return first;
}
