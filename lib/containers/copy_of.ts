import { Scratch } from "../core/scratch.ts";
import type { Matrix } from "../core/types.ts";

const copySpace = new Scratch(Float64Array);

/** A copy that is valid until the next. */
export function copyOf({ data, rows, cols }: Matrix): Matrix {
  const { buffer } = copySpace.take(Math.ceil(data.byteLength / 8));
  const copy = new (data instanceof Float32Array ? Float32Array : Float64Array)(
    buffer as ArrayBuffer,
    0,
    data.length,
  );
  copy.set(data);
  return { data: copy, rows, cols };
}
