// What the methods that project onto a norm's ball, or take its prox, have in common.
import type { Norms } from "../containers/operation.ts";
import { Mismatch } from "../containers/compare/mismatch.ts";
import { type Distortion, relativeError } from "../core/distortion.ts";
import type { Accuracy, Evidence, Fault } from "../core/evidence.ts";
import type { Floats, Matrix } from "../core/types.ts";
import type { Figures, Result } from "./method.ts";
import { type Axis, isDual, type Keep, radiusOf, type Size } from "./problem.ts";

/** Survivors that keep less than this share of their length have lost most of it. */
const MOST = 0.5;

export function percent(share: number): string {
  return `${Number((100 * share).toPrecision(share < 0.1 ? 2 : 3))}%`;
}

/** The norms that solving has found, or else those that were `measured` while writing. */
export function projectionFigures(
  size: Size,
  solution: Result["solution"],
  measured: Norms,
): Figures {
  return {
    kept: null,
    inputNorm: solution.inputNorm ?? measured.inputNorm,
    outputNorm: isDual(size) ? null : solution.outputNorm ?? measured.outputNorm,
  };
}

/** The warning for rows or columns that stay, but have been shrunk to little. */
export function groupShrinkage(axis: Axis, keep: Keep, distortion: Distortion): string {
  const { input, output, survivors } = distortion;
  const removal = Math.sqrt(Math.max(0, 1 - (survivors / input) ** 2));
  return `The ${axis} that stay keep only ${percent(output / survivors)} of their length, ` +
    `so the error is ${percent(relativeError(distortion))}, ` +
    `where only removing the others would cost ${percent(removal)}. ` +
    `To leave them as they are, use normball prune --groups ${axis} --keep ${keep}.`;
}

/**
 * The warnings that any projection may need. One multiplier both removes the weak and shrinks the
 * rest, which a one-off pruning does not want; `shrinkage` says so in the method's own terms.
 */
export function* projectionWarnings(
  size: Size,
  { solution, totals }: Result,
  shrinkage: (keep: Keep, distortion: Distortion) => string,
): Generator<string> {
  const { input, output } = totals.distortion;
  const survivors = solution.survivors ?? totals.distortion.survivors;
  if (size.by === "keep" && output > 0 && output < MOST * survivors) {
    yield shrinkage(size.keep, { ...totals.distortion, survivors });
  }
  if (size.by === "keep" && output === 0 && input > 0) {
    yield `Keeping ${size.keep} leaves nothing: a share rounds down, and ties go together.`;
  }
  if (size.by === "ratio" && size.ratio > 1) {
    yield "A ratio over 1 changes nothing. For 10%, give 0.1.";
  }
}

/** What a projection's certificate is checked for, and how much rounding it allows. Plain data. */
export interface Tolerance {
  size: Size;
  accuracy: Accuracy;
}

/** The prox of a dual norm is checked through the projection that it leaves, which rounds again. */
export function toleranceFor(size: Size, { share, step }: Accuracy): Tolerance {
  return { size, accuracy: { share: isDual(size) ? 2 * share : share, step } };
}

/** The projection that an output stands for: itself, or for a dual norm what it takes from the input. */
export function projectionIn(output: Floats, input: Matrix, size: Size): Floats {
  if (!isDual(size)) return output;
  const projection = new Float64Array(input.data);
  for (let at = 0; at < projection.length; at++) projection[at] -= output[at];
  return projection;
}

/** What is wrong with the evidence, if anything, for the ball or the prox that a size stands for. */
export function faultOf(evidence: Evidence, size: Size): Fault | undefined {
  const radius = radiusOf(size, evidence.inputNorm.value);
  if (radius !== undefined) return evidence.faultAsProjection(radius, isDual(size));
  return evidence.faultAsProx(size.by === "step" ? size.step : undefined);
}

/** Throws a fault, if there is one, as a Mismatch that names its row or column. */
export function throwFault(fault: Fault | undefined, axis: Axis): void {
  if (!fault) return;
  if (fault.at === undefined || axis === "all") throw new Mismatch(`The output ${fault.problem}.`);
  if (axis === "rows") throw Mismatch.inRow(`${fault.problem}.`, fault.at);
  throw new Mismatch(`Column ${fault.at + 1} of the matrix ${fault.problem}.`);
}
