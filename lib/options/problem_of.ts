// From a command's checked options to its mathematics.
import type { Axis, Norm, Problem, Size } from "../methods/problem.ts";
import type { AnyOptions } from "./any_options.ts";
import type { Weights } from "./option_types.ts";
import { weightsFor } from "./weights_spec.ts";

function axisOf({ over, groups }: AnyOptions): Axis {
  return groups === "values" ? over ?? "all" : over ?? groups ?? "rows";
}

export function sizeFrom({ radius, ratio, radiusColumn, keep, step, dual }: AnyOptions): Size {
  if (step !== undefined) return { by: "step", step, dual: dual ?? false };
  if (keep !== undefined) return { by: "keep", keep };
  if (ratio !== undefined) return { by: "ratio", ratio };
  if (radiusColumn !== undefined) return { by: "column", column: radiusColumn };
  return { by: "radius", radius: radius! };
}

/** `weights` are the loaded ones, which only OWL has. `columns` name the matrix in an error. */
export function normOf(options: AnyOptions, weights?: Weights, columns?: string[]): Norm {
  const axis = axisOf(options);
  if (weights === undefined) return { norm: "l1inf", axis };
  const named = axis === "rows" ? columns : undefined;
  return { norm: "owl", axis, weightsFor: (length) => weightsFor(weights, length, named) };
}

export function problemOf(options: AnyOptions, weights?: Weights, columns?: string[]): Problem {
  return { ...normOf(options, weights, columns), size: sizeFrom(options) };
}

/** Whether each row's result depends on that row alone, so that one pass does it all. */
export function isRowWise(options: AnyOptions): boolean {
  const { command, norm = command, step, dual } = options;
  if (command === "prune") return options.groups === "values" && options.over === "rows";
  return axisOf(options) === "rows" && (norm === "owl" || (step !== undefined && !dual));
}

/** Whether the whole matrix must be in one process's memory. */
export function needsWholeMatrix(options: AnyOptions): boolean {
  const { command, norm = command } = options;
  return norm === "owl" && axisOf(options) !== "rows";
}
