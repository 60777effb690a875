import { outputFor, toFloats } from "./checks.ts";
import { ArgumentError } from "./errors.ts";
import type { Floats, FloatsOf, Vector } from "./types.ts";

/**
 * The derivative of a projection at one point, as an operator. It is symmetric, so it serves both
 * forward and reverse differentiation. At a kink it is an element of the generalized Jacobian.
 */
export interface Jacobian {
  /** The Jacobian times `v`, in a new array, in time linear in its length. */
  apply<T extends Vector>(v: T): FloatsOf<T>;
}

/** Makes a Jacobian for vectors of this length. `multiply` is given an `out` full of zeros. */
export function jacobianOf(length: number, multiply: (v: Floats, out: Floats) => void): Jacobian {
  return {
    apply(v) {
      const values = toFloats(v, "v"), out = outputFor(values, {});
      if (values.length !== length) {
        throw new ArgumentError(
          "INVALID_SHAPE",
          `v has ${values.length} values; give ${length}, like the point.`,
        );
      }
      multiply(values, out);
      return out;
    },
  };
}
