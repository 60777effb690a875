import { errorOf } from "../core/loss.ts";
import type { Run } from "../engine/run.ts";
import type { ProjectFileOptions } from "../options/option_types.ts";
import type { Totals } from "../passes/write.ts";

/** What a run did. `--json` prints it. */
export interface Report {
  /** The command that ran. */
  command: "owl" | "l1inf" | "prox";
  /** The output's path. */
  output: string;
  /** How many files were read. */
  files: number;
  /** The rows of the input, which are those of the output. */
  rows: number;
  /** The length of the matrix's rows. */
  cols: number;
  /** The names of the columns that hold the matrix. */
  columns: string[];
  /** The size of the ball; null if each vector has its own, and for a prox. */
  radius: number | null;
  /** The norm of the input; if there are many OWL vectors, the largest of theirs. */
  inputNorm: number;
  /** The same for the output; null for the prox of a dual norm. */
  outputNorm: number | null;
  /** The Lagrange multiplier of the ball; null if each vector has its own. */
  multiplier: number | null;
  /** ‖input − output‖ / ‖input‖, in the Euclidean norm of all the matrix's values. */
  error: number;
  /** The share of the output's values that are 0. */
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

/** A Report, but for what is known only when all is over. */
export type Findings = Omit<Report, "seconds" | "warnings">;

/** What any command finds by writing its output. */
export function findingsOf(
  { command, output }: ProjectFileOptions,
  { plan, effort }: Run,
  { loss, missing, skippedRows }: Totals,
): Findings {
  return {
    command,
    output,
    files: plan.dataset.members.length,
    rows: effort.rows,
    cols: plan.cols,
    columns: plan.columns,
    radius: null,
    inputNorm: loss.input,
    outputNorm: loss.output,
    multiplier: null,
    error: errorOf(loss),
    zeros: loss.zeros / loss.values || 0,
    zeroRows: loss.zeroRows,
    zeroColumns: null,
    missing,
    skippedRows,
    passes: effort.reads,
    threads: effort.threads,
  };
}
