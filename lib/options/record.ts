import type { ProjectFileOptions, Weights } from "./option_types.ts";
import type { Problem } from "../commands/solve.ts";

/** Longer lists of weights are recorded as the user named them. */
const MOST_WEIGHTS = 1 << 16;

/** The mathematics that a command's options ask for, given its loaded weights. */
export function problemOf(options: Partial<ProjectFileOptions>, weights?: Weights): Problem {
  const all = options as Partial<Problem> & { command: string; over?: "all"; groups?: "rows" };
  const { command, norm, over, groups, radius, ratio, radiusColumn, keep, step, dual } = all;
  return {
    norm: norm ?? command as Problem["norm"],
    axis: over ?? groups ?? "rows",
    weights,
    radius,
    ratio,
    radiusColumn,
    keep,
    step,
    dual,
  };
}

/**
 * What an output says of how it was made: the options that decide its values, under their own
 * names, and what the run found. docs/formats.md describes it.
 */
export function recordOf(
  options: Pick<ProjectFileOptions, "command" | "nulls"> & { weights?: Weights },
  { norm, axis, weights, ...sizes }: Problem,
  found: { columns: string[]; radius?: number; multiplier?: number },
): object {
  const listed = typeof weights === "object" && weights.length <= MOST_WEIGHTS;
  return {
    command: options.command,
    norm: options.command === "prox" ? norm : undefined,
    weights: listed
      ? Array.from(weights)
      : typeof options.weights === "string"
      ? options.weights
      : undefined,
    [norm === "owl" ? "over" : "groups"]: axis,
    ...sizes,
    radius: found.radius,
    multiplier: found.multiplier ?? null,
    columns: found.columns,
    nulls: options.nulls ?? "error",
  };
}
