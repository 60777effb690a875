// Makes a sparse file ready for `fit`: its features as a sparse design, and the rest as a table.
import { LABEL } from "../../../containers/sparse/column_names.ts";
import type { SparseInput } from "../../../containers/sparse/read_sparse.ts";
import { DataError } from "../../../core/errors.ts";
import type { SourceFiles } from "../../../engine/plan/find_files.ts";
import { gatherRows } from "../../../fit/designs/sparse_rows.ts";
import { flagOf } from "../../../options/options.ts";
import { refuse } from "../../../storage/refuse.ts";
import type { Variables } from "../find_variables.ts";
import type { FitFileOptions } from "../fit_options.ts";
import type { DesignKind } from "./coding.ts";
import { nonFiniteEntries, takeColumns } from "./compressed_rows.ts";
import { FileColumns } from "./file_columns.ts";
import { demandSparseMemory } from "./sparse_samples.ts";
import { ROW, SideTable } from "./side_table.ts";

export interface SparseFitInput {
  /** The side table, and the options for a regression whose one feature is its column of row numbers. */
  files: SourceFiles;
  options: FitFileOptions;
  /** Puts the file's features in the place of that column. */
  withFeatures(variables: Variables): Variables;
}

function defaultTarget({ format, labels }: SparseInput): string[] {
  if (labels) return [LABEL];
  refuse(
    format === "libsvm"
      ? "Some rows have several labels, which are no target. Give --target @FILE, with a column for each."
      : "Give --target: @FILE with a value for each row, or the position of a column, such as -1.",
  );
}

/** Adds to the side table what the options name, and returns the options with its names. */
async function addNamed(side: SideTable, given: FitFileOptions): Promise<FitFileOptions> {
  const target: string[] = [];
  for (const entry of given.target ?? defaultTarget(side.columns.input)) {
    // A file of targets may have several columns, and is read as it is for a dense table.
    target.push(entry.startsWith("@") ? entry : await side.add(entry, "--target"));
  }
  const options = { ...given, target, columns: [ROW], exclude: undefined, unpenalized: undefined };
  for (const name of ["task", "rowWeights", "folds"] as const) {
    if (given[name] !== undefined) options[name] = await side.add(given[name], flagOf(name));
  }
  return options;
}

/**
 * The numbers of the columns to fit, rising, and how many more are features. A column without a value
 * gets 0 in any fit, and takes the smallest OWL weight, so leaving it out changes nothing. Some stay
 * to keep a wide design wide, which decides where its path ends; and all for `--fdr` and
 * `--groups`, which count them.
 */
function fittedColumns(
  { columns, taken }: SideTable,
  unpenalized: Set<number>,
  options: FitFileOptions,
): { numbers: number[]; emptyFeatures: number } {
  const { first, end, input: { matrix } } = columns;
  const named = options.columns && columns.match(options.columns, "--columns").union(unpenalized);
  const excluded = columns.match(options.exclude ?? [], "--exclude").union(taken);
  const isFeature = (number: number): boolean =>
    !excluded.has(number) && (named?.has(number) ?? true);
  const stray = unpenalized.values().find((number) => excluded.has(number));
  if (stray !== undefined) {
    refuse(`--unpenalized names ${columns.nameOf(stray)}, which is no feature.`);
  }
  const total = named ? named.difference(excluded).size : columns.count - excluded.size;

  const isFitted = new Int8Array(end);
  const numbers: number[] = [];
  function fit(number: number): void {
    if (isFitted[number] || !isFeature(number)) return;
    isFitted[number] = 1;
    numbers.push(number);
  }
  matrix.indices.forEach(fit);
  unpenalized.forEach(fit);
  const least = Math.min(
    total,
    (options.fdr ?? options.groups) === undefined ? matrix.rows : Infinity,
  );
  const size = { rows: matrix.rows, values: matrix.values.length, outputs: 1 };
  demandSparseMemory({ ...size, features: Math.max(least, numbers.length) }, columns.input.memory);
  for (let number = first; numbers.length < least; number++) fit(number);
  return { numbers: numbers.sort((a, b) => a - b), emptyFeatures: total - numbers.length };
}

export async function sparseFitInput(
  input: SparseInput,
  given: FitFileOptions,
): Promise<SparseFitInput> {
  if (given.categories) refuse("A sparse matrix holds only numbers. Leave out --categories.");
  const columns = new FileColumns(input, given.indexBase);
  const side = new SideTable(columns, given);
  const options = await addNamed(side, given);
  const unpenalized = columns.match(given.unpenalized ?? [], "--unpenalized");
  const { numbers, emptyFeatures } = fittedColumns(side, unpenalized, given);
  if (numbers.length === 0 || input.matrix.rows === 0) {
    throw new DataError("INVALID_SHAPE", "There is nothing to fit. Give rows that have features.");
  }
  const x = takeColumns(input.matrix, numbers);
  columns.applyNullPolicy(x, numbers, given.nulls ?? "error");
  side.addRowNumbers(nonFiniteEntries(x).map(({ row }) => row));
  const kind = input.format === "libsvm" ? `libsvm-${columns.first}` as DesignKind : "sparse";
  const features = numbers.map((item) => ({ place: 0, column: columns.prefix, item }));
  const free = [...numbers.keys().filter((i) => unpenalized.has(numbers[i]))];
  return {
    files: side.toFiles(),
    options,
    withFeatures: (variables) => ({
      ...variables,
      features,
      listed: features,
      unpenalized: free,
      sparse: { kind, width: columns.count, emptyFeatures },
      coding: {
        codes: variables.features,
        expand: ({ data, rows, cols }) => {
          const picked = Array.from({ length: rows }, (_, row) => data[row * cols] - 1);
          return gatherRows([{ matrix: x, rows: picked }]);
        },
      },
    }),
  };
}
