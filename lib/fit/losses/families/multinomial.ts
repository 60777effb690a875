import { countClasses, type Family, refuseTarget } from "./family.ts";

function classOf(eta: Float64Array): number {
  let best = 0;
  for (let k = 1; k < eta.length; k++) if (eta[k] > eta[best]) best = k;
  return best;
}

/** Softmax regression: the loss is log Σₖ e^ηₖ − η_y, for a class number y. */
export const multinomial: Family = {
  check(y, classNames) {
    const stray = y.find((value) => !Number.isInteger(value) || value < 0);
    if (stray !== undefined) {
      refuseTarget(
        `A multinomial target holds class numbers from 0, but this has ${stray}. Recode it.`,
      );
    }
    return countClasses(y, classNames);
  },
  loss(eta, y, mean, residual) {
    // Odds against the most probable class cannot overflow, and keep their digits when they are tiny.
    const best = classOf(eta);
    let others = 0;
    for (let k = 0; k < eta.length; k++) {
      if (k === best) mean[k] = 1;
      else others += mean[k] = Math.exp(eta[k] - eta[best]);
    }
    for (let k = 0; k < eta.length; k++) residual[k] = mean[k] /= 1 + others;
    residual[y] = y === best ? -others / (1 + others) : mean[y] - 1;
    return Math.log1p(others) + (eta[best] - eta[y]);
  },
  variance: (mean) => mean * (1 - mean),
  classOf,
};
