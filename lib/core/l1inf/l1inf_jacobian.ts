import { checkMatrix } from "../checks.ts";
import { BOUNDARY } from "../constants.ts";
import { byColumns, type GroupOptions } from "../groups.ts";
import { type Jacobian, jacobianOf } from "../jacobian.ts";
import type { Matrix } from "../types.ts";
import { projectL1Inf } from "./project_l1inf.ts";

/**
 * The Jacobian of {@linkcode projectL1Inf} at `matrix`, on arrays laid out like its data. An entry
 * under its cap passes through, a zeroed row gives 0, and a clipped entry moves with its row's cap.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { l1InfJacobian } from "@normball/normball/core";
 *
 * const matrix = { data: Float64Array.of(5, 1, -4, 1), rows: 2, cols: 2 };
 * assert.deepEqual([...l1InfJacobian(matrix, 5).apply([1, 1, 0, 0])], [0.5, 1, 0.5, 0]);
 * ```
 */
export function l1InfJacobian(
  matrix: Matrix,
  radius: number,
  options: GroupOptions = {},
): Jacobian {
  checkMatrix(matrix);
  const { rows, cols } = matrix, data = Float64Array.from(matrix.data), { length } = data;
  const columns = byColumns(options);
  const { caps, inputNorm } = projectL1Inf({ data, rows, cols }, radius, options);
  if (inputNorm <= radius * BOUNDARY) {
    return jacobianOf(length, (v, out) => radius > 0 && out.set(v));
  }

  function forEachEntry(visit: (at: number, group: number) => void): void {
    for (let row = 0, at = 0; row < rows; row++) {
      for (let col = 0; col < cols; col++, at++) {
        if (caps[columns ? col : row] > 0) visit(at, columns ? col : row);
      }
    }
  }
  // The sign of each clipped entry, 0 for the others, and each group's count of them (k).
  const signs = new Int8Array(length), counts = new Float64Array(caps.length);
  forEachEntry((at, group) => {
    signs[at] = Math.abs(data[at]) >= caps[group] ? Math.sign(data[at]) : 0;
    counts[group] += Math.abs(signs[at]);
  });
  const rates = counts.map((count) => count && 1 / count),
    slope = rates.reduce((sum, rate) => sum + rate, 0);

  return jacobianOf(length, (v, out) => {
    const pushes = new Float64Array(caps.length);
    forEachEntry((at, group) => pushes[group] += signs[at] * v[at]);
    const shared = pushes.reduce((sum, push, group) => sum + push * rates[group], 0) / slope;
    forEachEntry((at, group) =>
      out[at] = signs[at] ? signs[at] * (pushes[group] - shared) * rates[group] : v[at]
    );
  });
}
