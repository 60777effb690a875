import assert from "node:assert/strict";
import * as fc from "fast-check";
import { withoutSimd } from "../../lib/core/kernels.ts";
import { measureDistortion } from "../../lib/core/distortion.ts";
import { check } from "../support/cases.ts";
import { sample } from "../support/random.ts";

Deno.test("both twins measure what a change cost, at any scale", () => {
  const cases = fc.record({
    rows: fc.integer({ min: 1, max: 200 }),
    cols: fc.constantFrom(1, 2, 3, 4, 7, 64, 101),
    scale: fc.constantFrom(1, 1e-200, 1e200, "float32" as const),
  });
  check(60, cases, ({ rows, cols, scale }) => {
    const drawn = sample("gaussian", rows * cols, rows);
    const data = scale === "float32" ? Float32Array.from(drawn) : drawn.map((v) => v * scale);
    const dead = (i: number) => Math.floor(i / cols) % 3 === 1;
    const after = data.map((value, i) => dead(i) || i % cols === 2 ? 0 : value / 4);
    const expected = {
      input: Math.hypot(...data),
      output: Math.hypot(...after),
      change: Math.hypot(...Array.from(data, (value, i) => value - after[i])),
      survivors: Math.hypot(...data.filter((_, i) => !dead(i))),
      values: rows * cols,
      zeros: after.filter((value) => value === 0).length,
      zeroRows: Math.floor((rows + 1) / 3),
    };
    const measure = () => measureDistortion({ data, rows, cols }, after);
    for (const loss of [measure(), withoutSimd(measure)]) {
      for (const [key, value] of Object.entries(expected)) {
        assert.ok(Math.abs(loss[key] - value) <= 1e-12 * value, `${key}: ${loss[key]}, ${value}`);
      }
    }
  });
});
