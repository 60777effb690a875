// The Newton system of the augmented Lagrangian for a norm that is curved, and so has no clusters.
import { transpose } from "../../core/transpose.ts";
import { type Dense, rowOf } from "../linear_algebra.ts";
import type { QuadraticLoss } from "../losses/loss.ts";
import { addCluster, addMember, emptyPattern } from "../penalties/patterns.ts";
import { choleskySolver } from "../products.ts";
import type { Objective } from "./objective.ts";

/** The places of the coefficients that are not 0. */
export function supportOf(beta: Float64Array): Uint32Array {
  return Uint32Array.from(beta.keys().filter((at) => beta[at] !== 0));
}

/**
 * With H the Hessian and R the square root of the Jacobian of the prox that took `shifted` to `beta`,
 * this is R·(R·H·R + I/step)⁻¹·R·product. R is 0 outside the support, so the system has only that size.
 */
export function curvedCorrection(
  { loss, penalty, strength: { radius, multiplier = 0 } }: Objective<QuadraticLoss>,
  { shifted, beta }: { shifted: Float64Array; beta: Float64Array },
  step: number,
  product: Float64Array,
): Float64Array {
  const places = supportOf(beta);
  const correction = new Float64Array(beta.length);
  if (places.length === 0) return correction;
  const isUntouched = places.every((at) => beta[at] === shifted[at]);
  const applyRoot = isUntouched
    ? () => {}
    : penalty.jacobianRoot!(shifted, places, { radius, multiplier: step * multiplier });
  function withRootOnRows(matrix: Dense): Dense {
    for (let row = 0; row < matrix.rows; row++) applyRoot(rowOf(matrix, row));
    return matrix;
  }

  const support = emptyPattern(beta.length);
  for (const at of places) addMember(addCluster(support), at);
  const system = withRootOnRows(transpose(withRootOnRows(loss.hessian.clustered(support))));
  const right = Float64Array.from(places, (at) => product[at]);
  applyRoot(right);
  const solution = choleskySolver(system, () => 1 / step)(right);
  applyRoot(solution);
  places.forEach((at, i) => correction[at] = solution[i]);
  return correction;
}
