import assert from "node:assert/strict";
import * as fc from "fast-check";
import { capsAt } from "../../lib/core/l1inf/find_caps.ts";
import { type Floats, l1InfDualNorm, l1InfNorm, projectL1Inf } from "../../lib/core/mod.ts";
import { check, dataCases, dataOf, ratios } from "../support/cases.ts";
import { assertCertificate, assertClose, assertInside, l1InfBall } from "../support/promise.ts";
import { sample } from "../support/random.ts";
import * as reference from "../support/reference.ts";
import { slowTest } from "../support/files.ts";

const between = (min: number, max: number) => fc.integer({ min, max });

Deno.test("ℓ1,∞ gives a known answer", () => {
  const result = projectL1Inf(
    { data: Float64Array.of(5, -1, 4, -4, 1, -0.5), rows: 3, cols: 2 },
    6,
  );
  assert.deepEqual([...result.data], [3, -1, 3, -3, 0, 0]);
  assertClose([...result.caps, result.inputNorm, result.multiplier], [3, 3, 0, 10, 2], 1, 1e-15);
});

const SHAPES = [
  ["tiny", between(1, 6), between(1, 9), 2000],
  ["small", between(1, 60), between(1, 100), 400],
  ["tall", between(256, 1500), between(1, 20), 100],
  ["very tall", between(4096, 9000), between(1, 12), 30],
  ["sampled and wide", between(256, 400), between(100, 400), 10],
  ["sampled and banded", between(256, 270), between(1024, 1060), 6],
  ["wide", between(1, 40), between(128, 2000), 60],
  ["wider than a tile", between(1, 3), between(8180, 30000), 20],
] as const;

for (const [name, heights, widths, runs] of SHAPES) {
  Deno.test(`ℓ1,∞ keeps the accuracy promise on ${name} matrices`, () => {
    check(runs, fc.tuple(dataCases, heights, widths, ratios), ([data, rows, cols, ratio]) => {
      const b = dataOf(data, rows * cols), before = b.slice(), matrix = { data: b, rows, cols };
      const norm = reference.l1InfNorm(matrix), radius = ratio * norm;
      const result = projectL1Inf(matrix, radius), scale = reference.largest(b);
      assert.deepEqual(b, before);
      assert.equal(result.data.constructor, b.constructor);
      assertClose(result.data, reference.projectL1Inf(matrix, radius), scale);
      assertClose(result.data, reference.proxL1Inf(matrix, result.multiplier), scale);
      assertClose([result.inputNorm, l1InfNorm(matrix)], [norm, norm]);
      assertClose([l1InfDualNorm(matrix)], [reference.l1InfDualNorm(matrix)]);
      assertCertificate(b, result.data, radius, l1InfBall(matrix));
      // Every entry is its input, bit for bit, or its row's cap; so ties stay tied.
      const clipped = b.map((x, at) => {
        const cap = result.caps[Math.floor(at / cols)];
        return Math.abs(x) <= cap ? x : Math.sign(x) * cap;
      });
      assert.ok(clipped.every((x, at) => x === result.data[at]));
      if (ratio > 1) assert.deepEqual(result.data, b);
    });
  });
}

Deno.test("a row's cap at a multiplier does not depend on the rows around it, to the bit", () => {
  const shapes = fc.tuple(between(1, 30), between(1, 300));
  check(150, fc.tuple(dataCases, shapes, ratios), ([data, [rows, cols], ratio]) => {
    const matrix = { data: dataOf(data, rows * cols), rows, cols };
    const multiplier = ratio * l1InfDualNorm(matrix);
    const alone = (data: Floats) => capsAt({ data, rows: 1, cols }, multiplier)[0];
    assert.deepEqual([...capsAt(matrix, multiplier)], reference.rowsOf(matrix).map(alone));
  });
});

Deno.test("ℓ1,∞ gives the same result from any start, and refuses one that is none", () => {
  const shapes = fc.tuple(between(1, 20), fc.oneof(between(1, 60), between(1024, 1100)));
  const factors = fc.constantFrom(0, 1e-100, 0.5, 0.99, 1, 1.01, 3, 1e100);
  const groupings = fc.constantFrom("rows", "columns");
  check(150, fc.tuple(dataCases, shapes, ratios, factors, groupings), (spec) => {
    const [data, [rows, cols], ratio, factor, groups] = spec;
    const matrix = { data: dataOf(data, rows * cols), rows, cols };
    const radius = ratio * projectL1Inf(matrix, 0, { groups }).inputNorm;
    const cold = projectL1Inf(matrix, radius, { groups });
    const start = { multiplier: factor * cold.multiplier };
    const warm = projectL1Inf(matrix, radius, { groups, start });
    assertClose(warm.data, cold.data, reference.largest(matrix.data));
    assert.ok(reference.sum(warm.caps) <= radius * (1 + 1e-12));
  });
  for (const start of [3, null, {}, { multiplier: -1 }, { multiplier: Infinity }]) {
    const matrix = { data: Float64Array.of(2), rows: 1, cols: 1 };
    assert.throws(() => projectL1Inf(matrix, 1, { start } as never), { code: "INVALID_OPTION" });
  }
});

Deno.test("an outlier costs ℓ1,∞ few steps, whether or not the sample holds it", () => {
  // The first row is always sampled, and the second never.
  for (const row of [0, 1]) {
    const matrix = { data: sample("gaussian", 8000 * 16), rows: 8000, cols: 16 };
    matrix.data[16 * row] = 8000;
    const radius = l1InfNorm(matrix) / 2;
    const { data, iterations } = projectL1Inf(matrix, radius);
    assertCertificate(matrix.data, data, radius, l1InfBall(matrix));
    assert.ok(iterations <= 5, `${iterations} steps`);
  }
});

slowTest("ℓ1,∞ does not drift on a million equal values, in one row or one column", () => {
  for (const [rows, cols] of [[1, 1e6], [1e6, 1], [333_333, 3]]) {
    for (const ratio of [1e-9, 0.3]) {
      const matrix = { data: new Float64Array(rows * cols).fill(0.1), rows, cols };
      const radius = ratio * rows / 10, { data } = projectL1Inf(matrix, radius);
      assertClose(data, matrix.data.map(() => ratio / 10));
      assertInside(data, radius, l1InfBall(matrix));
    }
  }
});

Deno.test("ℓ1,∞ gives zeros at radius 0, and takes empty matrices", () => {
  const zeroed = projectL1Inf({ data: Float32Array.of(1, -2, 3, -4), rows: 2, cols: 2 }, 0);
  assert.deepEqual([[...zeroed.data], zeroed.multiplier], [[0, 0, 0, 0], 7]);
  for (const [rows, cols] of [[0, 3], [3, 0], [300, 0], [0, 0]]) {
    assert.equal(projectL1Inf({ data: new Float64Array(), rows, cols }, 1).caps.length, rows);
  }
});
