import type { Container } from "../containers/container.ts";
import { addDistortions, countMarks, NO_DISTORTION, relativeError } from "../core/distortion.ts";
import { shapeOf } from "../formats/arrays/shape.ts";
import type { Result } from "../methods/method.ts";
import type { Problem } from "../methods/problem.ts";
import type { AnyOptions } from "../options/any_options.ts";
import type { ProjectFileOptions } from "../options/option_types.ts";
import { methodOf } from "../options/problem_of.ts";

/**
 * What a run did. `--json` prints it. For several tensors of a checkpoint, counts are added up, and
 * `cols` and a projection's norms are the largest.
 */
export interface Report {
  /** The command that ran. */
  command: ProjectFileOptions["command"];
  /** The output's path. */
  output: string;
  /** How many files were read. */
  files: number;
  /** The rows of the input. */
  rows: number;
  /** The length of the matrix's rows. */
  cols: number;
  /** The rows of the output, which are fewer if some were dropped. */
  outputRows: number;
  /** The length of the rows of the output's matrix. */
  outputCols: number;
  /** For `prune`: how many rows, columns or values it kept; otherwise null. */
  kept: number | null;
  /** The names of the columns that hold the matrix, or of the chosen tensors. */
  columns: string[];
  /** Each chosen tensor of a checkpoint; for a table, none. */
  tensors: TensorReport[];
  /** The size of the ball; null if each vector has its own, and for a prox or a pruning. */
  radius: number | null;
  /** The norm of the input; of many vectors that each have a ball, the largest; for `prune`, the Euclidean one. */
  inputNorm: number;
  /** The same for the output; null for the prox of a dual norm. */
  outputNorm: number | null;
  /** The Lagrange multiplier of the ball; null if each vector has its own. */
  multiplier: number | null;
  /** ‖input − output‖ / ‖input‖, in the Euclidean norm of all the matrix's values. */
  error: number;
  /** The share of the values that have ended as 0, those that were dropped among them. */
  zeros: number;
  /** How many rows of the output's matrix are all zeros. */
  zeroRows: number;
  /** The same for columns, if they are the vectors or groups; otherwise null. */
  zeroColumns: number | null;
  /** How many of the matrix's values are missing. */
  missing: number;
  /** How many rows were passed through because of them. */
  skippedRows: number;
  /** How many times the input was read in full. */
  passes: number;
  /** The most threads, or workers, that computed at once. */
  threads: number;
  /** The time taken. */
  seconds: number;
  /** What the user should know. */
  warnings: string[];
}

/** What a run did to one tensor. Its figures mean what those of a {@linkcode Report} do. */
export interface TensorReport extends
  Pick<
    Report,
    | "kept"
    | "radius"
    | "inputNorm"
    | "outputNorm"
    | "multiplier"
    | "error"
    | "zeros"
    | "zeroRows"
    | "zeroColumns"
  > {
  /** Its name. */
  name: string;
  /** The name of the file that holds it. */
  file: string;
  /** Its type, such as `BF16`. */
  type: string;
  /** Its shape in the input. */
  shape: number[];
  /** Its shape in the output, which is another if rows or columns were dropped. */
  outputShape: number[];
}

/** The figures that a tensor has too. */
type OwnFigures = Omit<TensorReport, "name" | "file" | "type" | "shape" | "outputShape">;

function figuresOf(options: AnyOptions, problem: Problem, result: Result): OwnFigures {
  const { plan, solution: { radius, multiplier, columns }, totals: { distortion } } = result;
  return {
    ...methodOf(options).figures(problem, result),
    radius: problem.size.by === "step" ? null : radius ?? null,
    multiplier: multiplier ?? null,
    error: relativeError(distortion),
    zeros: distortion.zeros / distortion.values || 0,
    zeroRows: distortion.zeroRows,
    zeroColumns: columns ? plan.cols - countMarks(columns) : null,
  };
}

/** The figures of several matrices as one. Norms that are Euclidean add up; of others, the largest counts. */
function joinFigures(all: OwnFigures[], results: Result[], areEuclidean: boolean): OwnFigures {
  if (all.length === 1) return all[0];
  const join = (key: keyof OwnFigures, by: (a: number, b: number) => number): number | null =>
    all[0][key] === null ? null : all.reduce((total, each) => by(total, each[key]!), 0);
  const add = (a: number, b: number): number => a + b;
  const distortion = results.map(({ totals }) => totals.distortion).reduce(
    addDistortions,
    NO_DISTORTION,
  );
  return {
    kept: join("kept", add),
    radius: all.every(({ radius }) => radius === all[0].radius) ? all[0].radius : null,
    inputNorm: areEuclidean ? distortion.input : join("inputNorm", Math.max)!,
    outputNorm: areEuclidean ? distortion.output : join("outputNorm", Math.max),
    multiplier: null,
    error: relativeError(distortion),
    zeros: distortion.zeros / distortion.values || 0,
    zeroRows: distortion.zeroRows,
    zeroColumns: join("zeroColumns", add),
  };
}

/** A Report, but for what the run took and said. */
export function reportOf(
  options: ProjectFileOptions,
  { run: { plan }, contents }: Container,
  problem: Problem,
  results: Result[],
): Omit<Report, "passes" | "threads" | "seconds" | "warnings"> {
  const all = results.map((result) => figuresOf(options, problem, result));
  const total = (key: "rows" | "outputRows" | "missing" | "skippedRows"): number =>
    results.reduce((sum, { totals }) => sum + totals[key], 0);
  // Only one matrix can lose columns.
  const dropped = "drop" in options && options.drop ? all[0].zeroColumns ?? 0 : 0;
  const tensors = contents.tensors.flatMap(({ name, file, type, shape, matrix }) => {
    if (matrix === undefined) return [];
    const { plan: { cols, dataset }, totals } = results[matrix];
    const outputShape = shapeOf(totals.outputRows, cols - dropped, dataset);
    return { name, file, type, shape, outputShape, ...all[matrix] };
  });
  return {
    command: options.command,
    output: options.output,
    files: contents.files,
    rows: total("rows"),
    cols: plan.cols,
    outputRows: total("outputRows"),
    outputCols: plan.cols - dropped,
    columns: plan.columns,
    tensors,
    ...joinFigures(all, results, methodOf(options).keepsValues),
    missing: total("missing"),
    skippedRows: total("skippedRows"),
  };
}

/** Each matrix's warnings, under its label. Those that differ only in their figures are given once. */
export function joinWarnings({ matrices }: Container, warnings: string[][]): string[] {
  const all = warnings.flatMap((own, i) => own.map((text) => ({ text, label: matrices[i].label })));
  const kinds = Map.groupBy(all, ({ text }) => text.replace(/\d[\d.e+-]*/g, ""));
  return Array.from(kinds.values(), ([{ text, label }, ...others]) => {
    const more = others.length > 0 ? ` (and ${others.length} more likewise)` : "";
    return label === undefined ? text : `${label}${more}: ${text}`;
  });
}
