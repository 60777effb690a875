// The loss ½‖y − Xβ‖² of one target.
import type { TallDesign, WideDesign } from "../designs/design.ts";
import { addTimes, dot, minus, pick } from "../linear_algebra.ts";
import { nonNegativeMinimizer } from "../non_negative_minimizer.ts";
import type { Point, QuadraticLoss } from "./loss.ts";

function fenchelGap({ loss }: Point, scale: number): number {
  return (1 - scale) ** 2 * loss;
}

/** The squared loss from XᵀX, `cross` = Xᵀy and `initial` = ½yᵀy. */
export function tallLoss(design: TallDesign, cross: Float64Array, initial: number): QuadraticLoss {
  function at(beta: Float64Array, out?: Float64Array): Point {
    const gradient = design.times(beta, out);
    addTimes(gradient, cross, -1);
    const loss = initial + (dot(beta, gradient) - dot(beta, cross)) / 2;
    return { beta, gradient, loss: Math.max(0, loss) };
  }
  return {
    targets: 1,
    features: cross.length,
    hessian: design,
    initial,
    at,
    fenchelGap,
    prox: (v, step) => design.solver(1 / step)(minus(cross, v, -1 / step)),
    minimum: (nonNegative) =>
      at(
        nonNegative
          ? nonNegativeMinimizer(design, at(new Float64Array(cross.length)))
          : design.solver(0)(cross),
      ),
    within: (features) => tallLoss(design.within(features), pick(cross, features), initial),
  };
}

export function wideLoss(design: WideDesign, y: Float64Array): QuadraticLoss {
  const initial = dot(y, y) / 2;
  const residualAt = (beta: Float64Array): Float64Array => minus(design.fitted(beta), y);
  function at(beta: Float64Array, out?: Float64Array): Point {
    const residual = residualAt(beta);
    const gradient = design.transposedTimes(residual, undefined, out);
    return { beta, gradient, loss: dot(residual, residual) / 2 };
  }
  return {
    targets: 1,
    features: design.diagonal.length,
    hessian: design,
    initial,
    at,
    fenchelGap,
    // By Woodbury's identity, the prox needs only a system with one unknown for each row.
    prox: (v, step) => minus(v, design.transposedTimes(design.solver(1 / step)(residualAt(v)))),
    minimum(nonNegative) {
      const beta = new Float64Array(design.diagonal.length);
      return nonNegative ? at(nonNegativeMinimizer(design, at(beta))) : { beta, loss: 0 };
    },
    within(features) {
      const part = design.within(features);
      if ("fitted" in part) return wideLoss(part, y);
      return tallLoss(part, design.transposedTimes(y, features), initial);
    },
  };
}
