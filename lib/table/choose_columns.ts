import type { DataType, Schema } from "apache-arrow";
import { isNumeric, valueType } from "../formats/arrow/values.ts";
import { textOf } from "../formats/csv/cells.ts";
import type { Traits } from "../formats/format.ts";
import { invalidColumns } from "../formats/patterns.ts";
import { chooseMatrix, type ColumnOptions, listFields } from "./choose_matrix.ts";

/** Columns whose values a command uses, and which are not in the matrix. */
export interface BesideOptions {
  radiusColumn?: string;
  id?: string;
}

/** Chooses the matrix, and beside it the column of radii or of ids if there is one. */
export function chooseColumns(
  schema: Schema,
  traits: Traits,
  { columns, exclude = [], radiusColumn, id }: ColumnOptions & BesideOptions,
): { matrix: number[]; beside: number[] } {
  function placeOf(
    name: string,
    flag: string,
    kind: string,
    fits: (type: DataType) => boolean,
  ): number {
    const { fields } = schema;
    const place = fields.findIndex((field) => field.name === name);
    if (place >= 0 && (traits.untyped || fits(fields[place].type))) return place;
    const problem = `${flag} names "${name}", but there is no such ${kind}`;
    invalidColumns(`${problem}. The columns are: ${listFields(fields)}.`);
  }
  const beside: number[] = [];
  if (radiusColumn !== undefined) {
    beside.push(placeOf(radiusColumn, "--radius-column", "numeric column", isNumeric));
  }
  if (id !== undefined) {
    const place = placeOf(
      id,
      "--id",
      "column of text or numbers",
      (type) => !!textOf(valueType(type)),
    );
    // A text file reads the columns in `beside` as numbers, but an id must stay as it was typed.
    if (!traits.untyped) beside.push(place);
  }
  const named = [radiusColumn, id].filter((name) => name !== undefined);
  const matrix = chooseMatrix(schema, { columns, exclude: [...exclude, ...named] }, traits);
  return { matrix, beside };
}
