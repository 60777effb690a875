import { DataError } from "../../../core/errors.ts";

/**
 * How a target is distributed, given a row's linear predictors η. The link is the canonical one, so
 * the loss's gradient in η is the residual, and its curvature is the variance. A family with
 * several predictors has one for each class, and its means are the classes' probabilities.
 */
export interface Family {
  /** Refuses values that a target cannot have, and returns the number of linear predictors. */
  check(y: Float64Array, classNames?: string[]): number;
  /** Returns half a row's deviance, and fills in its `mean` and its `residual`, mean − observed. */
  loss(eta: Float64Array, y: number, mean: Float64Array, residual: Float64Array): number;
  variance(mean: number): number;
  /** The linear predictor that gives a mean. An intercept starts there, and otherwise at 0. */
  link?(mean: number): number;
  /** What the reported loss has beyond half the deviance, if anything. It does not depend on η. */
  constant?(y: number): number;
  /** The most probable class. Only a family of classes has this. */
  classOf?(eta: Float64Array): number;
}

export function refuseTarget(message: string): never {
  throw new DataError("OUT_OF_RANGE", message);
}

/** A class as messages name it. */
export function describeClass(index: number, classNames?: string[]): string {
  return classNames?.[index] === undefined ? `class ${index}` : `class "${classNames[index]}"`;
}

/** The number of classes, if there are at least two and each has a row. */
export function countClasses(y: Float64Array, classNames?: string[]): number {
  const present = new Set(y);
  if (present.size < 2) {
    refuseTarget(`Every row is of ${describeClass(y[0], classNames)}. Give rows of two classes.`);
  }
  for (let index = 0; index < Math.max(present.size, classNames?.length ?? 0); index++) {
    if (present.has(index)) continue;
    const remedy = classNames ? "Leave that class out" : "Number the classes from 0, with no gaps";
    refuseTarget(`No row with any weight is of ${describeClass(index, classNames)}. ${remedy}.`);
  }
  return present.size;
}
