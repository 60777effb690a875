// Makes a sparse file ready for `predict`: the model's features as sparse rows, and the rest as a table.
import { LIBSVM_COLUMN, MATRIX_COLUMN } from "../../../containers/sparse/column_names.ts";
import type { SparseInput } from "../../../containers/sparse/read_sparse.ts";
import { DataError } from "../../../core/errors.ts";
import type { SourceFiles } from "../../../engine/plan/find_files.ts";
import type { SparseRows } from "../../../fit/designs/sparse_rows.ts";
import type { InputOptions } from "../../../options/option_types.ts";
import { refuse } from "../../../storage/refuse.ts";
import { listSome } from "../list_some.ts";
import type { StoredModel } from "../read_model.ts";
import { takeColumns } from "./compressed_rows.ts";
import { FileColumns, type IndexBase } from "./file_columns.ts";
import { SideTable } from "./side_table.ts";

type Options = InputOptions & { task?: string; indexBase?: IndexBase };

export interface SparsePredictInput {
  /** The side table, and the name in it of the column of tasks. */
  files: SourceFiles;
  task?: string;
  /** A column for each of the model's features. */
  x: SparseRows;
}

/** The first index of the LIBSVM data that a model was fitted to. */
function indexBaseOf({ design }: StoredModel): IndexBase | undefined {
  return design === "libsvm-0" ? "0" : design === "libsvm-1" ? "1" : undefined;
}

/**
 * The first index of new LIBSVM data. Only the index 0 can prove it, so whatever else is assumed is
 * either what the fit assumed, or is said.
 */
function newIndexBase(input: SparseInput, model: StoredModel, options: Options): IndexBase {
  if (options.indexBase !== undefined) return options.indexBase;
  const fitted = indexBaseOf(model);
  if (input.hasIndexZero && fitted === "1") {
    throw new DataError(
      "INVALID_COLUMNS",
      "The data has the index 0, and the model's data was taken to count from 1. If both count " +
        "from 0, fit again with --index-base 0; if only this does, pass that here.",
    );
  }
  if (input.hasIndexZero) return "0";
  if (fitted === undefined) {
    refuse(
      "The model knows its features by position, and LIBSVM data does not say whether its first " +
        "index is 0 or 1. Pass --index-base 0 or --index-base 1.",
    );
  }
  if (fitted === "0") {
    options.onWarning?.(
      "The data has no index 0, and is taken to count from 0 as the model's did. " +
        "Pass --index-base 1 if it does not, or --index-base 0 to confirm.",
    );
  }
  return fitted;
}

/** The position from 0 of the column that a model names, if that name is a position at all. */
function positionOf(name: string, model: StoredModel): number | undefined {
  const base = indexBaseOf(model);
  const prefix = base === undefined ? MATRIX_COLUMN : LIBSVM_COLUMN;
  const [, digits] = new RegExp(`^${prefix}_(0|[1-9]\\d*)$`).exec(name) ?? [];
  return digits === undefined ? undefined : Number(digits) - Number(base ?? 0);
}

/** A matrix declares its width, so one that differs from the model's may be numbered otherwise. */
function* widthWarnings({ count, input }: FileColumns, model: StoredModel): Generator<string> {
  if (input.format === "libsvm") return;
  if (indexBaseOf(model) === "1") {
    yield "The model's LIBSVM data was taken to count from 1, so index_1 is the first column here.";
  }
  const { width = model.features.length } = model;
  if (count === width) return;
  yield `The data has ${count} columns, and the model knows of ${width}. They are matched from ` +
    "the first, and those beyond count as 0.";
}

export async function sparsePredictInput(
  input: SparseInput,
  model: StoredModel,
  options: Options,
): Promise<SparsePredictInput> {
  const unknown = model.features.filter((name) => positionOf(name, model) === undefined);
  if (unknown.length > 0) {
    throw new DataError(
      "INVALID_COLUMNS",
      `The model's features have names (${listSome(unknown)}), and a sparse matrix has none. ` +
        "Give a table with those columns, or fit the model to a sparse file or an .npy file.",
    );
  }
  const isLibsvm = input.format === "libsvm";
  const indexBase = isLibsvm ? newIndexBase(input, model, options) : options.indexBase;
  const columns = new FileColumns(input, indexBase);
  for (const warning of widthWarnings(columns, model)) options.onWarning?.(warning);
  const numberOf = (name: string): number => columns.first + (positionOf(name, model) ?? NaN);

  const side = new SideTable(columns, options);
  side.addRowNumbers();
  for (const name of side.named.keys()) await side.add(name, "");
  // The targets and the tasks may be columns of the matrix, as they were when it was fitted.
  for (const name of [model.task, model.target, ...model.submodels.map(({ name }) => name)]) {
    if (name && numberOf(name) < columns.end) side.addColumn(name, numberOf(name));
  }
  if (options.task === undefined && model.task?.startsWith("@")) {
    refuse(`The model's tasks came from ${model.task}. Give this data's with --task @FILE.`);
  }
  const task = options.task && await side.add(options.task, "--task");

  const numbers = model.features.map(numberOf);
  if (new Set(numbers).size < numbers.length) {
    throw new DataError("INVALID_COLUMNS", "The model lists a feature twice. Remove one row.");
  }
  const x = takeColumns(input.matrix, numbers);
  columns.applyNullPolicy(x, numbers, options.nulls ?? "error");
  return { files: side.toFiles(), task, x };
}
