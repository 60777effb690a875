// The passes that find the ℓ1,∞ multiplier of a whole data set, in memory of a fixed size.
import { BOUNDARY } from "../core/constants.ts";
import { DataError } from "../core/errors.ts";
import { BreakpointCollector, type Breakpoints, locate } from "../core/l1inf/breakpoints.ts";
import { type Range, rangeAround } from "../core/l1inf/histogram.ts";
import { locateRank, RowSumCollector } from "../core/l1inf/row_sums.ts";
import { Sum } from "../core/rounding.ts";
import { shapeOf } from "./gather.ts";
import type { Run } from "./run.ts";

/** One row in this many is sampled. A prime, so that few periods in the data line up with it. */
const STRIDE = 31;
const NEWTON_STEPS = 5;

/** A ball, and the multiplier that projects onto it. */
export interface Ball {
  radius: number;
  multiplier: number;
}

export async function collectBreakpoints(run: Run, range?: Range): Promise<Breakpoints> {
  const collector = new BreakpointCollector(range);
  for await (
    const [part] of run.pass("breakpoints", range ? "refining" : "measuring", () => range)
  ) collector.merge(part);
  const summary = collector.summary();
  if (summary.norm < Infinity) return summary;
  throw new DataError("OUT_OF_RANGE", "The values are too large to sum. Scale them down.");
}

/**
 * A narrow range that holds the multiplier, by Newton steps from a sample's. It spares sorting every
 * row, but takes an open number of passes, so it is for data that is kept in memory.
 */
async function shortcut(
  run: Run,
  radiusFor: (norm: number) => number,
): Promise<[Breakpoints, Range?]> {
  const sample = new BreakpointCollector(), { cols } = run.reading;
  for await (const [part] of run.pass("sampledBreakpoints", "measuring", () => STRIDE)) {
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
    summary = await collectBreakpoints(run, range);
    located = locate(summary, range, radiusFor(summary.norm), cols);
    if (!located.outside) return [summary, range];
    if (summary.slope === 0) break;
  }
  return [await collectBreakpoints(run)];
}

/** The multiplier for the radius that `radiusFor` gives the input's norm. It takes 1 to 4 reads. */
export async function multiplierFor(
  run: Run,
  radiusFor: (norm: number) => number,
): Promise<Ball & { inputNorm: number }> {
  const sampled = run.reading.keep && shapeOf(run).rows >= 256 * STRIDE;
  let [summary, range] = sampled ? await shortcut(run, radiusFor) : [await collectBreakpoints(run)];
  const inputNorm = summary.norm, radius = radiusFor(inputNorm);
  if (inputNorm <= radius * BOUNDARY) return { inputNorm, radius, multiplier: 0 };
  for (;;) {
    const { multiplier, next } = locate(summary, range, radius, run.reading.cols);
    if (!next) return { inputNorm, radius, multiplier };
    summary = await collectBreakpoints(run, range = next);
  }
}

/** The number of groups that `keep` means, out of `count`. A share is rounded down. */
export function keptCount(keep: number | string, count: number): number {
  if (typeof keep === "number" || !keep.endsWith("%")) return Number(keep);
  return Math.floor(Number((parseFloat(keep) * count / 100).toPrecision(15)));
}

/** The largest ball that leaves at most `keep` rows. */
export async function ballKeeping(run: Run, keep: number | string): Promise<Ball> {
  let found: { multiplier: number; next?: Range } | undefined;
  do {
    const range: Range | undefined = found?.next, collector = new RowSumCollector(range);
    for await (const [part] of run.pass("rowSums", range ? "refining" : "measuring", () => range)) {
      collector.merge(part);
    }
    const summary = collector.summary();
    found = locateRank(summary, range, keptCount(keep, summary.rows));
  } while (found.next);
  const { multiplier } = found, radius = new Sum();
  for await (const [part] of run.pass("capsTotal", "refining", () => multiplier)) radius.add(part);
  return { multiplier, radius: radius.value };
}
