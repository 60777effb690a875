// Fits the model that the options ask for: at a given size, or chosen from a path.
import { setImmediate } from "node:timers/promises";
import { abortable } from "../../engine/execute/abortable.ts";
import { countOf, type Sample, weightOf, widthOf } from "../../fit/designs/samples.ts";
import { sumOver } from "../../fit/linear_algebra.ts";
import type { Model } from "../../fit/model.ts";
import { type FullFit, Regression, type Work } from "../../fit/regression.ts";
import type { FoldRunner, Validation } from "../../fit/selection/cross_validation.ts";
import { defaultPath } from "../../fit/selection/default_path.ts";
import { correctedWeights, fitAtRate } from "../../fit/selection/false_discovery.ts";
import { lastWithin, type Path } from "../../fit/selection/path.ts";
import { keptCount } from "../../methods/problem.ts";
import type { Variables } from "./find_variables.ts";
import { crossValidates, type FitFileOptions } from "./fit_options.ts";
import { FoldPool, shareSamples } from "./fold_pool.ts";
import type { Samples } from "./read_samples.ts";

/** Samples of fewer values are cross-validated in about the time that a thread takes to start. */
const MIN_VALUES_FOR_THREADS = 20_000;
/** Long work lets the event loop turn this often, in milliseconds. */
const PAUSE_INTERVAL = 50;

export interface Selection {
  fit: FullFit;
  /** The fit's penalty, unless it is in a ball, or has one for each target. */
  penalty?: number;
  regression: Regression;
  /** The path, if the fit was chosen from it or it is to be written. */
  path?: Path & { cv?: Validation };
  /** The number of threads that fitted. */
  threads: number;
}

/** The model that `--fdr` fits, which a path beside it must follow. */
function modelAtRate(folded: Sample[][], features: number, model: Model, rate: number): Model {
  const free = model.unpenalized?.length ?? 0;
  const weights = correctedWeights(features - free, rate, sumOver(folded[0], weightOf) - free);
  return { ...model, weights, standardize: true, apart: true };
}

function* select(
  folded: Sample[][],
  { features: { length: features }, sparse }: Variables,
  model: Model,
  options: FitFileOptions,
  runFolds?: FoldRunner,
): Work<Omit<Selection, "threads">> {
  const { radius, fdr, keep, rule } = options;
  let { penalty } = options;
  let fit: FullFit | undefined;
  if (fdr !== undefined) {
    fit = yield* fitAtRate(folded, features, fdr, model);
    if (fit.fdr!.penalties.length === 1) penalty = fit.fdr!.penalties[0];
    model = modelAtRate(folded, features, model, fdr);
  }
  const regression = new Regression(folded, features, model);
  if ((radius ?? penalty) !== undefined) fit ??= yield* regression.fit({ radius, penalty });
  const showsPath = (options.path ?? options.plot) !== undefined;
  if (fit && !showsPath) return { fit, penalty, regression };

  const choices = model.groups
    ? new Set(Array.from(model.groups)).size
    : features + (sparse?.emptyFeatures ?? 0);
  const maxKept = keep === undefined ? undefined : keptCount(keep, choices);
  const crossValidate = crossValidates(options);
  // Tied features can leave a path together, but it does not come back from twice as many clusters.
  const maxClusters = maxKept === undefined || showsPath ? undefined : 2 * maxKept + 10;
  const goal = { crossValidate, rule, keep: maxKept, maxClusters, runFolds };
  const path = yield* defaultPath(regression, goal);
  if (fit) return { fit, penalty, regression, path };
  const chosen = path.cv?.chosen ?? (yield* lastWithin(regression, path, maxKept!));
  return { fit: path.fits[chosen], penalty: path.penalties[chosen], regression, path };
}

/** Does long work, with pauses in which a signal can stop it. */
async function runWithPauses<T>(work: Work<T>, signal?: AbortSignal): Promise<T> {
  for (let nextPause = 0;;) {
    const step = work.next();
    if (step.done) return step.value;
    if (step.value) await abortable(step.value, signal);
    if (performance.now() < nextPause) continue;
    await setImmediate();
    signal?.throwIfAborted();
    nextPause = performance.now() + PAUSE_INTERVAL;
  }
}

/** One thread can work on each fold, and one on all the rows, as far as cores and memory allow. */
function threadCount({ folded, maxThreads }: Samples, options: FitFileOptions): number {
  if (!crossValidates(options)) return 1;
  const values = sumOver(folded.flat(), (sample) => {
    if ("data" in sample && sample.sparse) return sample.sparse.values.length;
    return widthOf(sample) * ("data" in sample ? countOf(sample) : widthOf(sample));
  });
  const { threads = values < MIN_VALUES_FOR_THREADS ? 1 : navigator.hardwareConcurrency } = options;
  return Math.min(threads, maxThreads, folded[0].length + 1);
}

export async function selectModel(
  samples: Samples,
  variables: Variables,
  model: Model,
  options: FitFileOptions,
): Promise<Selection> {
  const threads = threadCount(samples, options);
  using pool = threads > 1 ? new FoldPool(threads, (text) => options.onWarning?.(text)) : undefined;
  if (pool) shareSamples(samples.folded);
  const work = select(samples.folded, variables, model, options, pool?.run);
  return { ...await runWithPauses(work, options.signal), threads };
}
