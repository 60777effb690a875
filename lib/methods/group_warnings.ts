import type { Result } from "./method.ts";
import type { Problem } from "./problem.ts";
import { groupShrinkage, projectionWarnings } from "./projections.ts";

/** The warnings of a projection that zeroes whole rows or columns, and shrinks the others. */
export function* groupWarnings({ axis, size }: Problem, result: Result): Generator<string> {
  const { plan, totals, solution: { radius, multiplier, outputNorm } } = result;
  const reached = plan.dataset.traits.bfloat16 ? 0.99 : 0.999;
  const norm = outputNorm ?? totals.summed.outputNorm;
  if (size.by !== "step" && multiplier && radius && norm < reached * radius) {
    yield "The radius is so far below the largest values that rounding has taken a part of it.";
  }
  yield* projectionWarnings(
    size,
    result,
    (keep, distortion) => groupShrinkage(axis, keep, distortion),
  );
}
