// A file that is not in place yet, and that several threads or machines may write at once.
import { concat, fillFromFile, lengthOf } from "../bytes.ts";
import { tryTo } from "../faults.ts";
import type { PartialPage, WriteTarget } from "../deferred_writes.ts";
import { joinedIfSmall } from "../sink.ts";

/** A file is flushed in the background after this many bytes. */
const FLUSHED = 1 << 23;
/** A network file system may write whole pages, so no two writers ever touch the same one. */
const PAGE = 4096;
/** The most bytes in one write. */
const STEP = 1 << 22;

function writeAt(file: Deno.FsFile, offset: number, parts: Uint8Array[], check?: () => void): void {
  file.seekSync(offset, Deno.SeekMode.Start);
  for (const part of joinedIfSmall(parts)) {
    for (let done = 0; done < part.length;) {
      check?.();
      done += file.writeSync(part.subarray(done, done + STEP));
    }
  }
}

/** Fills `into` from a temporary file that is known to have that range, and returns it. */
export function readAt(file: Deno.FsFile, offset: number, into: Uint8Array): Uint8Array {
  if (fillFromFile(file, offset, into)) return into;
  throw new Deno.errors.UnexpectedEof("A temporary file has been cut short");
}

/** The bytes of some parts from `from` up to `to`. */
function rangeOf(parts: Uint8Array[], from: number, to: number): Uint8Array[] {
  const range: Uint8Array[] = [];
  let start = 0;
  for (const part of parts) {
    if (start < to && start + part.length > from) {
      range.push(part.subarray(Math.max(0, from - start), to - start));
    }
    start += part.length;
  }
  return range;
}

/**
 * Writes the whole pages of a spot, and returns the rest. A writer on `another` machine flushes them
 * itself, and stops once the draft has gone: it may have stalled while somebody else did its work.
 */
export function writeWholePages(
  { path, offset, label }: WriteTarget,
  parts: Uint8Array[],
  another: boolean,
): PartialPage[] {
  const size = lengthOf(parts);
  const from = Math.min(size, (PAGE - offset % PAGE) % PAGE);
  const to = Math.max(from, size - (offset + size) % PAGE);
  tryTo(`write ${label}`, () => {
    using file = Deno.openSync(path, { write: true });
    const checkExists = another ? () => Deno.statSync(path) : undefined;
    writeAt(file, offset + from, rangeOf(parts, from, to), checkExists);
    if (another) file.syncDataSync();
  });
  return [
    { offset, bytes: concat(rangeOf(parts, 0, from)) },
    { offset: offset + to, bytes: concat(rangeOf(parts, to, size)) },
  ];
}

/** The owner's side. Its errors are the system's own. */
export class Draft {
  readonly path: string;
  readonly #file: Deno.FsFile;
  #size = 0;
  #unflushed = 0;
  #flushing = Promise.resolve();
  #closed = false;

  constructor(path: string) {
    this.path = path;
    this.#file = Deno.openSync(path, { createNew: true, read: true, write: true });
  }

  /** Sets so many bytes aside, after all that came before, and returns their offset. */
  reserve(size: number): number {
    const offset = this.#size;
    this.#size += size;
    return offset;
  }

  append(parts: Uint8Array[]): void {
    const size = lengthOf(parts);
    writeAt(this.#file, this.reserve(size), parts);
    this.filled(size, []);
  }

  /** Takes the seams of a spot of this size, whose pages have been written. */
  filled(size: number, partialPages: PartialPage[]): void {
    for (const { offset, bytes } of partialPages) writeAt(this.#file, offset, [bytes]);
    this.#unflushed += size;
    if (this.#unflushed < FLUSHED) return;
    // The disk works while we do, and little is left to wait for at the end.
    this.#unflushed = 0;
    this.#flushing = this.#flushing.then(() => this.#file.syncData());
    this.#flushing.catch(() => {});
  }

  read(offset: number, length: number): Uint8Array {
    return readAt(this.#file, offset, new Uint8Array(length));
  }

  /** Its bytes from an offset on. Each array is valid until the next. */
  async *bytesFrom(offset: number): AsyncGenerator<Uint8Array> {
    const buffer = new Uint8Array(1 << 20);
    await this.#flushing;
    this.#file.seekSync(offset, Deno.SeekMode.Start);
    for (;;) {
      const got = await this.#file.read(buffer);
      if (got === null) return;
      yield buffer.subarray(0, got);
    }
  }

  async flush(): Promise<void> {
    await this.#flushing;
    await this.#file.sync();
  }

  close(): void {
    if (!this.#closed) this.#file.close();
    this.#closed = true;
  }
}
