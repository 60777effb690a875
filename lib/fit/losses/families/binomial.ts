import { countClasses, type Family, refuseTarget } from "./family.ts";

/** Logistic regression: the loss is log(1 + e^η) − yη, for y of 0 or 1. */
export const binomial: Family = {
  check(y, classNames) {
    const stray = y.find((value) => value !== 0 && value !== 1);
    if (stray !== undefined) {
      refuseTarget(
        `A binomial target holds 0 and 1, but this has ${stray}. Recode it, or for more classes ` +
          "choose the multinomial family.",
      );
    }
    countClasses(y, classNames);
    return 1;
  },
  loss(eta, y, mean, residual) {
    // The odds of the less probable class cannot overflow, and keep their digits when they are tiny.
    const odds = Math.exp(-Math.abs(eta[0]));
    const high = 1 / (1 + odds), low = odds * high;
    const margin = y === 1 ? eta[0] : -eta[0];
    mean[0] = eta[0] > 0 ? high : low;
    residual[0] = (1 - 2 * y) * (margin > 0 ? low : high);
    return Math.log1p(odds) + Math.max(0, -margin);
  },
  variance: (mean) => mean * (1 - mean),
  link: (mean) => Math.log(mean / (1 - mean)),
  classOf: (eta) => Number(eta[0] > 0),
};
