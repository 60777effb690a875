import { asRow, checkMatrix, checkRadius, notFinite, toFloats } from "./checks.ts";
import { ArgumentError } from "./errors.ts";
import { accuracyFor, Evidence } from "./evidence.ts";
import { checkGroups } from "./group_owl/arguments.ts";
import { addDirections, addLengths, noDeviations, updateDeviations } from "./group_owl/evidence.ts";
import { groupLengths } from "./group_owl/lengths.ts";
import { byColumns, type GroupOptions } from "./groups.ts";
import { ColumnEvidence, emptyMaxima, updateMaxima } from "./l1inf/columns/evidence.ts";
import { addL1InfEvidence } from "./l1inf/evidence.ts";
import { checkWeights } from "./owl/check_weights.ts";
import { owlEvidence } from "./owl/evidence.ts";
import type { Matrix, Vector } from "./types.ts";

/** Whether a candidate is a projection, to within the accuracy that normball promises. */
export interface Certificate {
  /** Whether the candidate is inside the ball and optimal. */
  holds: boolean;
  /** The candidate's norm. */
  norm: number;
  /** What is wrong with the candidate, and where; null if nothing is. */
  problem: string | null;
}

function checkPair(input: Matrix, candidate: Matrix, radius: number): void {
  checkRadius(radius);
  for (const matrix of [input, candidate]) {
    checkMatrix(matrix);
    if (!matrix.data.every(Number.isFinite)) throw notFinite(matrix);
  }
  if (input.rows !== candidate.rows || input.cols !== candidate.cols) {
    throw new ArgumentError("INVALID_SHAPE", "The candidate must have the shape of the input.");
  }
}

function toCertificate(evidence: Evidence, radius: number, part: string): Certificate {
  const fault = evidence.faultAsProjection(radius);
  const subject = fault?.at === undefined ? "The candidate" : `${part} ${fault.at}`;
  const problem = fault ? `${subject} ${fault.problem}.` : null;
  return { holds: !fault, norm: evidence.norm.value, problem };
}

/**
 * Checks, without a solver, that `candidate` is the projection of `x` onto the OWL ball: that it is
 * inside, and that `⟨x − candidate, candidate⟩ = radius · owlDualNorm(x − candidate)`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { owlCertificate } from "@normball/normball/core";
 *
 * assert.ok(owlCertificate([4, -2], [3, -1], [1, 1], 4).holds);
 * assert.ok(!owlCertificate([4, -2], [2.9, -1.1], [1, 1], 4).holds);
 * ```
 */
export function owlCertificate(
  x: Vector,
  candidate: Vector,
  weights: Vector,
  radius: number,
): Certificate {
  const input = asRow(toFloats(x, "x")), result = asRow(toFloats(candidate, "candidate"));
  checkPair(input, result, radius);
  const accuracy = accuracyFor(result.data instanceof Float32Array);
  const [evidence] = owlEvidence(input, result.data, checkWeights(weights, input.cols), accuracy);
  return toCertificate(evidence, radius, "Entry");
}

/**
 * Checks, without a solver, that `candidate` is the projection of `matrix` onto the ℓ1,∞ ball: that
 * it is inside, and that `⟨matrix − candidate, candidate⟩ = radius · l1InfDualNorm(matrix − candidate)`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { l1InfCertificate, projectL1Inf } from "@normball/normball/core";
 *
 * const matrix = { data: Float32Array.of(5, -1, 4, -4), rows: 2, cols: 2 };
 * assert.ok(l1InfCertificate(matrix, projectL1Inf(matrix, 1), 1).holds);
 * ```
 */
export function l1InfCertificate(
  matrix: Matrix,
  candidate: Matrix,
  radius: number,
  options: GroupOptions = {},
): Certificate {
  checkPair(matrix, candidate, radius);
  const evidence = new Evidence();
  const accuracy = accuracyFor(candidate.data instanceof Float32Array);
  if (!byColumns(options)) {
    addL1InfEvidence(evidence, matrix, candidate.data, accuracy);
    return toCertificate(evidence, radius, "Row");
  }
  const extremes = emptyMaxima(matrix.cols);
  updateMaxima(extremes, matrix, candidate.data);
  const columns = new ColumnEvidence(extremes, accuracy);
  columns.add(matrix, candidate.data);
  columns.addTo(evidence);
  return toCertificate(evidence, radius, "Column");
}

/**
 * Checks, without a solver, that `candidate` is the projection of `matrix` onto the group OWL ball:
 * that it is inside, and that `⟨matrix − candidate, candidate⟩ = radius · groupOwlDualNorm(matrix − candidate)`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { groupOwlCertificate, projectGroupOwl } from "@normball/normball/core";
 *
 * const matrix = { data: Float32Array.of(5, -1, 4, -4), rows: 2, cols: 2 };
 * assert.ok(groupOwlCertificate(matrix, projectGroupOwl(matrix, [2, 1], 3), [2, 1], 3).holds);
 * ```
 */
export function groupOwlCertificate(
  matrix: Matrix,
  candidate: Matrix,
  weights: Vector,
  radius: number,
  options: GroupOptions = {},
): Certificate {
  checkPair(matrix, candidate, radius);
  const { columns, weights: checked } = checkGroups(matrix, weights, options);
  const accuracy = accuracyFor(candidate.data instanceof Float32Array);
  const tolerance = { accuracy, groupSize: columns ? matrix.rows : matrix.cols };
  const lengths = {
    before: groupLengths(matrix, columns),
    after: groupLengths(candidate, columns),
  };
  const deviations = noDeviations(checked.length), evidence = new Evidence();
  updateDeviations(deviations, matrix, candidate.data, lengths, columns);
  addDirections(evidence, deviations, lengths, tolerance);
  addLengths(evidence, lengths, checked, tolerance);
  return toCertificate(evidence, radius, columns ? "Column" : "Row");
}
