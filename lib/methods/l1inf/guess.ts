// A model has many small tensors. One that is a single partition is solved where it is read, which
// leaves the breakpoints only a sliver to confirm.
import { findCaps } from "../../core/l1inf/find_caps.ts";
import { type Range, rangeAround } from "../../core/l1inf/histogram.ts";
import { l1InfNorm } from "../../core/l1inf/norms.ts";
import type { Floats } from "../../core/types.ts";
import type { PassInput } from "../../engine/execute/pass.ts";
import type { Plan } from "../../engine/plan/plan.ts";
import type { Run } from "../../engine/run.ts";
import { allocate, release } from "../../storage/spare_buffers.ts";

/** The radius is `fixed + share * norm`. */
interface GuessRequest {
  fixed: number;
  share: number;
  float32: boolean;
}

export function isSmallTensor({ partitions }: Plan): boolean {
  return partitions.length === 1 && partitions[0].tensor !== undefined;
}

/** The ℓ1,∞ multiplier of one partition by itself; 0 if its values are too large to sum. */
export function ownMultiplier({ chunks, partition }: PassInput, request: GuessRequest): number {
  const { cols } = partition.tensor!;
  const all = allocate<Floats>(
    request.float32 ? Float32Array : Float64Array,
    partition.rows * cols,
  );
  let rows = 0;
  for (const { matrix } of chunks()) {
    all.set(matrix.data, rows * cols);
    rows += matrix.rows;
  }
  const matrix = { data: all.subarray(0, rows * cols), rows, cols };
  const radius = request.fixed + request.share * l1InfNorm(matrix);
  const multiplier = rows > 0 && radius < Infinity ? findCaps(matrix, radius).multiplier : 0;
  release(all);
  return multiplier;
}

/** A range around a small tensor's multiplier. Only speed depends on it. */
export async function guessSmall(
  run: Run,
  radiusFor: (norm: number) => number,
): Promise<Range | null> {
  const fixed = radiusFor(0);
  const request = { fixed, share: radiusFor(1) - fixed, float32: run.plan.float32 };
  const [[multiplier]] = await Array.fromAsync(run.pass(ownMultiplier, "measuring", () => request));
  return multiplier > 1e-300 && multiplier < 1e300
    ? rangeAround(multiplier, 1e-7 * multiplier)
    : null;
}
