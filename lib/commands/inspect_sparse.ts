// What `inspect` finds in a sparse matrix. The work follows the number of stored values.
import { LABEL, LIBSVM_COLUMN, MATRIX_COLUMN, QID } from "../containers/sparse/column_names.ts";
import type { SparseInput } from "../containers/sparse/read_sparse.ts";
import type { Controls } from "../engine/controls.ts";
import { sparseMeasures } from "../methods/sparse_measures.ts";
import type { Measures } from "../methods/survey.ts";
import type { Weights } from "../options/option_types.ts";
import { weightsFor } from "../options/weights_spec.ts";

/** Labels of more distinct values are given as a range. */
const MAX_CLASSES = 100;

interface LabelFacts {
  least: number;
  greatest: number;
  /** Each label and its rows, in rising order, if they are a few whole numbers. */
  classes: { label: number; rows: number }[] | null;
}

/** The part of an inspection that a sparse matrix fills. */
export interface SparseFacts extends Measures {
  format: SparseInput["format"];
  files: number;
  bytes: number;
  rows: number;
  cols: number;
  columns: string[];
  fields: { name: string; type: string; missing: number }[];
  sparse: {
    /** How many values are not 0, and how many columns have none. */
    values: number;
    emptyColumns: number;
    /** The rest is LIBSVM's alone. Its first index is 0 if that occurs, and is else taken to be 1. */
    indexBase: 0 | 1 | null;
    labels: LabelFacts | null;
    /** The number of distinct query ids. */
    queries: number | null;
  };
  problem: string;
}

/** The distinct values that are not missing, in rising order, and how often each occurs. */
function* tally(values: Float64Array): Generator<{ label: number; rows: number }> {
  const sorted = values.filter((value) => !Number.isNaN(value)).sort();
  for (let from = 0, to = 0; from < sorted.length; from = to) {
    while (sorted[to] === sorted[from]) to++;
    yield { label: sorted[from], rows: to - from };
  }
}

function labelFacts(labels: Float64Array): LabelFacts | null {
  const first = tally(labels).take(MAX_CLASSES + 1).toArray();
  if (first.length === 0) return null;
  const least = first[0].label;
  const greatest = labels.reduce((most, label) => label > most ? label : most, least);
  const areClasses = first.length <= MAX_CLASSES &&
    first.every(({ label }) => Number.isInteger(label));
  return { least, greatest, classes: areClasses ? first : null };
}

function countMissing(values: Float64Array): number {
  return values.reduce((count, value) => count + Number(Number.isNaN(value)), 0);
}

export function inspectSparse(
  { format, files, matrix, labels, qids, hasIndexZero }: SparseInput,
  options: Controls & Partial<Record<"columns" | "exclude" | "tensors", string[]>> & {
    weights?: Weights;
  },
): SparseFacts {
  const { weights, columns, exclude, tensors, onWarning } = options;
  if (columns ?? exclude ?? tensors) {
    onWarning?.(
      "A sparse matrix is described whole, whatever --columns, --exclude or --tensors say.",
    );
  }
  const isLibsvm = format === "libsvm";
  const indexBase = !isLibsvm ? null : hasIndexZero ? 0 : 1;
  const cols = Math.max(0, matrix.cols - (indexBase ?? 0));
  const name = isLibsvm ? LIBSVM_COLUMN : MATRIX_COLUMN;
  const measures = sparseMeasures(matrix, weights ? weightsFor(weights, cols) : null);
  const beside = Object.entries({ [LABEL]: labels, [QID]: qids }).flatMap(([name, values]) =>
    values ? { name, type: "float64", missing: countMissing(values) } : []
  );
  const isFilled = new Int8Array(matrix.cols);
  for (const index of matrix.indices) isFilled[index] = 1;
  const filledColumns = isFilled.reduce((count, mark) => count + mark, 0);
  return {
    format,
    files: files.length,
    bytes: files.reduce((sum, { bytes }) => sum + bytes, 0),
    rows: matrix.rows,
    cols,
    columns: [name],
    fields: [...beside, { name, type: "sparse float64", missing: countMissing(matrix.values) }],
    sparse: {
      values: matrix.values.length,
      emptyColumns: cols - filledColumns,
      indexBase,
      labels: labels ? labelFacts(labels) : null,
      queries: qids ? tally(qids).reduce((count) => count + 1, 0) : null,
    },
    ...measures,
    problem: "It is sparse, so only fit and predict read it.",
  };
}
