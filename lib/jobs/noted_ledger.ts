import { digestOf } from "../engine/execute/plain_data.ts";
import { joinPath } from "../storage/paths.ts";
import type { Noted } from "../storage/remote/notes.ts";
import { type Entry, fromLaterRelease, type Ledger } from "./ledger.ts";

/** The version of a note's format, which is its first word. */
const NOTE_VERSION = 1;

/**
 * The ledger of an output in a bucket. Each object carries its own entry in its metadata, so the two
 * appear together, and whoever writes over the object drops the entry.
 */
export class NotedLedger implements Ledger {
  readonly #names: Set<string>;
  readonly #entries = new Map<string, Entry>();

  constructor(output: string, objects: Noted[]) {
    this.#names = new Set(objects.map(({ name }) => name));
    for (const { name, stamp, note = "" } of objects) {
      const [version, own, options, inputs] = note.split(" ");
      if (Number(version) > NOTE_VERSION) throw fromLaterRelease(joinPath(output, name));
      // A copy under another name has the note too, but is somebody else's.
      if (own === digestOf(name)) this.#entries.set(name, { name, stamp, options, inputs });
    }
  }

  has(name: string): boolean {
    return this.#names.has(name);
  }

  find(name: string): Entry | undefined {
    return this.#entries.get(name);
  }

  present(): Entry[] {
    return [...this.#entries.values()];
  }

  noteOf({ name, options, inputs }: Omit<Entry, "stamp">): string {
    return `${NOTE_VERSION} ${digestOf(name)} ${options} ${inputs}`;
  }

  add(): void {}

  compact(): void {}
}
