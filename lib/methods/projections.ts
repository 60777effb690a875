import { type Distortion, relativeError } from "../core/distortion.ts";
import type { Traits } from "../formats/format.ts";
import type { Keep, Problem } from "./problem.ts";
import type { Findings } from "../commands/report.ts";

/** Survivors that keep less than this share of their length have lost most of it. */
const MOST = 0.5;

function percent(share: number): string {
  return `${Number((100 * share).toPrecision(share < 0.1 ? 2 : 3))}%`;
}

/** One multiplier both removes the weak and shrinks the rest, which a one-off pruning does not want. */
function shrinkage({ norm, axis }: Problem, keep: Keep, loss: Distortion): string {
  const error = percent(relativeError(loss));
  if (norm === "owl") {
    return `Keeping ${keep} also shrinks the values that stay: the result has ` +
      `${percent(loss.output / loss.input)} of the input's length, and the error is ${error}. ` +
      `To leave them as they are, use normball prune --groups values --over ${axis} --keep ${keep}.`;
  }
  const removal = Math.sqrt(Math.max(0, 1 - (loss.survivors / loss.input) ** 2));
  return `The ${axis} that stay keep only ${percent(loss.output / loss.survivors)} of their ` +
    `length, so the error is ${error}, where only removing the others would cost ${
      percent(removal)
    }. ` +
    `To leave them as they are, use normball prune --groups ${axis} --keep ${keep}.`;
}

/** What a user should know of a projection that is exact, and may not be what was wanted. */
export function* projectionWarnings(
  problem: Problem,
  found: Findings,
  loss: Distortion,
  { bfloat16 }: Traits,
): Generator<string> {
  const { norm, size } = problem;
  const { radius, multiplier, inputNorm, outputNorm } = found;
  const reached = bfloat16 ? 0.99 : 0.999;
  if (norm === "l1inf" && multiplier && radius && outputNorm! < reached * radius) {
    yield "The radius is so far below the largest values that rounding has taken a part of it.";
  }
  if (size.by === "keep" && loss.output > 0 && loss.output < MOST * loss.survivors) {
    yield shrinkage(problem, size.keep, loss);
  }
  if (size.by === "keep" && loss.output === 0 && inputNorm > 0) {
    yield `Keeping ${size.keep} leaves nothing: a share rounds down, and ties go together.`;
  }
  if (size.by === "ratio" && size.ratio > 1) {
    yield "A ratio over 1 changes nothing. For 10%, give 0.1.";
  }
}
