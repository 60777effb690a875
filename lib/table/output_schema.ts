import { type DataType, Field, Float32, Float64, Schema } from "apache-arrow";
import { isList, withChildren, withType } from "../formats/arrow/columns.ts";
import { fitsFloat32 } from "../formats/arrow/values.ts";
import { itemType } from "./choose_matrix.ts";
import { retypedPandas } from "./pandas.ts";

/** The key of the schema metadata in which an output records how it was made. */
export const RECORD_KEY = "normball";
/** The version of that record's format. */
export const RECORD_VERSION = 1;

/** Metadata that describes the types of columns, and that we cannot correct. Readers do without. */
const TYPED_METADATA = ["org.apache.spark.sql.parquet.row.metadata", "huggingface", "r"];

/** The float type that a matrix column's values get. */
export function floatTypeFor(type: DataType): DataType {
  return fitsFloat32(type) ? new Float32() : new Float64();
}

/** The schema once the matrix is floats, with metadata that is still true, and the record added. */
export function outputSchema(schema: Schema, matrix: number[], record: object): Schema {
  const fields = [...schema.fields],
    changes = new Map<string, string>(),
    metadata = new Map(schema.metadata);
  for (const i of matrix) {
    const field = fields[i],
      before = itemType(field),
      after = floatTypeFor(before),
      list = isList(field.type);
    if (String(before) === String(after)) continue;
    const name = String(after).toLowerCase();
    changes.set(field.name, list ? `list[${name}]` : name);
    const type = list ? withChildren(field.type, [withType(field.type.children[0], after)]) : after;
    // An extension type is defined on the old storage, and Polars notes its enums likewise.
    const kept = [...field.metadata].filter(([key]) => !/^(ARROW:extension:|_PL_)/.test(key));
    fields[i] = new Field(field.name, type, field.nullable, new Map(kept));
  }
  const pandas = retypedPandas(schema, changes);
  if (pandas) metadata.set("pandas", pandas);
  if (changes.size > 0) TYPED_METADATA.forEach((key) => metadata.delete(key));
  metadata.set(RECORD_KEY, JSON.stringify({ version: RECORD_VERSION, ...record }));
  return new Schema(fields, metadata);
}
