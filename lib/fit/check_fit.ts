// The arguments of `fit` and `fitPath`.
import { checkKeys, checkMatrix, notFinite, toFloats } from "../core/checks.ts";
import { ArgumentError } from "../core/errors.ts";
import type { Matrix } from "../core/types.ts";
import type { FitOptions, Observations } from "./fit_types.ts";
import { type Dense, joinColumns } from "./linear_algebra.ts";
import { NORMS } from "./penalties/norms.ts";
import { SOLVERS } from "./solvers/minimize.ts";

const MODEL_OPTIONS = ["norm", "weights", "intercept", "standardize"];
const SOLVER_OPTIONS = ["solver", "tolerance", "maxIterations", "onIteration"];

export function refuse(message: string): never {
  throw new ArgumentError("INVALID_OPTION", message);
}

/** Checks the options that `fit` and `fitPath` share, and that there are no others but `own`. */
export function checkModel(options: FitOptions, own: string[]): void {
  checkKeys(options, [...MODEL_OPTIONS, ...SOLVER_OPTIONS, ...own]);
  const { norm = "owl", weights, solver = "newton" } = options;
  if (!Object.hasOwn(NORMS, norm)) refuse(`norm is "${norm}"; give "owl" or "l1inf".`);
  if ((norm === "owl") !== (weights !== undefined)) {
    refuse("Give weights for the owl norm, and none for l1inf.");
  }
  if (!Object.hasOwn(SOLVERS, solver)) {
    refuse(`solver is "${solver}"; give one of ${Object.keys(SOLVERS).join(", ")}.`);
  }
}

function checkValues(matrix: Matrix): void {
  checkMatrix(matrix);
  const { data } = matrix;
  for (let i = 0; i < data.length; i++) if (data[i] - data[i] !== 0) throw notFinite(matrix);
}

function badShape(): ArgumentError {
  const needs = "some rows, a row of y for each, and the same features as the others";
  return new ArgumentError("INVALID_SHAPE", `Each design needs ${needs}.`);
}

/** Each design's rows, with their targets after the features. */
export function samplesIn(
  data: Observations | Observations[],
): { samples: Dense[]; features: number } {
  const tasks = Array.isArray(data) ? data : [data];
  if (tasks.length === 0) throw badShape();
  const features = tasks[0].x.cols;
  const samples = tasks.map(({ x, y }) => {
    const targets = "cols" in y ? y : { data: toFloats(y, "y"), rows: y.length, cols: 1 };
    checkValues(x);
    checkValues(targets);
    if (targets.rows !== x.rows || x.cols !== features) throw badShape();
    if (x.data.length * targets.cols === 0) throw badShape();
    return joinColumns([x, targets]);
  });
  return { samples, features };
}
