import type { FitOptions, FitPathOptions } from "../../fit/fit_types.ts";
import type { FileOptions, Weights } from "../../options/option_types.ts";

/** The flags of `normball fit`. */
export interface FitFileOptions
  extends
    FileOptions,
    Omit<FitOptions, "weights" | "unpenalized" | "groups">,
    Pick<FitPathOptions, "rule" | "seed"> {
  /** Only LIBSVM data may do without: its labels are then the target. */
  target?: string[];
  indexBase?: "0" | "1";
  task?: string;
  rowWeights?: string;
  folds?: string;
  categories?: string[];
  unpenalized?: string[];
  /** `columns`, or `@FILE`. */
  groups?: string;
  weights?: Weights;
  cv?: number;
  keep?: number | string;
  path?: string;
  plot?: string;
}

/** Whether the penalty is to be chosen by cross-validation. */
export function crossValidates({ radius, penalty, keep, fdr }: FitFileOptions): boolean {
  return (radius ?? penalty ?? keep ?? fdr) === undefined;
}
