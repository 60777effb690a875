import assert from "node:assert/strict";
import { normalNumbers } from "../../examples/random.ts";
import { type Fit, fit, type FitOptions, fitPath, type Matrix } from "../../mod.ts";

type Family = Required<FitOptions>["family"];
const FAMILIES = ["gaussian", "binomial", "multinomial", "poisson"] as const;

/** The matrix compressed by rows, in plain arrays, with each row's columns in falling order. */
function compressed({ data, rows, cols }: Matrix) {
  const values: number[] = [], indices: number[] = [], offsets = [0];
  for (let row = 0; row < rows; row++) {
    for (let col = cols - 1; col >= 0; col--) {
      if (data[row * cols + col] === 0) continue;
      values.push(data[row * cols + col]);
      indices.push(col);
    }
    offsets.push(values.length);
  }
  return { values, indices, offsets, rows, cols };
}

/** Feature 5 is empty, 6 is constant, 7 is full with a large mean, and 8 is a copy of 1 if asked. */
function problemOf(
  seed: number,
  family: Family,
  rows: number,
  cols: number,
  { targets = 1, mean = 3, copy = false } = {},
) {
  const normal = normalNumbers(seed);
  const data = new Float64Array(rows * cols).map(() => normal() > 0.6 ? 1 + normal() : 0);
  const y = new Float64Array(rows * targets);
  for (let row = 0; row < rows; row++) {
    const own = data.subarray(row * cols);
    own.set([0, 2, mean + normal()], 5);
    if (copy) own[8] = own[1];
    for (let k = 0; k < targets; k++) {
      const eta = own[k] + own[1] - own[2] + normal();
      y[row * targets + k] = {
        gaussian: 5 + eta,
        binomial: Number(eta > 0.3),
        multinomial: Number(eta > -0.3) + Number(eta > 0.8),
        poisson: Math.floor(Math.exp(eta / 2)),
      }[family];
    }
  }
  const rowWeights = seed % 3 ? undefined : Array.from({ length: rows }, (_, row) => row % 7 / 2);
  const dense = { x: { data, rows, cols }, y: { data: y, rows, cols: targets }, rowWeights };
  return { dense, sparse: { ...dense, x: compressed(dense.x) } };
}

function assertNear(
  found: ArrayLike<number>,
  expected: ArrayLike<number>,
  within: number,
  label: string,
): void {
  assert.equal(found.length, expected.length, label);
  for (let i = 0; i < found.length; i++) {
    const isNear = Math.abs(found[i] - expected[i]) <= within * (1 + Math.abs(expected[i]));
    assert.ok(isNear, `${label}: entry ${i} is ${found[i]}, and not ${expected[i]}`);
  }
}

function assertSameFit(found: Fit, expected: Fit, label: string): void {
  assert.ok(found.converged && expected.converged, `${label}: gaps ${found.gap}, ${expected.gap}`);
  assertNear([found.objective], [expected.objective], 1e-7, label);
  assertNear(found.coefficients.data, expected.coefficients.data, 1e-4, label);
  assertNear(found.intercepts, expected.intercepts, 1e-4, label);
}

Deno.test("a sparse fit equals the dense fit of the same numbers", () => {
  let seed = 0;
  for (const family of FAMILIES) {
    for (const [rows, cols] of [[90, 12], [40, 70]]) {
      const ones = Array(cols).fill(1);
      const variants: FitOptions[] = [
        { penalty: 1 },
        { penalty: 2, weights: ones },
        { penalty: 2, weights: ones, nonNegative: true },
        { penalty: 2, weights: ones.slice(2), unpenalized: [3, 7] },
        { radius: 3 },
        { penalty: 3, norm: "l1inf" },
        { radius: 1, norm: "l1inf", nonNegative: true },
        { penalty: 1.5, groups: ones.map((_, i) => i >> 1) },
        { penalty: 2, solver: "fista", unpenalized: [0] },
        ...rows < cols ? [] : [
          { penalty: 3, solver: "forward-backward" },
          { penalty: 3, solver: "douglas-rachford" },
          { penalty: 3, refit: true },
          { penalty: 0, intercept: false },
          { penalty: 0, intercept: false, nonNegative: true },
        ] as const,
      ];
      for (const variant of variants) {
        seed++;
        const options = {
          family,
          standardize: seed % 2 === 0,
          intercept: seed % 5 > 0,
          ...variant,
        };
        const isJoint = family !== "multinomial" && (options.norm ?? options.groups) !== undefined;
        const tasks = [problemOf(seed, family, rows, cols, { targets: isJoint ? 2 : 1 })];
        if (isJoint) tasks.push(problemOf(seed + 1000, family, rows + 5, cols));
        assertSameFit(
          fit(tasks.map(({ sparse }) => sparse), options),
          fit(tasks.map(({ dense }) => dense), options),
          `${family}, ${rows} x ${cols}, seed ${seed}, ${Object.keys(variant)}`,
        );
      }
    }
  }
});

Deno.test("a sparse path is cross-validated as the dense one is", () => {
  for (const [seed, family] of FAMILIES.entries()) {
    const { dense, sparse } = problemOf(seed + 1, family, 80, 10);
    const penalties = family === "gaussian" ? undefined : [20, 6, 2];
    const options = { family, cv: 3, standardize: true, penalties, refit: family === "poisson" };
    const found = fitPath(sparse, options), expected = fitPath(dense, options);
    assertNear(found.penalties, expected.penalties, 1e-10, family);
    found.fits.forEach((each, i) => assertSameFit(each, expected.fits[i], family));
    for (const key of ["errors", "standardErrors", "accuracy", "auc"] as const) {
      assertNear(found.cv![key] ?? [], expected.cv![key] ?? [], 1e-5, `${family} ${key}`);
    }
    assert.deepEqual(structuredClone(fitPath(sparse, options)), found);
  }
});

Deno.test("a sparse design holds a false discovery rate as the dense one does", () => {
  for (const [rows, cols] of [[150, 12], [90, 120]]) {
    const { dense, sparse } = problemOf(rows, "gaussian", rows, cols, { targets: 2 });
    const found = fit(sparse, { fdr: 0.1 }), expected = fit(dense, { fdr: 0.1 });
    assertSameFit(found, expected, "fdr");
    assertNear(found.fdr!.noise, expected.fdr!.noise, 1e-8, "noise");
  }
});

Deno.test("in a sparse lasso, copies share a coefficient and a large mean costs no digits", () => {
  for (const family of ["gaussian", "binomial"] as const) {
    const { dense, sparse } = problemOf(4, family, 90, 30, { mean: 1e9, copy: true });
    const options = { family, penalty: 1, weights: Array(30).fill(1), standardize: true };
    const found = fit(sparse, options).coefficients.data;
    assert.ok(found[1] > 0);
    assertNear(found, fit(dense, options).coefficients.data, 1e-5, family);
  }
});

Deno.test("a design that no machine could hold dense is fitted, and refitted on thousands of features", () => {
  // Row i has feature i mod 2,000 alone, so least squares gives each feature its rows' mean.
  const rows = 40_000, cols = 200_000, used = 2000;
  const offsets = new Int32Array(rows + 1).map((_, row) => row);
  const indices = offsets.subarray(0, rows).map((row) => 100 * (row % used));
  const x = { values: new Float32Array(rows).fill(1), indices, offsets, rows, cols };
  const y = Array.from({ length: rows }, (_, row) => 1 + row % used + (row < rows / 2 ? 1 : -1));
  const options = { penalty: 10, weights: new Float64Array(cols).fill(1), intercept: false };
  for (const refit of [false, true]) {
    const { coefficients, converged } = fit({ x, y }, { ...options, refit });
    assert.ok(converged);
    const expected = new Float64Array(cols).map((_, j) =>
      j % 100 ? 0 : j / 100 + (refit ? 1 : 0.5)
    );
    assert.ok(coefficients.data.every((value, j) => Math.abs(value - expected[j]) < 1e-6));
  }
});

Deno.test("a wide sparse path goes on until a fit has a thousand distinct coefficients", () => {
  // Each row has a feature of its own, which comes in when the penalty falls below its target.
  const rows = 4000, cols = 5000, offsets = new Int32Array(rows + 1).map((_, row) => row);
  const x = {
    values: Array(rows).fill(1),
    indices: offsets.subarray(0, rows),
    offsets,
    rows,
    cols,
  };
  const y = Array.from({ length: rows }, (_, row) => 1 / (row + 1));
  const { fits } = fitPath({ x, y }, { weights: Array(cols).fill(1), intercept: false });
  const [before, last] = fits.slice(-2).map((each) =>
    each.coefficients.data.filter(Boolean).length
  );
  assert.ok(before < 1000 && last >= 1000, `${before}, ${last}`);
});

Deno.test("a sparse design is checked, and is left as it was", () => {
  const x = { values: [1, 2, 3], indices: [2, 0, 1], offsets: [0, 2, 2, 3], rows: 3, cols: 3 };
  const fitWith = (change: object) =>
    fit({ x: { ...x, ...change }, y: [1, 2, 4] }, { penalty: 0.1 });
  const typed = { values: Float64Array.of(1, 2, 3), indices: BigInt64Array.of(2n, 0n, 1n) };
  assert.deepEqual(fitWith(typed), fitWith({}));
  assert.deepEqual([...typed.values], [1, 2, 3]);
  const faults: [object, RegExp][] = [
    [{ indices: [2, 2, 1] }, /Row 0 of x has column 2 twice/],
    [{ indices: [3, 0, 1] }, /indices\[0\] is 3; give whole numbers from 0 to 2/],
    [{ indices: [0.5, 0, 1] }, /indices\[0\] is 0.5/],
    [{ indices: [0, 1] }, /2 indices for 3 values/],
    [{ offsets: undefined }, /x.offsets is not a list/],
    [{ offsets: [0, 2, 3] }, /3 offsets for 3 rows/],
    [{ offsets: [1, 2, 2, 3] }, /must go from 0 to the 3 values/],
    [{ offsets: [0, 2, 1, 3] }, /fall from 2 to 1/],
    [{ values: [1, 2, NaN] }, /row 2, column 1 is NaN/],
    [{ values: [1, "2", 3] }, /values\[1\] is not a number/],
    [{ cols: 2.5 }, /whole numbers below/],
  ];
  for (const [change, message] of faults) assert.throws(() => fitWith(change), message);
});
