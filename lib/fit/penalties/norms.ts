import { checkWeights } from "../../core/owl/check_weights.ts";
import type { FitOptions } from "../fit_types.ts";
import { l1InfPenalty } from "./l1inf.ts";
import { owlPenalty } from "./owl.ts";
import type { Penalty } from "./penalty.ts";

interface Norm {
  /** Whether the norm makes one problem of all the targets. If not, each is fitted apart. */
  joinsTargets: boolean;
  penalty(options: FitOptions, features: number, targets: number): Penalty;
}

/** The norms, by the names that the option `norm` takes. */
export const NORMS: Record<Required<FitOptions>["norm"], Norm> = {
  owl: {
    joinsTargets: false,
    penalty: ({ weights }, features) => owlPenalty(checkWeights(weights!, features)),
  },
  l1inf: { joinsTargets: true, penalty: (_options, _features, targets) => l1InfPenalty(targets) },
};
