import { setImmediate } from "node:timers/promises";
import type { Sample } from "../../fit/designs/samples.ts";
import type { Model } from "../../fit/model.ts";
import { type FullFit, Regression, type Work } from "../../fit/regression.ts";
import type { Validation } from "../../fit/selection/cross_validation.ts";
import { defaultPath } from "../../fit/selection/default_path.ts";
import { lastWithin, type Path } from "../../fit/selection/path.ts";
import { scoresOf } from "../../fit/selection/scores.ts";
import { keptCount } from "../../methods/problem.ts";
import { crossValidates, type FitFileOptions } from "./fit_options.ts";

/** A path, with each fit's mean squared error on its own rows, for each target. */
export interface ScoredPath extends Path {
  errors: number[][];
  cv?: Validation;
}

export interface Selected {
  fit: FullFit;
  /** Its penalty, unless it is in a ball. */
  penalty?: number;
  regression: Regression;
  path?: ScoredPath;
}

/** Fits what the options give, or else the path, and chooses from that. */
export function* selectModel(
  folded: Sample[][],
  features: number,
  options: Omit<FitFileOptions, "weights"> & Model,
): Work<Selected> {
  const { radius, penalty, keep } = options;
  const regression = new Regression(folded, features, options);
  const fit = (radius ?? penalty) === undefined
    ? undefined
    : yield* regression.fit({ radius, penalty });
  if (fit && (options.path ?? options.plot) === undefined) return { fit, penalty, regression };

  const most = keep === undefined ? undefined : keptCount(keep, features);
  const found = yield* defaultPath(regression, {
    crossValidate: crossValidates({ ...options, weights: undefined }),
    rule: options.rule,
    keep: most,
  });
  const { penalties, fits, cv } = found;
  const within = most === undefined ? 0 : yield* lastWithin(regression, found, most);
  const errors = fits.map((each) =>
    scoresOf(each, regression.samples, options.family).map(({ deviance, weight }) =>
      deviance / weight
    )
  );
  const path = { ...found, errors };
  if (fit) return { fit, penalty, regression, path };
  const chosen = cv?.chosen ?? within;
  return { fit: fits[chosen], penalty: penalties[chosen], regression, path };
}

/** Does long work, and stops it when the signal says so. */
export async function attended<T>(work: Work<T>, signal?: AbortSignal): Promise<T> {
  for (let due = 0;;) {
    const step = work.next();
    if (step.done) return step.value;
    if (step.value) await step.value;
    if (performance.now() < due) continue;
    await setImmediate();
    signal?.throwIfAborted();
    due = performance.now() + 50;
  }
}
