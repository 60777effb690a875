// Between our batches and apache-arrow's, which programs give and get.
import { makeData, RecordBatch, Schema, Struct } from "apache-arrow";
import type { Batch } from "../format.ts";
import { emptyColumn } from "./gather.ts";

export function fromRecordBatch({ numRows, data }: RecordBatch): Batch {
  return { rows: numRows, columns: data.children };
}

export function toRecordBatch(schema: Schema, { rows, columns }: Batch): RecordBatch {
  const typed = columns.map((column, i) => column.clone(schema.fields[i].type));
  const data = makeData({
    type: new Struct(schema.fields),
    length: rows,
    nullCount: 0,
    children: typed,
  });
  // The constructor would merge fields of one name, in time quadratic in their number.
  return Object.assign(new RecordBatch(new Schema(), undefined), { schema, data });
}

/** A batch of no rows, which carries the schema of an input that has none. */
export function emptyBatch(schema: Schema): RecordBatch {
  return toRecordBatch(schema, {
    rows: 0,
    columns: schema.fields.map(({ type }) => emptyColumn(type)),
  });
}
