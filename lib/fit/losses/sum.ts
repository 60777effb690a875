import type { Clustering } from "../designs/design.ts";
import { concat, type Dense, sumOver, zeros } from "../linear_algebra.ts";
import type { QuadraticLoss } from "./loss.ts";

/** The sum of several targets' squared losses, whose Hessian has a block for each. */
export function sumOfLosses(losses: QuadraticLoss[]): QuadraticLoss {
  if (losses.length === 1) return losses[0];
  const [{ features, fenchelGap }] = losses;
  const own = <T extends Float64Array | Int32Array | Int8Array>(v: T, target: number): T =>
    v.subarray(target * features, (target + 1) * features) as T;
  function clustered(all: Clustering): Dense {
    const sum = zeros(all.count, all.count);
    for (const [target, { hessian }] of losses.entries()) {
      // Each coefficient of the target is taken as a cluster, and then added to the one it is in.
      const met: number[] = [];
      const clusters = own(all.clusters, target).map((i) => i < 0 ? -1 : met.push(i) - 1);
      const signs = own(all.signs, target);
      const { data } = hessian.clustered({ count: met.length, clusters, signs });
      let at = 0;
      for (const i of met) for (const j of met) sum.data[i * sum.cols + j] += data[at++];
    }
    return sum;
  }
  return {
    targets: losses.length,
    features,
    hessian: {
      diagonal: concat(losses.map(({ hessian }) => hessian.diagonal)),
      cost: sumOver(losses, ({ hessian }) => hessian.cost),
      times(v, out = new Float64Array(v.length)) {
        losses.forEach(({ hessian }, i) => hessian.times(own(v, i), own(out, i)));
        return out;
      },
      clustered,
    },
    initial: sumOver(losses, (loss) => loss.initial),
    at(beta, gradient = new Float64Array(beta.length)) {
      const loss = sumOver(losses.keys(), (i) => losses[i].at(own(beta, i), own(gradient, i)).loss);
      return { beta, gradient, loss };
    },
    fenchelGap,
    prox: (v, step) => concat(losses.map((loss, i) => loss.prox(own(v, i), step))),
    minimum() {
      const points = losses.map((loss) => loss.minimum());
      return { beta: concat(points.map((p) => p.beta)), loss: sumOver(points, (p) => p.loss) };
    },
    within: (some) => sumOfLosses(losses.map((loss) => loss.within(some))),
  };
}
