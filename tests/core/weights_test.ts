import assert from "node:assert/strict";
import { bhWeights, oscarWeights, topKWeights } from "../../lib/core/mod.ts";
import { assertClose } from "../support/promise.ts";

Deno.test("OSCAR and top-k weights follow their formulas", () => {
  assert.deepEqual([...oscarWeights(4, 1, 2)], [7, 5, 3, 1]);
  assert.deepEqual([...topKWeights(3, 2)], [1, 1, 0]);
});

Deno.test("Benjamini-Hochberg weights are normal quantiles in the centre and both tails", () => {
  // The normal tail beyond x, by Simpson's rule.
  function tail(x: number): number {
    const steps = 40_000, width = 12 / steps;
    let total = 0;
    for (let i = 0; i <= steps; i++) {
      total += (i % steps === 0 ? 1 : i % 2 ? 4 : 2) * Math.exp(-((x + i * width) ** 2) / 2);
    }
    return total * width / 3 / Math.sqrt(2 * Math.PI);
  }
  for (const q of [1, 0.1, 1e-5, 1e-11, 1e-30]) {
    bhWeights(10, q).forEach((weight, i) => assertClose([tail(weight)], [(i + 1) * q / 20]));
  }
});
