// A pass is a pure function of one partition's rows and a small request. Requests and results are
// plain data, so a pass runs the same inline, on a thread or on another machine.
import type { Data } from "apache-arrow";
import type { HalfType } from "../../core/value_kernels.ts";
import type { Batch, Source } from "../../formats/format.ts";
import type { PendingBytes } from "../../storage/deferred_writes.ts";
import type { Chunk } from "../../table/chunk.ts";
import type { Partition } from "../plan/partition.ts";

/** A chunk, with the number of its partition's rows that come before it. */
export interface PlacedChunk extends Chunk {
  first: number;
}

/** What a pass is given. It goes through `chunks` or `batches` once. */
export interface PassInput {
  partition: Partition;
  /** The names of the file's columns. */
  names: string[];
  /** The float of 16 bits that the file stores the whole matrix in, if it does. */
  half?: HalfType;
  /** The rows with their matrix, which is valid until the next. `whole` also reads the other columns. */
  chunks(whole?: boolean): Iterable<PlacedChunk>;
  /** Some of the file's columns, as they are. */
  batches(columns: number[]): Iterable<Batch>;
  /**
   * Keeps the values of the matrix's columns past their chunk. They are given back by what this
   * returns, or else when the pass is over.
   */
  hold(columns: Data[]): () => void;
  /** Keeps bytes where they were made, until the run has a place for them in its output. */
  deferWrite(bytes: Uint8Array[]): PendingBytes;
  /** Opens a partition of another data set, to be read beside this one. */
  open(other: Partition): Promise<Source>;
  /** Makes a call that came in the request, on this same input. */
  invoke<Result>(call: Call<Result>): Result;
}

export type Pass<Request, Result> = (
  input: PassInput,
  request: Request,
) => Result | Promise<Result>;

/** A pass; or a function of the same shape that makes a part of one, which a pass can `invoke`. */
export type PassFunction = Pass<never, unknown>;

/** A listed function with its request. It is plain data, so a request can carry it in place of a closure. */
export interface Call<Result> {
  name: string;
  request: unknown;
  /** Never set. It only gives the result's type. */
  result?: Result;
}

export function callOf<Request, Result>(
  called: (input: PassInput, request: Request) => Result,
  request: NoInfer<Request>,
): Call<Result> {
  return { name: called.name, request };
}

export type PassTable = Map<string, PassFunction>;

/** Tasks and calls name a function by its own name, so no two may share one. */
export function passTable(functions: PassFunction[]): PassTable {
  const table = new Map(functions.map((each) => [each.name, each]));
  if (table.size < functions.length) throw new TypeError("Two passes have the same name.");
  return table;
}

/** The passes that an engine can be asked for. */
export interface PassSet {
  byName: PassTable;
  /** The module that calls `serveTasks` with them on a thread: its path in lib/, without the extension. */
  entry: string;
}
