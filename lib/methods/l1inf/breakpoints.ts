// The passes that find the ℓ1,∞ multiplier of a whole data set, in memory of a fixed size.
import { BOUNDARY } from "../../core/constants.ts";
import { DataError } from "../../core/errors.ts";
import {
  BreakpointCollector,
  type Breakpoints,
  locateMultiplier,
} from "../../core/l1inf/breakpoints.ts";
import { guessRange } from "../../core/l1inf/guess.ts";
import { type Range, rangeAround } from "../../core/l1inf/histogram.ts";
import type { Progress } from "../../engine/controls.ts";
import type { PassInput } from "../../engine/execute/pass.ts";
import type { Run } from "../../engine/run.ts";
import { release } from "../../storage/spare_buffers.ts";
import { sampleOf } from "../../engine/read/sample.ts";
import { guessLong, isLongTensor } from "../../passes/tensors/long_guess.ts";
import { guessSmall, isSmallTensor } from "./guess.ts";

/** With fewer rows than this, a sample is not worth its while. */
const SAMPLED_FROM = 2048;
/** More rows than this narrow the guess by too little to repay. */
const SAMPLE_ROWS = 1 << 14;
const NEWTON_STEPS = 5;

/** A ball, and the multiplier that projects onto it. */
export interface Ball {
  radius: number;
  multiplier: number;
}

/** Gives a ball's radius from the input's norm. */
type RadiusRule = (norm: number) => number;

/** The breakpoints in each of some ranges. */
export function breakpoints({ chunks }: PassInput, ranges: (Range | null)[]): Breakpoints[] {
  const collectors = ranges.map((range) => new BreakpointCollector(range ?? undefined));
  for (const { matrix } of chunks()) for (const collector of collectors) collector.add(matrix);
  return collectors.map((collector) => collector.summary());
}

/** The breakpoints in each of some ranges, from one pass. Null stands for all numbers. */
function collectBreakpoints(
  run: Run,
  ranges: (Range | null)[],
  phase: Progress["phase"],
): Promise<Breakpoints[]> {
  return run.remember(["breakpoints", ranges], async () => {
    const collectors = ranges.map((range) => new BreakpointCollector(range ?? undefined));
    for await (
      const [parts] of run.pass(breakpoints, phase, () => ranges)
    ) {
      parts.forEach((part, i) => collectors[i].merge(part));
    }
    const summaries = collectors.map((collector) => collector.summary());
    if (summaries[0].norm < Infinity) return summaries;
    throw new DataError("OUT_OF_RANGE", "The values are too large to sum. Scale them down.");
  });
}

function guessed(run: Run, radiusFor: RadiusRule): Promise<Range | null> {
  return run.remember(["guess"], async () => {
    if (isSmallTensor(run.plan)) return await guessSmall(run, radiusFor);
    const { matrix, ends } = await sampleOf(run, SAMPLE_ROWS);
    if (matrix.rows === 0) return null;
    const scale = run.plan.rows / matrix.rows;
    const range = guessRange(matrix, scale, ends, radiusFor);
    const long = isLongTensor(run.plan);
    const guess = long ? guessLong(matrix, scale, radiusFor, range) : range ?? null;
    release(matrix.data);
    return guess;
  });
}

/**
 * A narrow range that holds the multiplier, from a sample, and its breakpoints. That spares sorting
 * every row. Where a pass costs no read, a guess that misses is mended by Newton steps.
 */
async function shortcut(
  run: Run,
  radiusFor: RadiusRule,
): Promise<[Breakpoints, Range] | undefined> {
  let range = await guessed(run, radiusFor);
  const steps = run.canCache ? NEWTON_STEPS : 1 + Number(isLongTensor(run.plan));
  for (let step = 0; range && step < steps; step++) {
    const [summary] = await collectBreakpoints(run, [range], step === 0 ? "measuring" : "refining");
    const radius = radiusFor(summary.norm);
    const { multiplier, outside } = locateMultiplier(summary, range, radius, run.plan.cols);
    if (!outside || summary.norm <= radius * BOUNDARY) return [summary, range];
    const usable = summary.slope > 0 && multiplier > 0 && multiplier < Infinity;
    range = usable ? rangeAround(multiplier, multiplier / 512) : null;
  }
}

/** The multipliers of some balls, and the input's norm. One ball mostly takes 1 read, and several 2. */
export async function ballsFor(
  run: Run,
  rules: RadiusRule[],
): Promise<(Ball & { inputNorm: number })[]> {
  const { plan } = run;
  const worthwhile = plan.rows >= SAMPLED_FROM || isSmallTensor(plan) || isLongTensor(plan);
  const sampled = rules.length === 1 && worthwhile;
  const [first, range] = sampled && await shortcut(run, rules[0]) ||
    [(await collectBreakpoints(run, [null], "measuring"))[0]];
  const inputNorm = first.norm,
    balls = rules.map((rule) => ({ inputNorm, radius: rule(inputNorm), multiplier: 0 }));
  let open = balls.filter(({ radius }) => inputNorm > radius * BOUNDARY).map((ball) => ({
    ball,
    range,
  }));
  for (let summaries = open.map(() => first);;) {
    open = open.flatMap(({ ball, range }, i) => {
      const { multiplier, next } = locateMultiplier(
        summaries[i],
        range,
        ball.radius,
        run.plan.cols,
      );
      ball.multiplier = multiplier;
      return next ? [{ ball, range: next }] : [];
    });
    if (open.length === 0) return balls;
    summaries = await collectBreakpoints(run, open.map(({ range }) => range!), "refining");
  }
}
