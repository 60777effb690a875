// What the network thread does for the others. Arguments and results are plain data.
import type { ErrorCode } from "../../core/errors.ts";
import type { UploadPart } from "../deferred_writes.ts";
import type { FileVersion } from "../store.ts";

/** An object, and the line that normball kept with it. */
export interface Described extends FileVersion {
  note?: string;
}

/** What a write may replace: anything, nothing, or the object with this ETag. */
export type Condition = "any" | "absent" | { stamp: string };

/** A multipart upload. `id` is in the object's metadata, and tells it from anybody else's. */
export interface Begun {
  path: string;
  upload: string;
  id: string;
}

/** Bytes cross as buffers: Deno looks at each element of an array that a waiting thread receives. */
export interface Service {
  /** If the file `isBinary`, a web page in its place is an error. */
  describe(request: { path: string; isBinary?: boolean }): Described | undefined;
  /** The objects whose paths begin so, or the first `most`. A clean-up ignores signals. */
  list(request: { prefix: string; most?: number; isCleanup?: boolean }): FileVersion[];
  /** An empty stamp takes the object as it is. */
  read(request: { file: FileVersion; from: number; to: number }): ArrayBuffer;
  put(request: { path: string; bytes: ArrayBuffer; condition: Condition; note?: string }): string;
  get(request: { path: string }): ArrayBuffer | undefined;
  remove(request: { paths: string[] }): void;
  begin(request: { path: string; note?: string }): Begun;
  sendPart(request: { part: UploadPart; bytes: ArrayBuffer }): string;
  complete(request: { begun: Begun; stamps: string[]; condition: Condition }): void;
  abort(request: { path: string; upload: string; again?: boolean }): void;
  /** The uploads that are open, of objects whose paths begin so. */
  uploads(request: { prefix: string }): { path: string; upload: string }[];
  /** Returns what names the lease; nothing if a live run has it. */
  lease(request: { path: string }): string | undefined;
  holds(request: { lease: string }): boolean;
  release(request: { lease: string }): void;
}

export type Operation = keyof Service;
export type RequestOf<Name extends Operation> = Parameters<Service[Name]>[0];
export type ResultOf<Name extends Operation> = ReturnType<Service[Name]>;

/** How the network thread implements the operations. Those that commit or tidy ignore the signal. */
export type Handlers = {
  [Name in Operation]: (
    request: RequestOf<Name>,
    retry: { signal: AbortSignal },
  ) => Promise<ResultOf<Name>>;
};

export type Order = { id: number; name: Operation; request: unknown } | { cancel: number };

/** The message of an `IO_FAILED` is only the cause and the remedy: the caller knows what it did. */
export interface Answer {
  id: number;
  value?: unknown;
  error?: { code: ErrorCode; message: string };
}

/** The counters that a thread shares with the network thread: its answers, and its seconds of life. */
export const ANSWERS = 0;
export const BEATS = 1;

/** Causes that the callers know too. */
export const DENIED = "access is denied";
export const NO_KEY = "the bucket has no such key, and no data under such a prefix. Check the path";
export const NO_PAGE = "the server has no such file. Check the address";

export function isDenial(error: unknown): boolean {
  return error instanceof Error && error.message.includes(`: ${DENIED}`);
}
