// What a regression is told beside its data, and whether the two fit each other.
import { ArgumentError } from "../core/errors.ts";
import { type Sample, weightOf, widthOf } from "./designs/samples.ts";
import type { FitOptions } from "./fit_types.ts";
import { sumOver } from "./linear_algebra.ts";
import { needsRows } from "./losses/families/families.ts";

export interface Model extends Omit<FitOptions, "radius" | "penalty" | "fdr"> {
  /** Standardizes each sample by its own deviations, and not by those of them all. */
  apart?: boolean;
  /** The names of the classes, for messages. */
  classNames?: string[];
}

/** The options that decide a fit, which are all plain data. */
export const MODEL_OPTIONS = [
  "family",
  "norm",
  "weights",
  "groups",
  "intercept",
  "standardize",
  "unpenalized",
  "nonNegative",
  "refit",
  "solver",
  "tolerance",
  "maxIterations",
] as const;

export function refuse(message: string): never {
  throw new ArgumentError("INVALID_OPTION", message);
}

/** The model without whatever else its object holds, so that it can be sent to a thread. */
export function plainModel(model: Model): Model {
  const keys = [...MODEL_OPTIONS, "apart", "classNames"] as const;
  return Object.fromEntries(keys.map((key) => [key, model[key]]));
}

function checkGroups(groups: Required<Model>["groups"], norm: string, features: number): void {
  if (norm !== "owl") refuse("groups is for the owl norm. Leave out one of groups and norm.");
  const isList = Array.isArray(groups) || ArrayBuffer.isView(groups);
  const isLabel = (label: unknown): boolean => typeof label === "string" || Number.isFinite(label);
  if (isList && groups.length === features && Array.from(groups).every(isLabel)) return;
  refuse(`Give groups as a list of ${features} labels, a number or a string for each feature.`);
}

/** Refuses samples that a model cannot be fitted to. */
export function checkModel(
  { family, norm = "owl", groups }: Model,
  folded: Sample[][],
  features: number,
): void {
  if (groups !== undefined) checkGroups(groups, norm, features);
  if (folded.some((parts) => sumOver(parts, weightOf) === 0)) {
    throw new ArgumentError(
      "INVALID_WEIGHTS",
      "A target has no row with a weight above 0. Give it more rows, or more weight.",
    );
  }
  if (family === "multinomial" && sumOver(folded, ([part]) => widthOf(part) - features) > 1) {
    refuse("The multinomial family takes one target and one design. Fit the others apart.");
  }
  if (needsRows(family) && !folded.flat().every((part) => "data" in part)) {
    throw new Error(`The ${family} family needs rows, and was given their moments.`);
  }
}

/** The positions of the features that the norm sees and of the others, each in rising order. */
export function splitFeatures(
  { unpenalized = [] }: Model,
  features: number,
): Record<"penalized" | "unpenalized", Uint32Array> {
  if (!Array.isArray(unpenalized) && !ArrayBuffer.isView(unpenalized)) {
    refuse("unpenalized is not a list. Give the features' positions, such as [0, 3].");
  }
  const given = new Set(Array.from(unpenalized));
  for (const position of given) {
    if (Number.isInteger(position) && position >= 0 && position < features) continue;
    refuse(
      `unpenalized has ${JSON.stringify(position)}; give positions from 0 to ${features - 1}.`,
    );
  }
  if (given.size === features) {
    refuse("Every feature is unpenalized. Leave one to the norm, or give a penalty of 0.");
  }
  const all = new Uint32Array(features).map((_, i) => i);
  return {
    penalized: all.filter((i) => !given.has(i)),
    unpenalized: Uint32Array.from(given).sort(),
  };
}

/** The square root of the number of penalized features in each one's group, by which the norm counts it. */
export function groupFactors(
  { groups }: Model,
  penalized: Uint32Array,
  features: number,
): Float64Array {
  const factors = new Float64Array(features).fill(1);
  for (
    const members of groups ? Map.groupBy(penalized, (feature) => groups[feature]).values() : []
  ) {
    for (const feature of members) factors[feature] = Math.sqrt(members.length);
  }
  return factors;
}
