import {
  ArgumentError,
  DataError,
  type ErrorCode,
  FileError,
  NormballError,
} from "../../core/errors.ts";
import { RowFault } from "../../storage/faults.ts";
import type { Outcome, Task } from "./task.ts";

/** Runs tasks somewhere. Where has no bearing on their results. */
export interface Executor extends AsyncDisposable {
  /** How many tasks it is worth giving it at once. */
  readonly width: number;
  /** Whether a partition always goes to the same runner, so that it can be kept in memory. */
  readonly keeps: boolean;
  run(task: Task): Promise<Outcome>;
}

/** The buffers in a result. They are made for it, so they can be moved and need not be copied. */
export function buffersIn(value: unknown, found = new Set<ArrayBuffer>()): Set<ArrayBuffer> {
  if (ArrayBuffer.isView(value)) found.add(value.buffer as ArrayBuffer);
  else if (value && typeof value === "object") {
    for (const inner of Object.values(value)) buffersIn(inner, found);
  }
  return found;
}

/** An error as plain data, to cross between threads or machines. */
export interface SentError {
  name: string;
  message: string;
  code?: ErrorCode;
  row?: number;
}

export function sendError(error: unknown): SentError {
  if (!(error instanceof Error)) return { name: "Error", message: String(error) };
  const { name, message } = error, code = error instanceof NormballError ? error.code : undefined;
  return { name, message, code, row: error instanceof RowFault ? error.row : undefined };
}

export function receiveError({ name, message, code, row }: SentError): Error {
  if (!code) {
    return new NormballError(
      "WORKER_FAILED",
      `A worker failed: ${message}. Try fewer --threads or less --memory.`,
    );
  }
  if (row !== undefined) return new RowFault(code, row, message);
  return new ({ ArgumentError, DataError, FileError }[name] ?? NormballError)(code, message);
}
