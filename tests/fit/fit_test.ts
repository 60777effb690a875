import assert from "node:assert/strict";
import {
  bhWeights,
  fit,
  type Matrix,
  oscarWeights,
  owlCertificate,
  projectL1Inf,
  projectOwl,
  proxL1Inf,
  proxOwl,
} from "../../mod.ts";
import { assertClose } from "../support/promise.ts";
import { sample } from "../support/random.ts";
import { rowsOf, sum, transposed } from "../support/reference.ts";

const SOLVERS = ["newton", "fista", "forward-backward", "douglas-rachford"] as const;
const random = (rows: number, cols: number, seed: number) => ({
  data: sample("gaussian", rows * cols, seed),
  rows,
  cols,
});
const times = (x: Matrix, beta: ArrayLike<number>) =>
  Float64Array.from(rowsOf(x), (row) => sum(Array.from(row, (value, j) => value * beta[j])));

Deno.test("with an identity design, fit is the projection or the prox", () => {
  const n = 12,
    x = { data: new Float64Array(n * n).map((_, at) => +(at % (n + 1) === 0)), rows: n, cols: n };
  const y = sample("gaussian", n), ys = random(n, 3, 2), weights = oscarWeights(n, 1, 0.3);
  const cases = [
    [y, { weights, radius: 9 }, projectOwl(y, weights, 9)],
    [y, { weights, penalty: 0.2 }, proxOwl(y, weights, 0.2)],
    [ys, { norm: "l1inf", radius: 4 }, projectL1Inf(ys, 4)],
    [ys, { norm: "l1inf", penalty: 1.5 }, proxL1Inf(ys, 1.5)],
  ] as const;
  for (const [y, model, expected] of cases) {
    for (const solver of SOLVERS) {
      const { coefficients, converged } = fit({ x, y }, {
        ...model,
        solver,
        intercept: false,
        tolerance: 1e-13,
      });
      assertClose(
        coefficients.data,
        expected.data,
        1,
        solver === "douglas-rachford" ? 1e-6 : 1e-13,
      );
      assert.ok(converged);
    }
  }
});

Deno.test("with a huge radius or no penalty, fit is ordinary least squares", () => {
  const x = random(200, 6, 1), weights = bhWeights(6, 0.1);
  x.data.forEach((value, at) => x.data[at] = 1e4 + value * 10 ** (at % 6 - 2));
  const y = times(x, [1, -2, 3, 0, 0.5, 0.1]).map((value, i) => value + 7 + Math.sin(i));
  for (
    const model of [{ weights, radius: 1e15 }, { weights, penalty: 0, standardize: true }, {
      norm: "l1inf",
      radius: Infinity,
    }] as const
  ) {
    const { coefficients, intercepts, objective, converged } = fit({ x, y }, model);
    // The residual of least squares is orthogonal to the constant and to every feature.
    const residual = times(x, coefficients.data).map((value, i) => y[i] - value - intercepts[0]);
    const centred = { ...x, data: x.data.map((value) => value - 1e4) };
    assertClose(
      [sum(residual), ...times(transposed(centred), residual)],
      Array(7).fill(0),
      1,
      1e-5,
    );
    assertClose([objective], [sum(residual.map((r) => r * r)) / 2], objective, 1e-7);
    assert.ok(converged);
  }
});

Deno.test("the solvers agree on tall and on wide data, at a fixed point of the projected gradient", () => {
  for (const [rows, cols] of [[80, 20], [20, 80]]) {
    const x = random(rows, cols, 3),
      y = sample("gaussian", rows, 4),
      weights = oscarWeights(cols, 1, 0.05);
    const fits = SOLVERS.map((solver) =>
      fit({ x, y }, { weights, radius: 1.5, solver, intercept: false, tolerance: 1e-13 })
    );
    for (const { coefficients, converged, gap } of fits) {
      assertClose(coefficients.data, fits[0].coefficients.data, 1, 1e-8);
      assert.ok(converged && gap <= 1e-13);
    }
    const beta = fits[0].coefficients.data,
      downhill = times(transposed(x), times(x, beta).map((value, i) => y[i] - value));
    assert.equal(
      owlCertificate(beta.map((value, j) => value + 1e-3 * downhill[j]), beta, weights, 1.5)
        .problem,
      null,
    );
  }
});

Deno.test("the gap bounds the distance to the optimum, and not converging is said", () => {
  const data = { x: random(30, 60, 5), y: sample("gaussian", 30, 6) }, weights = bhWeights(60, 0.2);
  for (const model of [{ weights, penalty: 0.7 }, { weights, radius: 3 }]) {
    const best = fit(data, { ...model, tolerance: 1e-13 }).objective;
    let seen = 0;
    const early = fit(data, {
      ...model,
      maxIterations: 20,
      onIteration: ({ objective, gap }) => (seen++, assert.ok(objective - best <= gap * objective)),
    });
    assert.deepEqual([early.converged, early.iterations, seen], [false, 20, 20]);
  }
});

Deno.test("standardizing makes the fit independent of each feature's unit, constants too", () => {
  for (const rows of [50, 4]) {
    const x = random(rows, 5, 7), y = sample("gaussian", rows, 8), units = [1, 1e6, 1e-6, -3, 0];
    x.data.forEach((_, at) => at % 5 === 4 && (x.data[at] = 0.1));
    const scaled = { ...x, data: x.data.map((value, at) => value * units[at % 5] + 0.3) };
    const options = {
      weights: oscarWeights(5, 1, 0.5),
      penalty: 0.2,
      standardize: true,
      tolerance: 1e-13,
    };
    const plain = fit({ x, y }, options), other = fit({ x: scaled, y }, options);
    assertClose(
      other.coefficients.data.map((value, j) => value * units[j]),
      plain.coefficients.data,
      1,
      1e-7,
    );
    assert.equal(other.coefficients.data[4], 0);
  }
});

Deno.test("tasks that share a design equal several targets on it", () => {
  const x = random(40, 8, 9),
    ys = random(40, 3, 10),
    options = { norm: "l1inf", radius: 0.6, tolerance: 1e-13 } as const;
  const together = fit({ x, y: ys }, options),
    apart = fit(rowsOf(transposed(ys)).map((y) => ({ x, y })), options);
  assertClose(
    [...apart.coefficients.data, ...apart.intercepts],
    [...together.coefficients.data, ...together.intercepts],
    1,
    1e-9,
  );
  assert.throws(() => fit({ x, y: [1] }, options), { code: "INVALID_SHAPE" });
  const weights = bhWeights(8, 0.1);
  assert.throws(() => fit({ x, y: ys }, { ...options, weights }), { message: /Give weights/ });
  assert.deepEqual(fit({ x, y: ys }, { radius: 1 }), fit({ x, y: ys }, { radius: 1, weights }));
});
