import { toFloats } from "../checks.ts";
import { ArgumentError } from "../errors.ts";
import type { Vector } from "../types.ts";

export function refuseWeights(message: string): never {
  throw new ArgumentError("INVALID_WEIGHTS", message);
}

/** The weights as float64, if there are `length` of them: one for each `unit`. */
function weightsOfLength(weights: Vector, length: number, unit = "value"): Float64Array {
  const values = toFloats(weights, "weights");
  if (values.length !== length) {
    throw new ArgumentError(
      "INVALID_SHAPE",
      `There are ${values.length} weights for ${length} ${unit}s. Give one weight for each ${unit}.`,
    );
  }
  return values instanceof Float64Array ? values : Float64Array.from(values);
}

function checkWeight(weight: number, at: number): void {
  if (weight >= 0 && weight < Infinity) return;
  refuseWeights(`The weight at index ${at} is ${weight}. Weights must be finite and not negative.`);
}

/** The weights as float64, if they are finite and not negative, in any order. */
export function checkAnyWeights(weights: Vector, length: number): Float64Array {
  const values = weightsOfLength(weights, length);
  for (let i = 0; i < length; i++) checkWeight(values[i], i);
  return values;
}

function firstOutOfOrder(weights: Float64Array): number {
  let i = 0;
  for (let prior = Number.MAX_VALUE; i < weights.length; prior = weights[i++]) {
    if (!(weights[i] <= prior && weights[i] >= 0)) break;
  }
  return i;
}

/** The weights as float64, if they define a norm on so many values, or so many of another `unit`. */
export function checkWeights(weights: Vector, length: number, unit?: string): Float64Array {
  const values = weightsOfLength(weights, length, unit);
  const at = firstOutOfOrder(values);
  if (at < length) {
    checkWeight(values[at], at);
    refuseWeights(
      `The weights rise at index ${at}, from ${values[at - 1]} to ${values[at]}. Rising weights ` +
        "give a function that is not convex, so it is no norm; list them from largest to smallest.",
    );
  }
  if (values[0] !== 0) return values;
  return refuseWeights("All weights are zero. Make at least the first (index 0) positive.");
}
