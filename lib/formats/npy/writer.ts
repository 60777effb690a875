import type { Schema } from "apache-arrow";
import { unsupported } from "../../storage/faults.ts";
import { denseOf, valuesOf } from "../arrays/dense.ts";
import { nameOf, shapeOf } from "../arrays/shape.ts";
import { type Joiner, rowCountJoiner, type WriteOptions, type Writer } from "../format.ts";
import { recycling } from "../recycling.ts";
import { writeHeader } from "./header.ts";

/** Joins the pieces of a table's matrix, whatever other columns it has. */
export function joinArray(schema: Schema, options: WriteOptions): Joiner<number> {
  const { cols, type } = denseOf(schema, options);
  return rowCountJoiner((rows) => writeHeader(nameOf(type), shapeOf(rows, cols, options)));
}

/** Writes a little-endian, row-major NumPy array. A piece's index is its number of rows. */
export const npyWriter: Writer<number> = {
  rewritesHead: true,
  encode(schema, batches, options) {
    const dense = denseOf(schema, options);
    const piece = { bytes: [] as Uint8Array[], index: 0 };
    for (const batch of recycling(batches)) {
      piece.bytes.push(valuesOf(batch, dense));
      piece.index += batch.rows;
    }
    return piece;
  },
  join(schema, options) {
    const inMatrix = new Set(options.matrix);
    const stray = schema.fields.find((_, i) => !inMatrix.has(i));
    if (stray) {
      throw unsupported(
        `A .npy file holds only the matrix, and column "${stray.name}" is not in it. Write Parquet, Arrow or CSV.`,
      );
    }
    return joinArray(schema, options);
  },
};
