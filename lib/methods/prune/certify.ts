import type { Certifier, Comparison } from "../../containers/compare/comparison.ts";
import type { Container } from "../../containers/container.ts";
import { callOf } from "../../engine/execute/pass.ts";
import type { Run } from "../../engine/run.ts";
import type { Problem } from "../problem.ts";
import {
  type Boundary,
  checkBoundary,
  emptyBoundary,
  mergeBoundary,
  withinMatrix,
} from "./boundary.ts";
import { PruningCertifier, type PruningRequest, type PruningSummary } from "./certificate.ts";
import { findProtectedRows, type PositionRange, protectedColumns } from "./protected.ts";

export function pruningCertifier(_: unknown, request: PruningRequest): Certifier<PruningSummary> {
  return new PruningCertifier(request);
}

function nounFor({ axis, singleValues }: Problem): string {
  return singleValues ? "values" : axis;
}

async function protectedPositions(run: Run, problem: Problem): Promise<PositionRange[]> {
  if (problem.axis === "rows") return (await findProtectedRows(run, problem)).ranges;
  return protectedColumns(problem.protect, run.plan).map((col) => [col, col + 1]);
}

/** A matrix that is ranked together with others cannot be judged alone, so its boundary is returned. */
export async function certify(run: Run, problem: Problem, output: Comparison): Promise<Boundary> {
  const { axis, singleValues, size, together } = problem;
  const { cols } = run.plan;
  const request = {
    axis,
    singleValues,
    size,
    cols,
    protected: await protectedPositions(run, problem),
  };
  const whole = new PruningCertifier(request);
  for await (const part of output.summaries(callOf(pruningCertifier, request))) whole.merge(part);
  const boundaries = whole.finish(output.keptColumns);
  for (const [i, boundary] of together ? [] : boundaries.entries()) {
    const scope = singleValues && axis === "columns" ? ` of column ${i + 1}` : "";
    checkBoundary(boundary, size, nounFor(problem), scope);
  }
  return boundaries[0];
}

export function certifyTogether(
  { matrices }: Container,
  problem: Problem,
  parts: Boundary[],
): void {
  const whole = emptyBoundary();
  for (const [index, part] of parts.entries()) {
    mergeBoundary(whole, withinMatrix(part, { index, name: matrices[index].label! }));
  }
  checkBoundary(whole, problem.size, nounFor(problem));
}
