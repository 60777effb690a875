// What a method is asked to do, whichever command asks.
import type { Plan } from "../engine/plan/plan.ts";

/** A number of groups, or a share of them such as `10%`. */
export type Keep = number | string;

/** How far to shrink or to prune. With `protect`, exactly the protected groups stay. Plain data. */
export type Size =
  | { by: "radius"; radius: number }
  | { by: "ratio"; ratio: number }
  | { by: "column"; column: string }
  | { by: "keep"; keep: Keep }
  | { by: "protect" }
  | { by: "step"; step: number; dual: boolean };

/** What makes one vector or one group: each row, each column, or all the values of one matrix. */
export type Axis = "rows" | "columns" | "all";

/** The part of a problem that is known from the options alone, before any file is read. */
export interface ProblemOutline {
  /** What stays or shrinks as a whole; or with `singleValues`, where the values compete. */
  axis: Axis;
  /** Whether single values are ranked within each vector, and not whole groups against each other. */
  singleValues: boolean;
  size: Size;
  /** The weight of every group, if the weights are a rule that gives all the same one. */
  equalWeight?: number;
}

export interface Problem extends ProblemOutline {
  /** The weights for a vector of some length. With a plan, an error names its columns. */
  weightsFor(length: number, plan?: Plan): Float64Array;
  /** The groups that always stay, as the user named them, and the column of the rows' ids. */
  protect: string[];
  id?: string;
  /** Whether the container's matrices are one problem. */
  together: boolean;
  /** The multiplier that an output's record gives, which may spare a search. */
  multiplier?: number;
}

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
