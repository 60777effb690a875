// From a command's checked options to its method, and to what that and the container are asked to do.
import type { MatrixChoice } from "../containers/container.ts";
import type { EditSettings } from "../containers/operation.ts";
import type { Method, Reach } from "../methods/method.ts";
import { METHODS } from "../methods/mod.ts";
import type { Problem, ProblemOutline, Size } from "../methods/problem.ts";
import type { AnyOptions } from "./any_options.ts";
import type { Weights } from "./option_types.ts";
import { weightsFor } from "./weights_spec.ts";

const SWEPT_SHARES = [0.05, 0.1, 0.25, 0.5, 0.75, 0.9];
const SWEPT_RATIOS = [0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9];

/** `prox` names its method by `norm`, and the other commands are named after theirs. OWL has a twin for groups. */
export function methodOf({ command, norm, groups }: AnyOptions): Method {
  const name = norm ?? command!;
  return METHODS[name === "owl" && groups !== undefined ? "groupOwl" : name];
}

export function sizeFrom({ radius, ratio, radiusColumn, keep, step, dual }: AnyOptions): Size {
  if (step !== undefined) return { by: "step", step, dual: dual ?? false };
  if (keep !== undefined) return { by: "keep", keep };
  if (ratio !== undefined) return { by: "ratio", ratio };
  if (radiusColumn !== undefined) return { by: "column", column: radiusColumn };
  return radius === undefined ? { by: "protect" } : { by: "radius", radius };
}

/** The ratios of a sweep, rising, and the sizes that they stand for. A pruning's are shares to keep. */
export function sweptSizes(
  options: AnyOptions,
  given?: number[],
): { ratios: number[]; sizes: Size[] } {
  const areShares = options.command === "prune";
  const ratios = (given ?? (areShares ? SWEPT_SHARES : SWEPT_RATIOS)).toSorted((a, b) => a - b);
  const sizeOf = (ratio: number): Size =>
    sizeFrom(areShares ? { keep: `${100 * ratio}%` } : { ratio });
  return { ratios, sizes: ratios.map(sizeOf) };
}

/** The weight that a rule gives to each of any number of groups, if it is one for all. */
function equalWeightOf({ weights }: AnyOptions): number | undefined {
  if (typeof weights !== "string" || !/^(l1$|oscar:)/.test(weights)) return undefined;
  const [, slope = "0"] = weights.split(",");
  return Number(slope) === 0 ? weightsFor(weights, 1)[0] : undefined;
}

function outlineOf(options: AnyOptions): ProblemOutline {
  const { over, groups } = options;
  const axis = groups === "values" ? over ?? "all" : over ?? groups ?? "rows";
  const size = sizeFrom(options), equalWeight = equalWeightOf(options);
  return { axis, singleValues: groups === "values", size, equalWeight };
}

export function reachOf(options: AnyOptions): Reach {
  return methodOf(options).reach(outlineOf(options));
}

/** `weights` and `protect` are those of the options, with their files loaded. */
export function problemOf(
  options: AnyOptions & { multiplier?: number },
  weights?: Weights,
  protect: string[] = [],
): Problem {
  const { id, together = false, multiplier } = options;
  return {
    ...outlineOf(options),
    ...{ protect, id, together, multiplier },
    weightsFor(length, plan) {
      // An array has no columns that a user could choose.
      const hasColumns = plan && plan.dataset.traits.dimensions === undefined;
      return weightsFor(weights!, length, hasColumns ? plan.columns : undefined);
    },
  };
}

export function choiceOf(options: AnyOptions): MatrixChoice {
  return { ...options, allowsIntegers: methodOf(options).keepsValues };
}

export function editSettingsOf(options: AnyOptions): EditSettings {
  const { sameType, drop, kept, id, radiusColumn } = options;
  return {
    ...{ sameType, drop, kept, id, radiusColumn },
    keepsValues: methodOf(options).keepsValues,
    byColumns: options.groups === "columns",
    namesAllKept: sizeFrom(options).by === "protect",
  };
}
