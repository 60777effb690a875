import type { HalfType, ValueKernels } from "../value_kernels.ts";

function wordsOf({ buffer, byteOffset, length }: Float32Array): Uint32Array {
  return new Uint32Array(buffer, byteOffset, length);
}

/** The bits of the next float16 toward zero, from those of a float32 and its value. */
function halfOf(word: number, value: number): number {
  const sign = word >>> 16 & 0x8000;
  const leading = (word & 0x7fffffff) >>> 13;
  if (!Number.isFinite(value)) return sign | leading & 0x7fff;
  if (Math.abs(value) < 2 ** -14) return sign | Math.abs(value) * 2 ** 24;
  // The exponents' biases are 127 and 15.
  return sign | Math.min(leading - (112 << 10), 0x7bff);
}

function narrow(values: Float32Array, type: HalfType, out: Uint16Array): void {
  const words = wordsOf(values);
  for (let i = 0; i < words.length; i++) {
    out[i] = type === "BF16" ? words[i] >>> 16 : halfOf(words[i], values[i]);
  }
}

export const scalarValueKernels: ValueKernels = {
  allFinite: (values) => values.every(Number.isFinite),
  narrow,
  widen(bits, type, out) {
    if (type === "F16") return out.set(new Float16Array(bits.buffer, bits.byteOffset, bits.length));
    const words = wordsOf(out);
    for (let i = 0; i < bits.length; i++) words[i] = bits[i] << 16;
  },
  countHalves(values, type, counts) {
    const bits = new Uint16Array(values.length);
    narrow(values, type, bits);
    for (const each of bits) counts[each & 0x7fff]++;
  },
  keysWithin(values, low, high, out) {
    let count = 0;
    for (const value of values) {
      const key = Math.abs(value);
      if (key >= low && key <= high) out[count++] = key;
    }
    return count;
  },
  keepFrom(values, least) {
    let kept = 0;
    for (let i = 0; i < values.length; i++) {
      if (Math.abs(values[i]) >= least) kept++;
      else values[i] = 0;
    }
    return kept;
  },
};
