import assert from "node:assert/strict";
import * as fc from "fast-check";
import { withoutSimd } from "../../lib/core/kernels.ts";
import {
  groupOwlCertificate,
  groupOwlDualNorm,
  groupOwlJacobian,
  groupOwlNorm,
  type Matrix,
  projectGroupOwl,
  projectOwl,
  proxGroupOwl,
  proxGroupOwlDual,
} from "../../lib/core/mod.ts";
import {
  check,
  dataCases,
  dataOf,
  ratios,
  scales,
  weightKinds,
  WEIGHTS,
} from "../support/cases.ts";
import { slowTest } from "../support/files.ts";
import * as slow from "../support/group_reference.ts";
import { assertCertificate, assertClose, assertInside } from "../support/promise.ts";
import { sample } from "../support/random.ts";
import * as reference from "../support/reference.ts";

const BOTH = ["rows", "columns"] as const;
const side = fc.integer({ min: 1, max: 40 });

const problems = fc.tuple(dataCases, side, side, fc.constantFrom(...BOTH), weightKinds, scales).map(
  ([data, rows, cols, groups, kind, scale]) => {
    const matrix = { data: dataOf(data, rows * cols), rows, cols };
    const grouped = slow.asRows(matrix, groups);
    // The norm is the product of both scales, and must itself be a float64.
    const unit = Math.abs(Math.log10(scale * data.scale)) < 200 ? scale : 1;
    const weights = WEIGHTS[kind](grouped.rows).map((weight) => weight * unit);
    const ball = slow.groupOwlBall(grouped, weights), largest = reference.largest(matrix.data);
    return { matrix, grouped, groups, weights, ball, largest };
  },
);

Deno.test("the group OWL projection equals the reference, and meets the certificate", () => {
  check(500, fc.tuple(problems, ratios), ([problem, ratio]) => {
    const { matrix, grouped, groups, weights, ball, largest } = problem;
    const norm = ball.norm(grouped.data), radius = ratio * norm;
    const result = projectGroupOwl(matrix, weights, radius, { groups });
    const { data } = slow.asRows(result, groups);
    assertClose(data, slow.projectGroupOwl(grouped, weights, radius), largest);
    assertCertificate(grouped.data, data, radius, ball);
    assertClose([result.inputNorm, groupOwlNorm(matrix, weights, { groups })], [norm, norm]);
    assertClose([groupOwlDualNorm(matrix, weights, { groups })], [ball.dualNorm(grouped.data)]);
    assertClose(slow.lengthsOf({ ...grouped, data }), result.lengths, 7 * largest, 2e-7);
    assert.equal(groupOwlCertificate(matrix, result, weights, radius, { groups }).problem, null);
    const inPlace = { ...matrix, data: matrix.data.slice() };
    projectGroupOwl(inPlace, weights, radius, { groups, out: inPlace.data as Float64Array });
    assert.deepEqual(inPlace.data, result.data);
  });
});

Deno.test("both group OWL proxes equal the reference", () => {
  check(250, fc.tuple(problems, ratios), ([problem, ratio]) => {
    const { matrix, grouped, groups, weights, ball, largest } = problem;
    const step = ratio * ball.dualNorm(grouped.data), radius = ratio * ball.norm(grouped.data);
    const prox = slow.asRows(proxGroupOwl(matrix, weights, step, { groups }), groups);
    assertClose(prox.data, slow.proxGroupOwl(grouped, weights, step), largest);
    const dual = slow.asRows(proxGroupOwlDual(matrix, weights, radius, { groups }), groups);
    const removed = slow.projectGroupOwl(grouped, weights, radius).map((x, i) =>
      grouped.data[i] - x
    );
    assertClose(dual.data, removed, largest);
  });
});

slowTest("groups that span tiles and runs of sums are as accurate, on both kernels", () => {
  for (const [rows, cols] of [[2, 17_001], [11, 300], [9001, 3], [2100, 17]]) {
    for (const [kind, float32] of [["constant", false], ["gaussian", true]] as const) {
      const data = dataOf({ kind, seed: 1, scale: 1e-150, float32 }, rows * cols);
      const matrix = { data, rows, cols };
      for (const groups of BOTH) {
        const grouped = slow.asRows(matrix, groups), weights = WEIGHTS.oscar(grouped.rows);
        const ball = slow.groupOwlBall(grouped, weights), radius = 0.3 * ball.norm(grouped.data);
        const project = () => projectGroupOwl(matrix, weights, radius, { groups });
        const result = project(), out = data.slice() as Float64Array;
        projectGroupOwl({ ...matrix, data: out }, weights, radius, { groups, out });
        assertClose(out, result.data, 0);
        assertClose(withoutSimd(project).data, result.data, reference.largest(data));
        assertCertificate(grouped.data, slow.asRows(result, groups).data, radius, ball);
      }
    }
  }
});

Deno.test("each group has its own scale, where squares would vanish or overflow", () => {
  const sizes = [1e-300, 1e-170, 1e-130, 1, 1e130, 1e170, 1e300, 0];
  const rows = { data: Float64Array.from(sizes.flatMap((s) => [3 * s, -4 * s])), rows: 8, cols: 2 };
  check(4, fc.constant(0), () => {
    for (const groups of BOTH) {
      const matrix = slow.asRows(rows, groups);
      const { lengths } = projectGroupOwl(matrix, WEIGHTS.l1(8), Infinity, { groups });
      sizes.forEach((size, i) => assertClose([lengths[i]], [5 * size]));
    }
  });
});

Deno.test("float32 results too small for full precision stay inside the ball", () => {
  const matrix = { data: Float32Array.from(sample("gaussian", 110)), rows: 10, cols: 11 };
  check(8, fc.constantFrom(...BOTH), (groups) => {
    const grouped = slow.asRows(matrix, groups), weights = WEIGHTS.linf(grouped.rows);
    const result = slow.asRows(projectGroupOwl(matrix, weights, 1e-43, { groups }), groups);
    assert.ok(result.data.some((value) => value !== 0));
    assertInside(result.data, 1e-43, slow.groupOwlBall(grouped, weights));
  });
});

Deno.test("a point inside comes back bit for bit, and radius 0 gives zeros", () => {
  check(100, problems, ({ matrix, groups, weights }) => {
    matrix.data[0] = -0;
    const norm = groupOwlNorm(matrix, weights, { groups });
    assert.deepEqual(projectGroupOwl(matrix, weights, norm, { groups }).data, matrix.data);
    if (norm === 0) return;
    const { data } = projectGroupOwl(matrix, weights, 0, { groups });
    assert.deepEqual(data, matrix.data.map(() => 0));
  });
});

Deno.test("groups of one value give OWL itself, and empty matrices pass", () => {
  const data = sample("tied", 50), weights = WEIGHTS.bh(50);
  const expected = projectOwl(data, weights, 2).data;
  assertClose(projectGroupOwl({ data, rows: 50, cols: 1 }, weights, 2).data, expected);
  for (const [rows, cols] of [[0, 0], [0, 2], [2, 0]]) {
    for (const groups of BOTH) {
      const empty = { data: new Float64Array(), rows, cols };
      const ones = WEIGHTS.l1(groups === "rows" ? rows : cols);
      const result = projectGroupOwl(empty, ones, 1, { groups });
      assert.equal(result.inputNorm, 0);
      assert.ok(groupOwlCertificate(empty, result, ones, 1, { groups }).holds);
    }
  }
});

Deno.test("the group OWL certificate refuses what is near the projection", () => {
  const matrix = { data: sample("gaussian", 144), rows: 12, cols: 12 };
  for (const weights of [WEIGHTS.l1(12), WEIGHTS.oscar(12).map((w) => w + 20)]) {
    for (const groups of BOTH) {
      const radius = 0.6 * groupOwlNorm(matrix, weights, { groups });
      const result = projectGroupOwl(matrix, weights, radius, { groups });
      const groupOf = (at: number) => groups === "rows" ? Math.floor(at / 12) : at % 12;
      const problemOf = (change: (value: number, at: number) => number) => {
        const candidate = { ...matrix, data: result.data.map(change) };
        return groupOwlCertificate(matrix, candidate, weights, radius, { groups }).problem ?? "";
      };
      assert.equal(problemOf((x) => x), "");
      assert.match(problemOf((x, at) => at === 39 ? x + 1e-9 : x), /3 is not its input scaled/);
      assert.match(problemOf((x, at) => groupOf(at) === 5 ? -x : x), /5 is not its input scaled/);
      assert.match(problemOf((x, at) => groupOf(at) === 5 ? x * (1 - 1e-8) : x), /shrunk more/);
      // Plain scaling has the right norm and the right directions.
      assert.match(problemOf((_, at) => 0.6 * matrix.data[at]), /shrunk more/);
      for (const [factor, problem] of [[1.001, /outside the ball/], [0.999, /too much/]] as const) {
        const { data } = projectGroupOwl(matrix, weights, factor * radius, { groups });
        assert.match(problemOf((_, at) => data[at]), problem);
      }
    }
  }
});

Deno.test("the group OWL Jacobian equals finite differences", () => {
  const small = fc.integer({ min: 2, max: 9 });
  const shares = fc.constantFrom(0.05, 0.4, 0.9, 1.5);
  const cases = fc.tuple(fc.nat(), small, small, fc.constantFrom(...BOTH), weightKinds, shares);
  check(200, fc.tuple(cases, scales), ([[seed, rows, cols, groups, kind, share], scale]) => {
    const data = sample("gaussian", rows * cols, seed).map((x) => x * scale);
    // Half of the cases have a group of zeros.
    const inFirst = (at: number) => groups === "rows" ? at < cols : at % cols === 0;
    const matrix: Matrix = {
      data: data.map((x, at) => seed % 2 && inFirst(at) ? 0 : x),
      rows,
      cols,
    };
    const weights = WEIGHTS[kind](groups === "rows" ? rows : cols);
    const radius = share * groupOwlNorm(matrix, weights, { groups });
    const v = sample("gaussian", rows * cols, seed + 1), h = 1e-7 * scale;
    const [ahead, behind] = [h, -h].map((step) => {
      const moved = { ...matrix, data: matrix.data.map((x, at) => x + step * v[at]) };
      return projectGroupOwl(moved, weights, radius, { groups }).data;
    });
    const expected = ahead.map((x, at) => (x - behind[at]) / (2 * h));
    assertClose(groupOwlJacobian(matrix, weights, radius, { groups }).apply(v), expected, 1, 1e-5);
  });
});

Deno.test("group OWL refuses wrong arguments, and leaves `out` alone", () => {
  const matrix = { data: Float64Array.of(1, 2, 3, 4, 5, 6), rows: 2, cols: 3 };
  assert.throws(() => projectGroupOwl(matrix, [1, 1, 1], 1), /3 weights for 2 rows/);
  assert.throws(() => groupOwlNorm(matrix, [1, 1], { groups: "columns" }), /for 3 columns/);
  assert.throws(() => projectGroupOwl(matrix, [1, 2], 1), { code: "INVALID_WEIGHTS" });
  assert.throws(() => proxGroupOwl(matrix, [1, 1], -1), { code: "INVALID_RADIUS" });
  assert.throws(() => projectGroupOwl(matrix, [1, 1], 1, { over: 1 } as never), /no option over/);
  check(12, fc.constantFrom(NaN, Infinity, -Infinity), (wrong) => {
    for (const groups of BOTH) {
      const data = matrix.data.with(5, wrong), out = data.slice();
      const weights = WEIGHTS.l1(groups === "rows" ? 2 : 3);
      const project = () => projectGroupOwl({ ...matrix, data }, weights, 1, { groups, out });
      assert.throws(project, /row 1, column 2/);
      assert.deepEqual(out, data);
    }
  });
  const huge = { ...matrix, data: matrix.data.map(() => 1.5e308) };
  assert.throws(() => projectGroupOwl(huge, [1, 1], 1), { code: "OUT_OF_RANGE" });
});
