// The norms and counts that `inspect` reports of a matrix.
import { countMarks, nonZeroRows } from "../core/distortion.ts";
import { l1InfNorms } from "../core/l1inf/norms.ts";
import { largestOwlNorm } from "../core/owl/shrink.ts";
import { Sum } from "../core/rounding.ts";
import type { PassInput } from "../engine/execute/pass.ts";
import type { Run } from "../engine/run.ts";

/** A figure that could not be found is null. */
export interface Measures {
  /** How many of the matrix's values are missing. They count as 0 in the norms. */
  missing: number | null;
  zeroRows: number | null;
  l1InfNorm: number | null;
  l1InfDualNorm: number | null;
  /** The largest OWL norm of a row, if weights were given. */
  owlNorm: number | null;
}

/** What some rows hold. `missingByColumn` counts the missing values of every column. */
interface Tally {
  missingByColumn: number[];
  zeroRows: number;
  l1InfNorm: number;
  l1InfDualNorm: number;
  owlNorm: number;
}

/** The measures of several matrices: the sums of their counts, and the largest of their norms. */
export function joinMeasures(all: Measures[]): Measures {
  const join = (key: keyof Measures, by: (a: number, b: number) => number): number | null =>
    all.length === 0 || all.some((each) => each[key] === null)
      ? null
      : all.reduce((total, each) => by(total, each[key]!), 0);
  return {
    missing: join("missing", (a, b) => a + b),
    zeroRows: join("zeroRows", (a, b) => a + b),
    l1InfNorm: join("l1InfNorm", Math.max),
    l1InfDualNorm: join("l1InfDualNorm", Math.max),
    owlNorm: join("owlNorm", Math.max),
  };
}

export const UNMEASURED: Measures = joinMeasures([]);

function emptyTally(columns: number): Tally {
  return {
    missingByColumn: Array(columns).fill(0),
    zeroRows: 0,
    l1InfNorm: 0,
    l1InfDualNorm: 0,
    owlNorm: 0,
  };
}

export function survey(
  { chunks, names, partition }: PassInput,
  weights: Float64Array | null,
): Tally {
  const tally = emptyTally(names.length);
  const columns = partition.file.matrix;
  for (const { matrix, missing, others } of chunks(true)) {
    for (const at of missing) tally.missingByColumn[columns[at % columns.length]]++;
    others.forEach((column, i) => tally.missingByColumn[i] += column?.nullCount ?? 0);
    const { norm, dualNorm } = l1InfNorms(matrix);
    tally.zeroRows += matrix.rows - countMarks(nonZeroRows(matrix));
    tally.l1InfNorm += norm;
    tally.l1InfDualNorm = Math.max(tally.l1InfDualNorm, dualNorm);
    if (weights) tally.owlNorm = Math.max(tally.owlNorm, largestOwlNorm(matrix, weights));
  }
  return tally;
}

/** Measures a whole matrix, in one pass. The columns are in the order of the data set's. */
export async function surveyOf(
  run: Run,
  weights: Float64Array | null,
): Promise<{ measures: Measures; missingByColumn: number[] }> {
  const { schema, matrix } = run.plan.dataset;
  const { missingByColumn, ...total } = emptyTally(schema.fields.length);
  const norm = new Sum();
  for await (const [part, { file }] of run.pass(survey, "measuring", () => weights)) {
    for (const i of part.missingByColumn.keys()) {
      missingByColumn[i] += part.missingByColumn[file.order?.[i] ?? i];
    }
    norm.add(part.l1InfNorm);
    total.zeroRows += part.zeroRows;
    total.l1InfDualNorm = Math.max(total.l1InfDualNorm, part.l1InfDualNorm);
    total.owlNorm = Math.max(total.owlNorm, part.owlNorm);
  }
  const missing = matrix.reduce((sum, i) => sum + missingByColumn[i], 0);
  const measures = { ...total, missing, l1InfNorm: norm.value, owlNorm: weights && total.owlNorm };
  return { measures, missingByColumn };
}
