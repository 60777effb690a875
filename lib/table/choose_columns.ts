import type { DataType, Schema } from "apache-arrow";
import { ArgumentError } from "../core/errors.ts";
import { isNumeric, valueType } from "../formats/arrow/values.ts";
import { textOf } from "../formats/csv/cells.ts";
import type { Traits } from "../formats/format.ts";
import { chooseMatrix, type ColumnOptions, listFields } from "./choose_matrix.ts";

/** Columns whose values a command uses, and which are not in the matrix. */
export interface BesideOptions {
  radiusColumn?: string;
  id?: string;
}

function placeOf(
  { fields }: Schema,
  name: string,
  flag: string,
  kind: string,
  fits: (type: DataType) => boolean,
): number {
  const place = fields.findIndex((field) => field.name === name);
  if (place >= 0 && fits(fields[place].type)) return place;
  throw new ArgumentError(
    "INVALID_COLUMNS",
    `${flag} names "${name}", but there is no such ${kind}. The columns are: ${
      listFields(fields)
    }.`,
  );
}

/** Chooses the matrix, and beside it the column of radii or of ids if there is one. */
export function chooseColumns(
  schema: Schema,
  traits: Traits,
  { columns, exclude = [], radiusColumn, id }: ColumnOptions & BesideOptions,
): { matrix: number[]; beside: number[] } {
  const beside: number[] = [];
  if (radiusColumn !== undefined) {
    const fits = (type: DataType): boolean => traits.untyped || isNumeric(type);
    beside.push(placeOf(schema, radiusColumn, "--radius-column", "numeric column", fits));
  }
  if (id !== undefined) {
    const fits = (type: DataType): boolean => traits.untyped || !!textOf(valueType(type));
    const place = placeOf(schema, id, "--id", "column of text or numbers", fits);
    // In a text file, what is beside the matrix is read as numbers, and an id stays as it was typed.
    if (!traits.untyped) beside.push(place);
  }
  const named = [radiusColumn, id].filter((name) => name !== undefined);
  return {
    matrix: chooseMatrix(schema, { columns, exclude: [...exclude, ...named] }, traits),
    beside,
  };
}
