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
