import {
  ArgumentError,
  DataError,
  type ErrorCode,
  FileError,
  NormballError,
} from "../../core/errors.ts";
import { RowFault } from "../../storage/faults.ts";
import type { Outcome, Task } from "./task.ts";

/** Runs tasks: inline, on threads or on a queue. The choice never changes a result. */
export interface Executor extends AsyncDisposable {
  /** How many tasks it is worth giving it at once. */
  readonly width: number;
  /** Whether a partition always goes to the same thread, so that it can be cached there. */
  readonly canCache: boolean;
  run(task: Task): Promise<Outcome>;
}

/** The buffers in a pass's result. Nothing else uses them, so they can be transferred without a copy. */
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
