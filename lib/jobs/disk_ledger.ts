import { rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { orNothing } from "../storage/or_nothing.ts";
import { stampOf, utf8 } from "../storage/bytes.ts";
import { syncFolder } from "../storage/disk/folders.ts";
import { statOrNothing } from "../storage/disk/stat.ts";
import { tryTo } from "../storage/faults.ts";
import { outputPath } from "../storage/output_names.ts";
import { type Entry, fromLaterRelease, type Ledger, stateFolder } from "./ledger.ts";

/** The version of the ledger's format, which is its first line. */
const LEDGER_VERSION = 1;

/**
 * A ledger in a file, as lines of JSON. A line is added, and flushed, before its file moves into
 * place; so wherever a run is killed, the file there is a known one.
 */
export class DiskLedger implements Ledger {
  readonly #output: string;
  readonly #path: string;
  readonly #entries = new Map<string, Entry[]>();
  /** Whether this run has rewritten the ledger. Until then it may be a link to another job's. */
  #rewritten = false;

  constructor(output: string) {
    this.#output = output;
    this.#path = join(stateFolder(output), "ledger.jsonl");
    if (!statOrNothing(this.#path)) return;
    // A line that a crash has torn stands for a file that never moved.
    const [head, ...lines] = Deno.readTextFileSync(this.#path).split("\n")
      .flatMap((line) => orNothing(() => [JSON.parse(line)]) ?? []);
    if (head?.version > LEDGER_VERSION) throw fromLaterRelease(this.#path);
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
    const lines = [{ version: LEDGER_VERSION }, ...this.present()];
    const text = lines.map((line) => `${JSON.stringify(line)}\n`).join("");
    const staged = `${this.#path}.tmp`;
    tryTo(`write ${this.#path}`, () => {
      rmSync(staged, { force: true });
      this.#write(staged, { createNew: true, write: true }, text);
      Deno.renameSync(staged, this.#path);
      this.#rewritten = true;
      syncFolder(dirname(this.#path));
    });
  }

  #note(entry: Entry): void {
    this.#entries.set(entry.name, [...this.#entries.get(entry.name) ?? [], entry]);
  }

  #write(path: string, options: Deno.OpenOptions, text: string): void {
    tryTo(`write ${path}`, () => {
      using file = Deno.openSync(path, options);
      for (let bytes = utf8(text); bytes.length > 0;) bytes = bytes.subarray(file.writeSync(bytes));
      file.syncSync();
    });
  }
}
