import { Buffer } from "node:buffer";
import type { Partition } from "../../engine/plan/partition.ts";
import type { PassInput } from "../../engine/execute/pass.ts";
import { release } from "../../storage/spare_buffers.ts";
import { rawBytes } from "../tensors/write_span.ts";

/** Where some copied bytes first differ from as many others, counted from their start; or -1. */
export async function firstChangedByte(input: PassInput, other: Partition): Promise<number> {
  const source = await input.open(other);
  const { chunkRows } = input.partition.layout!;
  const theirs = rawBytes({
    batches: (columns) => source.read(other.place, { columns, chunkRows }),
  });
  let done = 0;
  for (const before of rawBytes(input)) {
    const after: Uint8Array = theirs.next().value;
    if (Buffer.compare(before, after) !== 0) {
      return done + before.findIndex((byte, i) => byte !== after[i]);
    }
    done += before.length;
    release(before);
    release(after);
  }
  return -1;
}
