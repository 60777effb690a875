// Drives the kernels that take values one by one, a tile at a time.
import { floorToFloat32 } from "../rounding.ts";
import type { Floats } from "../types.ts";
import { HALF_MAGNITUDES, type ValueKernels } from "../value_kernels.ts";
import { Arena } from "./arena.ts";

/** The number of values in a tile. It is a multiple of 16, the most that a kernel takes at once. */
const TILE = 1 << 14;

function openTiles(): { arena: Arena; floats: Float32Array; bits: Uint16Array } {
  const arena = Arena.open(0);
  return { arena, floats: arena.take(Float32Array, TILE), bits: arena.take(Uint16Array, TILE) };
}

/** Visits `values` one tile at a time. The last tile is padded to a multiple of 16 values. */
function forEachTile<T extends Floats | Uint16Array>(
  values: T,
  tile: T,
  padding: number,
  visit: (count: number, from: number) => void,
): void {
  for (let from = 0; from < values.length; from += TILE) {
    const count = Math.min(TILE, values.length - from);
    tile.set(values.subarray(from, from + count));
    if (count < TILE) tile.fill(padding, count, count + (-count & 15));
    visit(count, from);
  }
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
    const arena = Arena.open(0), tile = arena.takeLike(values, TILE);
    const finite = values instanceof Float32Array ? arena.run.finite32 : arena.run.finite64;
    let all = 1;
    forEachTile(values, tile, 0, (n) => all &= finite(tile.byteOffset, n * tile.BYTES_PER_ELEMENT));
    return all === 1;
  },
  widen(source, type, out) {
    const { arena: { run }, floats, bits } = openTiles();
    const widen = type === "BF16" ? run.widenBF16 : run.widenF16;
    forEachTile(source, bits, 0, (count, from) => {
      widen(bits.byteOffset, count, floats.byteOffset);
      out.set(floats.subarray(0, count), from);
    });
  },
  narrow(values, type, out) {
    const { arena: { run }, floats, bits } = openTiles();
    const narrow = type === "BF16" ? run.narrowBF16 : run.narrowF16;
    forEachTile(values, floats, 0, (count, from) => {
      narrow(floats.byteOffset, count, bits.byteOffset);
      out.set(bits.subarray(0, count), from);
    });
  },
  countHalves(values, type, counts) {
    const { arena, floats, bits } = openTiles();
    const narrow = type === "BF16" ? arena.run.narrowBF16 : arena.run.narrowF16;
    const table = arena.take(Uint32Array, HALF_MAGNITUDES);
    table.set(counts);
    forEachTile(values, floats, 0, (count) => {
      narrow(floats.byteOffset, count, bits.byteOffset);
      arena.run.countHalves(bits.byteOffset, count, table.byteOffset);
      table[0] -= -count & 3; // The kernel counts four at a time, and so some of the padding.
    });
    counts.set(table);
  },
  keysWithin(values, low, high, out) {
    const { arena: { run }, floats } = openTiles();
    const least = ceilToFloat32(Math.max(0, low)), most = floorToFloat32(high);
    let found = 0;
    forEachTile(values, floats, NaN, (count) => {
      const inside = run.keysWithin(floats.byteOffset, count, least, most);
      out.set(floats.subarray(0, inside), found);
      found += inside;
    });
    return found;
  },
  keepFrom(values, least) {
    const { arena: { run }, floats } = openTiles();
    const bound = ceilToFloat32(Math.max(0, least));
    let kept = 0;
    forEachTile(values, floats, NaN, (count, from) => {
      kept += run.keepFrom(floats.byteOffset, count, bound);
      values.set(floats.subarray(0, count), from);
    });
    return kept;
  },
};
