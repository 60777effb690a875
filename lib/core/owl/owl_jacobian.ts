import { asRow, toFloats } from "../checks.ts";
import { type Jacobian, jacobianOf } from "../jacobian.ts";
import { kernelsFor } from "../kernels.ts";
import { sumOf, weightScale } from "../rounding.ts";
import type { Vector } from "../types.ts";
import { checkWeights } from "./check_weights.ts";
import { projectOwl } from "./project_owl.ts";

/**
 * The Jacobian of {@linkcode projectOwl} at `x`. Outside the ball it is `Pᵀ(H − aaᵀ/aᵀa)P`: `P`
 * sorts and takes signs, `H` averages within each block of tied values and is 0 on the zeros, and
 * `a = H·weights`. Inside it is the identity.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { owlJacobian } from "@normball/normball/core";
 *
 * // On the ℓ1 ball, what one entry gains the other loses.
 * assert.deepEqual([...owlJacobian([4, 3, 0.1], [1, 1, 1], 3).apply([1, 0, 0])], [0.5, -0.5, 0]);
 * ```
 */
export function owlJacobian(x: Vector, weights: Vector, radius: number): Jacobian {
  const point = Float64Array.from(toFloats(x, "x")), { length } = point;
  const given = checkWeights(weights, length);
  const { data, iterations } = projectOwl(point, given, radius), scale = weightScale(given);
  if (iterations === 0) return jacobianOf(length, (v, out) => radius > 0 && out.set(v));

  const sorter = kernelsFor(length).sorter(asRow(point));
  const count = sorter.sort(0), columns = sorter.columns.slice(0, count);
  const signs = Int8Array.from(columns, (column) => Math.sign(point[column]));
  const levelAt = (rank: number): number => Math.abs(data[columns[rank]]);
  // Each block's end among the ranks, and its mean weight.
  const ends: number[] = [], means: number[] = [];
  let squares = 0;
  for (let from = 0, to = 0; from < count && levelAt(from) > 0;) {
    while (to < count && levelAt(to) === levelAt(from)) to++;
    // Tied values with equal weights form no block: nudged apart, they stay apart.
    const size = given[from] === given[to - 1] ? 1 : to - from;
    for (; from < to; from += size) {
      ends.push(from + size);
      means.push(sumOf(given, from, from + size) * scale / size);
      squares += size * means.at(-1)! ** 2;
    }
  }
  // A zero whose weight is 0 does not count in the norm, so a change to it passes through.
  const zerosAreFree = given[count] === 0 && radius > 0;
  const free = zerosAreFree ? [...point.keys()].filter((i) => point[i] === 0) : [];

  return jacobianOf(length, (v, out) => {
    let rank = 0, along = 0;
    const sums = ends.map((end, block) => {
      let sum = 0;
      for (; rank < end; rank++) sum += v[columns[rank]] * signs[rank];
      along += sum * means[block];
      return sum;
    });
    rank = 0;
    ends.forEach((end, block) => {
      const change = sums[block] / (end - rank) - means[block] * along / squares;
      for (; rank < end; rank++) out[columns[rank]] = change * signs[rank];
    });
    for (const i of free) out[i] = v[i];
  });
}
