import type { AnyOptions } from "./any_options.ts";
import type { Weights } from "./option_types.ts";

/** Longer lists of weights are recorded as the user named them. */
const MOST_WEIGHTS = 1 << 16;

/** What a run adds to its options in the record. */
export interface Found {
  columns: string[];
  /** The weights, once loaded. */
  weights?: Weights;
  radius?: number;
  multiplier?: number;
}

function recordedWeights(given?: Weights, loaded?: Weights): Weights | undefined {
  if (typeof loaded === "object" && loaded.length <= MOST_WEIGHTS) return Array.from(loaded);
  return typeof given === "string" ? given : undefined;
}

/**
 * What an output says of how it was made: the options that decide its values, under their own
 * names, and what the run found. docs/formats.md describes it.
 */
export function recordOf(options: AnyOptions, found: Found): object {
  const { command, norm, over = "rows", groups = "rows", nulls = "error" } = options;
  const { ratio, radiusColumn, keep, step, dual } = options;
  return {
    command,
    norm,
    weights: recordedWeights(options.weights, found.weights),
    ...(norm ?? command) === "owl" ? { over } : { groups },
    radius: found.radius,
    ratio,
    radiusColumn,
    keep,
    step,
    dual,
    multiplier: found.multiplier ?? null,
    columns: found.columns,
    nulls,
  };
}
