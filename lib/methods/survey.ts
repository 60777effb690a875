import { l1InfNorms } from "../core/l1inf/norms.ts";
import { countMarks, nonZeroRows } from "../core/distortion.ts";
import { largestOwlNorm } from "../core/owl/shrink.ts";
import { Sum } from "../core/rounding.ts";
import type { PassInput } from "../engine/execute/pass.ts";
import type { Run } from "../engine/run.ts";

/** What `inspect` finds in a partition. */
export interface Survey {
  /** The missing values in each of the file's columns. */
  missing: number[];
  zeroRows: number;
  l1inf: number;
  l1infDual: number;
  /** The largest OWL norm of a row, if there are weights. */
  owl: number;
}

export function survey(
  { chunks, names, partition }: PassInput,
  weights: Float64Array | null,
): Survey {
  const found = { missing: names.map(() => 0), zeroRows: 0, l1inf: 0, l1infDual: 0, owl: 0 };
  const columns = partition.file.matrix;
  for (const { matrix, missing, others } of chunks(true)) {
    for (const at of missing) found.missing[columns[at % columns.length]]++;
    others.forEach((column, i) => found.missing[i] += column?.nullCount ?? 0);
    const { norm, dualNorm } = l1InfNorms(matrix);
    found.zeroRows += matrix.rows - countMarks(nonZeroRows(matrix));
    found.l1inf += norm;
    found.l1infDual = Math.max(found.l1infDual, dualNorm);
    if (weights) {
      found.owl = Math.max(found.owl, largestOwlNorm(matrix, weights));
    }
  }
  return found;
}

/** The survey of the whole data set, with the missing values in the order of its columns. */
export async function surveyOf(run: Run, weights: Float64Array | null): Promise<Survey> {
  const missing = run.plan.dataset.schema.fields.map(() => 0);
  const found = { missing, zeroRows: 0, l1infDual: 0, owl: 0 };
  const norm = new Sum();
  for await (const [part, { file }] of run.pass(survey, "measuring", () => weights)) {
    for (const i of part.missing.keys()) missing[i] += part.missing[file.order?.[i] ?? i];
    norm.add(part.l1inf);
    found.zeroRows += part.zeroRows;
    found.l1infDual = Math.max(found.l1infDual, part.l1infDual);
    found.owl = Math.max(found.owl, part.owl);
  }
  return { ...found, l1inf: norm.value };
}
