// A table's matrix as one array of numbers, row after row.
import { type Data, DataType, Float32, Float64, type Schema } from "apache-arrow";
import { bytesOf } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";
import { allocate } from "../../storage/spare_buffers.ts";
import { isList, itemType } from "../arrow/columns.ts";
import { evenListRange, fitsFloat32, floatsOf, isHalf } from "../arrow/values.ts";
import type { Batch, WriteOptions } from "../format.ts";

/** How a table's matrix is laid out as one array: its width, value type and source columns. */
export interface Dense {
  cols: number;
  type: DataType;
  places: number[];
  /** What messages call the file. */
  file: string;
}

/** Columns of one type keep that type, and mixed ones become floats. Throws for non-numbers. */
export function denseOf({ fields }: Schema, { matrix, width, format }: WriteOptions): Dense {
  const file = `A .${format} file`;
  const places = matrix.toSorted((a, b) => a - b);
  const own = places.map((place) => fields[place]);
  const types = own.map(itemType);
  const odd = own.find((_, i) => !DataType.isFloat(types[i]) && !DataType.isInt(types[i]));
  if (odd) {
    throw unsupported(
      `${file} cannot hold column "${odd.name}", of type ${odd.type}. Write Parquet, Arrow or CSV.`,
    );
  }
  const dense = { cols: isList(own[0].type) ? width : own.length, places, file };
  if (types.every((type) => String(type) === String(types[0]))) return { ...dense, type: types[0] };
  return { ...dense, type: types.every(fitsFloat32) ? new Float32() : new Float64() };
}

/** A flat column's values. 64-bit integers stay bigints unless the target `type` is a float. */
function numbersOf(flat: Data, type: DataType): Float64Array {
  const values = floatsOf(flat) as Float64Array;
  const widened = DataType.isFloat(type) && typeof values[0] === "bigint";
  return widened ? Float64Array.from(values, Number) : values;
}

/** The batch's matrix as the bytes of a row-major array, with NaN for null. */
export function valuesOf(batch: Batch, { cols, type, places, file }: Dense): Uint8Array {
  const { rows } = batch;
  const columns = places.map((place) => batch.columns[place]);
  const array = isHalf(type) ? Float16Array : type.ArrayType;
  const out = allocate<Float64Array>(array, rows * cols);
  if (columns.some((column) => column.nullCount > 0 || column.children[0]?.nullCount > 0)) {
    const problem = `${file} of integers cannot hold a missing value. Write Parquet, Arrow or CSV.`;
    if (DataType.isInt(type)) throw unsupported(problem);
    out.fill(NaN);
  }
  for (const [col, column] of columns.entries()) {
    const list = isList(column.type);
    const flat = list ? column.children[0] : column;
    const values = numbersOf(flat, type);
    if (list && !column.valueOffsets && column.nullCount + flat.nullCount === 0) {
      out.set(values.subarray(0, out.length));
      continue;
    }
    for (let row = 0; row < rows; row++) {
      if (!column.getValid(row)) continue;
      const [from, to] = list ? evenListRange(column, row, cols) : [row, row + 1];
      if (list && flat.nullCount === 0) out.set(values.subarray(from, to), row * cols);
      else {
        for (let i = from; i < to; i++) {
          if (flat.getValid(i)) out[row * cols + col + i - from] = values[i];
        }
      }
    }
  }
  return bytesOf(out);
}
