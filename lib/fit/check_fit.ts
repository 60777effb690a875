// The arguments of `fit` and `fitPath`.
import { checkKeys, checkMatrix, notFinite, toFloats } from "../core/checks.ts";
import { ArgumentError } from "../core/errors.ts";
import type { Matrix, Vector } from "../core/types.ts";
import { checkSparse } from "./check_sparse.ts";
import type { Rows } from "./designs/moments.ts";
import type { FitOptions, Observations, SparseMatrix } from "./fit_types.ts";
import { joinColumns } from "./linear_algebra.ts";
import { FAMILIES, type FamilyName, needsRows } from "./losses/families/families.ts";
import { MODEL_OPTIONS, refuse } from "./model.ts";
import { NORMS } from "./penalties/norms.ts";
import { SOLVERS } from "./solvers/iterate.ts";

/** Checks the options that `fit` and `fitPath` share, and that there are no others but `own`. */
export function checkOptions(options: FitOptions, own: string[]): void {
  checkKeys(options, [...MODEL_OPTIONS, "onIteration", ...own]);
  const { family = "gaussian", norm = "owl", weights, solver = "newton" } = options;
  if (!Object.hasOwn(NORMS, norm)) refuse(`norm is "${norm}"; give "owl" or "l1inf".`);
  if (norm !== "owl" && weights !== undefined) {
    refuse("Give weights for the owl norm, and none for l1inf.");
  }
  for (
    const [name, value, known] of [["family", family, FAMILIES], [
      "solver",
      solver,
      SOLVERS,
    ]] as const
  ) {
    if (Object.hasOwn(known, value)) continue;
    refuse(`${name} is "${value}"; give one of ${Object.keys(known).join(", ")}.`);
  }
  for (const name of ["nonNegative", "refit"] as const) {
    if (typeof (options[name] ?? false) !== "boolean") refuse(`${name} must be true or false.`);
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

function checkRowWeights(given: Vector, rows: number): Float64Array {
  const weights = Float64Array.from(toFloats(given, "rowWeights"));
  if (weights.length !== rows) {
    const message = `There are ${weights.length} rowWeights for ${rows} rows. Give one each.`;
    throw new ArgumentError("INVALID_SHAPE", message);
  }
  const row = weights.findIndex((weight) => !(weight >= 0 && weight < Infinity));
  if (row < 0) return weights;
  const message = `rowWeights[${row}] is ${weights[row]}. Give finite weights of 0 or more.`;
  throw new ArgumentError("INVALID_WEIGHTS", message);
}

function checkTargets(targets: Matrix, { rows, cols }: Matrix | SparseMatrix): void {
  checkValues(targets);
  if (targets.rows !== rows || rows * cols * targets.cols === 0) throw badShape();
}

function isCompressed(x: Matrix | SparseMatrix): x is SparseMatrix {
  return typeof x === "object" && !("data" in x) && ("indices" in x || "offsets" in x);
}

function sparseRows(x: SparseMatrix, targets: Matrix): Rows {
  const sparse = checkSparse(x);
  checkTargets(targets, x);
  return { ...joinColumns([targets]), sparse };
}

function denseRows(x: Matrix, targets: Matrix, family?: FamilyName): Rows {
  checkValues(x);
  checkTargets(targets, x);
  // A family that keeps the rows keeps float32 as it is, unless that would round the targets.
  const isNarrow = needsRows(family) && x.data instanceof Float32Array &&
    targets.data.every((value) => Math.fround(value) === value);
  return joinColumns([x, targets], isNarrow ? Float32Array : Float64Array);
}

/** Each design's rows, with their targets after the features. */
export function samplesIn(
  data: Observations<Matrix | SparseMatrix> | Observations<Matrix | SparseMatrix>[],
  family?: FamilyName,
): { samples: Rows[]; features: number } {
  const tasks = Array.isArray(data) ? data : [data];
  if (tasks.length === 0) throw badShape();
  const features = tasks[0].x.cols;
  const samples = tasks.map(({ x, y, rowWeights }) => {
    const targets = "cols" in y ? y : { data: toFloats(y, "y"), rows: y.length, cols: 1 };
    const rows = isCompressed(x) ? sparseRows(x, targets) : denseRows(x, targets, family);
    if (x.cols !== features) throw badShape();
    return rowWeights === undefined
      ? rows
      : { ...rows, weights: checkRowWeights(rowWeights, x.rows) };
  });
  return { samples, features };
}
