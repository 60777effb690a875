import assert from "node:assert/strict";
import * as fc from "fast-check";
import { withoutSimd } from "../../lib/core/kernels.ts";
import { bhWeights, type Fit, fit, type FitOptions, fitPath, oscarWeights } from "../../mod.ts";
import { slowTest } from "../support/files.ts";
import { assertClose } from "../support/promise.ts";
import { rowsOf, sum, transposed } from "../support/reference.ts";
import { runs } from "../support/runs.ts";
import { assertOptimal, type Data, evaluate, FAMILIES, pickRows, problem } from "./conditions.ts";

const RUNS = { seed: 17, numRuns: runs(24) };
const NORMS = ["owl", "l1inf"] as const;
const SOLVERS = ["newton", "fista", "forward-backward", "douglas-rachford"] as const;
const range = (length: number) => [...Array(length).keys()];
const valuesOf = ({ coefficients, intercepts }: Fit) => [...coefficients.data, ...intercepts];

for (const family of FAMILIES) {
  Deno.test(`${family}: any mix of the options meets the optimality conditions`, async () => {
    const cases = fc.record({
      rows: fc.integer({ min: 30, max: 70 }),
      cols: fc.constantFrom(3, 12, 50, 160),
      targets: fc.integer({ min: 1, max: family === "multinomial" ? 1 : 2 }),
      seed: fc.integer({ min: 1, max: 1e6 }),
      weighted: fc.boolean(),
      size: fc.constantFrom({ penalty: 5 }, { penalty: 0.3 }, { radius: 0.2 }, { radius: 2 }),
      model: fc.record({
        norm: fc.constantFrom(...NORMS),
        intercept: fc.boolean(),
        standardize: fc.boolean(),
        nonNegative: fc.boolean(),
        unpenalized: fc.constantFrom([], [1], [2, 0]),
      }),
    });
    await fc.assert(
      fc.property(cases, ({ rows, cols, targets, seed, weighted, size, model }) => {
        const data = problem(family, rows, cols, seed, targets);
        if (weighted) data.rowWeights = range(rows).map((row) => [1, 0.4, 3, 2.5, 0][row % 5]);
        const options = { family, ...size, ...model };
        assertOptimal(data, fit(data, options), options);
      }),
      RUNS,
    );
  });

  Deno.test(`${family}: every solver finds the same fit, tall and wide, as penalty and as ball`, () => {
    for (const [rows, cols] of [[60, 6], [14, 32]]) {
      const data = problem(family, rows, cols, 3);
      for (
        const size of [{ penalty: 2 }, { radius: 0.5, norm: "l1inf", nonNegative: true }] as const
      ) {
        const options = { family, standardize: true, unpenalized: rows > 20 ? [1] : [], ...size };
        const expected = withoutSimd(() => fit(data, options));
        for (const solver of SOLVERS) {
          const found = fit(data, { ...options, solver });
          assertOptimal(data, found, options);
          assertClose([found.objective], [expected.objective], 1, 1e-6);
        }
      }
    }
  });

  slowTest(`${family}: each fit on a path is optimal, and only the first is empty`, () => {
    for (
      const [rows, cols, norm] of [[80, 8, "owl"], [25, 60, "owl"], [40, 12, "l1inf"]] as const
    ) {
      const data = problem(family, rows, cols, 5);
      const { penalties, fits } = fitPath(data, { family, norm });
      assert.deepEqual(fits.slice(0, 2).map((each) => each.coefficients.data.some(Boolean)), [
        false,
        true,
      ]);
      fits.forEach((each, i) => assertOptimal(data, each, { family, norm, penalty: penalties[i] }));
    }
  });

  slowTest(`${family}: a weight of 2 equals the row twice, and 0 the row left out`, () => {
    for (const [rows, cols] of [[600, 5], [30, 70]]) {
      const data = problem(family, rows, cols, 7);
      // A run of rows without weight is longer than a block of the Gram matrix.
      const rowWeights = range(rows).map((row) => row >= 250 && row < 520 ? 0 : (row + 1) % 4);
      const copies = range(rows).flatMap((row) => Array(rowWeights[row]).fill(row));
      const labels = range(rows).map((row) => `site ${Math.floor(row / 3) % 3}`);
      for (const more of [{}, { unpenalized: [1], nonNegative: true, refit: true }]) {
        const options = { family, standardize: true, penalties: [9, 4], tolerance: 1e-11, ...more };
        const weighted = fitPath({ ...data, rowWeights }, { ...options, cv: labels });
        const repeated = fitPath(pickRows(data, copies), {
          ...options,
          cv: copies.map((row) => labels[row]),
        });
        const figures = ({ fits, cv }: typeof weighted) =>
          [fits.flatMap(valuesOf), fits[1].objective, cv!.errors, cv!.accuracy ?? [], cv!.auc ?? []]
            .flat();
        assertClose(figures(weighted), figures(repeated), 1, 1e-6);
      }
    }
  });

  slowTest(`${family}: with no penalty, or a ball that does not bind, the slopes vanish`, () => {
    const data = problem(family, 150, 6, 9);
    for (
      const size of [{ penalty: 0 }, { radius: Infinity }, { radius: 1e12 }, { penalty: 1e-13 }]
    ) {
      for (const nonNegative of [false, true]) {
        const options = { family, nonNegative, ...size };
        const found = fit(data, options);
        assertOptimal(data, found, options);
        assert.equal(found.separated, undefined);
        assert.equal(found.coefficients.data.includes(0), nonNegative);
      }
    }
  });

  Deno.test(`${family}: a refit is the unpenalized fit of the features that the penalty keeps`, () => {
    for (const [cols, nonNegative] of [[10, false], [10, true], [200, false]] as const) {
      const data = problem(family, 150, cols, 11);
      const options = { family, nonNegative, unpenalized: [1], standardize: true };
      const penalty = fitPath(data, { ...options, maxIterations: 1, tolerance: 1 }).penalties[0] /
        1.3;
      const byFeature = rowsOf(fit(data, { ...options, penalty }).coefficients);
      const kept = range(cols).filter((j) => byFeature[j].some(Boolean));
      assert.ok(kept.length > 1 && kept.length < cols);

      const refit = fit(data, { ...options, penalty, refit: true });
      const pick = (matrix: Data["x"]) =>
        pickRows({ x: matrix, y: matrix }, kept).x as Fit["coefficients"];
      assert.equal(sum(pick(refit.coefficients).data), sum(refit.coefficients.data));
      assertOptimal(
        { ...data, x: transposed(pick(transposed(data.x))) },
        { ...refit, coefficients: pick(refit.coefficients) },
        { ...options, unpenalized: [kept.indexOf(1)], penalty: 0 },
      );
    }
  });

  Deno.test(`${family}: units, offsets, constants, copies and float32 do not disturb a fit`, () => {
    for (const rows of [60, 9]) {
      const data = problem(family, rows, 12, 13);
      const options = { family, standardize: true, penalty: 1.5, tolerance: 1e-11 };
      const x = {
        ...data.x,
        data: Float32Array.from(data.x.data, (v, at) => at % 12 === 5 ? 0.1 : v + 500),
      };
      const narrow = fit({ ...data, x }, options);
      const units = range(12).map((j) => 2 ** (40 * (j % 3 - 1)));
      const scaled = Float64Array.from(x.data, (value, at) => (value + 2 ** 20) * units[at % 12]);
      const { coefficients } = fit({ ...data, x: { ...x, data: scaled } }, options);
      const rescaled = rowsOf(coefficients).flatMap((row, j) =>
        [...row].map((value) => value * units[j])
      );
      assertClose(rescaled, narrow.coefficients.data, 1, 1e-6);
      assertOptimal({ ...data, x }, narrow, options);
      assert.ok(rowsOf(narrow.coefficients)[5].every((value) => value === 0));
    }
    // Feature 3 copies an unpenalized feature, and so do the unpenalized 4 and the constant 5.
    const data = problem(family, 80, 8, 15);
    for (const row of rowsOf(data.x)) row.set([row[0], 2 * row[0], 7], 3);
    const options = { family, unpenalized: [0, 4, 5], penalty: 1 };
    const found = fit(data, options);
    assertOptimal(data, found, options);
    assert.ok(rowsOf(found.coefficients)[3].every((value) => value === 0));
  });
}

Deno.test("the multinomial of two classes is the binomial, split evenly between them", () => {
  const data = problem("binomial", 70, 9, 17);
  const options = { weights: bhWeights(9, 0.2), penalty: 1, tolerance: 1e-12 };
  const one = fit(data, { ...options, family: "binomial" });
  const two = fit(data, { ...options, family: "multinomial" });
  assertClose(rowsOf(two.coefficients).map(([a, b]) => b - a), one.coefficients.data, 1, 1e-7);
  assertClose([two.objective, 2 * two.intercepts[1]], [one.objective, one.intercepts[0]], 1, 1e-7);
});

Deno.test("multinomial classes share their features under l1inf, and OWL takes a weight for each coefficient", () => {
  const data = problem("multinomial", 90, 20, 19);
  const { coefficients } = fit(data, { family: "multinomial", norm: "l1inf", penalty: 20 });
  const counts = rowsOf(coefficients).map((row) => row.filter(Boolean).length);
  assert.deepEqual([...new Set(counts)].sort(), [0, 3]);
  const options = {
    family: "multinomial",
    weights: oscarWeights(60, 1, 0.05),
    penalty: 1,
  } as const;
  assertOptimal(data, fit(data, options), options);
});

Deno.test("tasks of classes that share a design equal several targets on it", () => {
  const data = problem("binomial", 60, 8, 21, 3);
  const options = { family: "binomial", norm: "l1inf", penalty: 6, tolerance: 1e-12 } as const;
  const tasks = rowsOf(transposed(data.y)).map((y) => ({ x: data.x, y }));
  assertClose(valuesOf(fit(tasks, options)), valuesOf(fit(data, options)), 1, 1e-8);
});

Deno.test("counts of any size, and one far beyond the rest, are fitted", () => {
  const data = problem("poisson", 80, 10, 23);
  const options = { family: "poisson", tolerance: 1e-10 } as const;
  const plain = fit(data, { ...options, penalty: 3 });
  for (const unit of [1e-40, 1e9]) {
    const y = data.y.data.map((count) => count * unit);
    const found = fit({ ...data, y }, { ...options, penalty: 3 * unit });
    assertClose(found.coefficients.data, plain.coefficients.data, 1, 1e-7);
  }
  data.y.data[40] = 1e6;
  for (const intercept of [true, false]) {
    const own = { family: "poisson", intercept, penalty: 500 } as const;
    assertOptimal(data, fit(data, own), own);
  }
});

Deno.test("a family's gap bounds the distance to the optimum, and not converging is said", () => {
  for (const family of ["binomial", "multinomial"] as const) {
    const data = problem(family, 40, 60, 25);
    for (const size of [{ penalty: 0.2 }, { radius: 8 }]) {
      const best = fit(data, { family, ...size, tolerance: 1e-12 }).objective;
      let seen = 0;
      const early = fit(data, {
        family,
        ...size,
        maxIterations: 60,
        onIteration: (
          { objective, gap },
        ) => (seen++, assert.ok(objective - best <= gap * objective)),
      });
      assert.deepEqual([early.converged, early.iterations, seen], [false, 60, 60]);
    }
  }
});

slowTest(
  "separable classes end a path early, and without a penalty are said to have no solution",
  () => {
    const { x } = problem("binomial", 60, 4, 27);
    for (const family of ["binomial", "multinomial"] as const) {
      const classOf = (value: number) =>
        Number(value > 1) + Number(family === "multinomial" && value > 1.8);
      const y = { data: Float64Array.from(rowsOf(x), (row) => classOf(row[0])), rows: 60, cols: 1 };
      const data = { x: { ...x, data: x.data.map((v, at) => at % 4 ? v : v + classOf(v)) }, y };
      const { penalties, fits, cv } = fitPath(data, { family, cv: 3 });
      const deviances = fits.map((each) =>
        sum(evaluate(data, each, family).map((row) => row.deviance))
      );
      assert.equal(deviances.findIndex((own) => own <= 1e-3 * deviances[0]), penalties.length - 1);
      assert.deepEqual([cv!.errors.length, cv!.converged, cv!.accuracy![cv!.chosen]], [
        fits.length,
        true,
        1,
      ]);
      assert.ok(fits.every(({ converged, separated }) => converged && !separated));

      for (const size of [{ penalty: 0 }, { radius: Infinity }, { penalty: 0.1, refit: true }]) {
        const found = fit(data, { family, ...size });
        assert.deepEqual([found.separated, found.converged], [true, false]);
        assert.ok(evaluate(data, found, family).every(({ loss }) => loss < 0.1));
      }
      assert.ok(fit(data, { family, radius: 1e6 }).converged);
      assert.throws(() => fit(data, { family, penalty: 1, unpenalized: [0] }), {
        code: "OUT_OF_RANGE",
        message: /unpenalized features alone separate/,
      });
    }
  },
);

Deno.test("a feature that marks only rows without events is said to separate them, and the rest is fitted", () => {
  for (const family of ["binomial", "poisson"] as const) {
    const data = problem(family, 90, 5, 29);
    const isMarked = (row: number) => row > 60 && data.y.data[row] === 0;
    rowsOf(data.x).forEach((row, i) => row[4] = Number(isMarked(i)));
    const rest = pickRows(data, range(90).filter((row) => !isMarked(row)));
    for (const size of [{ penalty: 2, unpenalized: [4] }, { penalty: 0 }]) {
      const found = fit(data, { family, ...size });
      assert.deepEqual([found.separated, found.converged], [true, true]);
      const expected = fit(rest, { family, ...size });
      assertClose(valuesOf(found).toSpliced(4, 1), valuesOf(expected).toSpliced(4, 1), 1, 1e-6);
    }
  }
});

Deno.test("without a penalty, few rows of several classes end at a minimum or as separated", () => {
  const outcomes = [966, ...range(12).map((seed) => seed + 1)].map((seed) => {
    const data = problem("multinomial", 40, 10, seed);
    const options = { family: "multinomial", standardize: true, maxIterations: 200 } as const;
    const found = fit(data, { ...options, penalty: 0 });
    if (!found.separated) assertOptimal(data, found, { ...options, penalty: 0 });
    assert.ok(found.objective < fit(data, { ...options, penalty: 0.05 }).objective);
    return found.separated ?? false;
  });
  assert.equal(new Set(outcomes).size, 2);
});

Deno.test("targets, weights and options that cannot be fitted are refused with their cause", () => {
  const { x } = problem("gaussian", 4, 2, 31);
  const y = [0, 1, 0, 1];
  const cases: [object, FitOptions, string, RegExp][] = [
    [{ y: [0, 1, 2, 1] }, { family: "binomial" }, "OUT_OF_RANGE", /holds 0 and 1, but this has 2/],
    [{ y: [1, 1, 1, 1] }, { family: "binomial" }, "OUT_OF_RANGE", /Every row is of class 1/],
    [
      { rowWeights: [1, 0, 1, 0] },
      { family: "binomial" },
      "OUT_OF_RANGE",
      /Every row is of class 0/,
    ],
    [{ y: [0, 1, 0.5, 1] }, { family: "multinomial" }, "OUT_OF_RANGE", /has 0.5/],
    [{ y: [1, 2, 3, 1e9] }, { family: "multinomial" }, "OUT_OF_RANGE", /class 0. Number the/],
    [{ y: x }, { family: "multinomial" }, "INVALID_OPTION", /one target/],
    [{ y: [0, 1, -1, 1] }, { family: "poisson" }, "OUT_OF_RANGE", /has -1/],
    [{ y: [0, 0, 0, 0] }, { family: "poisson" }, "OUT_OF_RANGE", /Every count is 0/],
    [
      { x: { ...x, data: x.data.map((v) => v * 1e200) } },
      { family: "poisson" },
      "OUT_OF_RANGE",
      /large/,
    ],
    [{ rowWeights: [1, 1, 1] }, {}, "INVALID_SHAPE", /3 rowWeights for 4 rows/],
    [{ rowWeights: [1, -1, 1, 1] }, {}, "INVALID_WEIGHTS", /rowWeights\[1\] is -1/],
    [{ rowWeights: [1, 1, NaN, 1] }, {}, "INVALID_WEIGHTS", /rowWeights\[2\] is NaN/],
    [{ rowWeights: [0, 0, 0, 0] }, {}, "INVALID_WEIGHTS", /no row with a weight/],
    [{}, { family: "gamma" as never }, "INVALID_OPTION", /gaussian, binomial/],
    [{}, { unpenalized: [2] }, "INVALID_OPTION", /positions from 0 to 1/],
    [{}, { unpenalized: 1 as never }, "INVALID_OPTION", /not a list/],
    [{}, { unpenalized: [0, 1] }, "INVALID_OPTION", /Every feature is unpenalized/],
    [{}, { unpenalized: [0], weights: [2, 1] }, "INVALID_SHAPE", /2 weights for 1/],
    [{}, { refit: "no" as never }, "INVALID_OPTION", /true or false/],
    [{}, { fdr: 0.1 }, "INVALID_OPTION", /one of radius, penalty and fdr/],
  ];
  for (const [data, options, code, message] of cases) {
    assert.throws(() => fit({ x, y, ...data }, { penalty: 1, ...options }), { code, message });
  }
});
