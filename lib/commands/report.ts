import { countMarks, relativeError } from "../core/distortion.ts";
import type { Plan } from "../engine/plan/plan.ts";
import type { Effort } from "../engine/run.ts";
import type { ProjectFileOptions } from "../options/option_types.ts";
import type { Solution } from "../containers/operation.ts";
import type { Totals } from "../containers/write/totals.ts";

/**
 * What a run did. `--json` prints it. For several tensors of a checkpoint, counts are added up, and
 * `cols` and a projection's norms are the largest.
 */
export interface Report {
  /** The command that ran. */
  command: "owl" | "l1inf" | "prox" | "prune";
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
  /** The norm of the input; of many OWL vectors, the largest; for `prune`, the Euclidean one. */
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

/** A Report, but for what is known only when all is over. */
export type Findings = Omit<Report, "seconds" | "warnings">;

/** What any command finds by writing its output. */
export function findingsOf(
  options: ProjectFileOptions,
  plan: Plan,
  effort: Effort,
  { columns }: Solution,
  { loss, missing, skippedRows, outputRows }: Totals,
): Findings {
  const { command, output } = options;
  const colsLeft = columns ? countMarks(columns) : plan.cols;
  return {
    command,
    output,
    files: plan.dataset.members.length,
    rows: effort.rows,
    cols: plan.cols,
    outputRows,
    outputCols: "drop" in options && options.drop ? colsLeft : plan.cols,
    kept: null,
    columns: plan.columns,
    tensors: [],
    radius: null,
    inputNorm: loss.input,
    outputNorm: loss.output,
    multiplier: null,
    error: relativeError(loss),
    zeros: loss.zeros / loss.values || 0,
    zeroRows: loss.zeroRows,
    zeroColumns: columns ? plan.cols - colsLeft : null,
    missing,
    skippedRows,
    passes: effort.reads,
    threads: effort.threads,
  };
}
