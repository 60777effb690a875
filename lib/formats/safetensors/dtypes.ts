// The dtypes of safetensors. A file may have others, whose tensors can still be copied.

/** The types whose values we read, by their keys in `NUMBER_TYPES`. Bfloat16 comes as float32. */
export const READ_AS = new Map([
  ["F64", "f8"],
  ["F32", "f4"],
  ["F16", "f2"],
  ["BF16", "f4"],
  ["I64", "i8"],
  ["I32", "i4"],
  ["I16", "i2"],
  ["I8", "i1"],
  ["U64", "u8"],
  ["U32", "u4"],
  ["U16", "u2"],
  ["U8", "u1"],
]);

export const FLOATS: string[] = ["F64", "F32", "F16", "BF16"];

/** The bits of one value, if the type is known. */
export function bitsOf(dtype: string): number | undefined {
  if (READ_AS.has(dtype)) return Number(/\d+/.exec(dtype)![0]);
  if (dtype === "BOOL" || dtype.startsWith("F8_")) return 8;
  if (dtype.startsWith("F6_")) return 6;
  if (dtype === "C64") return 64;
  return dtype === "F4" ? 4 : undefined;
}
