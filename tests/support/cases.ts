// Generators for the property tests.
import * as fc from "fast-check";
import { withoutSimd } from "../../lib/core/kernels.ts";
import { bhWeights, type Floats, oscarWeights, topKWeights } from "../../lib/core/mod.ts";
import { type Kind, KINDS, sample } from "./random.ts";
import { runs } from "./runs.ts";

/**
 * Runs a property with a fixed seed, on both twins of the kernels in turn. `usual` is the number of
 * cases that `runs` scales.
 */
export function check<T>(usual: number, cases: fc.Arbitrary<T>, property: (value: T) => void) {
  const onEitherTwin = fc.property(cases, fc.boolean(), (value, scalar) => {
    if (scalar) withoutSimd(() => property(value));
    else property(value);
  });
  fc.assert(onEitherTwin, { seed: 2020, numRuns: runs(usual) });
}

export const scales = fc.constantFrom(1, 1e-150, 1e-12, 1e-3, 7, 1e12, 1e150);
export const ratios = fc.constantFrom(0.1, 1e-9, 1e-6, 1e-3, 0.01, 0.5, 0.8, 0.999, 1 - 1e-9, 2);

export const dataCases = fc.record({
  kind: fc.constantFrom(...KINDS),
  seed: fc.nat(),
  scale: scales,
  float32: fc.boolean(),
});

export function dataOf(
  { kind, seed, scale, float32 }: { kind: Kind; seed: number; scale: number; float32: boolean },
  length: number,
): Floats {
  // float32 reaches 1e±38 only, so its scales are the sixth roots: 1e±25.
  const values = sample(kind, length, seed).map((x) => x * (float32 ? scale ** (1 / 6) : scale));
  return float32 ? Float32Array.from(values) : values;
}

export const WEIGHTS = {
  oscar: (n: number) => oscarWeights(n, 1, 1 / n),
  steep: (n: number) => oscarWeights(n, 1e-3, 1),
  bh: (n: number) => bhWeights(n, 0.1),
  l1: (n: number) => new Float64Array(n).fill(0.1),
  linf: (n: number) => topKWeights(n, 1),
  topk: (n: number) => topKWeights(n, Math.ceil(n / 3)),
  random: (n: number) => sample("sorted", n, 7).reverse(),
  geometric: (n: number) => Float64Array.from({ length: n }, (_, i) => 2 ** -i),
};

export const weightKinds = fc.constantFrom(...Object.keys(WEIGHTS) as (keyof typeof WEIGHTS)[]);
