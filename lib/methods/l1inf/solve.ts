import type { Run } from "../../engine/run.ts";
import { ballsFor } from "./breakpoints.ts";
import { solveColumns } from "../../passes/columns/solve_columns.ts";
import { solveInMemory } from "../owl/in_memory.ts";
import type { Operation, Solution } from "../../containers/operation.ts";
import { isDual, type Problem, radiusOf } from "../problem.ts";
import { ballKeeping } from "./keep_rows.ts";

function always(operation: Operation): Solution {
  return { operationFor: () => operation };
}

/** From a problem to the operation that the writing pass applies, by whatever passes that takes. */
export async function solve(run: Run, problem: Problem): Promise<Solution> {
  const { axis, size } = problem;
  if (axis !== "rows") {
    if (problem.norm === "owl") return await solveInMemory(run, problem);
    const [solution] = await solveColumns(run, [size]);
    return solution;
  }
  if (problem.norm === "owl") {
    const weights = problem.weightsFor(run.plan.cols);
    const radius = size.by === "radius" ? size.radius : undefined;
    return { radius, ...always({ kind: "owl", weights, size }) };
  }
  if (size.by === "step" && !size.dual) {
    const multiplier = size.step;
    return { multiplier, ...always({ kind: "clip", multiplier, measure: true }) };
  }
  const keeping = run.reading({ cacheBeside: 0 });
  if (size.by === "keep") {
    const ball = await ballKeeping(keeping, size.keep);
    return { ...ball, ...always({ kind: "clip", multiplier: ball.multiplier, measure: true }) };
  }
  const [ball] = await ballsFor(keeping, [(norm) => radiusOf(size, norm)!]);
  return { ...ball, ...always({ kind: "clip", multiplier: ball.multiplier, dual: isDual(size) }) };
}
