// Problems of every family, and their optimality conditions from the definitions alone.
import assert from "node:assert/strict";
import { bhWeights, type Fit, type FitOptions, type Matrix } from "../../mod.ts";
import { sample } from "../support/random.ts";
import { rowsOf, sum, transposed } from "../support/reference.ts";

export type Family = Required<FitOptions>["family"];
export type Data = { x: Matrix; y: Matrix; rowWeights?: number[] };

export const FAMILIES = ["gaussian", "binomial", "multinomial", "poisson"] as const;
export const dot = (a: ArrayLike<number>, b: ArrayLike<number>) =>
  sum(Array.from(a, (value, i) => value * b[i]));
const sorted = (v: ArrayLike<number>) => Array.from(v, Math.abs).sort((a, b) => b - a);

/** Correlated features with means and unlike units, of which the first three matter. */
export function problem(
  family: Family,
  rows: number,
  cols: number,
  seed: number,
  targets = 1,
): Data {
  const data = sample("gaussian", rows * cols, seed);
  data.forEach((v, at) => data[at] = at % cols ? 0.6 * data[at - 1] + 0.8 * v : v);
  const y = sample("gaussian", rows * targets, seed + 1).map((noise, at) => {
    const row = Math.floor(at / targets);
    const signal = dot(data.subarray(row * cols, row * cols + Math.min(3, cols)), [1, -1, 0.7]);
    if (family === "gaussian") return 4 + signal + noise;
    if (family === "poisson") {
      return row === 0 ? 1 : Math.floor(Math.exp(0.5 + (signal + noise) / 2));
    }
    const classes = family === "binomial" ? 2 : 3;
    // The first rows go through the classes twice, so that none is missing or alone.
    if (row < 2 * classes) return row % classes;
    const score = signal + 1.5 * noise;
    return classes === 2 ? Number(score > 0.3) : Number(score > -0.7) + Number(score > 0.8);
  });
  return {
    x: { data: data.map((v, at) => (v + 1) * (1 + at % cols % 3)), rows, cols },
    y: { data: y, rows, cols: targets },
  };
}

/** Some rows of a problem, in any order and as often as they are listed. */
export function pickRows({ x, y, rowWeights }: Data, rows: number[]): Data {
  const pick = (matrix: Matrix): Matrix => {
    const all = rowsOf(matrix);
    const data = Float64Array.from(rows.flatMap((row) => [...all[row]]));
    return { data, rows: rows.length, cols: matrix.cols };
  };
  return { x: pick(x), y: pick(y), rowWeights: rowWeights && rows.map((row) => rowWeights[row]) };
}

/** For each row: its predictors, means, residuals, loss and deviance, by the textbook's formulas. */
export function evaluate({ x, y }: Data, { coefficients, intercepts }: Fit, family: Family) {
  const betas = rowsOf(transposed(coefficients));
  return rowsOf(x).map((row, i) => {
    const eta = betas.map((beta, k) => intercepts[k] + dot(row, beta));
    const own = [...y.data.subarray(i * y.cols, (i + 1) * y.cols)];
    const logSum = (v: number[]) => {
      const most = Math.max(...v);
      return most + Math.log(sum(v.map((value) => Math.exp(value - most))));
    };
    const observed = family === "multinomial" ? eta.map((_, k) => Number(k === own[0])) : own;
    const means = eta.map((e) =>
      family === "gaussian"
        ? e
        : Math.exp(e - (family === "poisson" ? 0 : logSum(family === "binomial" ? [0, e] : eta)))
    );
    const loss = family === "gaussian"
      ? sum(eta.map((e, k) => (e - own[k]) ** 2 / 2))
      : family === "multinomial"
      ? logSum(eta) - eta[own[0]]
      : sum(eta.map((e, k) => (family === "poisson" ? means[k] : logSum([0, e])) - own[k] * e));
    const perfect = family === "poisson" ? sum(own.map((v) => v && v - v * Math.log(v))) : 0;
    const residuals = means.map((mean, k) => observed[k] - mean);
    return { eta, means, residuals, loss, deviance: 2 * (loss - perfect) };
  });
}

/**
 * A fit is optimal if its residual is orthogonal to the free features, and its correlations with the
 * others are a subgradient of the norm: no longer than the penalty in the dual norm, and attaining
 * that along the coefficients. In a ball, the penalty is whatever that dual norm is.
 */
export function assertOptimal(all: Data, found: Fit, options: FitOptions, slack = 1e-5): void {
  const { family = "gaussian", norm = "owl", intercept = true, nonNegative, radius } = options;
  assert.ok(found.converged, `the gap is ${found.gap}`);
  const data = pickRows(
    all,
    [...Array(all.x.rows).keys()].filter((i) => all.rowWeights?.[i] !== 0),
  );
  const weights = data.rowWeights ?? Array(data.x.rows).fill(1);
  const rows = evaluate(data, found, family);
  const columns = rowsOf(transposed(data.x));
  const scales = columns.map((column) => {
    const mean = dot(column, weights) / sum(weights);
    const variance = dot(Array.from(column, (v) => (v - mean) ** 2), weights) / sum(weights);
    return options.standardize && variance > 1e-24 ? Math.sqrt(variance) : 1;
  });
  const free = Array.from(options.unpenalized ?? []);
  const penalized = [...columns.keys()].filter((j) => !free.includes(j));
  const residuals = Array.from(
    found.intercepts,
    (_, k) => rows.map((row, i) => weights[i] * row.residuals[k]),
  );
  const size = Math.sqrt(sum(weights) * (1 + dot(rows.map((row) => row.deviance), weights)));
  for (
    const column of [
      ...free.map((j) => columns[j]),
      ...intercept ? [weights.map(() => 1)] : [],
    ]
  ) {
    for (const own of residuals) {
      assert.ok(
        Math.abs(dot(column, own)) <= 1e-8 * size,
        "a free slope",
      );
    }
  }
  if (!intercept) assert.ok(found.intercepts.every((value) => value === 0));

  const betas = rowsOf(transposed(found.coefficients)).map((beta) =>
    penalized.map((j) => beta[j] * scales[j])
  );
  const pulls = residuals.map((own) => penalized.map((j) => dot(columns[j], own) / scales[j]));
  if (nonNegative) assert.ok(betas.flat().every((value) => value >= 0), "a negative coefficient");
  const isJoint = options.groups !== undefined || norm === "l1inf" || family === "multinomial";
  let cost = 0;
  for (const group of isJoint ? [[...betas.keys()]] : betas.map((_, k) => [k])) {
    const beta = group.map((k) => betas[k]);
    const pull = group.map((k) =>
      pulls[k].map((value) => nonNegative ? Math.max(0, value) : value)
    );
    const labels = options.groups && penalized.map((j) => options.groups[j]);
    const members = labels && [...Map.groupBy(labels.keys(), (j) => labels[j]).values()];
    /** What OWL ranks: the coefficients, or the groups' lengths times their sizes to a power. */
    const ranked = (v: number[][], power: number) =>
      sorted(
        members?.map((own) =>
          Math.hypot(...own.flatMap((j) => v.map((row) => row[j]))) * own.length ** power
        ) ??
          v.flat(),
      );
    const given = Array.from(options.weights ?? bhWeights((members ?? penalized).length, 0.1));
    const ranks = given.length === penalized.length && !members
      ? given.flatMap((w) => group.map(() => w))
      : given;
    const byFeature = (v: number[][]) => penalized.map((_, j) => sorted(v.map((own) => own[j])));
    const length = norm === "owl"
      ? dot(ranked(beta, 0.5), ranks)
      : sum(byFeature(beta).map(([most]) => most));
    const dual = Math.max(
      ...norm === "owl"
        ? ranked(pull, -0.5).map((_, k, all) =>
          sum(all.slice(0, k + 1)) / sum(ranks.slice(0, k + 1))
        )
        : byFeature(pull).map((own) => sum(own)),
    );
    const along = dot(beta.flat(), group.flatMap((k) => pulls[k]));
    const penalty = options.penalty ?? (length < radius! * (1 - 1e-6) ? 0 : dual);
    if (radius !== undefined) assert.ok(length <= radius * (1 + 1e-9), "outside the ball");
    assert.ok(dual <= penalty + slack * (10 * penalty + size), `dual norm ${dual} > ${penalty}`);
    const excess = Math.abs(along - penalty * length);
    assert.ok(excess <= 10 * slack * size, `${along} is not ${penalty * length}`);
    cost += (options.penalty ?? 0) * length;
  }
  const objective = dot(rows.map((row) => row.loss), weights) + cost;
  assert.ok(
    Math.abs(objective - found.objective) <= 1e-9 * size,
    `${found.objective} is not ${objective}`,
  );
}
