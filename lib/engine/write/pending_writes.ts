// The executing side of deferred writes, which storage/deferred_writes.ts explains.
import { lengthOf } from "../../storage/bytes.ts";
import { writeWholePages } from "../../storage/disk/draft.ts";
import {
  type DeferredWrite,
  type DeferredWriteResult,
  type PartContent,
  type PendingBytes,
  sizeOf,
} from "../../storage/deferred_writes.ts";
import { joinPath, nameOf } from "../../storage/paths.ts";
import { sendPart } from "../../storage/remote/traffic.ts";
import { allocate, release } from "../../storage/spare_buffers.ts";
import { storeOf } from "../../storage/stores.ts";

/** The name of the task that makes a deferred write, as a worker's log shows it. */
export const DEFERRED_WRITE = "deliver";

/** Holds pending bytes in this thread's memory or, on a cluster, as files in a shared folder. */
export class PendingWrites {
  readonly #held = new Map<string, Uint8Array[]>();
  readonly #unwritten: [path: string, bytes: Uint8Array[]][] = [];

  /** Keeps bytes until they are written. Those for a folder reach it only at `flush`. */
  put(bytes: Uint8Array[], folder?: string): PendingBytes {
    const pending = { name: `${crypto.randomUUID()}.pending`, size: lengthOf(bytes) };
    if (folder === undefined) this.#held.set(pending.name, bytes);
    else this.#unwritten.push([joinPath(folder, pending.name), bytes]);
    return pending;
  }

  /** Stores the bytes that were put for a folder, and returns the names of their files. */
  async flush(): Promise<string[]> {
    const unwritten = this.#unwritten.splice(0);
    for (const [path, bytes] of unwritten) {
      await storeOf(path).write(path, bytes);
      bytes.forEach(release);
    }
    return unwritten.map(([path]) => nameOf(path));
  }

  async writeDeferred(write: DeferredWrite, folder?: string): Promise<DeferredWriteResult> {
    if ("part" in write) {
      const bytes = new Uint8Array(write.contents.reduce((sum, each) => sum + sizeOf(each), 0));
      return await sendPart(write.part, await gather(write.contents, folder!, bytes)).result();
    }
    const { pending, target } = write;
    const all = { pending, from: 0, to: pending.size };
    const bytes = folder === undefined
      ? this.#held.get(pending.name)!
      : [await gather([all], folder, allocate(Uint8Array, pending.size))];
    this.#held.delete(pending.name);
    const partialPages = writeWholePages(target, bytes, folder !== undefined);
    bytes.forEach(release);
    return partialPages;
  }
}

/** Fills `bytes` with the contents, reading those that are pending from their files in `folder`. */
async function gather(
  contents: PartContent[],
  folder: string,
  bytes: Uint8Array,
): Promise<Uint8Array> {
  let at = 0;
  await Promise.all(contents.map((content) => {
    const into = bytes.subarray(at, at += sizeOf(content));
    if (content instanceof Uint8Array) return into.set(content);
    const { pending: { name, size }, from } = content;
    return storeOf(folder).fill(joinPath(folder, name), size, from, into);
  }));
  return bytes;
}
