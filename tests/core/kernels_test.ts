import assert from "node:assert/strict";
import * as fc from "fast-check";
import { kernelsFor, withoutSimd } from "../../lib/core/kernels.ts";
import { Histogram, rangeAround } from "../../lib/core/l1inf/histogram.ts";
import { floorToFloat32 } from "../../lib/core/rounding.ts";
import { scalarKernels } from "../../lib/core/scalar/mod.ts";
import { simdKernels } from "../../lib/core/simd/mod.ts";
import { transpose } from "../../lib/core/transpose.ts";
import type { Floats } from "../../lib/core/types.ts";
import { check, dataCases, dataOf } from "../support/cases.ts";
import { sample, seeded } from "../support/random.ts";
import { transposed } from "../support/reference.ts";
import { slowTest } from "../support/files.ts";

function assertSorted(x: Floats, count: number, magnitudes: Float64Array, columns: Uint32Array) {
  const expected = Float64Array.from(x).map(Math.abs).filter((v) => v > 0).sort().reverse();
  assert.deepEqual(magnitudes.slice(0, count), expected);
  const rebuilt = new Float64Array(x.length);
  columns.subarray(0, count).forEach((column, rank) => rebuilt[column] = magnitudes[rank]);
  assert.ok(rebuilt.every((value, i) => value === Math.abs(x[i])));
}

/** Clusters within clusters, over the whole range of float64: the worst case for bins. */
function nested(length: number, seed: number): Float64Array {
  const random = seeded(seed), pick = (n: number) => Math.floor(random() * n);
  return Float64Array.from({ length }, () => {
    return [5e-324, 1e-300, 1, 1e300][pick(4)] * (1 + pick(3) * 2 ** -22 + pick(99) * 2 ** -52);
  });
}

Deno.test("SIMD runs where it can, and the scalar twin elsewhere", () => {
  assert.equal(kernelsFor(100), simdKernels);
  assert.equal(kernelsFor(2 ** 30), scalarKernels);
  assert.equal(withoutSimd(() => kernelsFor(100)), scalarKernels);
});

Deno.test("the sort orders magnitudes, and keeps their columns", () => {
  const lengths = fc.oneof(...[70, 70, 5000, 70_000].map((max) => fc.integer({ min: 1, max })));
  check(400, fc.tuple(dataCases, lengths, fc.boolean()), ([data, cols, worst]) => {
    const x = worst ? nested(2 * cols, data.seed) : dataOf(data, 2 * cols);
    const sorterOf = () => kernelsFor(cols).sorter({ data: x, rows: 2, cols });
    const { magnitudes, columns, sort } = sorterOf();
    assertSorted(x.subarray(cols), sort(1), magnitudes, columns);
    x[data.seed % cols] = data.seed % 2 ? NaN : -Infinity;
    assert.throws(() => sorterOf().sort(0), { code: "NOT_FINITE" });
  });
});

slowTest("the sort takes very long vectors, however crowded", () => {
  const doubling = Float64Array.from({ length: 200_000 }, (_, i) => 2 ** (i * 7919 % 2097 - 1074));
  for (const data of [sample("heavy-tailed", 2_200_000), nested(600_001, 1), doubling]) {
    const { magnitudes, columns, sort } = simdKernels.sorter({ data, rows: 1, cols: data.length });
    assertSorted(data, sort(0), magnitudes, columns);
  }
});

Deno.test("rounding to float32 goes down, by less than one step", () => {
  const bits = new Uint32Array(1), value = new Float32Array(bits.buffer);
  check(
    2000,
    fc.tuple(fc.double({ min: 1, max: 2, noNaN: true }), fc.integer({ min: -155, max: 120 })),
    ([m, e]) => {
      const floor = value[0] = floorToFloat32(m * 2 ** e);
      bits[0]++;
      assert.ok(floor === Math.fround(floor) && floor <= m * 2 ** e && value[0] > m * 2 ** e);
    },
  );
});

Deno.test("the range around a multiplier holds it, and can be cut without rounding", () => {
  const near = fc.oneof(fc.double({ min: 1, max: 2, noNaN: true }), fc.constantFrom(1.001, 1.9999));
  const shares = fc.constantFrom(0, 1e-15, 1e-6, 1 / 512, 0.1);
  check(500, fc.tuple(near, fc.integer({ min: -1074, max: 1020 }), shares), ([m, e, share]) => {
    const value = m * 2 ** e;
    const range = rangeAround(value, share * value);
    assert.ok(range.low <= value - share * value && value + share * value < range.high);
    const { low, high } = new Histogram(range).rangeOf(0);
    const width = high - low;
    assert.equal(2 ** Math.round(Math.log2(width)), width);
    assert.deepEqual([range.low % width, range.high % width], [0, 0]);
  });
});

Deno.test("a transposition crosses the edges of its blocks", () => {
  for (const [rows, cols] of [[515, 259], [1, 1030], [1030, 1], [0, 3]]) {
    const matrix = { data: sample("gaussian", rows * cols), rows, cols };
    assert.deepEqual(transpose(matrix), transposed(matrix));
  }
});
