import { NORM_SLACK } from "../constants.ts";
import { sumOf } from "../rounding.ts";
import type { ProjectionFacts } from "../types.ts";

/** The caps of a projection, with what was found on the way. */
export interface Caps extends ProjectionFacts {
  caps: Float64Array;
  /** How fast the sum of the caps falls as the multiplier grows. */
  slope: number;
}

/** Scales the caps down, in place, if rounding has left their sum above the radius. */
export function scaleIntoBall(caps: Float64Array, radius: number): Float64Array {
  const total = sumOf(caps);
  if (total > radius * (1 + NORM_SLACK)) caps.forEach((cap, i) => caps[i] = cap * (radius / total));
  return caps;
}
