import { findCaps } from "../core/l1inf/find_caps.ts";
import { l1InfNorm } from "../core/l1inf/norms.ts";
import type { Matrix } from "../core/types.ts";
import { type Ball, ballsFor } from "../passes/breakpoints.ts";
import { loadWeights } from "../options/load_weights.ts";
import type { InputOptions, ProxFileOptions } from "../options/option_types.ts";
import { addEffects, type Effect, noEffects, type Trials } from "../passes/effects.ts";
import { problemOf } from "../options/record.ts";
import { Run } from "../engine/run.ts";
import { gatherAlong, weightsFor } from "./solve.ts";

const RATIOS = [0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9];

export interface SweepOptions
  extends InputOptions, Pick<ProxFileOptions, "norm" | "weights" | "over" | "groups"> {
  ratios?: number[];
}

/** What one ratio does. Every figure is exact: none comes from a sample. */
export interface SweepPoint {
  ratio: number;
  /** For ℓ1,∞. */
  radius: number | null;
  /** The rows, or else the columns, that are not all zeros. */
  kept: number;
  /** The share of the values that are 0. */
  zeros: number;
  /** For OWL: the mean number of distinct magnitudes other than 0 in a vector. */
  distinct: number | null;
  /** The Frobenius norm of the change, over that of the input. */
  error: number;
}

/** What `normball sweep --json` prints. */
export interface Sweep {
  norm: "owl" | "l1inf";
  rows: number;
  cols: number;
  columns: string[];
  /** How many vectors or groups there are, of which `kept` counts some, and the values in each. */
  vectors: number;
  length: number;
  points: SweepPoint[];
  passes: number;
  warnings: string[];
}

function ballsInMemory(groups: Matrix, ratios: number[]): Ball[] {
  const norm = l1InfNorm(groups);
  return ratios.map((ratio) => ({
    radius: ratio * norm,
    multiplier: findCaps(groups, ratio * norm).multiplier,
  }));
}

/** Tries a range of ratios. They share their passes: 1 for OWL, and those of one ℓ1,∞ projection. */
export async function sweep(options: SweepOptions): Promise<Sweep> {
  const { norm } = options, ratios = (options.ratios ?? RATIOS).toSorted((a, b) => a - b);
  const problem = problemOf(
    options,
    options.weights && await loadWeights(options.weights, options),
  );
  await using run = await Run.open(options, {
    segment: norm === "owl" && problem.axis === "rows" ? Infinity : undefined,
  });
  const gathered = problem.axis === "rows"
    ? undefined
    : (await gatherAlong(run, problem, 1)).vectors;
  const length = gathered?.cols ?? run.reading.cols;
  if (norm === "l1inf") run.keepIfFits();
  const balls = norm === "owl"
    ? undefined
    : gathered
    ? ballsInMemory(gathered, ratios)
    : await ballsFor(run, ratios.map((ratio) => (norm) => ratio * norm));
  const trials: Trials = balls
    ? { values: balls.map((ball) => ball.multiplier) }
    : { weights: weightsFor(problem.weights!, length), values: ratios };

  const effects = noEffects(trials);
  if (gathered) addEffects(effects, gathered, trials);
  for await (const [parts] of gathered ? [] : run.pass("effects", "checking", () => trials)) {
    parts.forEach((part, i) =>
      (Object.keys(part) as (keyof Effect)[]).forEach((key) => effects[i][key] += part[key])
    );
  }
  const [{ vectors }] = effects;
  const points = effects.map(({ kept, zeros, distinct, squares, errors }, i) => ({
    ratio: ratios[i],
    radius: balls?.[i].radius ?? null,
    kept,
    zeros: zeros / (vectors * length) || 0,
    distinct: balls ? null : distinct / vectors || 0,
    error: Math.sqrt(errors / squares) || 0,
  }));
  return {
    norm,
    rows: run.rows,
    cols: run.reading.cols,
    columns: run.columns,
    vectors,
    length,
    points,
    passes: run.reads,
    warnings: run.warnings,
  };
}
