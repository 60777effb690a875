import assert from "node:assert/strict";
import * as fc from "fast-check";
import * as core from "../../lib/core/mod.ts";
import { check, dataCases, dataOf, ratios, weightKinds, WEIGHTS } from "../support/cases.ts";
import { assertClose } from "../support/promise.ts";
import { sample } from "../support/random.ts";
import * as reference from "../support/reference.ts";

const sides = fc.integer({ min: 1, max: 30 }), groupings = fc.constantFrom("rows", "columns");
const inner = (a: ArrayLike<number>, b: ArrayLike<number>) =>
  reference.sum(Array.from(a, (x, i) => x * b[i]));

Deno.test("the OWL proxes match the reference, and Moreau's identity", () => {
  check(600, fc.tuple(dataCases, sides, weightKinds, ratios), ([data, n, kind, ratio]) => {
    const b = dataOf(data, n), weights = WEIGHTS[kind](n), scale = reference.largest(b);
    const step = ratio * reference.owlDualNorm(b, weights),
      prox = core.proxOwl(b, weights, step).data;
    assertClose(prox, reference.proxOwl(b, weights, step), scale);
    // What the prox takes away is the projection onto the dual ball.
    const taken = Float64Array.from(b, (x, i) => x - prox[i]);
    if (!data.float32) {
      assertClose(
        [core.owlDualNorm(taken, weights)],
        [Math.min(1, ratio) * step / ratio],
        step / ratio,
      );
    }

    const radius = ratio * reference.owlNorm(b, weights),
      projected = reference.projectOwl(b, weights, radius),
      out = b.slice();
    assertClose(
      core.proxOwlDual(out, weights, radius, { out }).data,
      projected.map((x, i) => b[i] - x),
      scale,
    );
  });
});

Deno.test("the ℓ1,∞ proxes match the reference, and Moreau's identity", () => {
  check(
    600,
    fc.tuple(dataCases, sides, sides, ratios, groupings),
    ([data, rows, cols, ratio, groups]) => {
      const matrix = { data: dataOf(data, rows * cols), rows, cols },
        scale = reference.largest(matrix.data);
      const turn = (each: core.Matrix) => groups === "rows" ? each : reference.transposed(each),
        grouped = turn(matrix);
      const step = ratio * reference.l1InfDualNorm(grouped),
        radius = ratio * reference.l1InfNorm(grouped);
      assertClose(
        turn(core.proxL1Inf(matrix, step, { groups })).data,
        reference.proxL1Inf(grouped, step),
        scale,
      );
      const expected = reference.projectL1Inf(grouped, radius).map((x, i) => grouped.data[i] - x);
      assertClose(
        turn(core.proxL1InfDual(matrix, radius, { groups, out: matrix.data })).data,
        expected,
        scale,
      );
    },
  );
});

/** A projection's Jacobian is its derivative, and is symmetric and idempotent. */
function assertJacobian(
  jacobian: core.Jacobian,
  project: (x: Float64Array) => Float64Array,
  x: Float64Array,
  seed: number,
) {
  const u = sample("gaussian", x.length, seed + 1),
    v = sample("gaussian", x.length, seed + 2),
    h = 1e-8,
    along = jacobian.apply(v);
  const [ahead, behind] = [h, -h].map((step) => project(x.map((value, i) => value + step * v[i])));
  assertClose(along, ahead.map((value, i) => (value - behind[i]) / (2 * h)), 1, 1e-5);
  assertClose([inner(u, along)], [inner(jacobian.apply(u), v)], x.length);
  assertClose(jacobian.apply(along), along, 1);
}

const smoothCases = fc.tuple(fc.nat(), sides, sides, fc.constantFrom(0, 0.013, 0.21, 0.77, 1.5));

Deno.test("the OWL Jacobian is the derivative of the projection", () => {
  check(
    500,
    fc.tuple(smoothCases, weightKinds, fc.constantFrom("gaussian", "tied", "sparse")),
    ([[seed, n, , ratio], kind, shape]) => {
      // With ties or zeros, only flat weights leave the projection smooth for certain.
      const x = sample(shape, n, seed),
        weights = WEIGHTS[shape === "gaussian" ? kind : seed % 2 ? "l1" : "linf"](n);
      const radius = ratio * Math.SQRT1_2 * core.owlNorm(x, weights);
      assertJacobian(
        core.owlJacobian(x, weights, radius),
        (at) => core.projectOwl(at, weights, radius).data,
        x,
        seed,
      );
    },
  );
});

Deno.test("the ℓ1,∞ Jacobian is the derivative of the projection", () => {
  check(400, fc.tuple(smoothCases, groupings), ([[seed, rows, cols, ratio], groups]) => {
    const matrix = { data: sample("gaussian", rows * cols, seed), rows, cols },
      radius = ratio * core.l1InfNorm(matrix);
    const project = (data: Float64Array) =>
      core.projectL1Inf({ data, rows, cols }, radius, { groups }).data;
    assertJacobian(core.l1InfJacobian(matrix, radius, { groups }), project, matrix.data, seed);
  });
  const jacobian = core.l1InfJacobian({ data: Float32Array.of(3, 1), rows: 1, cols: 2 }, 2);
  assert.deepEqual(jacobian.apply(Float32Array.of(1, 1)), Float32Array.of(0, 1));
  assert.throws(() => jacobian.apply([1]), { code: "INVALID_SHAPE" });
});

/** The candidate with one value moved by a hundred times the promised accuracy. */
function nudged(x: core.Floats, seed: number, scale: number) {
  const copy = x.slice();
  copy[seed % x.length] += (seed & 64 ? 100 : -100) * (x instanceof Float32Array ? 2e-7 : 1e-11) *
    scale;
  return copy;
}

Deno.test("the OWL certificate passes projections, and fails one with a value nudged", () => {
  check(1500, fc.tuple(dataCases, sides, weightKinds, ratios), ([data, n, kind, ratio]) => {
    const b = dataOf(data, n),
      weights = WEIGHTS[kind](n),
      radius = ratio * core.owlNorm(b, weights);
    const { data: x } = core.projectOwl(b, weights, radius), scale = reference.largest(b) || 1;
    assert.equal(core.owlCertificate(b, x, weights, radius).problem, null);
    assert.ok(!core.owlCertificate(b, nudged(x, data.seed, scale), weights, radius).holds);
  });
});

Deno.test("the ℓ1,∞ certificate passes projections, and fails one with a value nudged", () => {
  check(
    1500,
    fc.tuple(dataCases, sides, sides, ratios, groupings),
    ([data, rows, cols, ratio, groups]) => {
      const b = { data: dataOf(data, rows * cols), rows, cols }, radius = ratio * core.l1InfNorm(b);
      const x = core.projectL1Inf(b, radius, { groups }), scale = reference.largest(b.data) || 1;
      assert.equal(core.l1InfCertificate(b, x, radius, { groups }).problem, null);
      assert.ok(
        !core.l1InfCertificate(b, { ...x, data: nudged(x.data, data.seed, scale) }, radius, {
          groups,
        }).holds,
      );
    },
  );
});

Deno.test("the certificates fail other points of the ball, and say where", () => {
  const b = { data: Float64Array.of(5, -1, 4, -4, 1, 0.5), rows: 3, cols: 2 };
  const problemOf = (values: number[], radius = 6) =>
    core.l1InfCertificate(b, { ...b, data: Float64Array.from(values) }, radius).problem;
  assert.match(problemOf([4, -1, 2, -2, 0, 0])!, /^Row 1 is shrunk more/);
  assert.match(problemOf([3, -0.6, 2.4, -2.4, 0.6, 0.3])!, /not its input clipped/);
  assert.match(problemOf([3, -1, 3, -3, 0, 0], 6.001)!, /shrunk too much: its norm is 6/);
  assert.match(problemOf([3, -1, 3, -3, 0, 0], 5.999)!, /outside the ball/);
  assert.match(
    core.owlCertificate([4, 2], [1, 3], [1, 1], 4).problem!,
    /^Entry 0 breaks the order/,
  );
});

Deno.test("the weighted sorted ℓ1 value takes rising weights, which projections refuse", () => {
  const smap = [1, 2, 3];
  assert.equal(core.weightedSortedL1([1, -5, 2], smap), 5 + 4 + 3);
  assert.throws(() => core.weightedSortedL1([1], [-1]), { code: "INVALID_WEIGHTS" });
  assert.throws(() => core.proxOwl([1, -5, 2], smap, 1), { message: /not convex/ });
  assert.throws(() => core.proxOwl([1], [1], -1), { message: /The step is -1/ });
});
