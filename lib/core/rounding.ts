/** The rounding error of `sum = a + b`, exactly (Knuth's two-sum). */
export function sumError(a: number, b: number, sum: number): number {
  const part = sum - a;
  return (a - (sum - part)) + (b - part);
}

/** A compensated sum, whose error does not grow with the number of terms. */
export class Sum {
  #rounded = 0;
  #lost = 0;

  add(term: number): void {
    const sum = this.#rounded + term;
    this.#lost += sumError(this.#rounded, term, sum);
    this.#rounded = sum;
  }

  get value(): number {
    return Number.isFinite(this.#rounded) ? this.#rounded + this.#lost : this.#rounded;
  }
}

/** Adds a term to one of many compensated sums, whose rounding errors are kept in `lost`. */
export function addAt(sums: Float64Array, lost: Float64Array, at: number, term: number): void {
  const before = sums[at];
  sums[at] = before + term;
  lost[at] += sumError(before, term, before + term);
}

/** The sum of `values[from..to)`, by pairwise summation. */
export function sumOf(values: ArrayLike<number>, from = 0, to: number = values.length): number {
  if (to - from > 256) {
    const middle = from + ((to - from) >> 1);
    return sumOf(values, from, middle) + sumOf(values, middle, to);
  }
  let sum = 0;
  for (let i = from; i < to; i++) sum += values[i];
  return sum;
}

/** `Σ weights[i] · values[i]` over the first `n` values, as accurately as `Sum` adds. */
export function weightedSum(
  weights: Float64Array,
  values: Float64Array,
  n = values.length,
): number {
  let sum = 0, lost = 0;
  for (let i = 0; i < n; i++) {
    const term = values[i] * weights[i];
    lost += sumError(sum, term, sum += term);
  }
  return Number.isFinite(sum) ? sum + lost : sum;
}

const MAX_FLOAT32 = 2 ** 128 - 2 ** 104;

/** The largest float32 that is at most `magnitude`, so that a stored result stays in the ball. */
export function floorToFloat32(magnitude: number): number {
  const nearest = Math.fround(Math.min(magnitude, MAX_FLOAT32));
  const stepDown = Math.max(nearest * 2 ** -24, 2 ** -149);
  return Math.fround(nearest - Number(nearest > magnitude) * stepDown);
}

/** A power of two that scales weights to near 1 exactly, so that their squares stay in range. */
export function weightScale(weights: Float64Array): number {
  return 2 ** Math.min(1023, -Math.round(Math.log2(weights[0] ?? 1)));
}

/** 1 or -1. Math.sign takes a branch, which random signs mispredict half of the time. */
export function signOf(value: number): number {
  return 1 - 2 * Number(value < 0);
}
