import assert from "node:assert/strict";
import * as fc from "fast-check";
import { withoutSimd } from "../../lib/core/kernels.ts";
import { owlDualNorm, owlNorm, projectOwl, projectOwlRows } from "../../lib/core/mod.ts";
import {
  check,
  dataCases,
  dataOf,
  ratios,
  scales,
  weightKinds,
  WEIGHTS,
} from "../support/cases.ts";
import {
  assertCertificate,
  assertClose,
  assertInside,
  assertTiesKept,
  owlBall,
} from "../support/promise.ts";
import { sample } from "../support/random.ts";
import * as reference from "../support/reference.ts";
import { slowTest } from "../support/files.ts";

Deno.test("OWL gives the known answers", () => {
  const davis = projectOwl([3, 2, 1, -1, 2], [5, 4, 3, 1, 1], 1);
  assertClose(davis.data, [1, 1, 1, -1, 1].map((x) => x / 14), 1, 1e-15);
  const { data, inputNorm, multiplier } = projectOwl([8, 6, 4, 2], [4, 3, 2, 1], 30);
  assert.deepEqual([[...data], inputNorm, multiplier], [[4, 3, 2, 1], 60, 1]);
});

for (
  const [min, max, runs] of [[1, 12, 1500], [13, 300, 600], [4000, 12000, 24], [33_000, 50_000, 16]]
) {
  Deno.test(`OWL keeps the accuracy promise at lengths ${min} to ${max}`, () => {
    const cases = fc.tuple(dataCases, fc.integer({ min, max }), weightKinds, scales, ratios);
    check(runs, cases, ([data, length, weightKind, weightScale, ratio]) => {
      const b = dataOf(data, length), before = b.slice();
      const weights = WEIGHTS[weightKind](length).map((w) => w * weightScale);
      const norm = reference.owlNorm(b, weights), radius = ratio * norm;
      // A norm beyond the range of normal float64 numbers cannot be stated as a radius, nor such a multiplier.
      fc.pre(norm === 0 || (radius > 1e-307 && radius < Infinity));
      fc.pre(reference.owlDualNorm(b, weights) < Infinity);
      const result = projectOwl(b, weights, radius), scale = reference.largest(b);
      assert.deepEqual(b, before);
      assert.equal(result.data.constructor, b.constructor);
      assertClose(result.data, reference.projectOwl(b, weights, radius), scale);
      assertClose(result.data, reference.proxOwl(b, weights, result.multiplier), scale);
      assertClose([result.inputNorm], [norm]);
      assertCertificate(b, result.data, radius, owlBall(weights));
      assertTiesKept(b, result.data);
      if (ratio > 1) assert.deepEqual(result.data, b);
    });
  });
}

slowTest("OWL does not drift when a million nearly equal values pool", () => {
  const n = 1_000_000;
  for (const weights of [WEIGHTS.linf(n), WEIGHTS.topk(n), WEIGHTS.oscar(n), WEIGHTS.l1(n)]) {
    const b = sample("nearly equal", n), radius = 0.3 * owlNorm(b, weights);
    const { data } = projectOwl(b, weights, radius);
    assertClose(withoutSimd(() => projectOwl(b, weights, radius)).data, data, 1, 1e-13);
    // Falling weights pool everything into one level; equal ones shift every value alike.
    const shift = (reference.sum(b.map(Math.abs)) - radius / weights[0]) / n;
    const level = radius / reference.sum(weights), flat = weights[0] === weights[n - 1];
    assertClose(data, b.map((x) => Math.sign(x) * (flat ? Math.abs(x) - shift : level)), 1, 1e-13);
    assertInside(data, radius, owlBall(weights));
  }
});

slowTest("OWL does not drift when millions of values are equal", () => {
  const n = 4_000_001, b = sample("constant", n), weights = WEIGHTS.l1(n);
  const { data, inputNorm } = projectOwl(b, weights, 0.03 * 0.1 * n);
  assertClose([inputNorm], [0.1 * 0.1 * n], inputNorm, 1e-15);
  assertClose(data, b.map((x) => 0.3 * x), 0.1, 1e-14);
});

slowTest("OWL leaves nothing of one long row to the next", () => {
  const cols = 400_003, weights = WEIGHTS.bh(cols);
  for (const type of [Float64Array, Float32Array]) {
    const kinds = ["heavy-tailed", "sparse", "tied", "one outlier"], rows = kinds.length + 1;
    const matrix = { data: new type(rows * cols), rows, cols };
    kinds.forEach((kind, row) => matrix.data.set(sample(kind, cols), row * cols));
    matrix.data.set([3, -1, 2], rows * cols - 3);
    const radii = reference.rowsOf(matrix).map((row) => 0.7 * owlNorm(row, weights));
    const project = () => projectOwlRows(matrix, weights, radii).data;
    const expected = withoutSimd(project), tolerance = type === Float32Array ? 2e-7 : 1e-11;
    assert.ok(
      project().every((x, i) => Math.abs(x - expected[i]) <= tolerance * (1 + Math.abs(x))),
    );
  }
});

Deno.test("OWL's zeros have no sign", () => {
  const project = () => [...projectOwl([-5, -1, -0, 4, -0], [1, 1, 1, 1, 1], 3).data];
  for (const data of [project(), withoutSimd(project)]) assert.deepEqual(data, [-2, 0, 0, 1, 0]);
});

Deno.test("OWL gives zeros at radius 0, and keeps the bits of a point inside", () => {
  check(
    600,
    fc.tuple(dataCases, fc.integer({ min: 1, max: 3000 }), weightKinds),
    ([data, n, kind]) => {
      const b = dataOf(data, n), weights = WEIGHTS[kind](n);
      assert.deepEqual([...projectOwl(b, weights, 0).data].map(Math.abs), Array(n).fill(0));
      assert.deepEqual(projectOwl(b, weights, owlNorm(b, weights)).data, b);
    },
  );
  const inside = [-0, 0.1, -5e-324];
  assert.deepEqual([...projectOwl(inside, [1, 1, 1], Infinity).data], inside);
  assert.equal(projectOwl([], [], 1).data.length, 0);
});

Deno.test("projectOwlRows equals projectOwl on each row, in place too", () => {
  const shapes = fc.tuple(fc.integer({ min: 0, max: 90 }), fc.integer({ min: 1, max: 70 }));
  check(150, fc.tuple(dataCases, shapes, weightKinds), ([data, [rows, cols], kind]) => {
    const matrix = { data: dataOf(data, rows * cols), rows, cols }, weights = WEIGHTS[kind](cols);
    const each = reference.rowsOf(matrix);
    const radii = each.map((row, i) => owlNorm(row, weights) * [0.3, 2, 2, 0, 0.9][i % 5]);
    const expected = each.flatMap((row, i) => [...projectOwl(row, weights, radii[i]).data]);
    const changed = each.filter((row, i) => owlNorm(row, weights) > radii[i]).length;
    assert.deepEqual([...projectOwlRows(matrix, weights, radii).data], expected);
    const result = projectOwlRows(matrix, weights, radii, { out: matrix.data });
    assert.deepEqual([[...matrix.data], result.changedRows], [expected, changed]);
    assertClose([result.outputNorm], [reference.largest(each.map((row) => owlNorm(row, weights)))]);
  });
});

Deno.test("the OWL norm and its dual match their definitions", () => {
  check(
    200,
    fc.tuple(dataCases, fc.integer({ min: 1, max: 6000 }), weightKinds),
    ([data, n, kind]) => {
      const x = dataOf(data, n), weights = WEIGHTS[kind](n);
      assertClose([owlNorm(x, weights)], [reference.owlNorm(x, weights)]);
      assertClose([owlDualNorm(x, weights)], [reference.owlDualNorm(x, weights)]);
    },
  );
});

Deno.test("a huge outlier does not disturb the values that OWL should leave alone", () => {
  const clip = () => projectOwl([1, -3e38, 1.5, 7], [1, 0, 0, 0], 2).data;
  for (const data of [clip(), withoutSimd(clip)]) assertClose(data, [1, -2, 1.5, 2], 1, 1e-15);
});
