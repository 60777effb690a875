// Whoever computes a piece of the output also writes it. Its offset is known only once all earlier
// pieces have their sizes, so it waits as a parcel, and a second task delivers it.
import { lengthOf } from "../../storage/bytes.ts";
import { writeWholePages } from "../../storage/disk/draft.ts";
import {
  type DeferredWrite,
  type DeferredWriteResult,
  type PartContent,
  type PendingBytes,
  sizeOf,
  type UploadPart,
} from "../../storage/deferred_writes.ts";
import { joinPath, nameOf } from "../../storage/paths.ts";
import { sendPart } from "../../storage/remote/traffic.ts";
import { allocate, release } from "../../storage/spare_buffers.ts";
import { storeOf } from "../../storage/stores.ts";

/** The name under which a delivery travels as a task. */
export const DEFERRED_WRITE = "deliver";

/** Holds parcels in this thread's memory, or in a folder if one is given. */
export class PendingWrites {
  readonly #held = new Map<string, Uint8Array[]>();
  readonly #unwritten: [path: string, bytes: Uint8Array[]][] = [];

  /** A parcel for a folder is there only after `flush`. */
  put(bytes: Uint8Array[], folder?: string): PendingBytes {
    const pending = { name: `${crypto.randomUUID()}.parcel`, size: lengthOf(bytes) };
    if (folder === undefined) this.#held.set(pending.name, bytes);
    else this.#unwritten.push([joinPath(folder, pending.name), bytes]);
    return pending;
  }

  /** Returns the names of the parcels that it has written. */
  async flush(): Promise<string[]> {
    const unwritten = this.#unwritten.splice(0);
    for (const [path, bytes] of unwritten) {
      await storeOf(path).write(path, bytes);
      bytes.forEach(release);
    }
    return unwritten.map(([path]) => nameOf(path));
  }

  async writeDeferred(write: DeferredWrite, folder?: string): Promise<DeferredWriteResult> {
    if ("part" in write) return await uploadPart(write.part, write.contents, folder!);
    const { pending, target } = write;
    const bytes = folder === undefined
      ? this.#held.get(pending.name)!
      : [await readPending(folder, pending)];
    this.#held.delete(pending.name);
    const partialPages = writeWholePages(target, bytes, folder !== undefined);
    bytes.forEach(release);
    return partialPages;
  }
}

async function readPending(folder: string, { name, size }: PendingBytes): Promise<Uint8Array> {
  const bytes = allocate(Uint8Array, size);
  await storeOf(folder).fill(joinPath(folder, name), size, 0, bytes);
  return bytes;
}

async function uploadPart(
  part: UploadPart,
  contents: PartContent[],
  folder: string,
): Promise<string> {
  const bytes = new Uint8Array(contents.reduce((sum, content) => sum + sizeOf(content), 0));
  const reads: Promise<void>[] = [];
  let at = 0;
  for (const content of contents) {
    const into = bytes.subarray(at, at + sizeOf(content));
    at += into.length;
    if (content instanceof Uint8Array) {
      into.set(content);
      continue;
    }
    const { pending: { name, size }, from } = content;
    reads.push(storeOf(folder).fill(joinPath(folder, name), size, from, into));
  }
  await Promise.all(reads);
  return await sendPart(part, bytes).result();
}
