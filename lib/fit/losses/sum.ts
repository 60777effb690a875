// The sum of several targets' losses, for a norm that makes one problem of them.
import type { Clustering, Hessian } from "../designs/design.ts";
import { concat, type Dense, sumOver, zeros } from "../linear_algebra.ts";
import type { AnyLoss, CurvedLoss, Loss, Point, QuadraticLoss } from "./loss.ts";
import { isQuadratic } from "./loss.ts";

/** One target's part of an array that has `features` entries for each. */
function partOf<T extends Float64Array | Int32Array | Int8Array>(
  v: T,
  i: number,
  features: number,
): T {
  return v.subarray(i * features, (i + 1) * features) as T;
}

function blockDiagonal(blocks: Hessian[]): Hessian {
  const features = blocks[0].diagonal.length;
  function clustered(all: Clustering): Dense {
    const sum = zeros(all.count, all.count);
    for (const [target, block] of blocks.entries()) {
      // Each coefficient of the target is taken as a cluster, and then added to the one it is in.
      const met: number[] = [];
      const clusters = partOf(all.clusters, target, features).map((i) =>
        i < 0 ? -1 : met.push(i) - 1
      );
      const signs = partOf(all.signs, target, features);
      const { data } = block.clustered({ count: met.length, clusters, signs });
      let at = 0;
      for (const i of met) for (const j of met) sum.data[i * sum.cols + j] += data[at++];
    }
    return sum;
  }
  return {
    diagonal: concat(blocks.map(({ diagonal }) => diagonal)),
    cost: sumOver(blocks, ({ cost }) => cost),
    times(v, out = new Float64Array(v.length)) {
      blocks.forEach((block, i) => block.times(partOf(v, i, features), partOf(out, i, features)));
      return out;
    },
    clustered,
  };
}

/** What every sum has. The state of its points is each target's own point. */
function sumOf(losses: Loss[]): Omit<Loss, "within" | "fenchelGap"> {
  const [{ features }] = losses;
  return {
    targets: losses.length,
    features,
    initial: sumOver(losses, (loss) => loss.initial),
    at(beta, gradient = new Float64Array(beta.length), known) {
      const state = losses.map((loss, i) =>
        loss.at(
          partOf(beta, i, features),
          partOf(gradient, i, features),
          (known as Point[])?.[i].state,
        )
      );
      return { beta, gradient, loss: sumOver(state, (point) => point.loss), state };
    },
    minimum(nonNegative, start) {
      const minima = losses.map((loss, i) =>
        loss.minimum(nonNegative, start && partOf(start, i, features))
      );
      return {
        beta: concat(minima.map(({ beta }) => beta)),
        loss: sumOver(minima, ({ loss }) => loss),
        separated: minima.some(({ separated }) => separated),
      };
    },
  };
}

function quadraticSum(losses: QuadraticLoss[]): QuadraticLoss {
  const [{ features, fenchelGap }] = losses;
  return {
    ...sumOf(losses),
    hessian: blockDiagonal(losses.map(({ hessian }) => hessian)),
    fenchelGap,
    prox: (v, step) => concat(losses.map((loss, i) => loss.prox(partOf(v, i, features), step))),
    within: (some) => quadraticSum(losses.map((loss) => loss.within(some))),
  };
}

function curvedSum(losses: CurvedLoss[]): CurvedLoss {
  const [{ features }] = losses;
  return {
    ...sumOf(losses),
    hessianAt({ state }, mayBeOld) {
      const blocks = losses.map((loss, i) => loss.hessianAt((state as Point[])[i], mayBeOld));
      return {
        ...blockDiagonal(blocks),
        solver: (ridge) => (b) =>
          concat(blocks.map((block, i) => block.solver(ridge)(partOf(b, i, features)))),
      };
    },
    fenchelGap: ({ state }, scale) =>
      sumOver(losses.keys(), (i) => losses[i].fenchelGap((state as Point[])[i], scale)),
    within: (some) => curvedSum(losses.map((loss) => loss.within(some))),
  };
}

/** The losses are all of one kind, and if they are several, each has one target. */
export function sumOfLosses(losses: AnyLoss[]): AnyLoss {
  if (losses.length === 1) return losses[0];
  return losses.every(isQuadratic) ? quadraticSum(losses) : curvedSum(losses as CurvedLoss[]);
}
