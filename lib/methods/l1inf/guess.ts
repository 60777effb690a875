// Guesses a narrow range that holds the multiplier, which spares sorting every row. The passes that
// follow check the guess, so only speed depends on it. docs/mathematics.md has what each guess gains.
import { BANDED_FROM } from "../../core/constants.ts";
import { findCaps } from "../../core/l1inf/find_caps.ts";
import { guessRange } from "../../core/l1inf/guess.ts";
import { type Range, rangeAround } from "../../core/l1inf/histogram.ts";
import { l1InfNorm } from "../../core/l1inf/norms.ts";
import type { Floats, Matrix } from "../../core/types.ts";
import type { PassInput } from "../../engine/execute/pass.ts";
import type { Plan } from "../../engine/plan/plan.ts";
import { sampleOf } from "../../engine/read/sample.ts";
import type { Run } from "../../engine/run.ts";
import { allocate, release } from "../../storage/spare_buffers.ts";

/** With fewer rows than this, a sample is not worth taking. */
const SAMPLED_FROM = 2048;
/** More rows than this narrow the guess by too little to repay. */
export const SAMPLE_ROWS = 1 << 14;

/** Gives a ball's radius from the input's norm. */
export type RadiusRule = (norm: number) => number;

const isUsable = (multiplier: number): boolean => multiplier > 1e-300 && multiplier < 1e300;

/** Among many matrices, those that are too small to sample add up to most of the time. */
function isSmall({ isOneOfMany, partitions }: Plan): boolean {
  return !!isOneOfMany && partitions.length === 1;
}

/** Sorting such rows costs more than reading them again, so even a rough guess is worth a pass. */
export function hasLongRows({ isOneOfMany, rows, cols }: Plan): boolean {
  return !!isOneOfMany && cols >= BANDED_FROM && rows >= 256;
}

/** The radius is `fixed + share * norm`. */
interface OwnRequest {
  fixed: number;
  share: number;
  cols: number;
  float32: boolean;
}

/** A pass that finds the multiplier of one partition by itself; 0 if its values are too large to sum. */
export function ownMultiplier({ chunks, partition }: PassInput, request: OwnRequest): number {
  const { fixed, share, cols, float32 } = request;
  const all = allocate<Floats>(float32 ? Float32Array : Float64Array, partition.rows * cols);
  let rows = 0;
  for (const { matrix } of chunks()) {
    all.set(matrix.data, rows * cols);
    rows += matrix.rows;
  }
  const matrix = { data: all.subarray(0, rows * cols), rows, cols };
  const radius = fixed + share * l1InfNorm(matrix);
  const multiplier = rows > 0 && radius < Infinity ? findCaps(matrix, radius).multiplier : 0;
  release(all);
  return multiplier;
}

/** A matrix of one partition is solved where it is read, which leaves only a very narrow range to confirm. */
async function guessSmall(run: Run, radiusFor: RadiusRule): Promise<Range | null> {
  const { cols, float32 } = run.plan;
  const request = { fixed: radiusFor(0), share: radiusFor(1) - radiusFor(0), cols, float32 };
  const [[multiplier]] = await Array.fromAsync(run.pass(ownMultiplier, "measuring", () => request));
  return isUsable(multiplier) ? rangeAround(multiplier, 1e-7 * multiplier) : null;
}

/**
 * A sample holds few long rows, so it may support no range; `sure` is the one that it does. If so many
 * values are clipped that a wide range would overflow the rows' windows, this gives a very narrow one
 * around the estimate, which a Newton step then corrects.
 */
function guessLong(
  sample: Matrix,
  scale: number,
  radiusFor: RadiusRule,
  sure?: Range,
): Range | null {
  const radius = radiusFor(l1InfNorm(sample) * scale) / scale;
  const { multiplier, caps, slope } = findCaps(sample, radius);
  if (!isUsable(multiplier)) return null;
  const wide = sure ?? rangeAround(multiplier, multiplier / 6);
  const clipped = caps.filter((cap) => cap > 0).length / slope / sample.cols;
  const fits = clipped < 1 / 4 || clipped * (wide.high / wide.low - 1) < 1 / 64;
  return fits ? wide : rangeAround(multiplier, multiplier / 512);
}

export async function guessMultiplier(run: Run, radiusFor: RadiusRule): Promise<Range | null> {
  const { plan } = run;
  if (plan.rows < SAMPLED_FROM && !isSmall(plan) && !hasLongRows(plan)) return null;
  return await run.remember(["guess"], async () => {
    if (isSmall(plan)) return await guessSmall(run, radiusFor);
    const { matrix, ends } = await sampleOf(run, SAMPLE_ROWS);
    if (matrix.rows === 0) return null;
    const scale = plan.rows / matrix.rows;
    const range = guessRange(matrix, scale, ends, radiusFor);
    const guess = hasLongRows(plan) ? guessLong(matrix, scale, radiusFor, range) : range ?? null;
    release(matrix.data);
    return guess;
  });
}
