// The papers' methods for the OWL ball. All use normball's sort, so that only the methods differ.
import { kernelsFor } from "../../lib/core/kernels.ts";

/** Finds the result's magnitudes, in place of the sorted magnitudes `z`. Returns its iterations. */
export type SortedMethod = (z: Float64Array, weights: Float64Array, radius: number) => number;

/** Projects a point outside the ball into `out`, and returns the method's iterations. */
export function projectBy(
  method: SortedMethod,
  x: Float64Array,
  weights: Float64Array,
  radius: number,
  out: Float64Array,
): number {
  const { magnitudes, columns, sort } = kernelsFor(x.length).sorter({
    data: x,
    rows: 1,
    cols: x.length,
  });
  const count = sort(0), z = magnitudes.subarray(0, count), iterations = method(z, weights, radius);
  out.fill(0);
  for (let rank = 0; rank < count; rank++) out[columns[rank]] = z[rank];
  for (let i = 0; i < x.length; i++) out[i] *= 1 - 2 * Number(x[i] < 0);
  return iterations;
}

/** The prox of sorted magnitudes, by pooling adjacent violators from scratch for each step. */
class Prox {
  /** Of the last result: its norm, how fast that falls with the step, and its sum of squares. */
  norm = 0;
  slope = 0;
  squares = 0;
  #blocks = 0;
  readonly #levels: Float64Array;
  readonly #ends: Uint32Array;

  constructor(readonly z: Float64Array, readonly weights: Float64Array) {
    this.#levels = new Float64Array(z.length);
    this.#ends = new Uint32Array(z.length + 1);
  }

  at(step: number): this {
    const { z, weights } = this, levels = this.#levels, ends = this.#ends;
    let top = 0;
    for (let i = 0; i < z.length; i++, top++) {
      let level = z[i] - step * weights[i];
      for (; top > 0 && levels[top - 1] <= level; top--) {
        const prior = ends[top] - ends[top - 1], own = i + 1 - ends[top];
        level = (prior * levels[top - 1] + own * level) / (prior + own);
      }
      levels[top] = level;
      ends[top + 1] = i + 1;
    }
    while (top > 0 && levels[top - 1] <= 0) top--;
    let norm = 0, slope = 0, squares = 0;
    for (let block = 0; block < top; block++) {
      const size = ends[block + 1] - ends[block];
      let weight = 0;
      for (let i = ends[block]; i < ends[block + 1]; i++) weight += weights[i];
      norm += levels[block] * weight;
      slope += weight * weight / size;
      squares += levels[block] ** 2 * size;
    }
    this.#blocks = top;
    return Object.assign(this, { norm, slope, squares });
  }

  /** Replaces `z` by the last result. */
  store(): void {
    const { z } = this, ends = this.#ends;
    for (let block = 0; block < this.#blocks; block++) {
      for (let i = ends[block]; i < ends[block + 1]; i++) z[i] = this.#levels[block];
    }
    z.fill(0, ends[this.#blocks]);
  }
}

/** Li and Li's Algorithm SSN as printed: from y = 0, with Armijo's line search, until η < 1e-12. */
export const liAndLi: SortedMethod = (z, weights, radius) => {
  const prox = new Prox(z, weights).at(0),
    dual = (y: number): number => prox.squares / 2 - y * radius;
  let y = 0, iterations = 0;
  for (; Math.abs(prox.norm - radius) / (1 + radius) >= 1e-12 && iterations < 50; iterations++) {
    const gradient = prox.norm - radius,
      direction = -gradient / (prox.slope || 1),
      before = dual(y);
    for (let length = 1;; length /= 2) {
      const next = y + length * direction;
      prox.at(-next);
      // The last steps change the dual by less than its rounding.
      if (dual(next) <= before + 1e-4 * length * gradient * direction + 1e-13 * Math.abs(before)) {
        y = next;
        break;
      }
    }
  }
  prox.store();
  return iterations;
};

/** The Dekker-Brent method, to the last digit, on a function that changes sign between 0 and `high`. */
function brent(f: (x: number) => number, high: number): { root: number; calls: number } {
  let best = high,
    fBest = f(best),
    last = 0,
    fLast = f(0),
    far = last,
    fFar = fLast,
    step = high,
    earlier = high;
  for (let calls = 2;; calls++) {
    if (Math.abs(fFar) < Math.abs(fBest)) {
      [last, fLast, best, fBest, far, fFar] = [best, fBest, far, fFar, best, fBest];
    }
    const tolerance = 2 * Number.EPSILON * Math.abs(best), half = (far - best) / 2;
    if (Math.abs(half) <= tolerance || fBest === 0) return { root: best, calls };
    // Inverse quadratic interpolation through three points, or the secant through two.
    const secant = -fBest * (best - last) / (fBest - fLast);
    const guess = last === far ? secant : secant +
      fBest * fLast * ((far - last) / (fFar - fLast) - (best - last) / (fBest - fLast)) /
        (fFar - fBest);
    const trusted = Math.abs(fLast) > Math.abs(fBest) && guess / half > 0 && guess / half < 1.5 &&
      Math.abs(guess) < Math.abs(earlier) / 2;
    [earlier, step] = trusted ? [step, guess] : [half, half];
    [last, fLast] = [best, fBest];
    fBest = f(best += Math.abs(step) > tolerance ? step : Math.sign(half) * tolerance);
    if (fBest > 0 === fFar > 0) {
      [far, fFar, step, earlier] = [last, fLast, best - last, best - last];
    }
  }
}

/** Zeng and Figueiredo's root finding on the norm of the prox, between 0 and the dual norm. */
export const rootFinding: SortedMethod = (z, weights, radius) => {
  let dualNorm = 0;
  for (let i = 0, mass = 0, weight = 0; i < z.length; i++) {
    dualNorm = Math.max(dualNorm, (mass += z[i]) / (weight += weights[i]));
  }
  const prox = new Prox(z, weights),
    { root, calls } = brent((step) => prox.at(step).norm - radius, dualNorm);
  prox.at(root).store();
  return calls;
};
