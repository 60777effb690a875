import type { ProjectionFacts } from "../types.ts";

/** The caps of a projection, with what was found on the way. */
export interface Caps extends ProjectionFacts {
  caps: Float64Array;
  /** How fast the sum of the caps falls with the multiplier. */
  slope: number;
}
