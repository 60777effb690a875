// The Arrow schema that Arrow's own writers put in a Parquet footer, to say what Parquet cannot.
import * as arrow from "apache-arrow";
import { DataType, Field, Schema } from "apache-arrow";
import { isView, mapLeafTypes, withType } from "../arrow/columns.ts";
import { schemaMessage, schemaOf } from "../arrow/messages.ts";
import { ARROW_SCHEMA, ELEMENT } from "./metadata.ts";
import { I32, STRUCT, Struct } from "./thrift.ts";

const EXTENSION = "ARROW:extension:name";
/** Parquet's logical types that Arrow has as extension types: their ids, and their older ids. */
const EXTENSIONS = [{ name: "arrow.uuid", logical: 14 }, {
  name: "arrow.json",
  logical: 12,
  converted: 19,
}];

/** The hinted schema. A hint that cannot be read is done without, as other readers do. */
export function readHint(keyValues: Map<string, string>): Schema | undefined {
  try {
    return schemaOf(Uint8Array.fromBase64(keyValues.get(ARROW_SCHEMA)!));
  } catch {
    return undefined;
  }
}

/** Key-value metadata that hints at these fields. */
export function hintFor(fields: Field[], metadata?: Map<string, string>): [string, string] {
  return [ARROW_SCHEMA, schemaMessage(new Schema(fields, metadata)).toBase64()];
}

function withoutViews(type: DataType): DataType {
  return !isView(type) ? type : DataType.isUtf8View(type) ? new arrow.Utf8() : new arrow.Binary();
}

/** The field in types that parquet-wasm decodes as it says: no views, and no dictionary of booleans. */
export function decodable(field: Field): Field {
  return mapLeafTypes(field, (type) => {
    if (!DataType.isDictionary(type)) return withoutViews(type);
    if (DataType.isBool(type.dictionary)) return type.dictionary;
    return new arrow.Dictionary(
      withoutViews(type.dictionary),
      type.indices,
      type.id,
      type.isOrdered,
    );
  });
}

/** A decoded field with what parquet-wasm drops: the hinted time zone, and being a UUID or JSON. */
export function completed(field: Field, element: Struct, hinted?: Field): Field {
  const { type } = field;
  if (DataType.isTimestamp(type) && type.timezone && hinted?.type.timezone) {
    return withType(field, new arrow.Timestamp(type.unit, hinted.type.timezone));
  }
  const logical = element.struct(ELEMENT.logical, new Struct());
  const found = EXTENSIONS.find((each) =>
    logical.has(each.logical) || element.number(ELEMENT.converted, -1) === each.converted
  );
  if (!found || field.metadata.has(EXTENSION)) return field;
  return new Field(
    field.name,
    type,
    field.nullable,
    new Map([...field.metadata, [EXTENSION, found.name]]),
  );
}

/** The reverse: the element of a flat column, declared as its field's extension type says. */
export function annotated(element: Struct, field: Field): Struct {
  const found = EXTENSIONS.find(({ name }) => name === field.metadata.get(EXTENSION));
  if (!found || !element.has(ELEMENT.type)) return element;
  const declared = element.with([
    ELEMENT.logical,
    STRUCT,
    new Struct([[found.logical, STRUCT, new Struct()]]),
  ]);
  return found.converted ? declared.with([ELEMENT.converted, I32, found.converted]) : declared;
}
