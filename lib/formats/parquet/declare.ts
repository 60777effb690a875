// The schema of a Parquet output.
import { type Field, Schema } from "apache-arrow";
import { childrenOf, isList } from "../arrow/columns.ts";
import { memoryBytes } from "../../storage/bytes.ts";
import type { WriteOptions } from "../format.ts";
import { keptColumns } from "./declaration.ts";
import { encodeFile } from "./engine.ts";
import { type Column, columnsOf, readFooter } from "./metadata.ts";
import { annotated } from "./types/annotations.ts";
import { encodedField, heldField, hintedField } from "./types/from_arrow.ts";

/** The field of each of a column's schema elements. A list's repeated group has none. */
function fieldsByElement(field: Field): (Field | undefined)[] {
  const within = childrenOf(field.type).flatMap(fieldsByElement);
  return isList(field.type) ? [field, undefined, ...within] : [field, ...within];
}

/** Each column as the input declared it, if it is stored alike; else from its Arrow type. */
export function declare(schema: Schema, options: WriteOptions): (Column & { hint: Field })[] {
  const kept = keptColumns(schema, options);
  const held = schema.fields.filter((_, i) => !kept[i]).map(heldField);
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
