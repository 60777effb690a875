// The Arrow schema that Arrow's own writers put in a Parquet footer, to say what Parquet cannot.
import { Field, Schema } from "apache-arrow";
import { Message } from "apache-arrow/fb/message";
import { Schema as RawSchema } from "apache-arrow/fb/schema";
import { mapFields } from "../arrow/columns.ts";
import { withOwnIds } from "../arrow/dictionaries.ts";
import { PARQUET_TYPE } from "../arrow/extensions.ts";
import { prefixLength, schemaMessage } from "../arrow/messages.ts";
import { CheckedBuffer, decodeField, decodeMetadata } from "../arrow/schemas.ts";

export interface Hint {
  /** The field of each column that has one. */
  fields: (Field | undefined)[];
  metadata: Map<string, string>;
}

/** What cannot be read of a hint is done without, as other readers do. */
function ifReadable<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** What a hint says of the columns with these names. A tool may have left it from another table. */
export function readHint(hint: string | undefined, names: string[]): Hint | undefined {
  if (!hint) return undefined;
  return ifReadable(() => {
    const bytes = Uint8Array.fromBase64(hint);
    const buffer = new CheckedBuffer(bytes.subarray(prefixLength(bytes)));
    const raw: RawSchema = Message.getRootAsMessage(buffer).header(new RawSchema());
    const all = Array.from(
      { length: raw.fieldsLength() },
      (_, i) => ifReadable(() => decodeField(raw, i)),
    );
    const byName = Map.groupBy(all, (field) => field?.name);
    return {
      fields: names.map((name) => byName.get(name)?.shift()),
      metadata: decodeMetadata(raw),
    };
  });
}

function hintWith(
  fields: Field[],
  metadata: Map<string, string>,
  keeps: (key: string) => boolean,
): string {
  const filtered = (field: Field): Field =>
    new Field(
      field.name,
      field.type,
      field.nullable,
      new Map([...field.metadata].filter(([key]) => keeps(key))),
    );
  const own = fields.map((field) => mapFields(field, filtered));
  return schemaMessage(withOwnIds(new Schema(own, metadata, new Map()))).toBase64();
}

/** A hint at these fields. Our note of a Parquet type is needless in a Parquet file. */
export function hintFor(fields: Field[], metadata = new Map<string, string>()): string {
  return hintWith(fields, metadata, (key) => key !== PARQUET_TYPE);
}

/** A hint at the types alone, for parquet-wasm, which refuses metadata that is not text. */
export function typeHintFor(fields: Field[]): string {
  return hintWith(fields, new Map(), () => false);
}
