import type { Problem } from "../passes/problem.ts";
import type { Findings } from "./report.ts";

/** What a user should know of a projection that is exact, and may not be what was wanted. */
export function* projectionWarnings({ norm, size }: Problem, found: Findings): Generator<string> {
  const { radius, multiplier, inputNorm, outputNorm } = found;
  if (norm === "l1inf" && multiplier && radius && outputNorm! < 0.999 * radius) {
    yield "The radius is so far below the largest values that rounding has taken a part of it.";
  }
  if (size.by === "keep" && outputNorm === 0 && inputNorm > 0) {
    yield `Keeping ${size.keep} leaves nothing: a share rounds down, and ties go together.`;
  }
  if (size.by === "ratio" && size.ratio > 1) {
    yield "A ratio over 1 changes nothing. For 10%, give 0.1.";
  }
}
