// Converts between our `Batch` and apache-arrow's RecordBatch, which the public API uses.
import { makeData, RecordBatch, Schema, Struct } from "apache-arrow";
import type { Batch } from "../format.ts";
import { emptyColumn } from "./gather.ts";

export function fromRecordBatch({ numRows, data }: RecordBatch): Batch {
  return { rows: numRows, columns: data.children };
}

export function toRecordBatch(schema: Schema, { rows, columns }: Batch): RecordBatch {
  const children = columns.map((column, i) => column.clone(schema.fields[i].type));
  const data = makeData({ type: new Struct(schema.fields), length: rows, nullCount: 0, children });
  // The constructor would merge fields of one name, in time quadratic in their number.
  return Object.assign(new RecordBatch(new Schema(), undefined), { schema, data });
}

/** A batch of no rows, which carries the schema of an input that has none. */
export function emptyBatch(schema: Schema): RecordBatch {
  const columns = schema.fields.map(({ type }) => emptyColumn(type));
  return toRecordBatch(schema, { rows: 0, columns });
}
