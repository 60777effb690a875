import type { Matrix, Vector } from "../core/types.ts";

/** A sparse matrix, compressed by rows (CSR). */
export interface SparseMatrix {
  /** The stored values, row after row. All others are 0. */
  values: Vector;
  /** The column of each value, from 0. A row may have its columns in any order, but each only once. */
  indices: ArrayLike<number | bigint>;
  /** Where each row starts in `values`, and then where the last ends. */
  offsets: ArrayLike<number | bigint>;
  /** The number of rows. */
  rows: number;
  /** The number of columns. */
  cols: number;
}

/** A design, and what it is to explain. */
export interface Observations<X extends Matrix | SparseMatrix = Matrix> {
  /** A row for each observation, and a column for each feature. A sparse one is never made dense. */
  x: X;
  /**
   * One target, or a column for each of several. A binomial one holds 0 and 1, a multinomial one
   * class numbers from 0, and a Poisson one numbers of 0 or more.
   */
  y: Vector | Matrix;
  /** How much each row counts: a weight of 2 equals the row twice, and 0 leaves it out. */
  rowWeights?: Vector;
}

/** The model and the solver of a regression. Give one of `radius`, `penalty` and `fdr`. */
export interface FitOptions {
  /**
   * The loss of a row, whose linear predictor is η: `½(y − η)²`, `log(1 + e^η) − yη`,
   * `log Σₖ e^ηₖ − η_y` or `e^η − yη`. `multinomial` takes one target.
   *
   * @default "gaussian"
   */
  family?: "gaussian" | "binomial" | "multinomial" | "poisson";
  /**
   * `owl` fits each target on its own. `l1inf` fits them together, and selects the same features
   * for all targets or classes.
   *
   * @default "owl"
   */
  norm?: "owl" | "l1inf";
  /**
   * For `owl`: as many as there are penalized features. They go by rank: the first weighs the
   * largest coefficient. Multinomial coefficients are ranked all together, and each weight serves as
   * many ranks as there are classes, unless there is one for every coefficient.
   *
   * @default Benjamini and Hochberg's, for a rate of 0.1
   */
  weights?: Vector;
  /**
   * A label for each feature, which makes the norm group OWL: the features of one label stay or go
   * together, for all targets or classes. There is then a weight for each group, and a group's length
   * counts times the square root of its number of features. With equal weights it is the group lasso.
   */
  groups?: ArrayLike<number | string>;
  /** Keeps the coefficients' norm at most this. */
  radius?: number;
  /** Adds this times their norm to the loss. */
  penalty?: number;
  /**
   * Aims at this false discovery rate, for the Gaussian family and `owl`. It standardizes, estimates
   * the noise, and sets the weights and the penalty. The rate holds for independent features.
   */
  fdr?: number;
  /** The positions of features that are always in the model. Like the intercept, they are free. */
  unpenalized?: ArrayLike<number>;
  /** Keeps the coefficients of the penalized features at 0 or above. */
  nonNegative?: boolean;
  /** Fits the chosen features again without shrinkage. Cross-validation then scores that model. */
  refit?: boolean;
  /**
   * Whether each target has an intercept, which is not regularized.
   *
   * @default true
   */
  intercept?: boolean;
  /** Regularizes as if each feature had standard deviation 1. Coefficients keep the data's scale. */
  standardize?: boolean;
  /**
   * The method.
   *
   * @default "newton"
   */
  solver?: "newton" | "fista" | "forward-backward" | "douglas-rachford";
  /**
   * The relative duality gap to stop at.
   *
   * @default 1e-8
   */
  tolerance?: number;
  /**
   * The most iterations for one problem.
   *
   * @default 100000
   */
  maxIterations?: number;
  /** Called after each iteration. */
  onIteration?: (state: { iteration: number; objective: number; gap: number }) => void;
}

/** A fitted regression. */
export interface Fit {
  /** A row for each feature, and a column for each target, or for each multinomial class. */
  coefficients: Matrix<Float64Array>;
  /** One for each column; 0 if there are none. */
  intercepts: Float64Array;
  /** The loss plus any penalty, summed over the targets. That of a refit has no penalty. */
  objective: number;
  /**
   * The duality gap over the objective, which for Poisson is counted from a perfect fit. Of separate
   * problems, it is the largest.
   */
  gap: number;
  /** Whether the gap reached the tolerance. If not, the coefficients are not the solution. */
  converged: boolean;
  /** Iterations, over all problems. */
  iterations: number;
  /**
   * Present if features without a penalty separate some rows' classes, or their counts of 0, from
   * the rest. The loss then has no minimum, and those coefficients' sizes mean nothing.
   */
  separated?: boolean;
  /** What the option `fdr` found. */
  fdr?: {
    /** For each target, the estimate of the noise's standard deviation. */
    noise: number[];
    /** For each target, the penalty that follows from it. */
    penalties: number[];
    /** Present if two features are more correlated than chance allows. The rate may then not hold. */
    correlated?: { features: [number, number]; correlation: number };
  };
}

/** The model and the solver of a path, and how to cross-validate it. */
export interface FitPathOptions extends Omit<FitOptions, "radius" | "penalty" | "fdr"> {
  /**
   * The penalties, in any order.
   *
   * @default 50, evenly spaced in their logarithms, down from the least that keeps no feature; and
   * more while smaller ones help, or fewer if the classes become separated
   */
  penalties?: Vector;
  /**
   * Cross-validates: the number of folds, or a label for each row that says which fold it is in. The
   * rows of several designs count on from one to the next. A number of folds is stratified by class.
   */
  cv?: number | Vector | readonly string[];
  /**
   * Decides which rows share a fold.
   *
   * @default 0
   */
  seed?: number;
  /**
   * `min` chooses the penalty with the least held-out error, and `1se` the largest whose error is
   * within one standard error of that.
   *
   * @default "min"
   */
  rule?: "min" | "1se";
}

/** Regressions on all the rows, at falling penalties. */
export interface FitPath {
  /** Largest first. */
  penalties: number[];
  /** One for each penalty. */
  fits: Fit[];
  /** What cross-validation found, if it was asked for. */
  cv?: {
    /** For each penalty, the mean deviance on held-out rows; for least squares, the squared error. */
    errors: number[];
    /** For each penalty, the standard error of that mean. */
    standardErrors: number[];
    /** For classes: at each penalty, the share of held-out rows whose class is predicted. */
    accuracy?: number[];
    /** For two classes: at each penalty, the mean area under the ROC curve of the folds with both. */
    auc?: number[];
    /** The index of the penalty that the rule chooses. */
    chosen: number;
    /** Whether every fit of every fold converged. */
    converged: boolean;
  };
}
