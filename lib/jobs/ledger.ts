import { basename, dirname, join } from "node:path";
import { FileError } from "../core/errors.ts";
import { stampOf, utf8 } from "../storage/bytes.ts";
import { isFolderPath, statOrNothing } from "../storage/destination.ts";
import { systemFault } from "../storage/faults.ts";
import { syncFolder } from "../storage/folders.ts";

/** The version of the ledger's format, which is its first line. */
const LEDGER_VERSION = 1;

/** A file that a job wrote. */
export interface Entry {
  /** Its name in the output folder; empty for an output that is one file. */
  name: string;
  /** Its size and time, by which it is known again. */
  stamp: string;
  /** Digests of the options and of the inputs that it was made from. */
  options: string;
  inputs: string;
}

/** The hidden folder that holds what a job knows of its output. */
export function stateFolder(output: string): string {
  return isFolderPath(output)
    ? join(output, ".normball")
    : join(dirname(output), `.${basename(output)}.normball`);
}

/**
 * The files that jobs have written to one output, as lines of JSON. A line is added, and flushed,
 * before its file moves into place; so wherever a run is killed, the file there is a known one.
 */
export class Ledger {
  readonly #output: string;
  readonly #path: string;
  readonly #entries = new Map<string, Entry[]>();

  constructor(output: string) {
    this.#output = output;
    this.#path = join(stateFolder(output), "ledger.jsonl");
    if (!statOrNothing(this.#path)) return;
    // A line that a crash has torn stands for a file that never moved.
    const [head, ...lines] = Deno.readTextFileSync(this.#path).split("\n").flatMap((line) => {
      try {
        return [JSON.parse(line)];
      } catch {
        return [];
      }
    });
    if (head?.version > LEDGER_VERSION) {
      throw new FileError(
        "UNSUPPORTED",
        `${this.#path} is from a later normball. Upgrade this one.`,
      );
    }
    for (const entry of lines) this.#note(entry);
  }

  /** The entry of the file that is there now, if a job wrote it. */
  find(name: string): Entry | undefined {
    const info = statOrNothing(join(this.#output, name));
    return info && this.#entries.get(name)?.findLast(({ stamp }) => stamp === stampOf(info));
  }

  /** The entries of all such files. */
  present(): Entry[] {
    return [...this.#entries.keys()].flatMap((name) => this.find(name) ?? []);
  }

  add(entry: Entry): void {
    if (!statOrNothing(this.#path)) this.compact();
    this.#write(this.#path, { append: true }, `\n${JSON.stringify(entry)}\n`);
    this.#note(entry);
  }

  /** Drops the lines of files that are gone. */
  compact(): void {
    const lines = [{ version: LEDGER_VERSION }, ...this.present()].map((line) =>
      `${JSON.stringify(line)}\n`
    );
    this.#write(`${this.#path}.tmp`, { create: true, write: true, truncate: true }, lines.join(""));
    try {
      Deno.renameSync(`${this.#path}.tmp`, this.#path);
      syncFolder(dirname(this.#path));
    } catch (error) {
      throw systemFault(error, `write ${this.#path}`);
    }
  }

  #note(entry: Entry): void {
    this.#entries.set(entry.name, [...this.#entries.get(entry.name) ?? [], entry]);
  }

  #write(path: string, options: Deno.OpenOptions, text: string): void {
    try {
      using file = Deno.openSync(path, options);
      for (let bytes = utf8(text); bytes.length > 0;) bytes = bytes.subarray(file.writeSync(bytes));
      file.syncSync();
    } catch (error) {
      throw systemFault(error, `write ${path}`);
    }
  }
}
