// The Parquet schema of an output. A column that passes through from Parquet is declared just as
// the input declared it, and any other column from its Arrow type.
import { type Field, Schema } from "apache-arrow";
import { memoryBytes, utf8 } from "../../storage/bytes.ts";
import { childrenOf, isList } from "../arrow/columns.ts";
import type { WriteOptions } from "../format.ts";
import { encodeFile } from "./engine.ts";
import { columnsOf, nameOf, readFooter } from "./footer.ts";
import { hintFor, readHint } from "./hint.ts";
import { type Column, FILE } from "./metadata.ts";
import { BINARY, decode, encode, Struct, structList } from "./thrift.ts";
import { annotated } from "./types/annotations.ts";
import { encodedField, hintedField, storableField } from "./types/from_arrow.ts";

/** The id of a private Thrift field, in which a column's first element carries its hint. */
const HINT = 100;

export interface Declared extends Column {
  /** The column's field in the Arrow hint, if that differs from the type that it is read as. */
  hint?: Field;
}

/** Encodes the columns as Thrift in base64, sorted so that their order does not matter. */
export function declarationOf(columns: Declared[]): string {
  const sorted = columns.map((column) => ({ ...column, name: nameOf(column) }))
    .sort((a, b) => a.name < b.name ? -1 : Number(a.name > b.name));
  const elements = sorted.flatMap(({ elements: [top, ...inner], hint }) => [
    hint ? top.with([HINT, BINARY, utf8(hintFor([hint]))]) : top,
    ...inner,
  ]);
  return encode(new Struct([structList(FILE.schema, [new Struct(), ...elements])])).toBase64();
}

/** For each output column that is in its physical type, how the input declared it. */
export function inputDeclarations(
  { fields }: Schema,
  { traits: { declared }, matrix, beside = [] }: WriteOptions,
): (Declared | undefined)[] {
  const typed = new Set([...matrix, ...beside]);
  if (!declared || typed.size === fields.length) return fields.map(() => undefined);
  const byName = Map.groupBy(columnsOf(decode(Uint8Array.fromBase64(declared)).struct), nameOf);
  return fields.map(({ name }, i) => {
    const column = byName.get(name)?.shift();
    if (!column || typed.has(i)) return undefined;
    const [top, ...inner] = column.elements;
    const hint = readHint(top.text(HINT), [name])?.fields[0];
    return { elements: [top.without(HINT), ...inner], leaves: column.leaves, hint };
  });
}

/** The field of each of a column's schema elements. A list's repeated group has none. */
function fieldsByElement(field: Field): (Field | undefined)[] {
  const within = childrenOf(field.type).flatMap(fieldsByElement);
  return isList(field.type) ? [field, undefined, ...within] : [field, ...within];
}

/** Declares each output column. parquet-wasm declares the new ones, by writing an empty file. */
export function declare(schema: Schema, options: WriteOptions): (Column & { hint: Field })[] {
  const kept = inputDeclarations(schema, options);
  const held = schema.fields.filter((_, i) => !kept[i]).map(storableField);
  const settings = { compression: "none", dictionary: false, statistics: false };
  const empty = encodeFile(new Schema(held.map(encodedField)), [], settings);
  const fresh = columnsOf(readFooter(memoryBytes(empty))).map(({ elements, leaves }, i) => {
    const fields = fieldsByElement(held[i]);
    const own = elements.map((element, j) => fields[j] ? annotated(element, fields[j]) : element);
    return { elements: own, leaves, hint: hintedField(held[i]) };
  }).values();
  return kept.map((column, i) =>
    column ? { ...column, hint: column.hint ?? hintedField(schema.fields[i]) } : fresh.next().value!
  );
}
