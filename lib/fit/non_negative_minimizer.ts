// The minimum of a quadratic over coefficients that are not negative, by Lawson and Hanson's
// active-set method. Here a round frees several coefficients at once, which saves factorizations.
import type { Hessian } from "./designs/design.ts";
import { addTimes, dot, minus, pick } from "./linear_algebra.ts";
import type { Point } from "./losses/loss.ts";
import { choleskySolver } from "./products.ts";

/** A coefficient stays 0 if freeing it alone would gain less than this share of the loss's scale. */
const LEAST_GAIN = 1e-24;
/** A round frees half as many coefficients as are free, and at least this many. */
const LEAST_BATCH = 8;

/** Moves `beta` in place toward the minimum over the free coefficients, holding those that reach 0. */
function descend(
  hessian: Hessian,
  beta: Float64Array,
  gradient: Float64Array,
  free: number[],
): void {
  while (free.length > 0) {
    const clusters = new Int32Array(beta.length).fill(-1);
    free.forEach((at, i) => clusters[at] = i);
    const signs = new Int8Array(beta.length).fill(1);
    const solve = choleskySolver(hessian.clustered({ count: free.length, clusters, signs }));
    const step = solve(pick(gradient, free));
    const room = free.map((at, i) => step[i] > 0 ? beta[at] / step[i] : Infinity);
    const length = room.reduce((least, own) => Math.min(least, own), 1);
    if (length > 0) {
      const before = beta.slice();
      free.forEach((at, i) => {
        beta[at] = room[i] <= length ? 0 : Math.max(0, beta[at] - length * step[i]);
      });
      gradient = minus(gradient, hessian.times(minus(before, beta)));
    }
    if (!(length < 1)) return;
    free = free.filter((_, i) => room[i] > length);
  }
}

/** The minimizer of the quadratic that has this Hessian, and this gradient at a feasible point. */
export function nonNegativeMinimizer(hessian: Hessian, start: Point): Float64Array {
  let { beta, gradient } = start;
  for (let oneAtATime = false;;) {
    const gains = gradient.map((slope, at) =>
      slope < 0 && beta[at] === 0 && hessian.diagonal[at] > 0
        ? slope ** 2 / hessian.diagonal[at]
        : 0
    );
    const free = [...beta.keys().filter((at) => beta[at] > 0)];
    const wanted = [...gains.keys().filter((at) => gains[at] > LEAST_GAIN * start.loss)]
      .sort((a, b) => gains[b] - gains[a]);
    const batch = oneAtATime ? 1 : Math.max(LEAST_BATCH, free.length >> 1);
    const next = beta.slice();
    descend(hessian, next, gradient, free.concat(wanted.slice(0, batch)));

    const nextGradient = hessian.times(minus(next, start.beta));
    addTimes(nextGradient, start.gradient, 1);
    const move = minus(next, beta);
    const gain = -(dot(move, gradient) + dot(move, nextGradient)) / 2;
    if (gain > 0) [beta, gradient] = [next, nextGradient];
    // Coefficients that are freed together can block each other, so the last try frees only one.
    const isStuck = !(gain > 1e-18 * start.loss);
    if (isStuck && (oneAtATime || wanted.length <= 1)) return beta;
    oneAtATime = isStuck;
  }
}
