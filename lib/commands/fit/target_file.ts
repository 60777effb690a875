// The targets of `--target @FILE`.
import { parse } from "node:path";
import type { Schema } from "apache-arrow";
import { concat, type Dense } from "../../fit/linear_algebra.ts";
import { hasClasses } from "../../fit/losses/families/families.ts";
import { isNumeric } from "../../formats/arrow/values.ts";
import { NAME_THE_MARK } from "../../formats/csv/decimal_mark.ts";
import { MissingMarks } from "../../formats/csv/missing_marks.ts";
import type { Traits } from "../../formats/format.ts";
import { shown } from "../../storage/paths.ts";
import { chooseMatrix, itemType } from "../../table/choose_matrix.ts";
import { type Feature, labelPositions } from "../../table/features.ts";
import { hasLevels, levelsIn } from "../../table/levels.ts";
import { nonDataIn } from "./choose_roles.ts";
import { sortedClasses } from "./classes.ts";
import type { FitFileOptions } from "./fit_options.ts";
import { matrixFeatures, readTable } from "./read_table.ts";

export interface TargetFile {
  targets: Feature[];
  /** A row for each row of the data, and a column for each target. */
  values: Dense;
}

/** The place of a file's column of classes, if that is all the data it has. */
function classColumnIn(schema: Schema, traits: Traits): number | undefined {
  const { fields } = schema;
  const isNonData = nonDataIn(schema, traits);
  const data = [...fields.keys()].filter((place) => !isNonData(place));
  if (data.some((place) => isNumeric(itemType(fields[place])))) return undefined;
  return data.length === 1 && hasLevels(fields[data[0]].type) ? data[0] : undefined;
}

/** Reads a file of numbers or of one column of classes. Unnamed targets take the file's name. */
export async function readTargetFile(
  input: string,
  { family, decimal, missing, signal, onWarning }: Partial<FitFileOptions>,
): Promise<TargetFile> {
  let classColumn: number | undefined;
  function choose(schema: Schema, traits: Traits): number[] {
    if (!family || hasClasses(family)) classColumn = classColumnIn(schema, traits);
    return classColumn === undefined ? chooseMatrix(schema, {}, traits, true) : [];
  }
  const options = { input, missing, signal, onWarning };
  const { plan, matrix, batches } = await readTable(options, choose).catch((error) => {
    // The file need not be spelt like the data, so --decimal counts only where it leaves a doubt.
    if (!decimal || !String(error).includes(NAME_THE_MARK)) throw error;
    return readTable({ ...options, decimal }, choose);
  });
  const { schema, traits: { unnamed, untyped, dimensions } } = plan.dataset;
  const fileName = parse(shown(input)).name;

  if (classColumn !== undefined) {
    const place = classColumn;
    const marks = untyped ? new MissingMarks(missing) : undefined;
    const cells = batches.map(({ columns, notes }) =>
      levelsIn(columns[place], { notes, missing: marks })
    );
    const labels = sortedClasses(new Set(cells.flat().filter((cell) => cell !== null)));
    const data = concat(cells.map((each) => labelPositions(each, labels)));
    return {
      targets: [{ place, column: unnamed ? fileName : schema.fields[place].name, labels }],
      values: { data, rows: data.length, cols: 1 },
    };
  }

  const values = dimensions === 1 ? { ...matrix, rows: matrix.data.length, cols: 1 } : matrix;
  if (!unnamed) return { targets: matrixFeatures(plan), values };
  const targets = Array.from({ length: values.cols }, (_, item) => {
    return { place: 0, column: fileName, item: values.cols > 1 ? item : undefined };
  });
  return { targets, values };
}
