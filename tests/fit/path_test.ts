import assert from "node:assert/strict";
import * as fc from "fast-check";
import { withoutSimd } from "../../lib/core/kernels.ts";
import { foldAssigner } from "../../lib/fit/selection/folds.ts";
import {
  bhWeights,
  type Fit,
  fit,
  fitPath,
  type Matrix,
  oscarWeights,
  topKWeights,
} from "../../mod.ts";
import { slowTest } from "../support/files.ts";
import { assertClose } from "../support/promise.ts";
import { sample } from "../support/random.ts";
import { rowsOf, sum, transposed } from "../support/reference.ts";
import { runs } from "../support/runs.ts";

type Data = { x: Matrix; y: Matrix };

const RUNS = { seed: 17, numRuns: runs(24) };
const dot = (a: ArrayLike<number>, b: ArrayLike<number>) => sum(Array.from(a, (v, i) => v * b[i]));
const sorted = (v: ArrayLike<number>) => Array.from(v, Math.abs).sort((a, b) => b - a);

/** Correlated features with means, each in its unit, of which the first three matter. */
function problem(
  rows: number,
  cols: number,
  targets: number,
  seed: number,
  unit = (_: number) => 1,
  likeness = 0.7,
): Data {
  const data = sample("gaussian", rows * cols, seed);
  data.forEach((v, at) => data[at] = at % cols ? likeness * data[at - 1] + (1 - likeness) * v : v);
  const y = sample("gaussian", rows * targets, seed + 1).map((noise, at) => {
    const row = data.subarray(Math.floor(at / targets) * cols).subarray(0, Math.min(3, cols));
    return 4 + noise + dot(row, [3, -2, 1 + at % targets]);
  });
  return {
    x: { data: data.map((v, at) => (v + 1) * unit(at % cols)), rows, cols },
    y: { data: y, rows, cols: targets },
  };
}

/** A row for each target. */
function residuals({ x, y }: Data, { coefficients, intercepts }: Fit) {
  return rowsOf(transposed(coefficients)).map((beta, t) =>
    rowsOf(x).map((row, i) => y.data[i * y.cols + t] - intercepts[t] - dot(row, beta))
  );
}

/** Xᵀr is a subgradient of the penalty: no longer in the dual norm, and attaining it along β. */
function assertOptimal(
  data: Data,
  found: Fit,
  penalty: number,
  weights?: Float64Array,
  slack = 1e-6,
) {
  assert.ok(found.converged, `gap ${found.gap} at ${penalty}`);
  const rests = residuals(data, found);
  const pulls = rests.map((rest) => rowsOf(transposed(data.x)).map((column) => dot(column, rest)));
  const betas = rowsOf(transposed(found.coefficients));
  const scale = found.objective + 1e-6 * dot(data.y.data, data.y.data);
  for (const rest of rests) {
    assert.ok(Math.abs(sum(rest)) <= 1e-8 * Math.sqrt(scale * rest.length) + 1e-9);
  }
  const norm = weights
    ? sum(betas.map((beta) => dot(sorted(beta), weights)))
    : sum(rowsOf(found.coefficients).map((row) => sorted(row)[0]));
  const duals = weights
    ? pulls.map(sorted).flatMap((pull) =>
      pull.map((_, k) => sum(pull.slice(0, k + 1)) / sum(weights.slice(0, k + 1)))
    )
    : pulls[0].map((_, j) => sum(pulls.map((pull) => Math.abs(pull[j]))));
  // A gap of 1e-8 allows the square root of that in the dual norm.
  assert.ok(
    Math.max(...duals) <= penalty * (1 + 1e3 * slack),
    `${Math.max(...duals)} > ${penalty}`,
  );
  const along = sum(betas.map((beta, t) => dot(beta, pulls[t])));
  assert.ok(
    Math.abs(along - penalty * norm) <= 1e2 * slack * scale,
    `${along} is not ${penalty * norm}`,
  );
  assertClose(
    [sum(rests.map((rest) => dot(rest, rest))) / 2 + penalty * norm],
    [found.objective],
    scale,
    1e-8,
  );
}

const WEIGHTS = {
  bh: (n: number) => bhWeights(n, 0.1),
  oscar: (n: number) => oscarWeights(n, 1, 0.3),
  l1: (n: number) => oscarWeights(n, 1, 0),
  topk: (n: number) => topKWeights(n, Math.ceil(n / 2)),
  l1inf: () => undefined,
};
const problems = fc.record({
  rows: fc.integer({ min: 3, max: 50 }),
  cols: fc.integer({ min: 1, max: 90 }),
  targets: fc.integer({ min: 1, max: 3 }),
  seed: fc.integer({ min: 1, max: 1e6 }),
  kind: fc.constantFrom(...Object.keys(WEIGHTS) as (keyof typeof WEIGHTS)[]),
  unit: fc.constantFrom(1, 1e-30, 1e30),
});
const modelOf = (weights?: Float64Array) => weights ? { weights } : { norm: "l1inf" as const };

slowTest(
  "each fit on a path meets the optimality conditions, and only the first is empty",
  async () => {
    await fc.assert(
      fc.property(problems, ({ rows, cols, targets, seed, kind, unit }) => {
        const data = problem(rows, cols, targets, seed, () => unit);
        const weights = WEIGHTS[kind](cols);
        const { penalties, fits } = fitPath(data, modelOf(weights));
        assert.deepEqual(penalties, penalties.toSorted((a, b) => b - a));
        assert.deepEqual(fits.slice(0, 2).map((each) => each.coefficients.data.some(Boolean)), [
          false,
          true,
        ]);
        fits.forEach((each, i) => assertOptimal(data, each, penalties[i], weights));
      }),
      { ...RUNS, numRuns: Math.ceil(RUNS.numRuns / 2) },
    );
  },
);

Deno.test("the ball as large as a penalized fit has that fit's loss, with and without SIMD", async () => {
  await fc.assert(
    fc.property(problems, fc.boolean(), ({ rows, cols, targets, seed, kind, unit }, simd) => {
      const weights = WEIGHTS[kind](cols);
      const data = problem(rows, cols, weights ? 1 : targets, seed, () => unit, 0.95);
      const model = { ...modelOf(weights), tolerance: 1e-9 };
      const solve = (size: object) =>
        simd
          ? fit(data, { ...model, ...size })
          : withoutSimd(() => fit(data, { ...model, ...size }));
      const penalty = 0.02 * unit;
      const penalized = solve({ penalty });
      assertOptimal(data, penalized, penalty, weights);
      const { data: beta } = penalized.coefficients;
      const radius = weights
        ? dot(sorted(beta), weights)
        : sum(rowsOf(penalized.coefficients).map((row) => sorted(row)[0]));
      const ball = solve({ radius });
      assert.ok(ball.converged, `gap ${ball.gap}`);
      assertClose(
        [ball.objective + penalty * radius],
        [penalized.objective],
        penalized.objective,
        1e-6,
      );
    }),
    RUNS,
  );
});

slowTest("tiny penalties and badly scaled features take few iterations", () => {
  const cases = [
    [problem(40, 200, 1, 3), 1e-4],
    [problem(200, 30, 1, 4, () => 1, 0.999), 1e-6],
    [problem(200, 30, 1, 5, (col) => 10 ** (col % 7 - 3)), 1e-2],
    [problem(30, 60, 1, 6, (col) => 10 ** (col % 5 - 2)), 1e-1],
  ] as const;
  for (const [data, penalty] of cases) {
    const weights = bhWeights(data.x.cols, 0.1);
    const found = fit(data, { weights, penalty, maxIterations: 3000 });
    assertOptimal(data, found, penalty, weights);
    assert.ok(!fit(data, { weights, penalty, maxIterations: 3000, solver: "fista" }).converged);
  }
});

Deno.test("every solver follows the same path, at penalties given in any order", () => {
  const data = problem(40, 12, 2, 7);
  for (const model of [{ weights: bhWeights(12, 0.1) }, { norm: "l1inf" }] as const) {
    for (const solver of ["newton", "fista", "forward-backward", "douglas-rachford"] as const) {
      const { penalties, fits } = fitPath(data, { ...model, solver, penalties: [1, 30, 0, 5] });
      assert.deepEqual(penalties, [30, 5, 1, 0]);
      const alone = penalties.map((penalty) => fit(data, { ...model, penalty }).objective);
      assertClose(fits.map(({ objective }) => objective), alone, alone[3], 1e-7);
    }
  }
  const weights = bhWeights(12, 0.1);
  for (
    const bad of [{ penalties: [] }, { cv: 1 }, { cv: 41 }, { cv: [1, 2] }, { rule: "1se" }, {
      radius: 1,
    }]
  ) {
    assert.throws(() => fitPath(data, { weights, ...bad as object }), { code: "INVALID_OPTION" });
  }
});

slowTest("cross-validation equals a plain loop over fit", () => {
  for (
    const [rows, cols, norm] of [[103, 8, "owl"], [103, 8, "l1inf"], [31, 50, "owl"], [
      42,
      38,
      "l1inf",
    ]] as const
  ) {
    const data = problem(rows, cols, 2, 9, (col) => 1 + col);
    const model = {
      ...modelOf(norm === "owl" ? bhWeights(cols, 0.1) : undefined),
      standardize: true,
      tolerance: 1e-12,
    };
    const penalties = [200, 40, 20, 10, 5, 2, 0.5];
    const folds = [...Array(rows).keys()].map(foldAssigner(4, 3));
    const part = (wanted: (fold: number) => boolean): Data => {
      const [x, y] = [data.x, data.y].map((matrix) => {
        const kept = rowsOf(matrix).filter((_, row) => wanted(folds[row]));
        return {
          data: Float64Array.from(kept.flatMap((row) => [...row])),
          rows: kept.length,
          cols: matrix.cols,
        };
      });
      return { x, y };
    };
    const shares = [0, 1, 2, 3].map((fold) => folds.filter((each) => each === fold).length / rows);
    assert.ok(Math.max(...shares) - Math.min(...shares) < 1.5 / rows);
    const byFold = penalties.map((penalty) =>
      shares.map((share, fold) => {
        const found = fit(part((each) => each !== fold), {
          ...model,
          penalty: penalty * (1 - share),
        });
        const errors = residuals(part((each) => each === fold), found).flat();
        return dot(errors, errors) / errors.length;
      })
    );
    const errors = byFold.map((own) => dot(own, shares));
    const spreads = byFold.map((own, i) =>
      Math.sqrt(dot(own.map((e) => (e - errors[i]) ** 2), shares) / 3)
    );
    const best = errors.indexOf(Math.min(...errors));

    const { cv, fits } = fitPath(data, { ...model, penalties, cv: 4, seed: 3 });
    assertClose([...cv!.errors, ...cv!.standardErrors], [...errors, ...spreads], 1, 1e-6);
    assert.deepEqual([cv!.chosen, cv!.converged], [best, true]);
    assertClose(
      fits[best].coefficients.data,
      fit(data, { ...model, penalty: penalties[best] }).coefficients.data,
      1,
      1e-6,
    );
    const wary = fitPath(data, { ...model, penalties, cv: folds, rule: "1se" }).cv!;
    assert.equal(wary.chosen, errors.findIndex((error) => error <= errors[best] + spreads[best]));
    assert.notDeepEqual(fitPath(data, { ...model, penalties, cv: 4 }).cv!.errors, cv!.errors);
  }
});

Deno.test("a feature that varies by rounding alone is constant, and a small one is not", () => {
  for (const rows of [60, 4]) {
    const data = problem(rows, 5, 1, 11, (col) => col === 0 ? 1e-13 : 1);
    for (let row = 0; row < rows; row++) {
      data.x.data[5 * row + 4] = 1 + Math.sign(data.y.data[row] - data.y.data[0]) * 4e-16;
    }
    for (const penalty of [0, 0.01]) {
      const { coefficients } = fit(data, {
        weights: bhWeights(5, 0.1),
        penalty,
        standardize: true,
      });
      assert.equal(coefficients.data[4], 0);
      if (rows > 5) assertClose([coefficients.data[0]], [3e13], 3e13, 0.3);
    }
  }
});

Deno.test("of many solutions, the default solver finds the one that gradient steps do", () => {
  const wide = problem(20, 200, 1, 12);
  const copies = problem(50, 80, 1, 13);
  for (let row = 0; row < 50; row++) copies.x.data[80 * row + 1] = copies.x.data[80 * row];
  const cases = [
    [wide, { weights: bhWeights(200, 0.1), radius: 1e4 }],
    [wide, { weights: bhWeights(200, 0.1), penalty: 0 }],
    [copies, { weights: oscarWeights(80, 1, 0), penalty: 3 }],
  ] as const;
  for (const [data, model] of cases) {
    const expected = fit(data, { ...model, solver: "fista" }).coefficients.data;
    assertClose(fit(data, model).coefficients.data, expected, 1, 1e-3);
  }
});
