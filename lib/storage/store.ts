// The interfaces that every kind of storage implements.
import type { SummaryFiles } from "./sidecars.ts";
import type { Bytes } from "./bytes.ts";
import type { PendingBytes, WriteDispatcher } from "./deferred_writes.ts";
import type { Sink } from "./sink.ts";
import type { Workspace } from "./workspace.ts";

/** One version of a file, as plain data. Reading it fails if the file has changed since. */
export interface FileVersion {
  path: string;
  size: number;
  /** The file's size and time, or its ETag. It is the same on every machine. */
  stamp: string;
}

/** The files that an input names, and the folder that their names are counted from. */
export interface Expansion {
  root: string;
  files: FileVersion[];
}

/** What a caller tells a store about the files that it is searching for. */
export interface SearchRules {
  /** Whether a glob passes over a file or folder of this name. */
  isIgnored(name: string): boolean;
  /** Whether a file of this path cannot be text, so that a web page in its place is an error. */
  isBinary(path: string): boolean;
  /** Chooses a folder's files. `list` gives all of them but those below or with an ignored name. */
  chooseInFolder(list: (isIgnored: (name: string) => boolean) => FileVersion[]): FileVersion[];
}

export interface Lock extends Disposable {
  /** Throws if another run may have taken the lock since. */
  check(): void;
}

export interface Store {
  /** Finds the files that a path, a folder or a glob names, except those in `avoid`. */
  expand(input: string, avoid: string[], rules: SearchRules): Promise<Expansion>;
  /** The names in a sub-folder, or at least `most` of them. Nothing if it is missing or forbidden. */
  namesIn(folder: string, subfolder: string, most: number): Promise<string[] | undefined>;
  /** A path with its links followed, where the store has links and may look at them. */
  realPath(path: string): string;
  bytes(file: FileVersion): Bytes;
  /** All of a small file; nothing if it is not there. */
  read(path: string): Promise<Uint8Array | undefined>;
  /** Writes a small file, so that a reader finds all of it or, as after a power cut, nothing. */
  write(path: string, parts: Uint8Array[]): Promise<void>;
  /** Fills `into` from an offset in a file that a worker wrote, and that must have this size. */
  fill(path: string, size: number, offset: number, into: Uint8Array): Promise<void>;
  /** Makes a folder, where folders have to be made. */
  makeFolder(folder: string): void;
  /** Removes a folder with all that is in it, if it is there. */
  clear(folder: string): Promise<void>;
  /** Takes a folder's lock, unless a live run has it. `label` names the output in messages. */
  lock(folder: string, label: string): Promise<Lock>;
  /** Whether an output path means a folder. */
  isFolder(path: string): boolean;
  /** Opens the location of an output. The path `-` writes to `stdout`. */
  place(path: string, stdout: Sink): Place;
}

/** One output file being written. Until it is committed, no reader takes it for whole. */
export interface OutputFile {
  append(parts: Uint8Array[]): Promise<void>;
  /** Reserves room for pending bytes, and has `dispatch` write them. Needs `canDeferWrites`. */
  appendPending(pending: PendingBytes, dispatch: WriteDispatcher): Promise<void>;
  /** Ends the file. If a `head` is given, it takes the place of the first `replaced` bytes. */
  finish(rewritten?: { head: Uint8Array[]; replaced: number }): Promise<void>;
}

/** What is known of a file before it is written. */
export interface FileHints {
  /** Whether its head will be written again at the end, and may then have another length. */
  rewritesHead?: boolean;
  resizesHead?: boolean;
  /** About how many bytes its data takes in memory. */
  bytes?: number;
  /** The summaries that go stale if it replaces a file. */
  summaries?: SummaryFiles;
}

/** A file that is whole, and waits to be committed. */
export interface Staged extends Pick<FileHints, "summaries"> {
  name: string;
  /** The stamp that the file will have, if that can be known. */
  stamp?: string;
}

export interface BeginOptions extends FileHints {
  /** A line of text to store as metadata with the file, where the store can. */
  note?: string;
  finished(staged: Staged): Promise<void> | void;
}

/** What is in the place of a file that is to be written. */
export interface Existing {
  stamp: string;
  isFolder: boolean;
  /** The symbolic link in an output folder that is the file, or one of the folders above it. */
  link?: string;
}

/** The location of one output in a store. Names are relative to it; a single file's is empty. */
export interface Place extends Disposable {
  readonly isFolder: boolean;
  /** Whether bytes go straight to a reader, and cannot be taken back. */
  readonly isLive: boolean;
  /** Whether the thread or worker that encodes a piece can also write it. */
  readonly canDeferWrites: boolean;
  /** How many files it is worth finishing at once. */
  readonly concurrency: number;
  /** The name of an empty file that tells readers that a folder is whole, if it needs one. */
  readonly marker?: string;
  /** A folder on this machine for temporary files. */
  readonly workspace: Workspace;
  /** Throws if the output cannot be written. */
  prepare(): void;
  /** Called once this run holds the output's lock. If `shared`, other machines write too. */
  own(shared: boolean): void;
  /** Whether names that differ only in case or in Unicode form are one file. */
  ignoresCase(): boolean;
  look(name: string): Existing | undefined;
  begin(name: string, options: BeginOptions): OutputFile;
  /** Puts files in place, then the marker. Without `force`, they replace only what `look` saw. */
  commit(files: Staged[], force: boolean, marker?: string): void;
  /** Commits one file while the run goes on. */
  commitEarly(file: Staged): Promise<void> | void;
  /** Commits the single file, and takes that back if `next` throws. */
  commitBefore(files: Staged[], force: boolean, next: () => void): void;
  /** Removes a file for good, with its sidecars and the folders that this leaves empty. */
  remove(name: string, summaries?: SummaryFiles): void;
  /** Makes sure that what has happened to these names outlasts a power cut. */
  flush(names: string[]): void;
  /** Cancels the writes that are under way. */
  stop(): void;
}
