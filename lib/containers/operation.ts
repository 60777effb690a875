// How a method tells a container what to do to a matrix, without either knowing the other.
import { nonZeroRows } from "../core/distortion.ts";
import type { HalfRounding } from "../core/half.ts";
import type { Call, PlacedChunk } from "../engine/execute/pass.ts";
import type { Partition } from "../engine/plan/partition.ts";
import type { Chunk } from "../table/chunk.ts";

/** The norms of some rows, before and after an operator. */
export interface Norms {
  inputNorm: number;
  outputNorm: number;
}

/** What an operator has measured of a chunk. */
export interface Applied extends Partial<Norms> {
  /** How many values it chose to keep; and which rows, if it chose among rows. */
  keptValues?: number;
  keptRows?: Uint8Array;
  /** The Euclidean length that the columns which stay had. */
  survivors?: number;
  /** The distinct magnitudes other than 0, summed over the rows. */
  distinct?: number;
}

/**
 * Changes, in place, the matrix of each chunk of one partition in turn. If the output stores floats of
 * 16 bits, it rounds its results as `halfRounding` says.
 */
export type Operator = (chunk: PlacedChunk, halfRounding?: HalfRounding) => Applied;

/** An operator as plain data, which any thread or machine can make again. */
export type Operation = Call<Operator>;

/** What is to be done to a whole matrix. */
export interface Edit {
  operationFor(partition: Partition): Operation;
  /** Which columns stay, if columns are what stays or goes. */
  columns?: Uint8Array;
}

/** What is known of the edits before they are found, and how the output is to show them. */
export interface EditSettings {
  /** Whether each result is 0 or its input, so that a matrix of any type can keep that type. */
  keepsValues: boolean;
  /** Whether the groups that stay or go are columns, and not rows. */
  byColumns: boolean;
  /** Whether the user has named all that stays, and so needs no table of it. */
  namesAllKept: boolean;
  /** The options of these names. */
  sameType?: boolean;
  drop?: boolean;
  kept?: string;
  radiusColumn?: string;
  id?: string;
}

/** Which of a chunk's rows stay after an operator. Those that were skipped for a missing value do. */
export function rowsLeftIn({ matrix, rows, matrixRows }: Chunk, { keptRows }: Applied): Uint8Array {
  const marks = keptRows ?? nonZeroRows(matrix);
  if (!matrixRows) return marks;
  const all = new Uint8Array(rows).fill(1);
  for (const [i, row] of matrixRows.entries()) all[row] = marks[i];
  return all;
}
