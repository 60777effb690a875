// Parquet's RLE/bit-packing hybrid encoding, which holds levels and dictionary indices.
import { concat } from "../../storage/bytes.ts";
import { corrupt } from "../../storage/faults.ts";
import { varint } from "./thrift.ts";

/** The bits that it takes to count up to `largest`. */
export function bitWidthOf(largest: number): number {
  return 32 - Math.clz32(largest);
}

/** Visits `count` values of up to 24 bits, as runs of one value. */
export function forEachRun(
  bytes: Uint8Array,
  count: number,
  width: number,
  visit: (value: number, length: number) => void,
): void {
  const mask = (1 << width) - 1, perByte = 8 % width === 0 ? 8 / width : 0;
  const valueAt = (at: number, shift: number): number =>
    (bytes[at] | bytes[at + 1] << 8 | bytes[at + 2] << 16 | bytes[at + 3] << 24) >>> shift & mask;
  for (let at = 0; count > 0;) {
    let head = 0;
    for (let scale = 1, more = 0x80; more; scale *= 128, more = bytes[at++] & 0x80) {
      head += (bytes[at] & 0x7f) * scale;
    }
    const packed = head % 2;
    const run = Math.floor(head / 2);
    const length = Math.min(count, packed ? 8 * run : run);
    if (!(at + (packed ? length * width : width) / 8 <= bytes.length)) {
      throw corrupt("A page has fewer levels than values");
    }
    if (!packed && length > 0) visit(valueAt(at, 0), length);
    for (let i = 0; packed && i < length;) {
      const bit = i * width, byte = at + (bit >>> 3);
      // Within long lists, and where nothing is null, whole bytes are all ones.
      let full = 0;
      if (perByte && (bit & 7) === 0) { while (bytes[byte + full] === 255) full++; }
      const same = full ? Math.min(length - i, full * perByte) : 1;
      visit(valueAt(byte, bit & 7), same);
      i += same;
    }
    at += packed ? run * width : Math.ceil(width / 8);
    count -= length;
  }
}

/** A run of one value of up to 8 bits. */
export function repeatedRun(value: number, length: number): number[] {
  return length > 0 ? [...varint(2 * length), value] : [];
}

/** A run of `count` values that are packed already, each `width` bits wide. */
export function packedRun(bytes: Uint8Array, count: number, width: number): Uint8Array {
  const groups = Math.ceil(count / 8), padded = new Uint8Array(groups * width);
  padded.set(bytes);
  return concat([Uint8Array.from(varint(2 * groups + 1)), padded]);
}

/** Equal levels are worth a run of their own from this many on. */
const MIN_RLE_RUN = 16;

function packedLevels(levels: Uint8Array, width: number): Uint8Array {
  const bytes = new Uint8Array(Math.ceil(levels.length * width / 8));
  for (let i = 0; i < levels.length; i++) bytes[i * width >> 3] |= levels[i] << (i * width & 7);
  return levels.length > 0 ? packedRun(bytes, levels.length, width) : bytes;
}

/** Encodes levels of one or two bits. All but the last packed run must hold groups of 8. */
export function encodeLevels(levels: Uint8Array, width: number): Uint8Array {
  const runs: Uint8Array[] = [];
  let pending = 0;
  for (let at = 0; at < levels.length;) {
    let end = at + 1;
    while (end < levels.length && levels[end] === levels[at]) end++;
    if (end - at < MIN_RLE_RUN) {
      at += 8;
      continue;
    }
    runs.push(packedLevels(levels.subarray(pending, at), width));
    runs.push(Uint8Array.from(repeatedRun(levels[at], end - at)));
    pending = at = end;
  }
  return concat([...runs, packedLevels(levels.subarray(pending), width)]);
}
