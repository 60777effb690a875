// The passes that find the ℓ1,∞ multiplier of a whole data set, in memory of a fixed size.
import { tooLargeToSum } from "../../core/checks.ts";
import { BOUNDARY } from "../../core/constants.ts";
import {
  BreakpointCollector,
  type Breakpoints,
  locateMultiplier,
} from "../../core/l1inf/breakpoints.ts";
import { type Range, rangeAround } from "../../core/l1inf/histogram.ts";
import type { Progress } from "../../engine/controls.ts";
import type { Pass, PassInput } from "../../engine/execute/pass.ts";
import type { Run } from "../../engine/run.ts";
import { guessMultiplier, hasLongRows, type RadiusRule } from "./guess.ts";

const NEWTON_STEPS = 5;

/** A ball, and the multiplier that projects onto it. */
export interface Ball {
  radius: number;
  multiplier: number;
}

/** The breakpoints in each of some ranges. */
export function breakpoints(
  { chunks }: Pick<PassInput, "chunks">,
  ranges: (Range | null)[],
): Breakpoints[] {
  const collectors = ranges.map((range) => new BreakpointCollector(range ?? undefined));
  for (const { matrix } of chunks()) for (const collector of collectors) collector.add(matrix);
  return collectors.map((collector) => collector.summary());
}

/** What finds the breakpoints, and guesses their range. Another method may bring its own rows. */
interface BreakpointSource {
  pass: Pass<(Range | null)[], Breakpoints[]>;
  guess: typeof guessMultiplier;
}

/** The breakpoints in each of some ranges, from one pass. Null stands for all numbers. */
function collectBreakpoints(
  run: Run,
  { pass }: BreakpointSource,
  ranges: (Range | null)[],
  phase: Progress["phase"],
): Promise<Breakpoints[]> {
  return run.remember(["breakpoints", ranges], async () => {
    const collectors = ranges.map((range) => new BreakpointCollector(range ?? undefined));
    for await (
      const [parts] of run.pass(pass, phase, () => ranges)
    ) {
      parts.forEach((part, i) => collectors[i].merge(part));
    }
    const summaries = collectors.map((collector) => collector.summary());
    if (summaries[0].norm < Infinity) return summaries;
    throw tooLargeToSum();
  });
}

/**
 * A narrow range that holds the multiplier, from a sample, and its breakpoints. That spares sorting
 * every row. Where a pass costs no read, a guess that misses is mended by Newton steps.
 */
async function breakpointsNearGuess(
  run: Run,
  source: BreakpointSource,
  radiusFor: RadiusRule,
): Promise<[Breakpoints, Range] | undefined> {
  let range = await source.guess(run, radiusFor);
  const steps = run.canCache ? NEWTON_STEPS : 1 + Number(hasLongRows(run.plan));
  for (let step = 0; range && step < steps; step++) {
    const phase = step === 0 ? "measuring" : "refining";
    const [summary] = await collectBreakpoints(run, source, [range], phase);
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
  source: BreakpointSource = { pass: breakpoints, guess: guessMultiplier },
): Promise<(Ball & { inputNorm: number })[]> {
  const guessed = rules.length === 1
    ? await breakpointsNearGuess(run, source, rules[0])
    : undefined;
  const range = guessed?.[1];
  const first = guessed?.[0] ?? (await collectBreakpoints(run, source, [null], "measuring"))[0];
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
    summaries = await collectBreakpoints(run, source, open.map(({ range }) => range!), "refining");
  }
}
