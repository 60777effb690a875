// Whoever computes a piece of the output also writes it. Its offset is known only once all earlier
// pieces have their sizes, so it waits as a parcel, and a second task delivers it.
import { join } from "node:path";
import { NormballError } from "../core/errors.ts";
import { fileBytes, lengthOf, stampOf } from "../storage/bytes.ts";
import { fillSpot, type Seam, type Spot, writeNew } from "../storage/draft.ts";
import { systemFault } from "../storage/faults.ts";
import { allocate, release } from "../storage/spare_buffers.ts";

/** The name under which a delivery travels as a task. */
export const DELIVER = "deliver";

/** Bytes that wait on a shelf. They never change, so to deliver them twice is harmless. Plain data. */
export interface Parcel {
  name: string;
  size: number;
}

export interface Delivery {
  parcel: Parcel;
  spot: Spot;
}

/** Holds parcels in this thread's memory, or in a folder if one is given. */
export class Shelf {
  readonly #held = new Map<string, Uint8Array[]>();

  put(bytes: Uint8Array[], folder?: string): Parcel {
    const parcel = { name: `${crypto.randomUUID()}.parcel`, size: lengthOf(bytes) };
    if (folder === undefined) {
      this.#held.set(parcel.name, bytes);
    } else {
      writeNew(join(folder, parcel.name), bytes);
      bytes.forEach(release);
    }
    return parcel;
  }

  /** Returns the ends of the parcel that are left for the run to write. */
  deliver({ parcel, spot }: Delivery, folder?: string): Seam[] {
    const bytes = folder === undefined
      ? this.#held.get(parcel.name)!
      : [readParcel(folder, parcel)];
    this.#held.delete(parcel.name);
    const seams = fillSpot(spot, bytes, folder !== undefined);
    bytes.forEach(release);
    return seams;
  }
}

function readParcel(folder: string, { name, size }: Parcel): Uint8Array {
  const path = join(folder, name);
  try {
    const info = Deno.lstatSync(path);
    if (!info.isFile || info.size !== size) {
      throw new NormballError("WORKER_FAILED", `${path} is not as a worker left it. Run again.`);
    }
    const bytes = allocate(Uint8Array, size);
    fileBytes(path, size, stampOf(info)).fill(0, bytes);
    return bytes;
  } catch (error) {
    throw systemFault(error, `read ${path}`);
  }
}
