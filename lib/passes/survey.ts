import { BY_RADIUS } from "../core/constants.ts";
import { l1InfNorms } from "../core/l1inf/norms.ts";
import { shrinkOwl } from "../core/owl/shrink.ts";
import { countZeroRows } from "./operation.ts";
import type { Rows } from "../engine/task_runner.ts";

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

export function survey({ chunks, names, partition }: Rows, weights: Float64Array | null): Survey {
  const found = { missing: names.map(() => 0), zeroRows: 0, l1inf: 0, l1infDual: 0, owl: 0 };
  const columns = partition.file.matrix,
    unbounded = { by: BY_RADIUS, values: Float64Array.of(Infinity) };
  for (const { matrix, missing, others } of chunks(true)) {
    for (const at of missing) found.missing[columns[at % columns.length]]++;
    others.forEach((column, i) => found.missing[i] += column?.nullCount ?? 0);
    const { norm, dualNorm } = l1InfNorms(matrix);
    found.zeroRows += countZeroRows(matrix);
    found.l1inf += norm;
    found.l1infDual = Math.max(found.l1infDual, dualNorm);
    if (weights) {
      found.owl = Math.max(found.owl, shrinkOwl(matrix, weights, unbounded, matrix.data).inputNorm);
    }
  }
  return found;
}
