import { unsupported } from "../storage/faults.ts";
import { folderOf, joinPath, nameOf } from "../storage/paths.ts";
import { isFolderPath } from "../storage/stores.ts";

/** A file that a job wrote. */
export interface Entry {
  /** Its name in the output folder; empty for an output that is one file. */
  name: string;
  /** The file's size and time, or its ETag, by which it is recognized. */
  stamp: string;
  /** Digests of the options and of the inputs that it was made from. */
  options: string;
  inputs: string;
}

/** The files that jobs have written to one output. */
export interface Ledger {
  /** Whether there is a file of this name, whoever wrote it. */
  has(name: string): boolean;
  /** The entry of the file that is there now, if a job wrote it. */
  find(name: string): Entry | undefined;
  /** The entries of all such files. */
  present(): Entry[];
  /** The metadata that a file needs in order to be recognized later, if any. */
  noteOf(entry: Omit<Entry, "stamp">): string | undefined;
  /** Records a file before it moves into place. */
  add(entry: Entry): void;
  /** Forgets the files that are gone. */
  compact(): void;
}

/** The hidden folder that holds what a job knows of its output. */
export function stateFolder(output: string): string {
  return isFolderPath(output)
    ? joinPath(output, ".normball")
    : joinPath(folderOf(output), `.${nameOf(output)}.normball`);
}

export function fromLaterRelease(path: string): Error {
  return unsupported(`${path} is from a later normball. Upgrade this one.`);
}
