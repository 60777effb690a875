// Decodes DELTA_BINARY_PACKED for INT32. DuckDB computes deltas in 64 bits, so they may be 33 bits
// wide, which parquet-wasm refuses. Only their low 32 bits affect the result.
import { corrupt } from "../../storage/faults.ts";

/** Decodes a page's values. `most` bounds the count that its header may declare. */
export function decodeDeltas(bytes: Uint8Array, most: number): Int32Array {
  let at = 0;
  function unsigned(): bigint {
    let sum = 0n;
    for (let shift = 0n; at < bytes.length && shift < 70n; shift += 7n) {
      sum |= BigInt(bytes[at] & 0x7f) << shift;
      if (bytes[at++] < 0x80) return sum;
    }
    throw corrupt("A page of deltas ends early");
  }
  function signed(): number {
    const zigzag = unsigned();
    return Number(BigInt.asIntN(32, zigzag >> 1n ^ -(zigzag & 1n)));
  }
  if (bytes.length === 0) return new Int32Array();
  const [blockSize, miniblocks, count] = [unsigned(), unsigned(), unsigned()].map(Number);
  const size = blockSize / miniblocks;
  if (count > most || !(size > 0 && size % 8 === 0)) {
    throw corrupt("A page of deltas has a wrong header");
  }
  const values = new Int32Array(count);
  values[0] = signed();
  for (let filled = 1; filled < count;) {
    const min = signed();
    const widths = bytes.subarray(at, at + miniblocks);
    at += miniblocks;
    for (let block = 0; block < miniblocks && filled < count; block++) {
      const width = widths[block];
      const length = Math.min(size, count - filled);
      if (!(width <= 64 && at + length * width / 8 <= bytes.length)) {
        throw corrupt("A page of deltas ends early");
      }
      const mask = width < 32 ? 2 ** width - 1 : -1;
      for (let i = 0, bit = 0; i < length; i++, bit += width, filled++) {
        const byte = at + (bit >>> 3);
        const word = bytes[byte] | bytes[byte + 1] << 8 | bytes[byte + 2] << 16 |
          bytes[byte + 3] << 24;
        const delta = word >>> (bit & 7) | bytes[byte + 4] << 24 << 8 - (bit & 7);
        values[filled] = values[filled - 1] + min + (delta & mask);
      }
      at += size * width / 8;
    }
  }
  return values;
}
