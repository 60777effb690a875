import { BY_RATIO } from "../core/constants.ts";
import { kernelsFor } from "../core/kernels.ts";
import { clipRows } from "../core/l1inf/clip_rows.ts";
import { capsAt } from "../core/l1inf/find_caps.ts";
import { shrinkOwl } from "../core/owl/shrink.ts";
import type { Floats, Matrix } from "../core/types.ts";
import { countZeroRows } from "./operation.ts";
import type { Rows } from "../engine/task_runner.ts";

/** Projections to try: OWL ratios if there are weights, and else ℓ1,∞ multipliers. */
export interface Trials {
  weights?: Float64Array;
  values: number[];
}

/** What one projection does. Those of parts add up. */
export interface Effect {
  vectors: number;
  kept: number;
  zeros: number;
  /** The distinct magnitudes other than 0, summed over the vectors; counted for OWL only. */
  distinct: number;
  /** The sums of squares of the input, and of the change. */
  squares: number;
  errors: number;
}

export function noEffects({ values }: Trials): Effect[] {
  return values.map(() => ({ vectors: 0, kept: 0, zeros: 0, distinct: 0, squares: 0, errors: 0 }));
}

function compare(before: Floats, after: Floats, effect: Effect): void {
  let zeros = 0, squares = 0, errors = 0;
  for (let i = 0; i < before.length; i++) {
    zeros += Number(after[i] === 0);
    squares += before[i] * before[i];
    errors += (before[i] - after[i]) ** 2;
  }
  effect.zeros += zeros;
  effect.squares += squares;
  effect.errors += errors;
}

function countDistinct(matrix: Matrix): number {
  const { magnitudes, sort } = kernelsFor(matrix.cols).sorter(matrix);
  let distinct = 0;
  for (let row = 0; row < matrix.rows; row++) {
    for (let rank = 0, count = sort(row); rank < count; rank++) {
      distinct += Number(rank === 0 || magnitudes[rank] < magnitudes[rank - 1]);
    }
  }
  return distinct;
}

/** Adds what each trial does to the rows of a matrix. */
export function addEffects(effects: Effect[], matrix: Matrix, { weights, values }: Trials): void {
  const result = { ...matrix, data: matrix.data.slice() };
  effects.forEach((effect, i) => {
    if (weights) {
      shrinkOwl(matrix, weights, { by: BY_RATIO, values: Float64Array.of(values[i]) }, result.data);
    } else clipRows(matrix, capsAt(matrix, values[i]), result.data);
    effect.vectors += matrix.rows;
    effect.kept += matrix.rows - countZeroRows(result);
    if (weights) effect.distinct += countDistinct(result);
    compare(matrix.data, result.data, effect);
  });
}

export function effects({ chunks }: Rows, trials: Trials): Effect[] {
  const found = noEffects(trials);
  for (const { matrix } of chunks()) addEffects(found, matrix, trials);
  return found;
}
