// SLOPE at the one penalty that holds the false discovery rate (Bogdan, van den Berg, Sabatti, Su
// and Candès, 2015).
import { DataError } from "../../core/errors.ts";
import { upperNormalQuantile } from "../../core/normal_quantile.ts";
import { transpose } from "../../core/transpose.ts";
import { bhWeights } from "../../core/weights.ts";
import { merged, type Sample, weightOf, widthOf, withTarget } from "../designs/samples.ts";
import type { Fit } from "../fit_types.ts";
import { concat, sumOver } from "../linear_algebra.ts";
import type { QuadraticLoss } from "../losses/loss.ts";
import { checkModel, type Model, refuse, splitFeatures } from "../model.ts";
import { type FullFit, Regression, type Work } from "../regression.ts";
import { keptIn } from "./path.ts";

/** Least squares estimates the noise if it leaves this many degrees of freedom, or as many as it uses. */
const AMPLE_FREEDOM = 100;
/** Noise under this share of the target's own deviation is lost in the rounding of the Gram matrix. */
const LEAST_NOISE = 1e-7;
const MAX_ROUNDS = 100;
/** The kept features are compared with all others for correlation, and so are this many more. */
const PROBES = 100;
/** Independent features are reported as correlated about this often. */
const FALSE_ALARMS = 1e-3;
/** A weaker correlation is not reported, however many rows show it. */
const LEAST_CORRELATION = 0.1;

type Correlated = Required<Fit>["fdr"]["correlated"];

/**
 * Benjamini and Hochberg's weights, raised for the noise that the shrinkage of stronger features
 * adds where features are independent but not orthogonal, and held level from their minimum on.
 */
export function correctedWeights(features: number, rate: number, rows: number): Float64Array {
  const weights = bhWeights(features, rate);
  let squares = 0;
  for (let i = 1; i < features; i++) {
    squares += weights[i - 1] ** 2;
    const raised = weights[i] * Math.sqrt(1 + squares / Math.max(0, rows - (i + 1)));
    if (!(raised < weights[i - 1])) return weights.fill(weights[i - 1], i);
    weights[i] = raised;
  }
  return weights;
}

/** The most correlated pair of features that was looked at, if chance does not explain it. */
function correlatedPair(regression: Regression, fit: FullFit, rows: number): Correlated {
  const { penalized, problems: [{ loss }] } = regression;
  const { hessian } = loss as QuadraticLoss;
  const lengths = hessian.diagonal.map(Math.sqrt);
  const stride = Math.ceil(penalized.length / PROBES);
  const probes = [...penalized.keys()].filter((i) =>
    i % stride === 0 || fit.regularized.data[penalized[i]] !== 0
  );
  const pairs = probes.length * penalized.length;
  // Fisher's transform of a sample correlation is nearly normal, with variance 1 / (n − 3).
  const byChance = upperNormalQuantile(FALSE_ALARMS / pairs / 2) / Math.sqrt(Math.max(1, rows - 3));
  let most = Math.max(LEAST_CORRELATION, Math.tanh(byChance));
  let found: Correlated;
  for (const i of probes) {
    hessian.times(new Float64Array(lengths.length).fill(1, i, i + 1)).forEach((product, j) => {
      const correlation = product / lengths[i] / lengths[j];
      if (j === i || !(Math.abs(correlation) > most)) return;
      most = Math.abs(correlation);
      found = { features: [penalized[Math.min(i, j)], penalized[Math.max(i, j)]], correlation };
    });
  }
  return found;
}

/** The noise's standard deviation. Standardized features have length √n, which sets the penalty. */
function* estimateNoise(regression: Regression, rows: number): Work<number> {
  const { features, model, problems: [{ loss }] } = regression;
  const available = rows - Number(model.intercept !== false);
  function noiseOf(fit: FullFit): number {
    const freedom = available - keptIn(fit).length;
    if (freedom >= 1) {
      const least = LEAST_NOISE * Math.sqrt(2 * loss.initial / rows);
      return Math.max(least, Math.sqrt(2 * fit.loss / freedom));
    }
    throw new DataError(
      "INVALID_SHAPE",
      `The noise cannot be estimated: the rows count as ${rows}, and the model uses them all. ` +
        "Give more rows, or row weights that count rows, or cross-validate.",
    );
  }
  if (available - features >= Math.min(AMPLE_FREEDOM, features)) {
    return noiseOf(yield* regression.fit({ penalty: 0 }, false));
  }
  // From the empty model on, each estimate gives a fit, and least squares on its features the next.
  const seen = new Set<string>();
  for (let penalty = regression.largestPenalty;;) {
    const fit = yield* regression.fit({ penalty }, true);
    const noise = noiseOf(fit);
    const kept = keptIn(fit).join();
    if (seen.has(kept) || seen.size === MAX_ROUNDS) return noise;
    seen.add(kept);
    penalty = noise * Math.sqrt(rows);
  }
}

function checkRate(rate: number, { family = "gaussian", norm = "owl", ...model }: Model): void {
  if (typeof rate !== "number" || !(rate > 0 && rate < 1)) {
    refuse(`The false discovery rate is ${rate}; give a number between 0 and 1.`);
  }
  if (family !== "gaussian" || norm !== "owl" || model.groups) {
    refuse(
      "A false discovery rate holds only for the Gaussian family with the owl norm and no groups. Cross-validate instead.",
    );
  }
  if (model.weights !== undefined || model.standardize === false) {
    refuse("A false discovery rate sets the weights and standardizes. Leave those options out.");
  }
}

/** Fits each target apart, at the penalty that holds its false discovery rate. */
export function* fitAtRate(
  folded: Sample[][],
  features: number,
  rate: number,
  model: Model,
): Work<FullFit & Required<Pick<Fit, "fdr">>> {
  checkRate(rate, model);
  checkModel(model, folded, features);
  const { penalized, unpenalized } = splitFeatures(model, features);
  const fits: FullFit[] = [];
  const fdr: Required<Fit>["fdr"] = { noise: [], penalties: [] };
  for (const sample of folded.map((parts) => merged(parts, features))) {
    const rows = weightOf(sample);
    const weights = correctedWeights(penalized.length, rate, rows - unpenalized.length);
    const targets = widthOf(sample) - features;
    for (let target = 0; target < targets; target++) {
      const own = targets === 1 ? sample : withTarget(sample, features, target);
      const regression = new Regression([[own]], features, {
        ...model,
        weights,
        standardize: true,
      });
      const noise = yield* estimateNoise(regression, rows);
      const penalty = noise * Math.sqrt(rows);
      const fit = yield* regression.fit({ penalty });
      fits.push(fit);
      fdr.noise.push(noise);
      fdr.penalties.push(penalty);
      const correlated = fdr.correlated ?? correlatedPair(regression, fit, rows);
      if (correlated) fdr.correlated = correlated;
    }
  }
  const shape = { rows: fits.length, cols: features };
  return {
    coefficients: transpose({ ...shape, data: concat(fits.map((fit) => fit.coefficients.data)) }),
    intercepts: concat(fits.map(({ intercepts }) => intercepts)),
    objective: sumOver(fits, ({ objective }) => objective),
    gap: fits.reduce((most, { gap }) => Math.max(most, gap), 0),
    iterations: sumOver(fits, ({ iterations }) => iterations),
    converged: fits.every(({ converged }) => converged),
    regularized: { ...shape, data: concat(fits.map(({ regularized }) => regularized.data)) },
    loss: sumOver(fits, ({ loss }) => loss),
    fdr,
  };
}
