// Converts results back to the matrix's input type, where that is not float32 or float64.
import { type Data, DataType, Float16, type Schema } from "apache-arrow";
import { kernelsFor } from "../core/kernels.ts";
import type { Floats } from "../core/types.ts";
import type { HalfType } from "../core/value_kernels.ts";
import { isList, withChildData, withValues } from "../formats/arrow/columns.ts";
import { compact } from "../formats/arrow/compact.ts";
import { isHalf } from "../formats/arrow/values.ts";
import type { Traits } from "../formats/format.ts";
import { allocate } from "../storage/spare_buffers.ts";
import { itemType } from "./choose_matrix.ts";

export { isHalf };

/** The float of 16 bits that a table stores its whole matrix in, if it does. */
export function halfTypeOf(
  { schema, traits }: { schema: Schema; traits: Traits },
  matrix: number[],
): HalfType | undefined {
  if (traits.bfloat16) return "BF16";
  return matrix.every((i) => isHalf(itemType(schema.fields[i]))) ? "F16" : undefined;
}

/** Whether values of this type are converted to a float before the kernels see them. */
export function isWidened(type: DataType): boolean {
  return isHalf(type) || DataType.isInt(type) || DataType.isDecimal(type);
}

/** Changes a flat column, or the values of a list column. */
function onItems(column: Data, change: (items: Data) => Data): Data {
  return isList(column.type) ? withChildData(column, [change(column.children[0])]) : change(column);
}

/** Converts a float32 column to float16. Its values must already be rounded to that. */
export function asHalves(column: Data): Data {
  return onItems(column, (items) => {
    const bits = allocate(Uint16Array, items.length);
    kernelsFor(1).narrow(items.values.subarray(0, items.length), "F16", bits);
    return withValues(items, new Float16(), bits);
  });
}

/** Zeroes a column wherever `twin`, its copy in floats, is +0. Other values keep their bits. */
export function withZerosOf(column: Data, twin: Data): Data {
  const floats: Floats = (twin.children[0] ?? twin).values;
  return onItems(compact(column), (items) => {
    const values = items.values.slice();
    const size = values.BYTES_PER_ELEMENT;
    // The widest words that a value is made of.
    const WordArray = size === 1 ? Int8Array : size === 2 ? Int16Array : Int32Array;
    const words = new WordArray(values.buffer);
    const stride = words.length / items.length;
    for (let i = 0, at = 0; i < items.length; i++) {
      const mask = Number(Object.is(floats[i], 0)) - 1;
      for (const end = at + stride; at < end; at++) words[at] &= mask;
    }
    return withValues(items, items.type, values);
  });
}
