import type { Schema } from "apache-arrow";
import { ArgumentError } from "../core/errors.ts";
import { isNumeric } from "../formats/arrow/values.ts";
import type { Traits } from "../formats/format.ts";
import { chooseMatrix, type ColumnOptions, listFields } from "./choose_matrix.ts";

/** Chooses the matrix, and beside it the column of radii if there is one. */
export function chooseWithRadii(
  schema: Schema,
  traits: Traits,
  { columns, exclude = [], radiusColumn }: ColumnOptions & { radiusColumn?: string },
): { matrix: number[]; beside: number[] } {
  if (radiusColumn === undefined) {
    return { matrix: chooseMatrix(schema, { columns, exclude }, traits), beside: [] };
  }
  const index = schema.fields.findIndex(({ name }) => name === radiusColumn);
  if (index < 0 || !(traits.untyped || isNumeric(schema.fields[index].type))) {
    throw new ArgumentError(
      "INVALID_COLUMNS",
      `--radius-column names "${radiusColumn}", but there is no such numeric column. The columns are: ${
        listFields(schema.fields)
      }.`,
    );
  }
  return {
    matrix: chooseMatrix(schema, { columns, exclude: [...exclude, radiusColumn] }, traits),
    beside: [index],
  };
}
