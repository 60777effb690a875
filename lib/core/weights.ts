import { upperNormalQuantile } from "./normal_quantile.ts";
import { checkWeights, refuseWeights } from "./owl/check_weights.ts";

function zeroWeights(n: number): Float64Array {
  if (Number.isInteger(n) && n >= 0) return new Float64Array(n);
  return refuseWeights(`The number of weights is ${n}; give a whole number.`);
}

/**
 * OSCAR weights, `a + b·(n − i)` for i = 1…n: `a` makes entries zero, and `b` ties them together.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { oscarWeights } from "@normball/normball/core";
 *
 * assert.deepEqual([...oscarWeights(3, 1, 0.5)], [2, 1.5, 1]);
 * ```
 */
export function oscarWeights(n: number, a: number, b: number): Float64Array {
  if (!(a >= 0 && b >= 0)) {
    refuseWeights(`OSCAR takes two numbers of 0 or more, not ${a} and ${b}.`);
  }
  const weights = zeroWeights(n);
  for (let i = 0; i < n; i++) weights[i] = a + b * (n - 1 - i);
  return checkWeights(weights, n);
}

/**
 * Benjamini-Hochberg weights, `Φ⁻¹(1 − i·q / 2n)` for i = 1…n. They are SLOPE's. By themselves
 * they do not hold the false discovery rate at `q`: that takes one particular penalty, and features
 * that are not correlated.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { bhWeights } from "@normball/normball/core";
 *
 * assert.equal(bhWeights(2, 0.1)[0].toFixed(2), "1.96");
 * ```
 */
export function bhWeights(n: number, q: number): Float64Array {
  if (!(q > 0 && q <= 1)) {
    refuseWeights(`The false discovery rate is ${q}; give one above 0 and at most 1.`);
  }
  const weights = zeroWeights(n);
  for (let i = 0; i < n; i++) weights[i] = upperNormalQuantile((i + 1) * q / (2 * n));
  return checkWeights(weights, n);
}

/**
 * `k` ones and then zeros, so that the norm is the sum of the `k` largest magnitudes.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { topKWeights } from "@normball/normball/core";
 *
 * assert.deepEqual([...topKWeights(4, 2)], [1, 1, 0, 0]);
 * ```
 */
export function topKWeights(n: number, k: number): Float64Array {
  const weights = zeroWeights(n);
  if (Number.isInteger(k) && k >= 1 && k <= n) return weights.fill(1, 0, k);
  return refuseWeights(`Top-k weights for ${n} values need a whole k from 1 to ${n}, not ${k}.`);
}
