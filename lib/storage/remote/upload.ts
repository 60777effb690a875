// An object is cut into parts of one size, wherever its pieces end, because R2 demands that.
import { concat, lengthOf } from "../bytes.ts";
import { unsupported } from "../faults.ts";
import {
  type PartContent,
  type PendingBytes,
  sizeOf,
  type UploadPart,
  type WriteDispatcher,
} from "../deferred_writes.ts";
import type { BeginOptions, OutputFile } from "../store.ts";
import { ask, type Call } from "./network_client.ts";
import type { Condition, StartedUpload } from "./service.ts";
import type { Traffic } from "./traffic.ts";

const MIB = 1 << 20;
/** S3 takes 10,000 parts, of 5 MiB to 5 GiB. */
const MAX_PARTS = 10_000;
const MIN_PART = 8 * MIB;
const MAX_PART = 4096 * MIB;
/** If an object outgrows this many parts, their size doubles after every `DOUBLE_EVERY` more. */
const EVEN_PARTS = 5000;
const DOUBLE_EVERY = 500;
/** Each part that a worker sends costs a task, so a large object has parts of up to this size. */
const WORKER_PART = 64 * MIB;

/** The size of a part of an object whose data takes about so many bytes in memory. */
export function partSize(number: number, bytes: number, shared: boolean): number {
  const wanted = Math.max(
    1.25 * bytes / EVEN_PARTS,
    shared ? Math.min(WORKER_PART, bytes / 32) : 0,
  );
  const even = Math.max(MIN_PART, Math.ceil(wanted / MIB) * MIB);
  return Math.min(
    MAX_PART,
    even * 2 ** Math.max(0, Math.ceil((number - EVEN_PARTS) / DOUBLE_EVERY)),
  );
}

function cut(content: PartContent, at: number): [PartContent, PartContent] {
  if (content instanceof Uint8Array) return [content.subarray(0, at), content.subarray(at)];
  return [{ ...content, to: content.from + at }, { ...content, from: content.from + at }];
}

/** Bytes that we keep are copied, since the caller may reuse its arrays. */
function copied(content: PartContent): PartContent {
  return content instanceof Uint8Array ? content.slice() : content;
}

/** A multipart upload of one object, which nobody sees until it is completed. */
export class Upload implements OutputFile {
  readonly #path: string;
  readonly #name: string;
  readonly #options: BeginOptions;
  readonly #traffic: Traffic;
  readonly #shared: boolean;
  #begun?: Call<StartedUpload>;
  #dispatch?: WriteDispatcher;
  /** The contents of the part that is being filled. */
  #contents: PartContent[] = [];
  #filled = 0;
  /** How many of those contents have been copied already. */
  #copied = 0;
  #parts = 0;
  /** The first part waits for the end, if the head in it is to be rewritten. */
  #first?: PartContent[];
  readonly #sent: Promise<void>[] = [];
  readonly #stamps: string[] = [];

  constructor(
    path: string,
    name: string,
    options: BeginOptions,
    traffic: Traffic,
    shared: boolean,
  ) {
    this.#path = path;
    this.#name = name;
    this.#options = options;
    this.#traffic = traffic;
    this.#shared = shared;
  }

  async append(parts: Uint8Array[]): Promise<void> {
    for (const bytes of parts) await this.#add(bytes);
    for (; this.#copied < this.#contents.length; this.#copied++) {
      this.#contents[this.#copied] = copied(this.#contents[this.#copied]);
    }
  }

  async appendPending(pending: PendingBytes, dispatch: WriteDispatcher): Promise<void> {
    this.#dispatch = dispatch;
    const before = this.#sent.length;
    let rest: PartContent = { pending, from: 0, to: pending.size };
    while (sizeOf(rest) > 0) rest = this.#take(rest);
    await Promise.all(this.#sent.slice(before));
  }

  async finish(rewritten?: { head: Uint8Array[]; replaced: number }): Promise<void> {
    if (this.#filled > 0) this.#endPart();
    if (this.#first) {
      const { head, replaced } = rewritten!;
      if (lengthOf(head) !== replaced) throw new TypeError("The head has changed its length.");
      let skipped = 0;
      const rest = this.#first.map((content) => {
        const [gone, left] = cut(content, Math.min(sizeOf(content), replaced - skipped));
        skipped += sizeOf(gone);
        return left;
      });
      if (skipped < replaced) {
        throw unsupported("Its head is too long for a part. Write to a disk.");
      }
      this.#send(1, [...head, ...rest]);
      this.#first = undefined;
    }
    await Promise.all(this.#sent);
    await this.#options.finished({ name: this.#name });
  }

  /** Makes the finished object appear. */
  complete(condition: Condition): Call<unknown> {
    const action = `write ${this.#path}`;
    const { note } = this.#options;
    if (!this.#begun) {
      return ask(action, "put", { path: this.#path, bytes: new ArrayBuffer(), condition, note });
    }
    return ask(action, "complete", { begun: this.#begun.wait(), stamps: this.#stamps, condition });
  }

  /** Tells the store to discard the parts. */
  abort(): Call<void> | undefined {
    this.#begun?.cancel();
    const begun = this.#begun?.wait();
    const again = this.#stamps.filter(Boolean).length < this.#sent.length;
    return begun && ask(`write ${this.#path}`, "abort", { ...begun, again });
  }

  async #add(bytes: Uint8Array): Promise<void> {
    for (let rest: PartContent = bytes; sizeOf(rest) > 0;) {
      rest = this.#take(rest);
      if (this.#filled === 0) await this.#traffic.room();
    }
  }

  /** Puts as much as fits into the next part, and returns the rest. */
  #take(content: PartContent): PartContent {
    const size = partSize(this.#parts + 1, this.#options.bytes ?? 0, this.#shared);
    const [taken, rest] = cut(content, Math.min(sizeOf(content), size - this.#filled));
    this.#contents.push(taken);
    this.#filled += sizeOf(taken);
    if (this.#filled === size) this.#endPart();
    return rest;
  }

  #endPart(): void {
    const contents = this.#contents.splice(0);
    this.#filled = 0;
    this.#copied = 0;
    if (++this.#parts > MAX_PARTS) {
      throw unsupported(`${this.#path} is too large for one object. Write to a prefix.`);
    }
    if (this.#parts > 1 || !this.#options.rewritesHead) return this.#send(this.#parts, contents);
    this.#first = contents.map(copied);
  }

  #send(number: number, contents: PartContent[]): void {
    this.#traffic.check();
    const path = this.#path;
    this.#begun ??= ask(`write ${path}`, "begin", { path, note: this.#options.note });
    const part = this.#begun.result().then(({ upload }): UploadPart => ({ path, upload, number }));
    const dispatch = this.#dispatch!;
    const own = contents.every((content) => content instanceof Uint8Array);
    const copies = own ? [] : contents.map(copied);
    const stamp = own
      ? this.#traffic.send(part, concat(contents))
      : part.then((part) => dispatch({ contents: copies, part }));
    const sent = stamp.then((stamp) => void (this.#stamps[number - 1] = stamp as string));
    sent.catch(() => {}); // `finish` reports it, if nothing has before
    this.#sent.push(sent);
  }
}
