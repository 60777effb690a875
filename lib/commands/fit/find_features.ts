// From the roles of columns to the features and targets themselves.
import { parse } from "node:path";
import { DataError } from "../../core/errors.ts";
import type { Run } from "../../engine/run.ts";
import { NAME_THE_MARK } from "../../formats/csv/decimal_mark.ts";
import { levelsOf } from "./passes/levels.ts";
import type { Wanted } from "./passes/samples_of.ts";
import { chooseMatrix } from "../../table/choose_matrix.ts";
import { type Feature, nameOf } from "../../table/features.ts";
import { placeAt, refuseColumns, type Roles } from "./choose_roles.ts";
import type { FitFileOptions } from "./fit_options.ts";
import { levelWarnings } from "./level_warnings.ts";
import { matrixFeatures, readTable } from "./read_table.ts";
import { shown } from "../../storage/paths.ts";

export interface Found extends Omit<Wanted, "folds" | "seed"> {
  /** The features, and among them the levels that others are measured from. */
  listed: Feature[];
}

/** The targets in a file of their own. Without names there, they take the file's. */
async function loadTargets(
  input: string,
  { decimal, missing, signal, onWarning }: FitFileOptions,
): Promise<Pick<Found, "targets" | "given">> {
  const choose: Parameters<typeof readTable>[1] = (schema, traits) =>
    chooseMatrix(schema, {}, traits, true);
  const options = { input, missing, signal, onWarning };
  const { plan, matrix } = await readTable(options, choose).catch((error) => {
    // The file need not be spelt like the data, so --decimal counts only where it leaves a doubt.
    if (!decimal || !String(error).includes(NAME_THE_MARK)) throw error;
    return readTable({ ...options, decimal }, choose);
  });
  const { unnamed, dimensions } = plan.dataset.traits;
  const given = dimensions === 1 ? { ...matrix, rows: matrix.data.length, cols: 1 } : matrix;
  if (!unnamed) return { targets: matrixFeatures(plan), given };
  const column = parse(shown(input)).name;
  const itemAt = (item: number): number | undefined => given.cols > 1 ? item : undefined;
  return {
    targets: Array.from({ length: given.cols }, (_, i) => ({ place: 0, column, item: itemAt(i) })),
    given,
  };
}

/** Features come in the order of their columns. A column of levels gives one for each level. */
export async function findFeatures(
  run: Run,
  roles: Roles,
  options: FitFileOptions,
): Promise<Found> {
  const { fields } = run.plan.dataset.schema;
  const at = (place: number): Feature => ({ place, column: fields[place].name });
  const numbers = matrixFeatures(run.plan);
  if (roles.items.length > 0 && numbers[0]?.item === undefined) {
    refuseColumns(
      "--target is a position in a list that is not the matrix. Name that list with --columns.",
    );
  }
  const items = new Set(
    roles.items.map((item) => numbers[placeAt(item, numbers.length, "values in a row")]),
  );
  const { targets, given } = roles.file === undefined
    ? { targets: [...roles.beside.map(at), ...items], given: undefined }
    : await loadTargets(roles.file, options);
  if (roles.task !== undefined && targets.length > 1) {
    refuseColumns("--task names one column, and goes with one other as --target.");
  }

  const levels = await levelsOf(run, roles.texts, roles.categories);
  const encoded = roles.texts.flatMap((place): Feature[] => {
    const own = levels.get(place);
    const { name } = fields[place];
    if (own?.length === 0 && run.plan.dataset.traits.unnamed) {
      run.warn(`Passed over ${name}, which is empty.`);
      return [];
    }
    if (own?.length === 0 && options.nulls === "skip") {
      throw new DataError(
        "INVALID_SHAPE",
        `There is nothing to fit, since column "${name}" is empty. Leave it out with --exclude.`,
      );
    }
    if (!own?.length) return [at(place)];
    levelWarnings(name, own).forEach(run.warn);
    return own.map((level) => ({ ...at(place), level }));
  });
  const names = new Set(fields.map(({ name }) => name));
  const clash = encoded.find((feature) =>
    feature.level !== undefined && names.has(nameOf(feature))
  );
  if (clash) {
    refuseColumns(
      `A level of "${clash.column}" would be named like the column "${nameOf(clash)}". Rename one.`,
    );
  }
  const listed = [...numbers.filter((each) => !items.has(each)), ...encoded];
  if (encoded.length > 0) listed.sort((a, b) => a.place - b.place);
  // Beside an intercept, the first of two levels says nothing that the second does not.
  const isBase = ({ place, level }: Feature): boolean =>
    options.intercept !== false && levels.get(place)?.length === 2 &&
    level === levels.get(place)![0];
  const task = roles.task === undefined ? undefined : at(roles.task);
  return { listed, features: listed.filter((each) => !isBase(each)), targets, given, task };
}
