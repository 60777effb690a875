// Solvers see only penalized coefficients. A loss takes the intercept and the unpenalized features at
// their best values for those, so its residual is orthogonal to them, as the duality gap requires.
import type { Spread } from "../designs/samples.ts";
import type { Dense } from "../linear_algebra.ts";
import type { AnyLoss } from "./loss.ts";

/** How a sample's features are centred and scaled, and which of them the norm sees. */
export interface Scaling extends Spread {
  scales: Float64Array;
  intercept: boolean;
  penalized: Uint32Array;
  unpenalized: Uint32Array;
}

/** One target, ready to be fitted. */
export interface Target {
  loss: AnyLoss;
  /** The squared length of each penalized feature, as the norm sees it. */
  squares: Float64Array;
  /** What the reported objective has beyond the loss. */
  constant?: number;
  /** Whether the unpenalized features alone leave the loss without a minimum. */
  separated?: boolean;
  /**
   * The rest of the model that has these penalized coefficients, for centred and scaled features.
   * Both parts have an entry or a row for each of the loss's targets.
   */
  complete(beta: Float64Array): { intercepts: Float64Array; unpenalized: Dense };
}
