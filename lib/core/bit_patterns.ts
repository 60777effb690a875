// The bit patterns of magnitudes are in the same order as the magnitudes, and spread any range of
// scales evenly. Every platform with WebAssembly or Deno is little-endian.

/** The two 32-bit words of each value, low word first. */
export function wordsOf(values: Float64Array): Uint32Array {
  return new Uint32Array(values.buffer, values.byteOffset, 2 * values.length);
}

/**
 * The bit pattern of the magnitude at `index`, counted from the high word `origin`. It is exact
 * near the origin, and far from it rounds without changing the order.
 */
export function patternAt(words: Uint32Array, index: number, origin: number): number {
  return ((words[2 * index + 1] & 0x7fffffff) - origin) * 2 ** 32 + words[2 * index];
}
