// Arrow schemas to and from flatbuffers, with the checks and the exactness that apache-arrow lacks.
import { type DataType, Field, Schema } from "apache-arrow";
import type { Schema as RawSchema } from "apache-arrow/fb/schema";
import { Builder, ByteBuffer, Encoding } from "flatbuffers";
import { MAX_COLUMNS } from "../../storage/bytes.ts";
import { corrupt, unsupported } from "../../storage/faults.ts";
import { fromEscapedText, toEscapedText } from "../escaped_text.ts";
import { tooManyColumns } from "../footer.ts";
import { mapFields, withName } from "./columns.ts";

/** The types that apache-arrow lacks, by their numbers in the format, and what to cast them to. */
const UNSUPPORTED_TYPES: Record<number, [string, string]> = {
  22: ["run-end encoding", "its plain values"],
  25: ["a list view", "a list"],
  26: ["a large list view", "a large list"],
};

/**
 * A flatbuffer that is safe to read when damaged: the flatbuffers library would follow a bad length
 * for billions of iterations. Strings that are not UTF-8 keep their bytes.
 */
export class CheckedBuffer extends ByteBuffer {
  /** How many more entries of vectors may be visited. It also ends cycles of offsets. */
  #budget = 16 * this.capacity();

  override __vector_len(offset: number): number {
    const length = super.__vector_len(offset);
    if (length < 0 || length > this.capacity()) throw corrupt("Its metadata is out of bounds");
    return length;
  }

  override __vector(offset: number): number {
    if (this.#budget-- < 0) throw corrupt("Its metadata has no end");
    return super.__vector(offset);
  }

  override __string(offset: number): string {
    return toEscapedText(super.__string(offset, Encoding.UTF8_BYTES) as Uint8Array);
  }
}

class ExactBuilder extends Builder {
  override createString(text: string): number {
    return super.createString(fromEscapedText(String(text)));
  }
}

/** A flatbuffers vector as an array. */
export function vectorOf<T>(length: number, get: (index: number) => T): T[] {
  return Array.from({ length }, (_, i) => get(i));
}

/** A flatbuffer that has a schema in it. `root` builds the rest, given the schema's offset. */
export function buildWithSchema(
  { fields, metadata }: Schema,
  root: (builder: Builder, schema: number) => number,
): Uint8Array {
  // apache-arrow leaves an empty name out, and Polars demands it. A String object is never falsy.
  const named = (field: Field): Field =>
    field.name ? field : withName(field, new String() as string);
  const builder = new ExactBuilder();
  const schema = new Schema(fields.map((field) => mapFields(field, named)), metadata, new Map());
  builder.finish(root(builder, Schema.encode(builder, schema)));
  return builder.asUint8Array();
}

/** Decodes the field of one column. A name that was left out becomes the empty string. */
export function decodeField(
  raw: RawSchema,
  index: number,
  dictionaries = new Map<number, DataType>(),
): Field {
  const column = raw.fields(index)!;
  try {
    const named = (field: Field): Field => field.name === null ? withName(field, "") : field;
    return mapFields(Field.decode(column, dictionaries)!, named);
  } catch (error) {
    const number = /^Unrecognized type: .*\((\d+)\)$/.exec((error as Error).message)?.[1];
    if (!number) throw error;
    const [feature, plain] = UNSUPPORTED_TYPES[Number(number)] ??
      [`Arrow's type ${number}`, "a plain type"];
    throw unsupported(
      `Column "${column.name()}" uses ${feature}, which normball does not read. Cast it to ${plain} first.`,
    );
  }
}

/** A schema's own metadata. */
export function decodeMetadata(raw: RawSchema): Map<string, string> {
  const pairs = vectorOf(raw.customMetadataLength(), (i) => raw.customMetadata(i)!);
  return new Map(pairs.map((pair) => [pair.key() ?? "", pair.value() ?? ""]));
}

/** Decodes a schema, refusing what apache-arrow would misread. */
export function decodeSchema(raw: RawSchema, version: number): Schema {
  if (raw.endianness() !== 0) {
    throw unsupported("It is big-endian Arrow. Read and save it with pyarrow, which converts it.");
  }
  if (version < 3) throw unsupported("It is Arrow from before 0.8. Save it again with pyarrow.");
  if (raw.fieldsLength() > MAX_COLUMNS) throw tooManyColumns();
  const dictionaries = new Map<number, DataType>();
  const fields = vectorOf(raw.fieldsLength(), (i) => decodeField(raw, i, dictionaries));
  return new Schema(fields, decodeMetadata(raw), dictionaries);
}
