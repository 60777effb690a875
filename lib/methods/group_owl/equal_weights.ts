// With equal weights, every row loses the same length, the threshold, and nothing needs sorting. The
// lengths, as a matrix of one column, then lie in an ℓ1,∞ ball whose multiplier is that threshold. So if
// they do not fit the budget, the passes of ℓ1,∞ find it in memory of a fixed size.
import { asRow, tooLargeToSum } from "../../core/checks.ts";
import { BOUNDARY, NORM_SLACK } from "../../core/constants.ts";
import { groupLengths } from "../../core/group_owl/lengths.ts";
import type { Breakpoints } from "../../core/l1inf/breakpoints.ts";
import { capsAt } from "../../core/l1inf/find_caps.ts";
import { guessRange } from "../../core/l1inf/guess.ts";
import type { Range } from "../../core/l1inf/histogram.ts";
import { Sum, sumOf } from "../../core/rounding.ts";
import { cutOf } from "../../core/select/cut.ts";
import type { Matrix } from "../../core/types.ts";
import { callOf, type PassInput, type PlacedChunk } from "../../engine/execute/pass.ts";
import { sampleOf } from "../../engine/read/sample.ts";
import type { Run } from "../../engine/run.ts";
import { type Ball, ballsFor, breakpoints } from "../l1inf/breakpoints.ts";
import { type RadiusRule, SAMPLE_ROWS } from "../l1inf/guess.ts";
import { ballKeeping, rowSumKeys } from "../l1inf/keep_rows.ts";
import type { Solution } from "../method.ts";
import { isDual, type Keep, keptCount, type Problem, radiusOf, type Size } from "../problem.ts";
import type { KeyFunction } from "../ranking/find_cuts.ts";
import { shortenEachRow } from "./apply.ts";
import { gatherRowLengths } from "./lengths.ts";

/** A row's length, and the copies of it that finding the threshold in memory takes. */
const BYTES_PER_ROW = 32;

function lengthColumn(matrix: Matrix): Matrix {
  return { data: groupLengths(matrix, false), rows: matrix.rows, cols: 1 };
}

function withLengths(chunk: PlacedChunk): PlacedChunk {
  return { ...chunk, matrix: lengthColumn(chunk.matrix) };
}

/** The sum of what is left of the lengths. */
function totalAbove(lengths: ArrayLike<number>, threshold: number): number {
  const total = new Sum();
  for (let row = 0; row < lengths.length; row++) total.add(Math.max(0, lengths[row] - threshold));
  return total.value;
}

/** The pass `breakpoints`, on the rows' lengths. */
export function lengthBreakpoints(input: PassInput, ranges: (Range | null)[]): Breakpoints[] {
  const chunks = (): Iterable<PlacedChunk> => Iterator.from(input.chunks()).map(withLengths);
  return breakpoints({ chunks }, ranges);
}

export function rowLengthKeys(): KeyFunction {
  const keysOf = rowSumKeys();
  return (chunk) => keysOf(withLengths(chunk));
}

/** A pass that adds up the lengths that a threshold leaves. */
export function shortenedTotal({ chunks }: PassInput, threshold: number): number {
  return sumOf(
    Array.from(chunks(), ({ matrix }) => totalAbove(groupLengths(matrix, false), threshold)),
  );
}

function guessThreshold(run: Run, radiusFor: RadiusRule): Promise<Range | null> {
  return run.remember(["guess"], async () => {
    const { matrix, ends } = await sampleOf(run, SAMPLE_ROWS);
    if (matrix.rows === 0) return null;
    return guessRange(lengthColumn(matrix), run.plan.rows / matrix.rows, ends, radiusFor) ?? null;
  });
}

function ballKeepingInMemory(lengths: Float64Array, keep: Keep): Ball {
  // The added 0 is the threshold if every row stays. One more keeps the cut inside the keys.
  const keys = new Float64Array(lengths.length + 2);
  keys.set(lengths);
  const { threshold } = cutOf(keys, keptCount(keep, lengths.length) + 1);
  return { multiplier: threshold, radius: totalAbove(lengths, threshold) };
}

function ballInMemory(lengths: Float64Array, radiusFor: RadiusRule): Ball {
  const norm = totalAbove(lengths, 0), radius = radiusFor(norm);
  if (norm === Infinity) throw tooLargeToSum();
  if (norm <= radius * BOUNDARY) return { multiplier: 0, radius };
  // The threshold is the cap at which clipping the lengths would remove the radius.
  let [threshold] = capsAt(asRow(lengths), radius);
  // Rounding may leave a tiny ball, so the threshold is raised by its last digits until it does not.
  let raise = Math.max(Number.EPSILON * threshold, Number.MIN_VALUE);
  for (; totalAbove(lengths, threshold) > radius * (1 + NORM_SLACK); raise *= 2) threshold += raise;
  return { multiplier: threshold, radius };
}

/** The balls of weight 1 that the sizes stand for. A size by count comes alone. */
async function unitBalls(run: Run, sizes: Size[], weight: number): Promise<Ball[]> {
  const [first] = sizes;
  const rules = sizes.map((size): RadiusRule => (norm) =>
    size.by === "ratio" ? size.ratio * norm : radiusOf(size, norm)! / weight
  );
  if (run.plan.rows * BYTES_PER_ROW <= run.plan.memory) {
    const { values: lengths } = await gatherRowLengths(run, BYTES_PER_ROW);
    if (first.by === "keep") return [ballKeepingInMemory(lengths, first.keep)];
    return rules.map((rule) => ballInMemory(lengths, rule));
  }
  const caching = run.cachingBeside(0);
  if (first.by !== "keep") {
    return await ballsFor(caching, rules, { pass: lengthBreakpoints, guess: guessThreshold });
  }
  return [await ballKeeping(caching, first.keep, { keys: rowLengthKeys, total: shortenedTotal })];
}

/** The multiplier whose product with the weight is the threshold, and is not rounded below it. */
function multiplierFor(threshold: number, weight: number): number {
  const multiplier = threshold / weight;
  if (multiplier === Infinity) throw tooLargeToSum();
  if (multiplier * weight >= threshold) return multiplier;
  return multiplier + Math.max(Number.EPSILON * multiplier, Number.MIN_VALUE);
}

/** The solutions for rows that all have the same weight. */
export async function solveEqualWeights(
  run: Run,
  problem: Problem,
  sizes: Size[],
): Promise<Solution[]> {
  const weight = problem.equalWeight!, [first] = sizes;
  const shortening = (multiplier: number, size: Size): Solution => ({
    multiplier,
    operationFor: () => callOf(shortenEachRow, { multiplier, weight, dual: isDual(size) }),
  });
  const known = first.by === "step" && !first.dual ? first.step : problem.multiplier;
  if (known !== undefined) return [shortening(known, first)];
  return (await unitBalls(run, sizes, weight)).map(({ multiplier: threshold, radius }, i) => {
    const size = sizes[i];
    return {
      ...shortening(multiplierFor(threshold, weight), size),
      radius: size.by === "radius" ? size.radius : weight * radius,
    };
  });
}
