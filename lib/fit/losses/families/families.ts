import type { FitOptions } from "../../fit_types.ts";
import { binomial } from "./binomial.ts";
import type { Family } from "./family.ts";
import { multinomial } from "./multinomial.ts";
import { poisson } from "./poisson.ts";

export type FamilyName = Required<FitOptions>["family"];

/** Least squares. It is fitted from moments and not row by row, so this serves only to score it. */
const gaussian: Family = {
  check: () => 1,
  loss(eta, y, mean, residual) {
    mean[0] = eta[0];
    residual[0] = eta[0] - y;
    return residual[0] ** 2 / 2;
  },
  variance: () => 1,
};

/** The families, by the names that the option `family` takes. */
export const FAMILIES: Record<FamilyName, Family> = { gaussian, binomial, multinomial, poisson };

export function hasClasses(family: FamilyName = "gaussian"): boolean {
  return FAMILIES[family].classOf !== undefined;
}

/** Whether a family needs the rows themselves, and cannot be fitted from their moments. */
export function needsRows(family: FamilyName = "gaussian"): boolean {
  return family !== "gaussian";
}
