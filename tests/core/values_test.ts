import assert from "node:assert/strict";
import * as fc from "fast-check";
import { scalarKernels } from "../../lib/core/scalar/mod.ts";
import { simdKernels } from "../../lib/core/simd/mod.ts";
import { check } from "../support/cases.ts";
import { seeded } from "../support/random.ts";

const TWINS = [simdKernels, scalarKernels];
const ALL = Uint16Array.from({ length: 1 << 16 }, (_, i) => i);
const VALUES = {
  F16: Float32Array.from(new Float16Array(ALL.buffer)),
  BF16: new Float32Array(Uint32Array.from(ALL, (bits) => bits << 16).buffer),
};

Deno.test("every float of 16 bits widens to its value, and narrows to its bits again", () => {
  for (const type of ["F16", "BF16"] as const) {
    for (const { widen, narrow } of TWINS) {
      const floats = new Float32Array(ALL.length), bits = new Uint16Array(ALL.length);
      widen(ALL, type, floats);
      assert.ok(floats.every((value, i) => Object.is(value, VALUES[type][i])));
      narrow(floats, type, bits);
      assert.ok(bits.every((each, i) => Object.is(VALUES[type][each], VALUES[type][i])));
    }
  }
});

Deno.test("narrowing gives the next value toward zero", () => {
  const random = seeded(5);
  const words = Uint32Array.from({ length: 50_003 }, () => random() * 2 ** 32);
  const floats = new Float32Array(words.buffer).filter(Number.isFinite);
  for (const type of ["F16", "BF16"] as const) {
    for (const { narrow } of TWINS) {
      const bits = new Uint16Array(floats.length);
      narrow(floats, type, bits);
      for (const [i, value] of floats.entries()) {
        const [below, above] = [0, 1].map((step) => VALUES[type][(bits[i] & 0x7fff) + step]);
        assert.ok(below <= Math.abs(value) && Math.abs(value) < above, `${type} ${value}`);
        assert.equal(bits[i] >> 15, Number(value < 0));
      }
    }
  }
});

Deno.test("counting, filtering and cutting by magnitude equal plain loops", () => {
  const lengths = fc.oneof(fc.nat(40), fc.integer({ min: 16_380, max: 33_000 }));
  const types = fc.constantFrom("F16" as const, "BF16" as const);
  check(30, fc.tuple(lengths, types, fc.nat(), fc.boolean()), ([length, type, seed, between]) => {
    const random = seeded(seed), pick = () => Math.floor(random() * 40) * 700;
    const bits = Uint16Array.from({ length }, () => pick() | (random() < 0.5 ? 0x8000 : 0));
    const values = Float32Array.from(bits, (each) => VALUES[type][each]);
    const [low, high] = [pick(), pick()].sort((a, b) => a - b).map((each, side) =>
      VALUES[type][each] * (between ? 1 + (0.5 - side) * 1e-12 : 1)
    );
    const expected = new Uint32Array(1 << 15).fill(1);
    for (const each of bits) expected[each & 0x7fff]++;
    for (const { countHalves, keysWithin, keepFrom } of TWINS) {
      const counts = new Uint32Array(1 << 15).fill(1), out = new Float32Array(length);
      countHalves(values, type, counts);
      assert.deepEqual(counts, expected);
      assert.deepEqual(
        out.subarray(0, keysWithin(values, low, high, out)),
        values.map(Math.abs).filter((key) => key >= low && key <= high),
      );
      const cut = values.slice();
      assert.equal(keepFrom(cut, low), values.filter((x) => Math.abs(x) >= low).length);
      assert.deepEqual(cut, values.map((x) => Math.abs(x) >= low ? x : 0));
    }
  });
});

Deno.test("one value that is not finite is found, wherever it lies", () => {
  const lengths = fc.oneof(
    fc.integer({ min: 1, max: 40 }),
    fc.integer({ min: 16_380, max: 33_000 }),
  );
  const odd = fc.constantFrom(NaN, Infinity, -Infinity);
  check(60, fc.tuple(lengths, fc.nat(), odd, fc.boolean()), ([length, place, value, narrow]) => {
    const values = narrow
      ? new Float32Array(length).fill(-3e38)
      : new Float64Array(length).fill(1e308);
    for (const { allFinite } of TWINS) {
      assert.ok(allFinite(values));
      for (const at of [place % length, length - 1]) assert.ok(!allFinite(values.with(at, value)));
    }
  });
});
