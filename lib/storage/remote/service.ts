// The operations that the network thread offers. Their arguments and results are plain data.
import type { ErrorCode } from "../../core/errors.ts";
import type { UploadPart } from "../deferred_writes.ts";
import type { FileVersion } from "../store.ts";

/** An object, and the note that normball stored in its metadata. */
export interface Described extends FileVersion {
  note?: string;
}

/** What a write may replace: anything, nothing, or the object with this ETag. */
export type Condition = "any" | "absent" | { stamp: string };

/** A multipart upload. `id` is in the object's metadata, and tells it from anybody else's. */
export interface StartedUpload {
  path: string;
  upload: string;
  id: string;
}

/** Bytes travel as ArrayBuffers, since Deno copies a typed array to a blocked thread slowly. */
export interface Service {
  /** If the file `isBinary`, a web page in its place is an error. */
  describe(request: { path: string; isBinary?: boolean }): Described | undefined;
  /** The objects whose paths begin so, or the first `most`. A clean-up ignores signals. */
  list(request: { prefix: string; most?: number; isCleanup?: boolean }): FileVersion[];
  /** Reads a range of one version of an object. An empty stamp accepts any version. */
  read(request: { file: FileVersion; from: number; to: number }): ArrayBuffer;
  put(request: { path: string; bytes: ArrayBuffer; condition: Condition; note?: string }): string;
  get(request: { path: string }): ArrayBuffer | undefined;
  remove(request: { paths: string[] }): void;
  begin(request: { path: string; note?: string }): StartedUpload;
  sendPart(request: { part: UploadPart; bytes: ArrayBuffer }): string;
  complete(request: { begun: StartedUpload; stamps: string[]; condition: Condition }): void;
  abort(request: { path: string; upload: string; again?: boolean }): void;
  /** The uploads that are open, of objects whose paths begin so. */
  uploads(request: { prefix: string }): { path: string; upload: string }[];
  /** Takes a lock, and returns the name of its lease; nothing if a live run has it. */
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
    retry: { signal?: AbortSignal },
  ) => Promise<ResultOf<Name>>;
};

export type ClientMessage = { id: number; name: Operation; request: unknown } | { cancel: number };

/** The message of an `IO_FAILED` is only the cause and the remedy: the caller knows what it did. */
export interface Answer {
  id: number;
  value?: unknown;
  error?: { code: ErrorCode; message: string };
}

/** Indices into a client's shared counters: of its answers, and of the thread's heartbeats. */
export const ANSWERS = 0;
export const HEARTBEATS = 1;

/** The causes of failure that both the network thread and its clients need to know. */
export const DENIED = "access is denied";
export const NO_KEY = "the bucket has no such key, and no data under such a prefix. Check the path";
export const NO_PAGE = "the server has no such file. Check the address";

export function isDenial(error: unknown): boolean {
  return error instanceof Error && error.message.includes(`: ${DENIED}`);
}
