import { rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { FileError } from "../core/errors.ts";
import { stampOf, utf8 } from "../storage/bytes.ts";
import { syncFolder } from "../storage/disk/folders.ts";
import { statOrNothing } from "../storage/disk/stat.ts";
import { systemFault } from "../storage/faults.ts";
import { outputPath } from "../storage/output_names.ts";
import { type Entry, type Ledger, stateFolder } from "./ledger.ts";

/** The version of the ledger's format, which is its first line. */
const LEDGER_VERSION = 1;

/**
 * A ledger in a file, as lines of JSON. A line is added, and flushed,
 * before its file moves into place; so wherever a run is killed, the file there is a known one.
 */
export class DiskLedger implements Ledger {
  readonly #output: string;
  readonly #path: string;
  readonly #entries = new Map<string, Entry[]>();
  /** Whether this run has written the file anew. Until then it may be a link to another's. */
  #rewritten = false;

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

  has(name: string): boolean {
    return statOrNothing(outputPath(this.#output, name)) !== undefined;
  }

  noteOf(): undefined {}

  find(name: string): Entry | undefined {
    const info = statOrNothing(outputPath(this.#output, name));
    return info && this.#entries.get(name)?.findLast(({ stamp }) => stamp === stampOf(info));
  }

  present(): Entry[] {
    return [...this.#entries.keys()].flatMap((name) => this.find(name) ?? []);
  }

  add(entry: Entry): void {
    if (!this.#rewritten) this.compact();
    this.#write(this.#path, { append: true }, `\n${JSON.stringify(entry)}\n`);
    this.#note(entry);
  }

  compact(): void {
    const lines = [{ version: LEDGER_VERSION }, ...this.present()].map((line) =>
      `${JSON.stringify(line)}\n`
    );
    const staged = `${this.#path}.tmp`;
    try {
      rmSync(staged, { force: true });
      this.#write(staged, { createNew: true, write: true }, lines.join(""));
      Deno.renameSync(staged, this.#path);
      this.#rewritten = true;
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
