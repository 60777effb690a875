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
