// The core reuses its buffers. These tests keep two users of them alive at the same time.
import assert from "node:assert/strict";
import { kernelsFor, withoutSimd } from "../../lib/core/kernels.ts";
import { Histogram } from "../../lib/core/l1inf/histogram.ts";
import { RowWindows } from "../../lib/core/l1inf/row_windows.ts";
import { type Matrix, projectOwl } from "../../lib/core/mod.ts";
import { Scratch } from "../../lib/core/scratch.ts";
import { sample } from "../support/random.ts";

function matrixOf(rows: number, cols: number, seed: number): Matrix {
  return { data: sample("gaussian", rows * cols, seed), rows, cols };
}

function testBothKernels(name: string, test: () => void): void {
  Deno.test(`${name}, with SIMD`, test);
  Deno.test(`${name}, without SIMD`, () => withoutSimd(test));
}

/** Takes windows through the steps of a solver, and calls `disturb` between each two. */
function solveWith(windows: RowWindows, { rows, cols }: Matrix, disturb: () => void): unknown {
  const multiplier = cols / 4;
  disturb();
  windows.record(0, rows, multiplier, multiplier / 100);
  disturb();
  windows.evaluate(1.1 * multiplier, multiplier / 10);
  disturb();
  const stale = windows.stale.slice();
  assert.ok(stale.length > 0);
  windows.record(0, stale.length, 1.1 * multiplier, multiplier / 100, windows.stale);
  disturb();
  windows.evaluate(1.1 * multiplier);
  return { stale, total: windows.total, caps: windows.toCaps(1.1 * multiplier, 0) };
}

testBothKernels("row windows do not disturb each other", () => {
  // Short rows have gaps for windows, and long rows have bands.
  for (const [rows, cols] of [[300, 40], [20, 1500]]) {
    const matrix = matrixOf(rows, cols, 1), other = matrixOf(rows + 7, cols + 9, 2);
    const expected = solveWith(new RowWindows(matrix), matrix, () => {});
    const disturb = (): void => {
      RowWindows.lend(other, (windows) => solveWith(windows, other, () => {}));
      solveWith(new RowWindows(other), other, () => {});
    };
    assert.deepEqual(solveWith(new RowWindows(matrix), matrix, disturb), expected);
    assert.deepEqual(RowWindows.lend(matrix, (own) => solveWith(own, matrix, disturb)), expected);
  }
});

testBothKernels("a sorter still sorts its own rows after other kernels have run", () => {
  const matrix = matrixOf(4, 50, 1);
  const { magnitudes, sort } = kernelsFor(50).sorter(matrix);
  const other = kernelsFor(70).sorter(matrixOf(4, 70, 2));
  for (let row = 0; row < 4; row++) {
    const expected = matrix.data.slice(50 * row, 50 * (row + 1)).map(Math.abs).sort().reverse();
    assert.deepEqual(magnitudes.slice(0, sort(row)), expected);
    if (row % 2 === 0) other.sort(row);
    else projectOwl(sample("gaussian", 90), new Float64Array(90).fill(1), 1);
  }
});

Deno.test("histograms do not disturb each other", () => {
  const first = new Histogram({ low: 1, high: 2 }), second = new Histogram({ low: 1, high: 2 });
  first.merge(Float64Array.of(5, 1, 0.25));
  second.merge(Float64Array.of(5, 2, 0.5));
  const ofSecond = second.bins();
  second.merge(Float64Array.of(6, 3, 0));
  const ofFirst = first.bins();
  assert.deepEqual([...ofFirst, ...ofSecond, ...second.bins()], [5, 1, 0.25, 5, 2, 0.5, 6, 3, 0]);
});

Deno.test("a lent array goes to nobody else until it is given back, and is then reused", () => {
  const scratch = new Scratch(Uint8Array);
  const first = scratch.lend(8, (outer) => {
    assert.notEqual(scratch.lend(8, (inner) => inner), outer);
    assert.notEqual(scratch.take(8), outer);
    return outer;
  });
  assert.equal(scratch.lend(8, (again) => again), first);
});
