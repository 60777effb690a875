// Tasks repeat their large parts: schemas, weights, lists of columns. Each such part is stored once,
// beside the results and under its digest, and a task carries only that name.
import { digestOf, fromBytes, store, toBytes } from "../engine/execute/plain_data.ts";
import { lengthOf } from "../storage/bytes.ts";
import { joinPath } from "../storage/paths.ts";

/** A part of more bytes than this is left out of its task. */
const MAX_INLINE_BYTES = 1024;
/** A worker forgets the parts that it has read when they come to more bytes than this. */
const MAX_CACHED_BYTES = 1 << 25;
/** The one key of the object that stands for a part. */
const PART = "normball:part";

type Fields = Record<string, unknown>;

/** Only a plain object is split into parts. Anything else, an array too, is stored whole. */
function hasFields(value: unknown): value is Fields {
  return typeof value === "object" && value !== null &&
    Object.getPrototypeOf(value) === Object.prototype;
}

/** Takes the large parts out of tasks and stores them, on the coordinator. */
export class PartWriter {
  readonly #folder: string;
  readonly #stored = new Map<string, Promise<void>>();

  constructor(folder: string) {
    this.#folder = folder;
  }

  /**
   * The data with names in place of its large parts, which are stored by then. Inner parts go
   * first, so that a small field that differs between tasks does not take a large one along.
   */
  async shrink(data: object): Promise<Fields> {
    const writes: Promise<void>[] = [];
    const small = this.#shrinkFields(data, writes);
    await Promise.all(writes);
    return small;
  }

  #shrinkFields(data: object, writes: Promise<void>[]): Fields {
    const entries = Object.entries(data).map(([key, value]) => {
      const part = hasFields(value) ? this.#shrinkFields(value, writes) : value;
      if (lengthOf(toBytes(part)) <= MAX_INLINE_BYTES) return [key, part];
      const name = digestOf(part);
      const write = this.#stored.get(name) ?? store(joinPath(this.#folder, `${name}.part`), part);
      this.#stored.set(name, write);
      writes.push(write);
      return [key, { [PART]: name }];
    });
    return Object.fromEntries(entries);
  }
}

/** Reads a file of the run's folder, by its name there. */
export type ReadPart = (name: string) => Promise<Uint8Array>;

/** Puts the stored parts back into tasks, on a worker. */
export class PartReader {
  readonly #cached = new Map<string, Uint8Array>();
  #bytes = 0;

  /** Undoes `shrink`. The result is the caller's own to change. */
  async expand(data: unknown, read: ReadPart): Promise<unknown> {
    if (!hasFields(data)) return data;
    if (PART in data) return this.expand(await this.#part(String(data[PART]), read), read);
    const entries: [string, unknown][] = [];
    for (const [key, value] of Object.entries(data)) {
      entries.push([key, await this.expand(value, read)]);
    }
    return Object.fromEntries(entries);
  }

  async #part(name: string, read: ReadPart): Promise<unknown> {
    const cached = this.#cached.get(name);
    if (cached) return fromBytes(cached);
    if (!/^[\da-f]{32}$/.test(name)) throw new TypeError("This is no name of a part.");
    const bytes = await read(`${name}.part`);
    const part = fromBytes(bytes);
    if (digestOf(part) !== name) throw new TypeError("The part is not the one named.");
    if (this.#bytes + bytes.length > MAX_CACHED_BYTES) {
      this.#cached.clear();
      this.#bytes = 0;
    }
    this.#cached.set(name, bytes);
    this.#bytes += bytes.length;
    return part;
  }
}
