import { unsupported } from "../../storage/faults.ts";
import { denseOf, valuesOf } from "../arrays/dense.ts";
import { nameOf, shapeOf } from "../arrays/shape.ts";
import { rowCountJoiner, type Writer } from "../format.ts";
import { recycling } from "../recycling.ts";
import { writeHeader } from "./header.ts";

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
    if (stray && !options.mayOmitOthers) {
      throw unsupported(
        `A .${options.format} file holds only the matrix, and column "${stray.name}" is not in it. Write Parquet, Arrow or CSV.`,
      );
    }
    const { cols, type } = denseOf(schema, options);
    return rowCountJoiner((rows) => writeHeader(nameOf(type), shapeOf(rows, cols, options)));
  },
};
