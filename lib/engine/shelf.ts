// Whoever computes a piece of the output also writes it. Its offset is known only once all earlier
// pieces have their sizes, so it waits as a parcel, and a second task delivers it.
import { lengthOf } from "../storage/bytes.ts";
import { fillSpot } from "../storage/disk/draft.ts";
import type { Delivery, Parcel, Receipt, Stretch } from "../storage/parcels.ts";
import { joinPath } from "../storage/paths.ts";
import { allocate, release } from "../storage/spare_buffers.ts";
import { storeOf } from "../storage/stores.ts";

/** The name under which a delivery travels as a task. */
export const DELIVER = "deliver";

/** Holds parcels in this thread's memory, or in a folder if one is given. */
export class Shelf {
  readonly #held = new Map<string, Uint8Array[]>();
  readonly #unwritten: [path: string, bytes: Uint8Array[]][] = [];

  /** A parcel for a folder is there only after `flush`. */
  put(bytes: Uint8Array[], folder?: string): Parcel {
    const parcel = { name: `${crypto.randomUUID()}.parcel`, size: lengthOf(bytes) };
    if (folder === undefined) this.#held.set(parcel.name, bytes);
    else this.#unwritten.push([joinPath(folder, parcel.name), bytes]);
    return parcel;
  }

  async flush(): Promise<void> {
    for (const [path, bytes] of this.#unwritten.splice(0)) {
      await storeOf(path).write(path, bytes);
      bytes.forEach(release);
    }
  }

  async deliver(delivery: Delivery, folder?: string): Promise<Receipt> {
    if ("part" in delivery) throw new TypeError("There are no parts on a disk.");
    const { parcel, spot } = delivery;
    const bytes = folder === undefined
      ? this.#held.get(parcel.name)!
      : [await readStretch(folder, { parcel, from: 0, to: parcel.size })];
    this.#held.delete(parcel.name);
    const seams = fillSpot(spot, bytes, folder !== undefined);
    bytes.forEach(release);
    return seams;
  }
}

async function readStretch(folder: string, { parcel, from, to }: Stretch): Promise<Uint8Array> {
  const bytes = allocate(Uint8Array, to - from);
  await storeOf(folder).fill(joinPath(folder, parcel.name), parcel.size, from, bytes);
  return bytes;
}
