// The mathematics of a command, whichever command it is.

/** A number of groups, or a share of them such as `10%`. */
export type Keep = number | string;

/** How far to shrink. Plain data. */
export type Size =
  | { by: "radius"; radius: number }
  | { by: "ratio"; ratio: number }
  | { by: "column"; column: string }
  | { by: "keep"; keep: Keep }
  | { by: "step"; step: number; dual: boolean };

/** What makes one OWL vector, or shares an ℓ1,∞ cap. */
export type Axis = "rows" | "columns" | "all";

export interface OwlNorm {
  norm: "owl";
  axis: Axis;
  weightsFor(length: number): Float64Array;
}

export type Norm = OwlNorm | { norm: "l1inf"; axis: Axis };

/** A projection or a prox. */
export type Problem = Norm & { size: Size };

export function isDual(size: Size): boolean {
  return size.by === "step" && size.dual;
}

/** The radius of the ball that a size stands for, given the input's norm; none if it must be found. */
export function radiusOf(size: Size, norm: number): number | undefined {
  if (size.by === "radius") return size.radius;
  if (size.by === "ratio") return size.ratio * norm;
  // The prox of the dual norm is what the projection onto this radius takes away.
  return size.by === "step" && size.dual ? size.step : undefined;
}

/** The number of groups that `keep` means, out of `count`. A share is rounded down. */
export function keptCount(keep: Keep, count: number): number {
  if (typeof keep === "number" || !keep.endsWith("%")) return Math.min(count, Number(keep));
  return Math.floor(Number((parseFloat(keep) * count / 100).toPrecision(15)));
}
