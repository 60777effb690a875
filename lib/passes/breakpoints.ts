// The passes that find the ℓ1,∞ multiplier of a whole data set, in memory of a fixed size.
import { BOUNDARY } from "../core/constants.ts";
import { DataError } from "../core/errors.ts";
import { BreakpointCollector, type Breakpoints, locate } from "../core/l1inf/breakpoints.ts";
import { type Range, rangeAround } from "../core/l1inf/histogram.ts";
import type { Matrix } from "../core/types.ts";
import type { Rows } from "../engine/pass.ts";
import type { Run } from "../engine/run.ts";

/** One row in this many is sampled. A prime, so that few periods in the data line up with it. */
const STRIDE = 31;
const NEWTON_STEPS = 5;

/** A ball, and the multiplier that projects onto it. */
export interface Ball {
  radius: number;
  multiplier: number;
}

/** Gives a ball's radius from the input's norm. */
type RadiusRule = (norm: number) => number;

/** The breakpoints in each of some ranges. */
export function breakpoints({ chunks }: Rows, ranges: (Range | null)[]): Breakpoints[] {
  const collectors = ranges.map((range) => new BreakpointCollector(range ?? undefined));
  for (const { matrix } of chunks()) for (const collector of collectors) collector.add(matrix);
  return collectors.map((collector) => collector.summary());
}

/** The breakpoints of every `stride`-th row. */
export function sampledBreakpoints({ chunks }: Rows, stride: number): Breakpoints {
  const collector = new BreakpointCollector();
  let next = 0;
  for (const { matrix } of chunks()) {
    const sample = everyNthRow(matrix, next, stride);
    collector.add(sample);
    next += sample.rows * stride - matrix.rows;
  }
  return collector.summary();
}

function everyNthRow({ data, rows, cols }: Matrix, first: number, stride: number): Matrix {
  const count = Math.max(0, Math.ceil((rows - first) / stride));
  const sample = data.slice(0, count * cols);
  for (let i = 0, row = first; i < count; i++, row += stride) {
    sample.set(data.subarray(row * cols, (row + 1) * cols), i * cols);
  }
  return { data: sample, rows: count, cols };
}

/** The breakpoints in each of some ranges, from one pass. Null stands for all numbers. */
function collectBreakpoints(run: Run, ranges: (Range | null)[]): Promise<Breakpoints[]> {
  return run.remember(["breakpoints", ranges], async () => {
    const collectors = ranges.map((range) => new BreakpointCollector(range ?? undefined));
    for await (
      const [parts] of run.pass(breakpoints, ranges[0] ? "refining" : "measuring", () => ranges)
    ) {
      parts.forEach((part, i) => collectors[i].merge(part));
    }
    const summaries = collectors.map((collector) => collector.summary());
    if (summaries[0].norm < Infinity) return summaries;
    throw new DataError("OUT_OF_RANGE", "The values are too large to sum. Scale them down.");
  });
}

/**
 * A narrow range that holds the multiplier, by Newton steps from a sample's. It spares sorting every
 * row, but takes an open number of passes, so it is for data that is kept in memory.
 */
async function shortcut(
  run: Run,
  radiusFor: RadiusRule,
): Promise<[Breakpoints, Range] | undefined> {
  const sample = new BreakpointCollector(), { cols } = run.plan;
  for await (const [part] of run.pass(sampledBreakpoints, "measuring", () => STRIDE)) {
    sample.merge(part);
  }
  let summary = sample.summary();
  let located = locate(summary, undefined, radiusFor(summary.norm * STRIDE) / STRIDE, cols);
  for (
    let step = 0;
    step < NEWTON_STEPS && located.multiplier > 0 && located.multiplier < Infinity;
    step++
  ) {
    const range = rangeAround(located.multiplier);
    [summary] = await collectBreakpoints(run, [range]);
    located = locate(summary, range, radiusFor(summary.norm), cols);
    if (!located.outside) return [summary, range];
    if (summary.slope === 0) break;
  }
}

/** The multipliers of some balls, and the input's norm. Together they take 1 to 4 reads. */
export async function ballsFor(
  run: Run,
  rules: RadiusRule[],
): Promise<(Ball & { inputNorm: number })[]> {
  const sampled = rules.length === 1 && run.keeps && run.plan.rows >= 256 * STRIDE;
  const [first, range] = sampled && await shortcut(run, rules[0]) ||
    [(await collectBreakpoints(run, [null]))[0]];
  const inputNorm = first.norm,
    balls = rules.map((rule) => ({ inputNorm, radius: rule(inputNorm), multiplier: 0 }));
  let open = balls.filter(({ radius }) => inputNorm > radius * BOUNDARY).map((ball) => ({
    ball,
    range,
  }));
  for (let summaries = open.map(() => first);;) {
    open = open.flatMap(({ ball, range }, i) => {
      const { multiplier, next } = locate(summaries[i], range, ball.radius, run.plan.cols);
      ball.multiplier = multiplier;
      return next ? [{ ball, range: next }] : [];
    });
    if (open.length === 0) return balls;
    summaries = await collectBreakpoints(run, open.map(({ range }) => range!));
  }
}
