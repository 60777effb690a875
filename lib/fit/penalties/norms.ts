import { checkWeights } from "../../core/owl/check_weights.ts";
import { bhWeights } from "../../core/weights.ts";
import type { FitOptions } from "../fit_types.ts";
import { groupingOf, groupOwlPenalty } from "./group_owl.ts";
import { l1InfPenalty } from "./l1inf.ts";
import { owlPenalty } from "./owl.ts";
import type { Penalty } from "./penalty.ts";

/** The default weights are Benjamini and Hochberg's for this rate. */
const DEFAULT_RATE = 0.1;

interface Norm {
  /** Whether the norm makes one problem of all the targets. If not, each is fitted apart. */
  joinsTargets: boolean;
  /** The norm of a problem that has a row of coefficients for each of its `targets`, or classes. */
  penalty(options: FitOptions, penalized: Uint32Array, targets: number): Penalty;
}

/** The norms, by the names that the option `norm` takes. */
export const NORMS: Record<Required<FitOptions>["norm"], Norm> = {
  owl: {
    joinsTargets: false,
    penalty({ weights }, { length: features }, classes) {
      const size = features * classes;
      if (weights?.length === size) return owlPenalty(checkWeights(weights, size), classes);
      // The coefficients of all classes are ranked together, so a feature's weight serves several ranks.
      const own = checkWeights(weights ?? bhWeights(features, DEFAULT_RATE), features);
      const repeated = new Float64Array(size).map((_, rank) => own[Math.floor(rank / classes)]);
      return owlPenalty(repeated, classes);
    },
  },
  l1inf: { joinsTargets: true, penalty: (_options, _features, targets) => l1InfPenalty(targets) },
};

const GROUP_OWL: Norm = {
  joinsTargets: true,
  penalty({ weights, groups }, penalized) {
    const grouping = groupingOf(penalized.values().map((feature) => groups![feature]));
    const { count } = grouping;
    return groupOwlPenalty(
      grouping,
      checkWeights(weights ?? bhWeights(count, DEFAULT_RATE), count),
    );
  },
};

export function normOf({ norm = "owl", groups }: FitOptions): Norm {
  return groups === undefined ? NORMS[norm] : GROUP_OWL;
}
