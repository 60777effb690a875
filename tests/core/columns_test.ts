import assert from "node:assert/strict";
import * as fc from "fast-check";
import { ColumnCollector, type ColumnWindows } from "../../lib/core/l1inf/columns/collector.ts";
import { firstWindows } from "../../lib/core/l1inf/columns/find_column_caps.ts";
import { type CapsGoal, ColumnSearch } from "../../lib/core/l1inf/columns/search.ts";
import { l1InfCertificate, type Matrix, projectL1Inf, proxL1Inf } from "../../lib/core/mod.ts";
import { check, dataCases, dataOf, ratios } from "../support/cases.ts";
import { assertClose, assertInside, l1InfBall } from "../support/promise.ts";
import { seeded } from "../support/random.ts";
import * as reference from "../support/reference.ts";

const between = (min: number, max: number) => fc.integer({ min, max });
const groups = "columns";

/** What a value is multiplied by, from how far down it is, its column and a random number. */
const PATTERNS = {
  plain: () => 1,
  drifting: (down: number) => 1e6 ** (down - 1),
  "drifting apart": (down: number, col: number) => 100 ** (col % 2 ? down - 1 : -down),
  "late start": (down: number, col: number) => Number(down > 0.97 || col % 3 === 0),
  spikes: (_: number, col: number, luck: number) => luck < 1e-3 ? 10 ** (col % 5 - 4) : 1e-6,
  "unlike columns": (_: number, col: number) => col % 7 === 3 ? 0 : 4 ** -(col % 9),
  "two levels": (_: number, __: number, luck: number) => luck < 0.01 ? 1 : 0.25,
};

function matrices(heights: fc.Arbitrary<number>, widths: fc.Arbitrary<number>) {
  const patterns = fc.constantFrom(...Object.keys(PATTERNS) as (keyof typeof PATTERNS)[]);
  return fc.record({ data: dataCases, pattern: patterns, rows: heights, cols: widths });
}

type Case = ReturnType<typeof matrices> extends fc.Arbitrary<infer T> ? T : never;

function matrixOf({ data, pattern, rows, cols }: Case): Matrix {
  const random = seeded(data.seed);
  const values = dataOf(data, rows * cols);
  for (let at = 0; at < values.length; at++) {
    values[at] *= PATTERNS[pattern](at / values.length, at % cols, random());
  }
  return { data: values, rows, cols };
}

const SHAPES = [
  ["tiny", between(1, 9), between(1, 9), 300],
  ["short and very wide", between(1, 3), fc.constantFrom(2000, 33_000), 6],
  ["short", between(250, 2047), between(1, 12), 20],
  ["tall", between(2048, 3000), between(1, 9), 50],
  ["very tall", between(20_000, 40_000), between(1, 3), 8],
  ["tall and wide", between(2048, 2090), fc.constantFrom(193, 387), 1],
] as const;

for (const [name, heights, widths, runs] of SHAPES) {
  Deno.test(`ℓ1,∞ by columns keeps the accuracy promise on ${name} matrices`, () => {
    check(runs, fc.tuple(matrices(heights, widths), ratios), ([spec, ratio]) => {
      const matrix = matrixOf(spec);
      const flipped = reference.transposed(matrix);
      const norm = reference.l1InfNorm(flipped);
      const radius = ratio * norm;
      const scale = reference.largest(matrix.data);
      const result = projectL1Inf(matrix, radius, { groups });
      const found = reference.transposed(result).data;
      assertClose(found, reference.projectL1Inf(flipped, radius), scale);
      assertClose([result.inputNorm], [norm]);
      assertInside(found, radius, l1InfBall(flipped));
      assert.equal(l1InfCertificate(matrix, result, radius, { groups }).problem, null);
      assertClose(proxL1Inf(matrix, result.multiplier, { groups }).data, result.data, scale);
      const isClipped = (x: number, at: number) => {
        const cap = result.caps[at % matrix.cols];
        return result.data[at] === (Math.abs(x) <= cap ? x : Math.sign(x) * cap);
      };
      assert.ok(matrix.data.every(isClipped));
      projectL1Inf(matrix, radius, { groups, out: matrix.data });
      assert.deepEqual(matrix.data, result.data);
    });
  });
}

/** The search as a stream runs it: on summaries of parts, from a sample of the first rows only. */
function searchInParts({ data, rows, cols }: Matrix, goal: CapsGoal, height: number, room: number) {
  const parts = Array.from({ length: Math.ceil(rows / height) }, (_, i) => {
    const values = data.subarray(i * height * cols, (i + 1) * height * cols);
    return { data: values, rows: values.length / cols, cols };
  });
  const read = (part: Matrix, windows?: ColumnWindows) => {
    const collector = new ColumnCollector(windows ? 0 : cols, windows);
    collector.add(part);
    return collector;
  };
  const measured = new ColumnCollector(cols);
  for (const part of parts) measured.mergeNorms(read(part).norms());
  const search = new ColumnSearch(measured.norms(), goal, room);
  let windows: ColumnWindows | undefined = firstWindows(parts[0], rows, goal, room);
  for (let passes = 0; windows; windows = search.next()) {
    assert.ok(++passes < 40);
    const merged = new ColumnCollector(0, windows);
    for (const part of parts) merged.mergeTally(read(part, windows).tally());
    assert.ok(reference.sum(merged.tally().listed.map(({ length }) => length)) <= 2 * room * cols);
    search.learn(windows, merged.tally());
  }
  return search.result();
}

Deno.test("summaries of parts give the columns' caps, with little room and a bad sample", () => {
  const shapes = matrices(
    between(1, 700),
    fc.oneof({ arbitrary: between(1, 24), weight: 30 }, {
      arbitrary: between(380, 390),
      weight: 1,
    }),
  );
  check(200, fc.tuple(shapes, ratios, between(20, 200)), ([spec, ratio, height]) => {
    const matrix = matrixOf(spec);
    const flipped = reference.transposed(matrix);
    const radius = ratio * reference.l1InfNorm(flipped);
    const scale = reference.largest(matrix.data);
    const projected = { ...flipped, data: reference.projectL1Inf(flipped, radius) };
    const expected = reference.rowsOf(projected).map(reference.largest);
    const { caps, multiplier } = searchInParts(matrix, { radius }, height, 16);
    assertClose(caps, expected, scale);
    assert.ok(reference.sum(caps) <= radius * (1 + 1e-12));
    assertClose(searchInParts(matrix, { multiplier }, height, 16).caps, expected, scale);
  });
});

Deno.test("summaries of parts give the caps of more columns than the kernels take at once", () => {
  check(4, matrices(between(33, 40), between(16_385, 16_400)), (spec) => {
    const matrix = matrixOf(spec);
    const flipped = reference.transposed(matrix);
    const radius = reference.l1InfNorm(flipped) / 3;
    const { caps } = searchInParts(matrix, { radius }, 33, 16);
    const expected = projectL1Inf({ ...flipped, data: Float64Array.from(flipped.data) }, radius);
    assertClose(caps, expected.caps, reference.largest(matrix.data));
  });
});

Deno.test("a cap just above a million ties is told from them", () => {
  const data = new Float64Array(1e6).fill(0.1);
  data[123_456] = 0.2;
  for (const gap of [1e-11, 1e-9, -1e-9]) {
    const { caps } = projectL1Inf(
      proxL1Inf({ data, rows: 1e6, cols: 1 }, 0.1 - gap, { groups }),
      1,
      {
        groups,
      },
    );
    assertClose(caps, [0.1 + (gap > 0 ? gap : gap / 1e6)]);
  }
});

Deno.test("by columns, a value that is not finite is named, and empty matrices pass", () => {
  check(
    40,
    fc.tuple(matrices(fc.constantFrom(5, 2100), between(1, 9)), fc.nat()),
    ([spec, seed]) => {
      const matrix = matrixOf(spec);
      const at = seed % matrix.data.length;
      matrix.data[at] = seed % 3 ? NaN : -Infinity;
      const message = new RegExp(`row ${Math.floor(at / spec.cols)}, column ${at % spec.cols} is`);
      assert.throws(() => projectL1Inf(matrix, 1, { groups }), { code: "NOT_FINITE", message });
    },
  );
  for (const [rows, cols] of [[0, 3], [3, 0], [3000, 0], [0, 2000]]) {
    const { caps } = projectL1Inf({ data: new Float64Array(), rows, cols }, 1, { groups });
    assert.equal(caps.length, cols);
  }
  const ones = { data: new Float32Array(6000).fill(1), rows: 3000, cols: 2 };
  const { data, multiplier } = projectL1Inf(ones, 0, { groups });
  assert.deepEqual([data, multiplier], [new Float32Array(6000), 3000]);
  assert.deepEqual(proxL1Inf(ones, Infinity, { groups }).data, data);
});
