// Results in the types that the matrix came in, where those are not the kernels' floats.
import { type Data, DataType, Float16, Precision } from "apache-arrow";
import type { Floats } from "../core/types.ts";
import { isList, withChildData, withValues } from "../formats/arrow/columns.ts";
import { compact } from "../formats/arrow/compact.ts";

export function isHalf(type: DataType): boolean {
  return DataType.isFloat(type) && type.precision === Precision.HALF;
}

/** Whether the kernels see values of this type as those of another. */
export function isWidened(type: DataType): boolean {
  return isHalf(type) || DataType.isInt(type) || DataType.isDecimal(type);
}

/** Changes a flat column, or the values of a list column. */
function onItems(column: Data, change: (items: Data) => Data): Data {
  return isList(column.type) ? withChildData(column, [change(column.children[0])]) : change(column);
}

/** A column of float32, whose values float16 holds, in float16. */
export function asHalves(column: Data): Data {
  return onItems(column, (items) => {
    const { buffer } = new Float16Array(items.values.subarray(0, items.length));
    return withValues(items, new Float16(), new Uint16Array(buffer));
  });
}

/** A column with zeros put in wherever its twin in floats has +0. The other values keep their bits. */
export function withZerosOf(column: Data, twin: Data): Data {
  const floats: Floats = (twin.children[0] ?? twin).values;
  return onItems(compact(column), (items) => {
    const values = items.values.slice();
    const size = values.BYTES_PER_ELEMENT;
    // The widest words that a value is made of.
    const words = new (size === 1 ? Int8Array : size === 2 ? Int16Array : Int32Array)(
      values.buffer,
    );
    const stride = words.length / items.length;
    for (let i = 0, at = 0; i < items.length; i++) {
      const mask = Number(Object.is(floats[i], 0)) - 1;
      for (const end = at + stride; at < end; at++) words[at] &= mask;
    }
    return withValues(items, items.type, values);
  });
}
