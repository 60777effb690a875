// The "hint" is the Arrow schema that Arrow's writers store in a Parquet footer, under
// `ARROW:schema`, for the types that Parquet cannot express.
import { type Field, Schema } from "apache-arrow";
import { Message } from "apache-arrow/fb/message";
import { Schema as RawSchema } from "apache-arrow/fb/schema";
import { filterMetadata, mapFields } from "../arrow/columns.ts";
import { withUniqueIds } from "../arrow/dictionaries.ts";
import { PARQUET_TYPE } from "../arrow/extensions.ts";
import { prefixLength, schemaMessage } from "../arrow/messages.ts";
import { CheckedBuffer, decodeField, decodeMetadata, vectorOf } from "../arrow/schemas.ts";
import { attempt } from "../lenient.ts";

export const ARROW_SCHEMA = "ARROW:schema";

type Metadata = Map<string, string>;

export interface Hint {
  /** Each column's field, if the hint has one for it. */
  fields: (Field | undefined)[];
  metadata: Metadata;
}

/** Decodes a hint, and matches its fields by name, since it may be left from another table. */
export function readHint(hint: string | undefined, names: string[]): Hint | undefined {
  if (!hint) return undefined;
  return attempt(() => {
    const bytes = Uint8Array.fromBase64(hint);
    const buffer = new CheckedBuffer(bytes.subarray(prefixLength(bytes)));
    const raw: RawSchema = Message.getRootAsMessage(buffer).header(new RawSchema());
    const all = vectorOf(raw.fieldsLength(), (i) => attempt(() => decodeField(raw, i)));
    const byName = Map.groupBy(all, (field) => field?.name);
    const fields = names.map((name) => byName.get(name)?.shift());
    return { fields, metadata: decodeMetadata(raw) };
  });
}

function hintWith(fields: Field[], metadata: Metadata, keep: (key: string) => boolean): string {
  const own = fields.map((field) => mapFields(field, (each) => filterMetadata(each, keep)));
  return schemaMessage(withUniqueIds(new Schema(own, metadata, new Map()))).toBase64();
}

/** Encodes a hint for these fields, without our own notes of their Parquet types. */
export function hintFor(fields: Field[], metadata = new Map<string, string>()): string {
  return hintWith(fields, metadata, (key) => key !== PARQUET_TYPE);
}

/** Encodes a hint of types alone, for parquet-wasm, which refuses metadata that is not text. */
export function typeHintFor(fields: Field[]): string {
  return hintWith(fields, new Map(), () => false);
}
