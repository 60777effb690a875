import { DataType, type Schema } from "apache-arrow";
import { isList } from "../arrow/columns.ts";
import { evenListRange, fitsFloat32, floatsOf } from "../arrow/values.ts";
import { bytesOf } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";
import type { Batch, WriteOptions, Writer } from "../format.ts";
import { writeHeader } from "./header.ts";

/** The shape and type of the array. Throws if a column has no place in it. */
function arrayOf(
  { fields }: Schema,
  { matrix, width }: WriteOptions,
): { cols: number; float32: boolean } {
  const inMatrix = new Set(matrix),
    types = fields.map(({ type }) => isList(type) ? type.children[0].type : type);
  const stray = fields.find((_, i) => !inMatrix.has(i) || !DataType.isFloat(types[i]));
  if (stray) {
    throw unsupported(
      `A .npy file holds only the matrix, and column "${stray.name}" is not in it. Write Parquet, Arrow or CSV.`,
    );
  }
  return {
    cols: isList(fields[0].type) ? width : fields.length,
    float32: types.every(fitsFloat32),
  };
}

/** The batch's values, row after row, with NaN for null. */
function valuesOf({ rows, columns }: Batch, cols: number, float32: boolean): Uint8Array {
  const out = new (float32 ? Float32Array : Float64Array)(rows * cols).fill(NaN);
  columns.forEach((column, col) => {
    const list = isList(column.type),
      flat = list ? column.children[0] : column,
      values = floatsOf(flat);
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
  });
  return bytesOf(out);
}

/** Writes a little-endian, row-major NumPy array. A piece's index is its number of rows. */
export const npyWriter: Writer<number> = {
  rewritesHead: true,
  encode(schema, batches, options) {
    const { cols, float32 } = arrayOf(schema, options),
      piece = { bytes: [] as Uint8Array[], index: 0 };
    for (const batch of batches) {
      piece.bytes.push(valuesOf(batch, cols, float32));
      piece.index += batch.rows;
    }
    return piece;
  },
  join(schema, options) {
    const { cols, float32 } = arrayOf(schema, options);
    let rows = 0;
    return {
      head: () => [
        writeHeader(
          float32 ? "f4" : "f8",
          options.traits.dimensions === 1 && rows === 1 ? [cols] : [rows, cols],
        ),
      ],
      add: ({ bytes, index }) => (rows += index, bytes),
      tail: () => [],
    };
  },
};
