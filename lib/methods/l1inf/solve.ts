import { floorToFloat32, sumOf } from "../../core/rounding.ts";
import { callOf } from "../../engine/execute/pass.ts";
import type { Run } from "../../engine/run.ts";
import type { Solution } from "../method.ts";
import { isDual, type Problem, radiusOf, type Size } from "../problem.ts";
import { clipEachColumn, clipEachRow, type RowClipping } from "./apply.ts";
import { ballsFor } from "./breakpoints.ts";
import { columnCapsFor } from "./column_caps.ts";
import { ballKeeping } from "./keep_rows.ts";

/** Each row's cap follows from the multiplier alone, so all partitions get the same operation. */
function clippingRows(clipping: RowClipping): Solution {
  return { multiplier: clipping.multiplier, operationFor: () => callOf(clipEachRow, clipping) };
}

async function solveColumns(run: Run, sizes: Size[]): Promise<Solution[]> {
  const { norms: { maxima }, found } = await columnCapsFor(run, sizes);
  const inputNorm = sumOf(maxima);
  return sizes.map((size, i) => {
    const { multiplier, caps: exact } = found[i];
    const dual = isDual(size);
    const caps = run.plan.float32 ? Float32Array.from(exact, floorToFloat32) : exact;
    const clipping = { caps, dual, measureSurvivors: size.by === "keep" };
    return {
      inputNorm,
      outputNorm: sumOf(caps),
      multiplier,
      radius: radiusOf(size, inputNorm) ?? sumOf(exact),
      columns: Uint8Array.from(caps, (cap, col) => Number(dual ? maxima[col] > cap : cap > 0)),
      operationFor: () => callOf(clipEachColumn, clipping),
    };
  });
}

/** The solutions for several sizes, which share their passes. By rows, each must give a radius. */
export async function solveSizes(run: Run, { axis }: Problem, sizes: Size[]): Promise<Solution[]> {
  if (axis === "columns") return await solveColumns(run, sizes);
  const rules = sizes.map((size) => (norm: number): number => radiusOf(size, norm)!);
  const balls = await ballsFor(run.cachingBeside(0), rules);
  return balls.map((ball, i) => {
    return { ...ball, ...clippingRows({ multiplier: ball.multiplier, dual: isDual(sizes[i]) }) };
  });
}

export async function solve(run: Run, problem: Problem): Promise<Solution> {
  const { axis, size } = problem;
  const multiplier = size.by === "step" && !size.dual ? size.step : problem.multiplier;
  if (axis === "rows" && multiplier !== undefined) {
    return clippingRows({ multiplier, measureInput: true });
  }
  if (axis === "rows" && size.by === "keep") {
    const ball = await ballKeeping(run.cachingBeside(0), size.keep);
    return { ...ball, ...clippingRows({ multiplier: ball.multiplier, measureInput: true }) };
  }
  const [solution] = await solveSizes(run, problem, [size]);
  return solution;
}
