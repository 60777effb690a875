import type { SparseRows } from "../fit/designs/sparse_rows.ts";
import type { Measures } from "./survey.ts";

/** What `surveyOf` measures, for a sparse matrix. With an infinite value it has no norms. */
export function sparseMeasures(
  { values, offsets, rows }: SparseRows,
  weights: Float64Array | null,
): Measures {
  let missing = 0, zeroRows = 0, l1InfNorm = 0, l1InfDualNorm = 0, owlNorm = 0;
  const sizes = values.map((value) => {
    if (!Number.isNaN(value)) return Math.abs(value);
    missing++;
    return 0;
  });
  for (let row = 0; row < rows; row++) {
    const from = offsets[row], to = offsets[row + 1];
    if (weights) sizes.subarray(from, to).sort().reverse();
    let largest = 0, sum = 0, weighted = 0;
    for (let at = from; at < to; at++) {
      largest = Math.max(largest, sizes[at]);
      sum += sizes[at];
      if (weights) weighted += weights[at - from] * sizes[at];
    }
    if (largest === 0) zeroRows++;
    l1InfNorm += largest;
    l1InfDualNorm = Math.max(l1InfDualNorm, sum);
    owlNorm = Math.max(owlNorm, weighted);
  }
  const norms = Number.isFinite(l1InfNorm)
    ? { l1InfNorm, l1InfDualNorm, owlNorm: weights && owlNorm }
    : { l1InfNorm: null, l1InfDualNorm: null, owlNorm: null };
  return { missing, zeroRows, ...norms };
}
