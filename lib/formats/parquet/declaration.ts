// How a Parquet input declares its columns, as plain data for a Parquet output to declare them alike.
import type { Field, Schema } from "apache-arrow";
import { utf8 } from "../../storage/bytes.ts";
import type { WriteOptions } from "../format.ts";
import { hintFor, readHint } from "./hint.ts";
import { type Column, columnsOf, FILE, nameOf } from "./metadata.ts";
import { BINARY, decode, encode, Struct, structList } from "./thrift.ts";

/** A field that we add to the first schema element of a column. */
const HINT = 100;

export interface Declared extends Column {
  /** Its hinted field, if that is not of the type that it is read as. */
  hint?: Field;
}

/** The columns in Thrift and base64. They are sorted, so that files in other orders have the same. */
export function declarationOf(columns: Declared[]): string {
  const sorted = columns.map((column) => ({ ...column, name: nameOf(column) }))
    .sort((a, b) => a.name < b.name ? -1 : Number(a.name > b.name));
  const elements = sorted.flatMap(({ elements: [top, ...inner], hint }) => [
    hint ? top.with([HINT, BINARY, utf8(hintFor([hint]))]) : top,
    ...inner,
  ]);
  return encode(new Struct([structList(FILE.schema, [new Struct(), ...elements])])).toBase64();
}

/** The input's declaration of each column of an output that comes as the input stored it. */
export function keptColumns(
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
