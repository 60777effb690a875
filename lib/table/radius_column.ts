import type { Schema } from "apache-arrow";
import { ArgumentError } from "../core/errors.ts";
import { isNumeric } from "../formats/arrow/values.ts";
import type { Traits } from "../formats/format.ts";
import { RowFault } from "../storage/faults.ts";
import { chooseMatrix, type ColumnOptions, listFields } from "./choose_matrix.ts";
import type { Chunk } from "./chunk.ts";
import { toFloats } from "./to_floats.ts";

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

/** The radius of each of a chunk's matrix rows. `names` are those of the batch's columns. */
export function radiiOf(
  { others, kept, matrix }: Chunk,
  name: string,
  names: string[],
): Float64Array {
  const all = toFloats(others[names.indexOf(name)]!, () => {});
  return Float64Array.from({ length: matrix.rows }, (_, i) => {
    const row = kept?.[i] ?? i;
    if (all[row] >= 0) return all[row];
    const value = Number.isNaN(all[row]) ? "missing" : all[row];
    throw new RowFault(
      "INVALID_RADIUS",
      row,
      `column "${name}" is ${value}. Give each row a radius of 0 or more.`,
    );
  });
}
