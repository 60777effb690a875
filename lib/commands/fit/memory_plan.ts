// The form in which a regression holds its data, and how much memory that takes.
import type { Plan } from "../../engine/plan/plan.ts";
import { needsRows } from "../../fit/losses/families/families.ts";
import type { Variables } from "./find_variables.ts";
import type { SampleRequest } from "./passes/partition_samples.ts";

/** A Newton step holds about this many float64 values for each row and class. */
const VECTORS_PER_ROW = 20;
/** The most unknowns of the linear system that a Newton step holds whole. */
const MAX_SYSTEM_SIZE = 1500;

export interface MemoryPlan {
  form: SampleRequest["form"];
  /** The bytes that the regression needs on one thread. */
  bytes: number;
  /** The bytes that each further thread needs to fit a fold. */
  bytesPerThread: number;
}

/**
 * Least squares holds a Gram matrix for each fold, or the rows where those take less room. The other
 * families hold the rows, a transposed copy, and another copy for each fold that is being fitted.
 */
export function planMemory(plan: Plan, variables: Variables, folds: number): MemoryPlan {
  const { family, features, targets, classCount, task } = variables;
  const width = features.length + targets.length;
  if (variables.sparse) {
    // These are only the codes of a sparse design, whose fit is planned once they have been read.
    return { form: "float64", bytes: 16 * plan.rows * width, bytesPerThread: Infinity };
  }
  if (needsRows(family)) {
    const inMatrix = new Set(plan.dataset.matrix);
    const isNarrow = plan.float32 && plan.cols > 0 &&
      features.every(({ place, level }) => level !== undefined || inMatrix.has(place));
    const design = plan.rows * width * (isNarrow ? 4 : 8);
    const predictors = family === "multinomial" ? classCount : targets.length;
    const systemSize = Math.min(MAX_SYSTEM_SIZE, width * predictors);
    const oneFit = design + 8 * (VECTORS_PER_ROW * plan.rows * predictors + systemSize ** 2);
    const bytes = design + (folds > 1 ? 2 : 1) * oneFit;
    return { form: isNarrow ? "float32" : "float64", bytes, bytesPerThread: oneFit };
  }
  const rowBytes = (folds > 1 ? 48 : 24) * plan.rows * width;
  const gramBytes = 32 * width * width;
  const areRowsSmaller = task ? rowBytes <= plan.memory : folds > 1 && rowBytes < folds * gramBytes;
  return plan.rows < features.length || areRowsSmaller
    ? { form: "float64", bytes: rowBytes, bytesPerThread: rowBytes / 2 }
    : { form: "moments", bytes: folds * gramBytes, bytesPerThread: gramBytes };
}
