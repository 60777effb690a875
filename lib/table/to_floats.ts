import { type Data, DataType } from "apache-arrow";
import { kernelsFor } from "../core/kernels.ts";
import type { Floats } from "../core/types.ts";
import { withoutDictionary } from "../formats/arrow/gather.ts";
import { decimalDigits, fitsFloat32, floatsOf, isHalf } from "../formats/arrow/values.ts";
import { allocate } from "../storage/spare_buffers.ts";

function halvesToFloat32({ values, length }: Data): Float32Array {
  const out = allocate(Float32Array, length);
  kernelsFor(1).widen(values.subarray(0, length), "F16", out);
  return out;
}

/**
 * A numeric column's values as floats, with NaN for null. It is the column's own array if that
 * needs no change. `inexact` is told of an integer that float64 would change.
 */
export function toFloats(column: Data, inexact: (index: number, value: bigint) => void): Floats {
  const data = withoutDictionary(column);
  const { type, length, values, nullCount } = data;
  if (nullCount === 0 && (values instanceof Float64Array || values instanceof Float32Array)) {
    return values.subarray(0, length);
  }
  const out = isHalf(type)
    ? halvesToFloat32(data)
    : new (fitsFloat32(type) ? Float32Array : Float64Array)(length);
  const exact = (whole: bigint, index: number): number => {
    if (BigInt(Number(whole)) !== whole && data.getValid(index)) inexact(index, whole);
    return Number(whole);
  };
  if (DataType.isDecimal(type)) {
    for (let i = 0; i < length; i++) {
      const digits = decimalDigits(data, i);
      out[i] = type.scale === 0 ? exact(digits, i) : Number(`${digits}e${-type.scale}`);
    }
  } else if (values instanceof BigInt64Array || values instanceof BigUint64Array) {
    for (let i = 0; i < length; i++) {
      out[i] = Number(values[i]);
      if (Math.abs(out[i]) >= 2 ** 53) exact(values[i], i);
    }
  } else if (!isHalf(type)) {
    out.set(floatsOf(data));
  }
  for (let i = 0; nullCount > 0 && i < length; i++) if (!data.getValid(i)) out[i] = NaN;
  return out;
}
