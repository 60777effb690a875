import assert from "node:assert/strict";
import * as core from "../../lib/core/mod.ts";

const { ArgumentError, DataError, projectL1Inf, projectOwl, projectOwlRows } = core;

function ones(rows: number, cols: number, at = -1, value = NaN) {
  const data = new Float64Array(rows * cols).fill(1);
  if (at >= 0) data[at] = value;
  return { data, rows, cols };
}

const shared = new Float64Array(3);
// deno-fmt-ignore
const REFUSALS: [() => unknown, typeof core.NormballError, string, RegExp][] = [
  [() => projectOwl([1, NaN], [1, 1], 1), DataError, "NOT_FINITE", /index 1 is NaN/],
  [() => projectOwl(ones(1, 9000, 8000, -Infinity).data, ones(1, 9000).data, 1), DataError, "NOT_FINITE", /index 8000 is -Infinity/],
  [() => projectOwl([1, null as never], [1, 1], 1), DataError, "NOT_A_NUMBER", /x\[1\]/],
  [() => projectOwl([1e308, 1e308], [1, 1], 1), DataError, "OUT_OF_RANGE", /too large/],
  [() => projectOwlRows(ones(3, 2, 5), [1, 1], 1), DataError, "NOT_FINITE", /row 2, column 1/],
  [() => projectL1Inf(ones(3, 9, 10, Infinity), 1), DataError, "NOT_FINITE", /row 1, column 1/],
  [() => projectL1Inf(ones(900, 2, 1201), 1), DataError, "NOT_FINITE", /row 600, column 1/],
  [() => projectL1Inf(ones(3, 2, 4), 1, { groups: "columns" }), DataError, "NOT_FINITE", /row 2, column 0/],
  [() => core.l1InfNorm(ones(2, 2, 0)), DataError, "NOT_FINITE", /row 0, column 0/],
  [() => core.owlDualNorm([NaN], [1]), DataError, "NOT_FINITE", /index 0/],
  [() => projectOwl([1], [1], -1), ArgumentError, "INVALID_RADIUS", /-1/],
  [() => projectL1Inf(ones(1, 1), NaN), ArgumentError, "INVALID_RADIUS", /NaN/],
  [() => projectOwlRows(ones(2, 1), [1], [1, -2]), ArgumentError, "INVALID_RADIUS", /row 1 is -2/],
  [() => projectOwlRows(ones(2, 1), [1], [1]), ArgumentError, "INVALID_SHAPE", /1 radii for 2 rows/],
  [() => projectOwl([1, 2], [1], 1), ArgumentError, "INVALID_SHAPE", /1 weights for 2 values/],
  [() => projectOwl(new Int32Array(1) as never, [1], 1), ArgumentError, "INVALID_SHAPE", /Float64Array/],
  [() => projectOwl([1], [1], 1, { out: new Float32Array(1) as never }), ArgumentError, "INVALID_SHAPE", /Float64Array of length 1/],
  [() => projectOwl(shared.subarray(1), [1, 1], 1, { out: shared.subarray(0, 2) }), ArgumentError, "INVALID_SHAPE", /overlaps/],
  [() => projectL1Inf({ ...ones(2, 2), rows: 3 }, 1), ArgumentError, "INVALID_SHAPE", /3 x 2/],
  [() => projectL1Inf(ones(1, 1), 1, { groups: "cols" as never }), ArgumentError, "INVALID_OPTION", /"columns"/],
  [() => projectL1Inf(ones(1, 1), 1, { group: "columns" } as never), ArgumentError, "INVALID_OPTION", /no option group here. Give { out, groups, start }/],
  [() => core.l1InfJacobian(ones(1, 1), 1, null as never), ArgumentError, "INVALID_OPTION", /not an object/],
  [() => projectOwl(shared, [1, 1, 1], 1, shared as never), ArgumentError, "INVALID_OPTION", /not an object. Give { out }/],
  [() => core.proxOwl(shared, [1, 1, 1], 1, { output: shared } as never), ArgumentError, "INVALID_OPTION", /no option output/],
  [() => projectOwl([1, 2, 3], [2, 1, 1.5], 1), ArgumentError, "INVALID_WEIGHTS", /rise at index 2.*not convex/],
  [() => projectOwl([1, 2], [1, -1], 1), ArgumentError, "INVALID_WEIGHTS", /index 1 is -1/],
  [() => projectOwl([1, 2], [Infinity, 1], 1), ArgumentError, "INVALID_WEIGHTS", /index 0 is Infinity/],
  [() => projectOwl([1, 2], [0, 0], 1), ArgumentError, "INVALID_WEIGHTS", /All weights are zero/],
  [() => core.oscarWeights(3, 1, -1), ArgumentError, "INVALID_WEIGHTS", /OSCAR/],
  [() => core.bhWeights(3, 0), ArgumentError, "INVALID_WEIGHTS", /discovery rate/],
  [() => core.topKWeights(3, 4), ArgumentError, "INVALID_WEIGHTS", /from 1 to 3/],
];

Deno.test("bad arguments get a typed error that names the place", () => {
  for (const [call, type, code, message] of REFUSALS) {
    assert.throws(call, type);
    assert.throws(call, { code, message });
  }
});
