// Drives the kernels that take values one by one, a tile at a time.
import { floorToFloat32 } from "../rounding.ts";
import { HALF_MAGNITUDES, type ValueKernels } from "../value_kernels.ts";
import { Arena } from "./arena.ts";

/** The values in a tile. It is a multiple of 8, as the kernels take them. */
const TILE = 1 << 14;

function openTile(): { arena: Arena; floats: Float32Array; bits: Uint16Array } {
  const arena = Arena.open(0);
  return { arena, floats: arena.take(Float32Array, TILE), bits: arena.take(Uint16Array, TILE) };
}

/** Copies a tile in, fills it up to a multiple of 8, and returns how many values are real. */
function load(tile: Float32Array, values: Float32Array, from: number, filler: number): number {
  const count = Math.min(TILE, values.length - from);
  tile.set(values.subarray(from, from + count));
  tile.fill(filler, count, count + (-count & 7));
  return count;
}

/** The least float32 that is at least a number. */
function ceilToFloat32(bound: number): number {
  const nearest = Math.fround(bound);
  if (!(nearest < bound)) return nearest;
  const next = Float32Array.of(nearest);
  new Uint32Array(next.buffer)[0]++;
  return next[0];
}

export const simdValueKernels: ValueKernels = {
  allFinite(values) {
    const arena = Arena.open(0);
    const tile = arena.takeLike(values, TILE);
    const finite = values instanceof Float32Array ? arena.run.finite32 : arena.run.finite64;
    for (let from = 0; from < values.length; from += TILE) {
      const count = Math.min(TILE, values.length - from);
      const padded = count + (-count & 15);
      tile.set(values.subarray(from, from + count));
      tile.fill(0, count, padded);
      if (!finite(tile.byteOffset, padded * tile.BYTES_PER_ELEMENT)) return false;
    }
    return true;
  },
  widen(source, type, out) {
    const { arena: { run }, floats, bits } = openTile();
    const widen = type === "BF16" ? run.widenBrain : run.widenHalf;
    for (let from = 0; from < source.length; from += TILE) {
      const count = Math.min(TILE, source.length - from);
      bits.set(source.subarray(from, from + count));
      widen(bits.byteOffset, count, floats.byteOffset);
      out.set(floats.subarray(0, count), from);
    }
  },
  narrow(values, type, out) {
    const { arena: { run }, floats, bits } = openTile();
    const narrow = type === "BF16" ? run.narrowBrain : run.narrowHalf;
    for (let from = 0; from < values.length; from += TILE) {
      const count = load(floats, values, from, 0);
      narrow(floats.byteOffset, count, bits.byteOffset);
      out.set(bits.subarray(0, count), from);
    }
  },
  countHalves(values, type, counts) {
    const { arena, floats, bits } = openTile();
    const narrow = type === "BF16" ? arena.run.narrowBrain : arena.run.narrowHalf;
    const table = arena.take(Uint32Array, HALF_MAGNITUDES);
    table.set(counts);
    for (let from = 0; from < values.length; from += TILE) {
      const count = load(floats, values, from, 0);
      const padding = -count & 7;
      narrow(floats.byteOffset, count, bits.byteOffset);
      arena.run.countHalves(bits.byteOffset, count + padding, table.byteOffset);
      table[0] -= padding;
    }
    counts.set(table);
  },
  keysWithin(values, low, high, out) {
    const { arena: { run }, floats } = openTile();
    const least = ceilToFloat32(Math.max(0, low));
    const most = floorToFloat32(high);
    let found = 0;
    for (let from = 0; from < values.length; from += TILE) {
      const count = run.keysWithin(floats.byteOffset, load(floats, values, from, NaN), least, most);
      out.set(floats.subarray(0, count), found);
      found += count;
    }
    return found;
  },
  keepFrom(values, least) {
    const { arena: { run }, floats } = openTile();
    const bound = ceilToFloat32(Math.max(0, least));
    let kept = 0;
    for (let from = 0; from < values.length; from += TILE) {
      const count = load(floats, values, from, NaN);
      kept += run.keepFrom(floats.byteOffset, count, bound);
      values.set(floats.subarray(0, count), from);
    }
    return kept;
  },
};
