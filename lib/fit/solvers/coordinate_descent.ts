// Coordinate descent under an OWL penalty, with Anderson's extrapolation (Bertrand and Massias, 2021).
import { addTimes, dot, minus, zeros } from "../linear_algebra.ts";
import type { Point, QuadraticLoss } from "../losses/loss.ts";
import { choleskySolver } from "../products.ts";
import { ClusterSweeps } from "./cluster_sweeps.ts";
import { LassoSweeps } from "./lasso_sweeps.ts";
import type { Objective } from "./objective.ts";
import type { Sweeps } from "./sweeps.ts";

/** This many sweeps go into one extrapolation, and one point. */
const SWEEPS = 6;

/** The combination of some iterates, with factors that sum to 1, whose steps cancel best. */
function extrapolated(iterates: Float64Array[]): Float64Array | undefined {
  const steps = iterates.slice(1).map((next, i) => minus(next, iterates[i]));
  const gram = zeros(steps.length, steps.length);
  steps.forEach((a, i) => steps.forEach((b, j) => gram.data[i * steps.length + j] = dot(a, b)));
  const factors = choleskySolver(gram)(new Float64Array(steps.length).fill(1));
  const total = factors.reduce((sum, factor) => sum + factor);
  const last = iterates.at(-1)!, beta = new Float64Array(last.length);
  factors.forEach((factor, i) => addTimes(beta, iterates[i + 1], factor / total));
  // The sweeps decide which coefficients are 0, and the signs of the others.
  for (let j = 0; j < beta.length; j++) if (!(beta[j] * last[j] > 0)) beta[j] = 0;
  return total > 0 ? beta : undefined;
}

function isLasso(weights: Float64Array): boolean {
  return weights[0] === weights.at(-1);
}

/** How much lower the objective is at `to`. A difference of the two values would be lost in rounding. */
function gainOf({ penalty, strength }: Objective, from: Point, to: Point): number {
  const weights = penalty.rankWeights!;
  const [before, after] = [from, to].map(({ beta }) => {
    const magnitudes = beta.map(Math.abs);
    return isLasso(weights) ? magnitudes : magnitudes.sort().reverse();
  });
  const move = minus(from.beta, to.beta);
  return (dot(move, from.gradient) + dot(move, to.gradient)) / 2 +
    strength.multiplier! * dot(weights, minus(before, after));
}

/** Whether an objective has an OWL penalty, and a Hessian that offers its coordinates. */
export function suitsCoordinates(
  { loss, penalty, strength: { multiplier = 0 } }: Objective<QuadraticLoss>,
): boolean {
  return loss.hessian.coordinates !== undefined && penalty.rankWeights !== undefined &&
    multiplier > 0;
}

/** An endless sequence of points with a falling objective. */
export function* coordinateSteps(
  objective: Objective<QuadraticLoss>,
  point: Point,
): Generator<Point> {
  const { loss, penalty } = objective;
  const coordinates = loss.hessian.coordinates!();
  const sweeps: Sweeps = isLasso(penalty.rankWeights!)
    ? new LassoSweeps(objective, coordinates, point)
    : new ClusterSweeps(objective, coordinates);
  for (;;) {
    coordinates.reset();
    const count = sweeps.start(point);
    const iterates = [sweeps.coefficients()];
    for (let sweep = 0; sweep < SWEEPS; sweep++) {
      for (let i = 0; i < count; i++) sweeps.update(i);
      iterates.push(sweeps.coefficients());
    }
    const guess = extrapolated(iterates);
    const next = guess && loss.at(sweeps.tie(guess));
    point = next && gainOf(objective, point, next) > 0
      ? next
      : loss.at(sweeps.tie(iterates.at(-1)!));
    yield point;
  }
}
