import type { FormatName } from "../formats/format_names.ts";
import type { InputOptions, Weights } from "../options/option_types.ts";

export interface InspectOptions extends InputOptions {
  weights?: Weights;
  tensors?: string[];
}

/** A tensor of a checkpoint. Only a chosen one is read, and has figures. */
export interface TensorFacts
  extends Pick<Inspection, "missing" | "zeroRows" | "l1InfNorm" | "l1InfDualNorm" | "owlNorm"> {
  name: string;
  file: string;
  type: string;
  shape: number[];
  bytes: number;
  /** The scheme, if it holds the codes of a quantized weight, or their scales or the like. */
  quantized: string | null;
  chosen: boolean;
}

/** What `normball inspect --json` prints. A figure that could not be found is null. */
export interface Inspection {
  format: FormatName;
  files: number;
  /** The size of the files. */
  bytes: number;
  rows: number;
  /** The length of the matrix's rows, and the names of its columns. */
  cols: number;
  columns: string[];
  /** Every column. */
  fields: { name: string; type: string; missing: number | null }[];
  /** Every tensor of a checkpoint, which has no columns. Counts are then sums, and norms the largest. */
  tensors: TensorFacts[];
  /** How many of the matrix's values are missing. They count as 0 in the norms. */
  missing: number | null;
  zeroRows: number | null;
  l1InfNorm: number | null;
  l1InfDualNorm: number | null;
  /** The largest OWL norm of a row, if weights were given. */
  owlNorm: number | null;
  /** Why the input cannot be projected as it is. */
  problem: string | null;
  /** How normball made the file, if it did. */
  record: unknown;
  warnings: string[];
}
