import { DataType, Field, Float32, Float64, Schema } from "apache-arrow";
import { fieldsIn, filterMetadata, isList, withChildren } from "../formats/arrow/columns.ts";
import { extensionOf } from "../formats/arrow/extensions.ts";
import { fitsFloat32 } from "../formats/arrow/values.ts";
import { RECORD_KEY } from "../formats/format.ts";
import { itemType } from "./choose_matrix.ts";
import { retypePandasColumns } from "./pandas.ts";

export { RECORD_KEY };
/** The version of the format in which an output records how it was made. */
export const RECORD_VERSION = 1;

/** Metadata that describes the types of columns, and that we cannot correct. Readers do without. */
export const TYPED_METADATA: string[] = [
  "org.apache.spark.sql.parquet.row.metadata",
  "huggingface",
  "r",
  "avro.schema",
  "parquet.avro.schema",
  "iceberg.schema",
  "parquet.proto.class",
  "parquet.proto.descriptor",
  "thrift.class",
  "thrift.descriptor",
  "pig.schema",
];

/** The one extension type that takes the type of its values from its storage. */
const TENSOR = "arrow.fixed_shape_tensor";

/** Changes a field's type, and drops the extension types that depended on the old one. */
function retyped(field: Field, type: DataType): Field {
  const stays = (key: string): boolean =>
    extensionOf(field)?.name === TENSOR || !/^(ARROW:extension:|_PL_)/.test(key);
  // A dictionary may have a null among its values.
  const nullable = field.nullable || DataType.isDictionary(field.type);
  return filterMetadata(new Field(field.name, type, nullable, field.metadata), stays);
}

/** Warnings of the extension types that the matrix's columns have lost on the way to an output. */
export function lostExtensions(before: Schema, after: Schema, matrix: number[]): string[] {
  const byName = new Map(after.fields.map((field) => [field.name, field]));
  return matrix.flatMap((i) => {
    const field = byName.get(before.fields[i].name);
    if (!field) return [];
    const kept = fieldsIn(field).map(extensionOf);
    const [lost] = fieldsIn(before.fields[i]).map(extensionOf).filter((own, j) => own && !kept[j]);
    if (!lost) return [];
    return `Column "${field.name}" becomes ${field.type}, and so loses its extension type ${lost.name}.`;
  });
}

/** The float type that a matrix column's values get. */
export function floatTypeFor(type: DataType): DataType {
  return fitsFloat32(type) ? new Float32() : new Float64();
}

/** The schema once the matrix is floats, with metadata that is still true, and the record added. */
export function outputSchema(schema: Schema, matrix: number[], record: object): Schema {
  const fields = [...schema.fields];
  const changes = new Map<string, string>();
  for (const i of matrix) {
    const field = fields[i];
    const before = itemType(field);
    const after = floatTypeFor(before);
    const list = isList(field.type);
    if (String(before) === String(after)) continue;
    const name = String(after).toLowerCase();
    changes.set(field.name, list ? `list[${name}]` : name);
    const type = list ? withChildren(field.type, [retyped(field.type.children[0], after)]) : after;
    fields[i] = retyped(field, type);
  }
  const metadata = changes.size > 0 ? untypedMetadata(schema) : new Map(schema.metadata);
  if (changes.size > 0) retypePandasColumns(metadata, changes);
  metadata.set(RECORD_KEY, JSON.stringify({ version: RECORD_VERSION, ...record }));
  return new Schema(fields, metadata);
}

/** A schema's metadata, without what describes the types of its columns. */
export function untypedMetadata({ metadata }: Schema): Map<string, string> {
  return new Map([...metadata].filter(([key]) => !TYPED_METADATA.includes(key)));
}
