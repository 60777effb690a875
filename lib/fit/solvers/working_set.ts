// The features that a solver works on, while the others stay 0.
import { kernelsFor } from "../../core/kernels.ts";
import { largestMagnitude, pick, pickColumns, zeros } from "../linear_algebra.ts";
import type { Loss, Point } from "../losses/loss.ts";
import type { Objective } from "./objective.ts";

/** A working set grows by this share of itself, and at least by this many features. */
const GROWTH = 0.2;
const LEAST_GROWTH = 32;

/** The features above some score: at least `count`, if as many are above 0. Only they need sorting. */
function highScorers(scores: Float64Array, count: number): number[] {
  const most = largestMagnitude(scores);
  let found: number[] = [];
  for (const share of [0.7, 0.3, 0]) {
    const least = share * most || 0;
    found = [];
    for (let j = 0; j < scores.length; j++) if (scores[j] > least) found.push(j);
    if (found.length >= count) break;
  }
  return found;
}

/**
 * The next working set, in rising order: the features in use, those of the earlier set, and those
 * with the largest gradients. There is none if it would hold most of the features.
 */
export function growWorkingSet(
  { loss: { features }, penalty: { nonNegative, featureScores } }: Objective,
  { beta, gradient }: Point,
  earlier: Iterable<number>,
): Uint32Array | undefined {
  const chosen = new Set(earlier);
  const scores = new Float64Array(features);
  for (let first = 0; first < beta.length; first += features) {
    for (let j = 0, at = first; j < features; j++, at++) {
      scores[j] += nonNegative ? Math.max(0, -gradient[at]) : Math.abs(gradient[at]);
      if (beta[at] !== 0) chosen.add(j);
    }
  }
  if (featureScores) scores.set(featureScores(gradient));
  const added = Math.max(LEAST_GROWTH, Math.ceil(GROWTH * chosen.size));
  if (chosen.size + added > 0.75 * features) return undefined;
  for (const feature of chosen) scores[feature] = 0;
  const candidates = highScorers(scores, added);
  if (candidates.length === 0) return undefined;
  const row = { data: pick(scores, candidates), rows: 1, cols: candidates.length };
  const { magnitudes, columns, sort } = kernelsFor(row.cols).sorter(row);
  const count = sort(0);
  // Equal scores come in together: a group, or copies of a feature, which then share a coefficient evenly.
  const least = magnitudes[Math.min(added, count) - 1];
  for (let rank = 0; rank < count && magnitudes[rank] >= least; rank++) {
    chosen.add(candidates[columns[rank]]);
  }
  return Uint32Array.from(chosen).sort();
}

/** A point, on a working set that holds all its features. */
export function restrict(loss: Loss, point: Point, features: Uint32Array): Point {
  const [beta, gradient] = [point.beta, point.gradient].map((v) => restricted(loss, v, features));
  return { ...point, beta, gradient };
}

/** The coefficients on a working set, given those of all features. */
export function restricted(loss: Loss, data: Float64Array, features: Uint32Array): Float64Array {
  return pickColumns({ data, rows: loss.targets, cols: loss.features }, features).data;
}

/** The coefficients of all features, given those on a working set. */
export function expanded(loss: Loss, beta: Float64Array, features: Uint32Array): Float64Array {
  const { data, rows, cols } = zeros(loss.targets, loss.features);
  for (let row = 0, at = 0; row < rows; row++) {
    for (const feature of features) data[row * cols + feature] = beta[at++];
  }
  return data;
}
