// A draft is an uncommitted output file. Several threads or machines may write to it at once.
import { concat, fillFromFile, lengthOf } from "../bytes.ts";
import { tryTo } from "../faults.ts";
import type { PartialPage, WriteTarget } from "../deferred_writes.ts";
import { joinedIfSmall } from "../sink.ts";

/** A file is flushed in the background after this many bytes. */
const FLUSH_EVERY = 1 << 23;
/** A network file system may write whole pages, so no two writers ever touch the same one. */
const PAGE = 4096;
/** The most bytes in one write. */
const MAX_WRITE = 1 << 22;

function writeAt(file: Deno.FsFile, offset: number, parts: Uint8Array[], check?: () => void): void {
  file.seekSync(offset, Deno.SeekMode.Start);
  for (const part of joinedIfSmall(parts)) {
    for (let done = 0; done < part.length;) {
      check?.();
      done += file.writeSync(part.subarray(done, done + MAX_WRITE));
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
 * Writes the whole pages of a piece, and returns its partial ones. A cluster's worker flushes them
 * itself, and stops once the draft is gone: it may have stalled while another did its task.
 */
export function writeWholePages(
  { path, offset, label }: WriteTarget,
  parts: Uint8Array[],
  isWorker: boolean,
): PartialPage[] {
  const size = lengthOf(parts);
  const from = Math.min(size, (PAGE - offset % PAGE) % PAGE);
  const to = Math.max(from, size - (offset + size) % PAGE);
  tryTo(`write ${label}`, () => {
    using file = Deno.openSync(path, { write: true });
    const checkExists = isWorker ? () => Deno.statSync(path) : undefined;
    writeAt(file, offset + from, rangeOf(parts, from, to), checkExists);
    if (isWorker) file.syncDataSync();
  });
  return [
    { offset, bytes: concat(rangeOf(parts, 0, from)) },
    { offset: offset + to, bytes: concat(rangeOf(parts, to, size)) },
  ];
}

/** A draft as the run that owns it sees it. Its errors are the operating system's own. */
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

  /** Reserves `size` bytes at the end of the file, and returns their offset. */
  reserve(size: number): number {
    const offset = this.#size;
    this.#size += size;
    return offset;
  }

  append(parts: Uint8Array[]): void {
    const size = lengthOf(parts);
    writeAt(this.#file, this.reserve(size), parts);
    this.completeRange(size, []);
  }

  /** Completes a reserved range whose whole pages are written, by writing its partial pages. */
  completeRange(size: number, partialPages: PartialPage[]): void {
    for (const { offset, bytes } of partialPages) writeAt(this.#file, offset, [bytes]);
    this.#unflushed += size;
    if (this.#unflushed < FLUSH_EVERY) return;
    // Flushing in the background leaves little to wait for at the end.
    this.#unflushed = 0;
    this.#flushing = this.#flushing.then(() => this.#file.syncData());
    this.#flushing.catch(() => {});
  }

  read(offset: number, length: number): Uint8Array {
    return readAt(this.#file, offset, new Uint8Array(length));
  }

  /** Yields the draft's bytes from an offset on. Each array is valid until the next. */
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
