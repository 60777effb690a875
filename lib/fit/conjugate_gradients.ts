import type { Hessian } from "./designs/design.ts";
import { addTimes, dot, minus } from "./linear_algebra.ts";

const MAX_ITERATIONS = 1000;
/** The residual is brought down to this share of the right-hand side. */
const TOLERANCE = 1e-12;
/** Without a ridge the system may be singular, and going on past this share would amplify rounding. */
const SINGULAR_TOLERANCE = 1e-7;

/** Solves with a Hessian plus a ridge by its products alone, with its diagonal as preconditioner. */
export function conjugateGradients(hessian: Hessian, ridge: number, b: Float64Array): Float64Array {
  const inverses = hessian.diagonal.map((value) => value + ridge > 0 ? 1 / (value + ridge) : 0);
  const x = new Float64Array(b.length);
  const residual = b.slice();
  let direction: Float64Array = residual.map((value, i) => value * inverses[i]);
  let size = dot(residual, direction);
  const goal = (ridge > 0 ? TOLERANCE : SINGULAR_TOLERANCE) ** 2 * size;
  for (let i = 0; i < MAX_ITERATIONS && size > goal; i++) {
    const product = minus(hessian.times(direction), direction, -ridge);
    const curvature = dot(direction, product);
    // A singular Hessian has directions of no curvature, along which the rest is rounding.
    if (!(curvature > 1e-13 * size)) break;
    addTimes(x, direction, size / curvature);
    addTimes(residual, product, -size / curvature);
    const scaled = residual.map((value, i) => value * inverses[i]);
    const next = dot(residual, scaled);
    direction = minus(scaled, direction, -next / size);
    size = next;
  }
  return x;
}
