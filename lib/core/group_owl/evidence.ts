// The evidence for the group OWL ball. A candidate is the projection exactly when each of its groups
// points the way that its input does, and their lengths are the OWL projection of the input's.
import { asRow } from "../checks.ts";
import { type Accuracy, allowance, type Evidence } from "../evidence.ts";
import { owlEvidence } from "../owl/evidence.ts";
import type { Floats, Matrix } from "../types.ts";

/** The length of each group in the input, and in the candidate. Plain data. */
export interface LengthPair {
  before: Float64Array;
  after: Float64Array;
}

/** How far the groups are from their inputs scaled to their new lengths. Plain data. */
export interface Deviations {
  /** The largest magnitude of each group in the input, and its largest error in the candidate. */
  largest: Float64Array;
  errors: Float64Array;
}

/** How a candidate's groups are judged. */
export interface GroupTolerance {
  accuracy: Accuracy;
  /** The number of values in a group. */
  groupSize: number;
  /** Numbers the groups for messages. */
  numberOf?(group: number): number;
}

export function noDeviations(groups: number): Deviations {
  return { largest: new Float64Array(groups), errors: new Float64Array(groups) };
}

/** Takes in some rows of the input and of the candidate `x`. Values must be finite. */
export function updateDeviations(
  { largest, errors }: Deviations,
  { data: b, rows, cols }: Matrix,
  x: Floats,
  { before, after }: LengthPair,
  columns: boolean,
): void {
  // No group may grow. A factor held to 1 shows that as an error, and cannot overflow.
  const factors = after.map((length, group) => Math.min(1, length / before[group] || 0));
  for (let row = 0, at = 0; row < rows; row++) {
    for (let col = 0; col < cols; col++, at++) {
      const group = columns ? col : row, error = Math.abs(x[at] - factors[group] * b[at]);
      // A maximum seldom rises, so a branch is several times as fast as Math.max.
      if (Math.abs(b[at]) > largest[group]) largest[group] = Math.abs(b[at]);
      if (error > errors[group]) errors[group] = error;
    }
  }
}

/** Rounding each value of a group by a fixed step moves its length by the root of their number. */
function lengthAccuracy({ accuracy: { share, step }, groupSize }: GroupTolerance): Accuracy {
  return { share, step: step * Math.sqrt(groupSize) };
}

/** Checks that each group is a multiple of its input. */
export function addDirections(
  evidence: Evidence,
  { largest, errors }: Deviations,
  { before }: LengthPair,
  tolerance: GroupTolerance,
): void {
  const { accuracy, numberOf } = tolerance, { step } = lengthAccuracy(tolerance);
  for (let group = 0; group < errors.length; group++) {
    // The factor was found from the rounded length, so it is off by that length's error.
    const factorError = Math.min(1, step / before[group] || 0);
    const allowed = allowance(accuracy, largest[group]) + factorError * largest[group];
    const at = numberOf?.(group) ?? group;
    evidence.check(errors[group], allowed, at, "is not its input scaled down as a whole");
  }
}

/**
 * Adds groups that all have the same weight, so that they need no sorting and may come in parts.
 * Each must have lost the multiplier times that weight, or at most that if nothing is left of it.
 */
export function addEqualWeightLengths(
  evidence: Evidence,
  { before, after }: LengthPair,
  weight: number,
  tolerance: GroupTolerance,
): void {
  const accuracy = lengthAccuracy(tolerance);
  for (let group = 0; group < before.length; group++) {
    const allowed = allowance(accuracy, before[group]), lost = before[group] - after[group];
    const at = tolerance.numberOf?.(group) ?? group;
    evidence.atLeast((lost - allowed) / weight, at);
    if (after[group] > allowed) evidence.atMost((lost + allowed) / weight, at);
    evidence.inputNorm.add(weight * before[group]);
    evidence.norm.add(weight * after[group]);
    evidence.normSlack += weight * allowed;
  }
}

/** Adds the lengths of all the groups, for any weights. */
export function addLengths(
  evidence: Evidence,
  lengths: LengthPair,
  weights: Float64Array,
  tolerance: GroupTolerance,
): void {
  if (weights[0] === weights.at(-1)) {
    return addEqualWeightLengths(evidence, lengths, weights[0], tolerance);
  }
  const { before, after } = lengths;
  const [ofLengths] = owlEvidence(asRow(before), after, weights, lengthAccuracy(tolerance));
  const summary = ofLengths.summary();
  for (const found of [summary.least, summary.most, summary.worst]) {
    if (found?.at !== undefined) found.at = tolerance.numberOf?.(found.at) ?? found.at;
  }
  evidence.merge(summary);
}
