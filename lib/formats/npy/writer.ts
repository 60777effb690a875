import { type Data, DataType, Float32, Float64, type Schema } from "apache-arrow";
import { bytesOf } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";
import { allocate } from "../../storage/spare_buffers.ts";
import { isList } from "../arrow/columns.ts";
import { evenListRange, fitsFloat32, floatsOf } from "../arrow/values.ts";
import type { Batch, WriteOptions, Writer } from "../format.ts";
import { writeHeader } from "./header.ts";

/** The array's width, and the type of its values. */
interface Layout {
  cols: number;
  type: DataType;
}

/** Columns of one type keep it, and others share a float. Throws if a column has no place. */
function layoutOf({ fields }: Schema, { matrix, width }: WriteOptions): Layout {
  const inMatrix = new Set(matrix);
  const types = fields.map(({ type }) => isList(type) ? type.children[0].type : type);
  const stray = fields.find((_, i) => !inMatrix.has(i));
  if (stray) {
    throw unsupported(
      `A .npy file holds only the matrix, and column "${stray.name}" is not in it. Write Parquet, Arrow or CSV.`,
    );
  }
  const odd = fields.find((_, i) => !DataType.isFloat(types[i]) && !DataType.isInt(types[i]));
  if (odd) {
    throw unsupported(
      `A .npy file cannot hold column "${odd.name}", of type ${odd.type}. Write Parquet, Arrow or CSV.`,
    );
  }
  const cols = isList(fields[0].type) ? width : fields.length;
  if (types.every((type) => String(type) === String(types[0]))) return { cols, type: types[0] };
  return { cols, type: types.every(fitsFloat32) ? new Float32() : new Float64() };
}

/** NumPy's name for a type, such as `f4`. */
function nameOf(type: DataType): string {
  const kind = !DataType.isInt(type) ? "f" : type.isSigned ? "i" : "u";
  return kind + type.ArrayType.BYTES_PER_ELEMENT;
}

/** A flat column's values as numbers, or as bigints if the array has those. */
function numbersOf(flat: Data, type: DataType): Float64Array {
  const values = floatsOf(flat) as Float64Array;
  const widened = DataType.isFloat(type) && typeof values[0] === "bigint";
  return widened ? Float64Array.from(values, Number) : values;
}

/** The batch's values, row after row, with NaN for null. */
function valuesOf({ rows, columns }: Batch, { cols, type }: Layout): Uint8Array {
  const array = nameOf(type) === "f2" ? Float16Array : type.ArrayType;
  const out = allocate<Float64Array>(array, rows * cols);
  if (columns.some((column) => column.nullCount > 0 || column.children[0]?.nullCount > 0)) {
    if (DataType.isInt(type)) {
      throw unsupported(
        "A .npy file of integers cannot hold a missing value. Write Parquet, Arrow or CSV.",
      );
    }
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

function shapeOf(rows: number, cols: number, { traits, vector }: WriteOptions): number[] {
  if (vector) return [rows];
  return traits.dimensions === 1 && rows === 1 ? [cols] : [rows, cols];
}

/** Writes a little-endian, row-major NumPy array. A piece's index is its number of rows. */
export const npyWriter: Writer<number> = {
  rewritesHead: true,
  encode(schema, batches, options) {
    const layout = layoutOf(schema, options);
    const piece = { bytes: [] as Uint8Array[], index: 0 };
    for (const batch of batches) {
      piece.bytes.push(valuesOf(batch, layout));
      piece.index += batch.rows;
    }
    return piece;
  },
  join(schema, options) {
    const { cols, type } = layoutOf(schema, options);
    let rows = 0;
    return {
      head: () => [writeHeader(nameOf(type), shapeOf(rows, cols, options))],
      add(count) {
        rows += count;
      },
      tail: () => [],
    };
  },
};
