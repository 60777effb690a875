// A sample of a tensor holds few of its long rows, and so is unsure of the multiplier. But sorting
// such rows costs more than reading them again, so a rough guess is still worth a pass.
import { BANDED_FROM } from "../../core/constants.ts";
import { findCaps } from "../../core/l1inf/find_caps.ts";
import { type Range, rangeAround } from "../../core/l1inf/histogram.ts";
import { l1InfNorm } from "../../core/l1inf/norms.ts";
import type { Matrix } from "../../core/types.ts";
import type { Plan } from "../../engine/plan/plan.ts";

export function isLongTensor({ partitions, rows, cols }: Plan): boolean {
  return partitions[0]?.tensor !== undefined && cols >= BANDED_FROM && rows >= 256;
}

/**
 * A range for the first pass. `sure` is the one that the sample vouches for, if any. Where many
 * values are clipped, no wide range fits the rows' windows, so it is a sliver to take a Newton step from.
 */
export function guessLong(
  sample: Matrix,
  scale: number,
  radiusFor: (norm: number) => number,
  sure?: Range,
): Range | null {
  const radius = radiusFor(l1InfNorm(sample) * scale) / scale;
  const { multiplier, caps, slope } = findCaps(sample, radius);
  if (!(multiplier > 1e-300 && multiplier < 1e300)) return null;
  const wide = sure ?? rangeAround(multiplier, multiplier / 6);
  const clipped = caps.filter((cap) => cap > 0).length / slope / sample.cols;
  const fits = clipped < 1 / 4 || clipped * (wide.high / wide.low - 1) < 1 / 64;
  return fits ? wide : rangeAround(multiplier, multiplier / 512);
}
