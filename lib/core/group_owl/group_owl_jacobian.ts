import type { GroupOptions } from "../groups.ts";
import { type Jacobian, jacobianOf } from "../jacobian.ts";
import { owlJacobian } from "../owl/owl_jacobian.ts";
import { projectOwl } from "../owl/project_owl.ts";
import type { Matrix, Vector } from "../types.ts";
import { checkGroups } from "./arguments.ts";
import { groupLengths } from "./lengths.ts";

/**
 * The Jacobian of {@linkcode projectGroupOwl} at `matrix`, on arrays laid out like its data. A change
 * along a group's own direction changes its length, and so goes through the Jacobian of the OWL
 * projection of the lengths. A change across that direction is scaled as the group is.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { groupOwlJacobian } from "@normball/normball/core";
 *
 * const matrix = { data: Float64Array.of(4, 0, 0, 4), rows: 2, cols: 2 };
 * const jacobian = groupOwlJacobian(matrix, [1, 1], 2);
 * assert.deepEqual([...jacobian.apply([1, 1, 0, 0])], [0.5, 0.25, 0, -0.5]);
 * ```
 */
export function groupOwlJacobian(
  matrix: Matrix,
  weights: Vector,
  radius: number,
  options: GroupOptions = {},
): Jacobian {
  const { columns, weights: checked } = checkGroups(matrix, weights, options);
  const { data, rows, cols } = matrix, lengths = groupLengths(matrix, columns);
  const { data: shrunk, iterations } = projectOwl(lengths, checked, radius);
  if (iterations === 0) return jacobianOf(data.length, (v, out) => radius > 0 && out.set(v));

  const ofLengths = owlJacobian(lengths, checked, radius);
  // A group of zeros has no direction. Any change to it is treated as a change to its length is.
  const atZero = ofLengths.apply(lengths.map((length) => Number(length === 0)));
  const factors = lengths.map((length, group) => length ? shrunk[group] / length : atZero[group]);

  function forEachEntry(visit: (at: number, group: number) => void): void {
    for (let row = 0, at = 0; row < rows; row++) {
      for (let col = 0; col < cols; col++, at++) visit(at, columns ? col : row);
    }
  }
  const directions = new Float64Array(data.length);
  forEachEntry((at, group) => directions[at] = data[at] / (lengths[group] || 1));

  return jacobianOf(data.length, (v, out) => {
    const along = new Float64Array(lengths.length);
    forEachEntry((at, group) => along[group] += directions[at] * v[at]);
    const lengthened = ofLengths.apply(along);
    forEachEntry((at, group) => {
      const across = v[at] - directions[at] * along[group];
      out[at] = factors[group] * across + directions[at] * lengthened[group];
    });
  });
}
