/** What went wrong, for programs. Messages may be reworded; codes stay. */
export type ErrorCode =
  | "INVALID_OPTION"
  | "INVALID_RADIUS"
  | "INVALID_WEIGHTS"
  | "INVALID_SHAPE"
  | "INVALID_COLUMNS"
  | "NOT_FINITE"
  | "OUT_OF_RANGE"
  | "MISSING_VALUE"
  | "NOT_A_NUMBER"
  | "RAGGED_ROW"
  | "SCHEMA_MISMATCH"
  | "CORRUPT_INPUT"
  | "UNSUPPORTED"
  | "INPUT_CHANGED"
  | "OUTPUT_EXISTS"
  | "OUTPUT_BUSY"
  | "IO_FAILED"
  | "NOT_ENOUGH_MEMORY"
  | "WORKER_FAILED"
  | "CLUSTER_FAILED";

/**
 * The base of every error that normball throws. The message gives the cause and the remedy.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { NormballError, projectOwl } from "@normball/normball/core";
 *
 * assert.throws(
 *   () => projectOwl([1, NaN], [2, 1], 1),
 *   (error) => error instanceof NormballError && error.code === "NOT_FINITE",
 * );
 * ```
 */
export class NormballError extends Error {
  /** The name of the class. */
  override name = "NormballError";
  /** A stable name for the fault. */
  readonly code: ErrorCode;

  /** Makes an error from its code and its message. */
  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** The call is wrong: a radius, weights, a shape or an option. */
export class ArgumentError extends NormballError {
  /** The name of the class. */
  override name = "ArgumentError";
}

/** The values cannot be projected: one is missing or not finite, or a row has another length. */
export class DataError extends NormballError {
  /** The name of the class. */
  override name = "DataError";
}

/** A file cannot be read or written. */
export class FileError extends NormballError {
  /** The name of the class. */
  override name = "FileError";
}
