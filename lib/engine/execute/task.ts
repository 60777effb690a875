import type { NullPolicy } from "../../table/chunk.ts";
import type { Partition } from "../plan/partition.ts";
import type { Ahead } from "../read/prefetch.ts";

/** Asks for columns in their stored form, which an output of the same format takes back without loss. */
export interface Stored {
  /** The columns that get their Arrow types all the same. */
  typed?: number[];
  /** The output's compression, if chunks that have it may be copied whole. */
  copy?: string;
  /** Asks for the rows' text as well, but for the values of these columns. */
  verbatimExcept?: number[];
}

/** How a task reads its partition. Plain data. */
export interface Reading {
  chunkRows: number;
  cols: number;
  nulls: NullPolicy;
  /** Whether a thread caches what it has read, for later passes. */
  cache: boolean;
  /** Whether chunks also hold the matrix's columns in their own types. */
  own?: boolean;
  stored?: Stored;
}

/** One pass over one partition. Plain data. */
export interface Task {
  pass: string;
  request: unknown;
  partition: Partition;
  reading: Reading;
  /** What the same thread will read next, if that is remote and worth prefetching. */
  ahead?: Ahead<Partition>;
  /** A folder that all who run tasks share, for encoded bytes that another may have to write. */
  pendingFolder?: string;
}

export interface Outcome<T = unknown> {
  value: T;
  /** The partition's number of rows. */
  rows: number;
  /** The names of the files of pending bytes that it has left in the task's folder. */
  pendingFiles?: string[];
}
