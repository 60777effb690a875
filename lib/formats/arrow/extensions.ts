// The field metadata that is a part of a column's type.
import type { Field } from "apache-arrow";

export const EXTENSION_NAME = "ARROW:extension:name";
export const EXTENSION_METADATA = "ARROW:extension:metadata";
/** Names a Parquet type that Arrow has no type for, so that a Parquet output can declare it again. */
export const PARQUET_TYPE = "normball:parquet_type";
/** Where Polars keeps the categories of an enum. */
const POLARS_ENUM = ["_PL_ENUM_VALUES", "_PL_ENUM_VALUES2"];

export const JSON_EXTENSION = "arrow.json";

/** For two columns, whether each holds the text of JSON values. */
export type JsonPair = [boolean, boolean];

export function holdsJson(field: Field): boolean {
  return extensionOf(field)?.name === JSON_EXTENSION;
}

export function jsonPairOf(first: Field, second: Field): JsonPair {
  return [holdsJson(first), holdsJson(second)];
}

/** A field's extension type and its parameters, if its metadata names one. */
export function extensionOf({ metadata }: Field): { name: string; parameters: string } | undefined {
  const name = metadata.get(EXTENSION_NAME) ?? metadata.get(PARQUET_TYPE);
  if (name !== undefined) return { name, parameters: metadata.get(EXTENSION_METADATA) ?? "" };
  const key = POLARS_ENUM.find((key) => metadata.has(key));
  return key ? { name: "Polars enum", parameters: metadata.get(key)! } : undefined;
}
