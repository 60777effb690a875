import { DataType, type Field, type Schema } from "apache-arrow";
import { DataError } from "../core/errors.ts";
import { isList, itemType } from "../formats/arrow/columns.ts";
import { isNumeric, valueType } from "../formats/arrow/values.ts";
import type { Traits } from "../formats/format.ts";
import { invalidColumns, listSome, matcherOf } from "../formats/patterns.ts";
import { pandasIndex } from "./pandas.ts";

/** Which columns hold the matrix. */
export interface ColumnOptions {
  /**
   * Names of numeric columns, or of one list column. `*` stands for any text, and `?` for any one
   * character. The matrix takes them in the order of the file.
   *
   * @default the one list of floats if there is one, else every floating-point column
   */
  columns?: string[];
  /** Names or patterns of columns, or of tensors, to keep out of the matrix. They pass through unchanged. */
  exclude?: string[];
}

export { itemType };

/** Some of the fields, with their types, for a message. */
export function listFields(fields: Field[]): string {
  return listSome(fields, ({ name, type }) => `${name} (${type})`);
}

/** The indices of the columns that patterns name. Each must name at least one. */
export function matchColumns({ fields }: Schema, patterns: string[], flag: string): Set<number> {
  const byName = Map.groupBy(fields.keys(), (i) => fields[i].name);
  return new Set(patterns.flatMap((pattern) => {
    if (byName.has(pattern)) return byName.get(pattern)!;
    const wanted = matcherOf(pattern);
    const found = [...fields.keys()].filter((i) => wanted.test(fields[i].name));
    if (found.length > 0) return found;
    const problem = `${flag} names "${pattern}", but there is no such column`;
    invalidColumns(`${problem}. The columns are: ${listFields(fields)}.`);
  }));
}

/**
 * Chooses the matrix's columns, as rising indices: one list column, or any number of numeric ones.
 * With `integers`, a table that has no floats may use its other numeric columns.
 */
export function chooseMatrix(
  schema: Schema,
  { columns, exclude = [] }: ColumnOptions,
  traits: Traits,
  integers = false,
): number[] {
  const { fields } = schema;
  if (fields.length === 0 && traits.jsonRow) {
    throw new DataError(
      "INVALID_COLUMNS",
      "It has no rows with fields. Give a file that holds a table.",
    );
  }
  const excluded = matchColumns(schema, exclude, "--exclude");
  const pick = (indices: number[]): Field[] => indices.map((i) => fields[i]);
  const open = [...fields.keys()].filter((i) => !excluded.has(i));
  if (columns || traits.dimensions) {
    const named = matchColumns(schema, columns ?? ["*"], "--columns");
    const chosen = open.filter((i) => named.has(i));
    const stray = pick(chosen).find((field) => !traits.untyped && !isNumeric(itemType(field)));
    if (stray) {
      const problem = `Column "${stray.name}" is of type ${stray.type}`;
      invalidColumns(`${problem}, so it cannot be in the matrix. Name numeric columns.`);
    }
    if (chosen.length === 0) {
      invalidColumns("--exclude leaves no column for the matrix. Exclude fewer.");
    }
    if (chosen.length > 1 && pick(chosen).some(({ type }) => isList(type))) {
      const problem = "A list column is a matrix by itself, but --columns names";
      invalidColumns(`${problem} ${listFields(pick(chosen))}. Name one list, or no list.`);
    }
    return chosen;
  }
  const index = pandasIndex(schema);
  const numbers = open.filter((i) => isNumeric(itemType(fields[i])) && !index(fields[i].name));
  let floats = numbers.filter((i) => DataType.isFloat(valueType(itemType(fields[i]))));
  if (integers && floats.length === 0) floats = numbers;
  const lists = floats.filter((i) => isList(fields[i].type));
  if (lists.length > 1) {
    const problem = `Several columns could be the matrix: ${listFields(pick(lists))}`;
    const remedy = `Choose one, as in --columns ${fields[lists[0]].name}`;
    throw new DataError("INVALID_COLUMNS", `${problem}. ${remedy}`);
  }
  if (floats.length === 0) {
    const kind = traits.untyped ? "numeric" : "floating-point";
    const problem = `It has no ${kind} column to take as the matrix`;
    const remedy = `Name some with --columns; the columns are: ${listFields(fields)}`;
    throw new DataError("INVALID_COLUMNS", `${problem}. ${remedy}.`);
  }
  return lists.length === 1 ? lists : floats;
}
