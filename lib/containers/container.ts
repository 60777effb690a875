// A container says which matrices a source holds, and carries and compares all the rest. A table holds
// one matrix, and a checkpoint one for each chosen tensor. docs/contributing.md shows how to add one.
import type { SourceFile } from "../engine/plan/find_files.ts";
import type { Run } from "../engine/run.ts";
import type { PendingRun } from "../engine/start_run.ts";
import type { FormatName } from "../formats/format_names.ts";
import type { Destination } from "../storage/destination.ts";
import type { BesideOptions } from "../table/choose_columns.ts";
import type { ColumnOptions } from "../table/choose_matrix.ts";
import type { Comparison } from "./compare/comparison.ts";
import type { ChosenMatrices, MatrixRuns } from "./matrix_runs.ts";
import type { Edit, EditSettings } from "./operation.ts";
import type { Totals } from "./write/totals.ts";
import type { WritingOptions } from "./write/write_options.ts";

/** Which of a source's values are to be its matrices. */
export interface MatrixChoice extends ColumnOptions, BesideOptions {
  tensors?: string[];
  together?: boolean;
  /** Whether a matrix may be of integers, which cannot hold fractions. */
  allowsIntegers?: boolean;
  /** If given, it is told why a matrix cannot be chosen, and the source opens all the same. */
  onProblem?(message: string): void;
}

export interface ContainerKind {
  matches(files: SourceFile[]): boolean;
  /** Without a choice, the container has no matrices, and only tells of itself. */
  open(pending: PendingRun, choice?: MatrixChoice): Promise<Container>;
}

/** A tensor of a source. */
export interface TensorInfo {
  name: string;
  file: string;
  type: string;
  shape: number[];
  bytes: number;
  /** The scheme, if it holds the codes of a quantized weight, or their scales or the like. */
  quantized: string | null;
}

/** All that a source holds. A table has no tensors, and a checkpoint no columns. */
export interface Contents {
  format: FormatName;
  files: number;
  /** The size of the files. */
  bytes: number;
  fields: { name: string; type: string }[];
  /** A chosen tensor has its place among the matrices. */
  tensors: (TensorInfo & { matrix?: number })[];
}

/** Where a command writes: its output, and the table of what stayed if one is wanted. */
export interface Destinations {
  destination: Destination;
  kept?: Destination;
}

export interface Container extends ChosenMatrices {
  /** Passes over all the matrices as one. Disposing of it closes the container. */
  run: Run;
  contents: Contents;
  /** The text in which it says how normball made it, if it does. */
  record?: string;
  /** What an output's record says of the choice of matrices. */
  recordedChoice: { columns?: string[]; tensors?: string[]; exclude?: string[] };
  /** Finds out, before any reading, whether the output can be written. `format` is the one asked for. */
  openWriter(
    to: Destinations,
    settings: EditSettings & WritingOptions,
    format?: FormatName,
  ): Promise<ContainerWriter>;
  /** `output` is what was written at `path`, opened without a choice. */
  compareWith(output: Container, path: string, settings: EditSettings): ContainerComparer;
}

export interface ContainerWriter {
  /** The container's run, reading as the output needs it. */
  run: Run;
  /** Whether an earlier run has written some of the files, so that totals cover only the rest. */
  isPartial?: boolean;
  /** Writes each matrix as its edit arrives, and all the rest. The files are left to be committed. */
  write(edits: MatrixRuns<Edit>, record: object): AsyncIterable<Totals>;
}

/** Holds an output to its input. Each check throws a Mismatch if it fails. */
export interface ContainerComparer {
  /** The input's run, reading as the comparison needs it. */
  run: Run;
  /** How many columns or tensors beside the matrices must have come through. */
  others: number;
  /** Checks what can be checked apart from the matrices. It comes first. */
  checkRest?(): Promise<void>;
  /**
   * Lines a matrix up with its output, for `certify` to judge. Only `edit` can tell which groups to look
   * for, if the output lacks some or a table lists them.
   */
  checkMatrix<T>(
    run: Run,
    index: number,
    edit: Edit | undefined,
    certify: (output: Comparison) => Promise<T>,
  ): Promise<T>;
}
