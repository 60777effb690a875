import assert from "node:assert/strict";
import * as fc from "fast-check";
import { MagnitudeSorter } from "../../lib/core/magnitude_sorter.ts";
import { floorToFloat32 } from "../../lib/core/rounding.ts";
import { LEAF } from "../../lib/core/simd/layout.ts";
import { scalarEngine, simdEngine } from "../../lib/core/simd/loops.ts";
import type { Floats } from "../../lib/core/types.ts";
import { check, dataCases, dataOf } from "../support/cases.ts";
import { assertClose } from "../support/promise.ts";
import { seeded } from "../support/random.ts";
import { largest, sum } from "../support/reference.ts";

function assertSorted(x: Floats, count: number, magnitudes: Float64Array, tags: Uint32Array) {
  const expected = Float64Array.from(x).map(Math.abs).filter((v) => v > 0).sort().reverse();
  assert.deepEqual(magnitudes.slice(0, count), expected);
  const rebuilt = new Float64Array(x.length);
  tags.subarray(0, count).forEach((tag, rank) => {
    rebuilt[tag >>> 1] = magnitudes[rank] * (tag & 1 ? -1 : 1);
  });
  assert.ok(rebuilt.every((value, i) => value === x[i]));
}

/** Clusters within clusters, over the whole range of float64: the worst case for packed keys. */
function nested(length: number, seed: number): Float64Array {
  const random = seeded(seed), pick = (n: number) => Math.floor(random() * n);
  return Float64Array.from({ length }, () => {
    return [5e-324, 1e-300, 1, 1e300][pick(4)] * (1 + pick(3) * 2 ** -22 + pick(99) * 2 ** -52);
  });
}

for (
  const [name, { loops, views }] of [["SIMD", simdEngine()], ["scalar", scalarEngine()]] as const
) {
  const load = (x: Floats, at: number) =>
    (x instanceof Float32Array ? views.input32 : views.input64).set(x, at);
  const lengths = fc.oneof(fc.integer({ min: 1, max: 70 }), fc.integer({ min: 1, max: LEAF }));

  Deno.test(`the ${name} sort orders magnitudes and keeps their places and signs`, () => {
    check(500, fc.tuple(dataCases, lengths, fc.boolean()), ([data, length, worst]) => {
      const x = worst ? nested(length, data.seed) : dataOf(data, length);
      const sort = x instanceof Float32Array ? loops.sort32 : loops.sort64;
      load(x, 3);
      assertSorted(x, sort(3, length), views.sorted, views.tags);
      x[data.seed % length] = data.seed % 2 ? NaN : -Infinity;
      load(x, 3);
      assert.equal(sort(3, length), -1);
    });
  });

  Deno.test(`the ${name} row loops measure, split and clip`, () => {
    check(300, fc.tuple(dataCases, lengths), ([data, length]) => {
      const x = dataOf(data, length), row = Float64Array.from(x).map(Math.abs);
      const [low, high] = [row[0], row[length - 1]].sort((a, b) => a - b);
      load(x, 1);
      (data.float32 ? loops.measure32 : loops.measure64)(1, length);
      assertClose(views.result, [sum(row), largest(row)]);
      const above = row.filter((v) => v > high), excess = sum(above.map((v) => v - high));
      assert.equal(loops.excess(length, high), above.length);
      assertClose([views.result[0]], [excess]);
      assert.equal(loops.split(length, low, high), above.length);
      assertClose([views.result[0]], [excess]);
      assert.deepEqual(
        views.band.slice(0, views.result[1]),
        row.filter((v) => v > low && v <= high),
      );

      load(x, 0);
      load(x, length);
      views.caps.set([low, high]);
      (data.float32 ? loops.clip32 : loops.clip64)(2, length);
      const clipped = [low, high].flatMap((cap) =>
        [...x].map((v) => Math.min(cap, Math.max(-cap, v)))
      );
      assertClose((data.float32 ? views.input32 : views.input64).slice(0, 2 * length), clipped, 0);
    });
  });
}

Deno.test("long vectors are sorted through buckets", () => {
  const lengths = fc.integer({ min: LEAF - 2, max: 60_000 });
  check(40, fc.tuple(dataCases, lengths, fc.boolean()), ([data, length, worst]) => {
    const x = worst ? nested(length, data.seed) : dataOf(data, length);
    const sorter = new MagnitudeSorter(x, length);
    assertSorted(x, sorter.sort(0), sorter.magnitudes, sorter.tags);
  });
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
