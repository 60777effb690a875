import { type Family, refuseTarget } from "./family.ts";

/** Regression of counts: the loss is e^η − yη, for y of 0 or more. */
export const poisson: Family = {
  check(y) {
    const stray = y.find((value) => value < 0);
    if (stray !== undefined) {
      refuseTarget(`A Poisson target is 0 or more, but this has ${stray}. Choose another family.`);
    }
    if (!y.some(Boolean)) refuseTarget("Every count is 0. Give a target with some above 0.");
    return 1;
  },
  loss(eta, y, mean, residual) {
    mean[0] = Math.exp(eta[0]);
    residual[0] = mean[0] - y;
    if (y === 0) return mean[0];
    // Written in the logarithm of mean / y, the deviance of a large count does not cancel.
    const excess = eta[0] - Math.log(y);
    return y * (Math.expm1(excess) - excess);
  },
  variance: (mean) => mean,
  link: Math.log,
  constant: (y) => y && y - y * Math.log(y),
};
