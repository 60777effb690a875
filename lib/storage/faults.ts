import { DataError, FileError, NormballError } from "../core/errors.ts";
import { shown } from "./paths.ts";

/** The error for a damaged input. `about` adds the file's name. */
export function corrupt(cause: string): FileError {
  return new FileError(
    "CORRUPT_INPUT",
    `${cause}. The file is cut short or damaged; fetch it again.`,
  );
}

/** The error for a valid input or output that holds something normball cannot handle. */
export function unsupported(message: string): FileError {
  return new FileError("UNSUPPORTED", message);
}

export function outputExists(path: string, isFolder = false): FileError {
  const remedy = isFolder ? "It is a folder; choose" : "Pass --force to replace it, or choose";
  return new FileError("OUTPUT_EXISTS", `${path} exists already. ${remedy} another output.`);
}

export function linkInOutput(link: string, remedy: string): FileError {
  return new FileError(
    "OUTPUT_EXISTS",
    `${link} exists already, as a link, and nothing is written through one. ${remedy}, or choose ` +
      "another output.",
  );
}

export function outputBusy(output: string): FileError {
  return new FileError("OUTPUT_BUSY", `Another run is writing ${output}. Let it finish.`);
}

export function inputChanged(): FileError {
  return new FileError(
    "INPUT_CHANGED",
    "The file changed while it was being read. Run again once nothing writes to it.",
  );
}

export function workerFileChanged(path: string): NormballError {
  return new NormballError("WORKER_FAILED", `${path} is not as a worker left it. Run again.`);
}

/** A fault in one row. Whoever knows how many rows came before turns it into a DataError. */
export class RowFault extends NormballError {
  override name = "RowFault";
  /** Counted from 0, from the start of whatever is being read. */
  row: number;

  constructor(code: NormballError["code"], row: number, message: string) {
    super(code, message);
    this.row = row;
  }
}

/** Works on a chunk that has `first` rows before it, and adds those to the row of any fault. */
export function inChunk<T>({ first }: { first: number }, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (error instanceof RowFault) error.row += first;
    throw error;
  }
}

export const NO_FILE = "there is no such file or folder. Check the path";

const SYSTEM_ADVICE: Record<string, string> = {
  ENOENT: NO_FILE,
  EACCES: "permission is denied. Check who owns it and its folder",
  EPERM: "permission is denied. Check who owns it and its folder",
  EROFS: "the file system is read-only. Choose another folder",
  ENOSPC: "the disk is full. Free some space, or write to another disk",
  EDQUOT: "the disk quota is used up. Free some space, or write to another disk",
  ENOTDIR: "a part of the path is not a folder. Check the path",
  EISDIR: "it is a folder. Name a file",
  EPIPE: "the program that was reading it has stopped",
};

/** Turns an error of the operating system or of Deno's permissions into a FileError. */
export function systemFault(error: unknown, action: string): unknown {
  if (error instanceof NormballError || !(error instanceof Error)) return error;
  return new FileError("IO_FAILED", `Cannot ${action}: ${causeOf(error)}.`, { cause: error });
}

/** Does some work, at once or as a promise, and turns its errors as `systemFault` does. */
export function tryTo<T>(action: string, work: () => T): T {
  const fail = (error: unknown): never => {
    throw systemFault(error, action);
  };
  try {
    const result = work();
    return result instanceof Promise ? result.catch(fail) as T : result;
  } catch (error) {
    return fail(error);
  }
}

/** The cause and the remedy of an error of the operating system or of Deno's permissions. */
export function causeOf(error: Error): string {
  if (error instanceof Deno.errors.NotCapable) return `Deno needs a permission. ${error.message}`;
  return SYSTEM_ADVICE[(error as { code?: string }).code ?? ""] ??
    `${error.message}. Check the disk and its limits, or use another disk`;
}

/**
 * Names the input that an error came from. Decoders that we do not own throw anything on damaged
 * bytes, so what is not our error is taken for damage.
 */
export function about(given: string, error: unknown): unknown {
  const name = shown(given);
  if (error instanceof Deno.errors.NotCapable) return systemFault(error, `read ${name}`);
  const ours = error instanceof NormballError;
  if (error instanceof RowFault || (ours && error.message.startsWith(`${name}:`))) return error;
  const text = String(error instanceof Error ? error.message : error).split("\n")[0];
  if (/allocation failed|out of memory/i.test(text)) {
    return new FileError(
      "NOT_ENOUGH_MEMORY",
      `${name}: A part of it does not fit in memory. Lower --memory or --threads.`,
    );
  }
  const fault = ours ? error : corrupt(`It cannot be decoded (${text.slice(0, 200)})`);
  fault.message = `${name}: ${fault.message}`;
  return fault;
}

/** The error for a fault in a row, counted from 1 in its file. */
export function placed(
  { code, row, message }: RowFault,
  label: string,
  rowsBefore: number,
): DataError {
  const joint = message.startsWith("column ") ? "," : ":";
  return new DataError(code, `${label}: row ${rowsBefore + row + 1}${joint} ${message}`);
}
