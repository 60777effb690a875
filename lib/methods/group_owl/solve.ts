// Gathers the groups' lengths in one pass, and shrinks them in memory as one OWL vector.
import { asRow } from "../../core/checks.ts";
import { measureDistortion } from "../../core/distortion.ts";
import { factorFor } from "../../core/group_owl/scale.ts";
import { callOf } from "../../engine/execute/pass.ts";
import type { Run } from "../../engine/run.ts";
import type { Solution } from "../method.ts";
import { shrinkRows } from "../owl/apply.ts";
import { type Problem, radiusOf, type Size } from "../problem.ts";
import { scaleEachColumn, scaleEachRow } from "./apply.ts";
import { solveEqualWeights } from "./equal_weights.ts";
import { gatherColumnLengths, gatherRowLengths, groupWeights } from "./lengths.ts";

/** A row's length and its weight, and the OWL kernel's work space. Each size adds a factor. */
const BYTES_PER_ROW = 56;

/** The figures of a solution, and each group's factor, unless no group changes. */
function shrinkLengths(
  lengths: Float64Array,
  weights: Float64Array,
  size: Size,
): { figures: Omit<Solution, "operationFor">; factors: Float64Array | null } {
  const factors = lengths.slice();
  const { inputNorm, outputNorm, multiplier } = shrinkRows(asRow(factors), weights, size);
  let changed = false;
  for (let group = 0; group < lengths.length; group++) {
    changed ||= factors[group] !== lengths[group];
    factors[group] = factorFor(lengths[group], factors[group]);
  }
  const radius = size.by === "keep" ? outputNorm : radiusOf(size, inputNorm);
  return {
    figures: { inputNorm, outputNorm, multiplier, radius },
    factors: changed ? factors : null,
  };
}

async function solveRows(run: Run, problem: Problem, sizes: Size[]): Promise<Solution[]> {
  const { values: lengths, starts } = await gatherRowLengths(run, BYTES_PER_ROW + 8 * sizes.length);
  const weights = groupWeights(problem, run.plan, lengths.length);
  return sizes.map((size) => {
    const { figures, factors } = shrinkLengths(lengths, weights, size);
    return {
      ...figures,
      operationFor: ({ index }) =>
        callOf(scaleEachRow, factors && factors.slice(starts[index], starts[index + 1])),
    };
  });
}

async function solveColumns(run: Run, problem: Problem, sizes: Size[]): Promise<Solution[]> {
  const weights = groupWeights(problem, run.plan, run.plan.cols);
  const lengths = await gatherColumnLengths(run);
  return sizes.map((size) => {
    const { figures, factors } = shrinkLengths(lengths, weights, size);
    const columns = Uint8Array.from(factors ?? lengths, (value) => Number(value > 0));
    const staying = lengths.map((length, col) => length * columns[col]);
    return {
      ...figures,
      columns,
      survivors: measureDistortion(asRow(staying), staying).input,
      operationFor: () => callOf(scaleEachColumn, factors),
    };
  });
}

/** The solutions for several sizes, which share their passes. */
export function solveSizes(run: Run, problem: Problem, sizes: Size[]): Promise<Solution[]> {
  if (problem.axis === "columns") return solveColumns(run, problem, sizes);
  return (problem.equalWeight ? solveEqualWeights : solveRows)(run, problem, sizes);
}
