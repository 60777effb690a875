import { setImmediate } from "node:timers/promises";
import { about, placed, RowFault } from "../../storage/faults.ts";
import type { Batch } from "../../formats/format.ts";
import type { Controls } from "../controls.ts";
import type { Dataset } from "../plan/dataset.ts";
import { Opener } from "./opener.ts";
import { toJoined } from "../plan/partition.ts";
import { after, aheadOf } from "./prefetch.ts";

/** The bytes in one batch by default. */
const BATCH_BYTES = 1 << 22;

/** A batch, with its file and the number of rows before it there. */
export interface Placed {
  batch: Batch;
  label: string;
  first: number;
}

/** Reads a data set on this thread. Remote files are prefetched, within `memory`. */
export async function* batchesIn(
  partitions: Dataset["partitions"],
  { chunkRows, signal, onProgress }: Controls & { chunkRows?: number },
  memory = 0,
): AsyncGenerator<Placed> {
  const totalBytes = Array.isArray(partitions)
    ? partitions.reduce((sum, { bytes }) => sum + bytes, 0)
    : null;
  const opener = new Opener();
  let rows = 0, bytes = 0, file = { index: 0, rows: 0 };
  for await (const partition of partitions) {
    const following = after(Array.isArray(partitions) ? partitions : [], partition);
    const source = await opener.open(partition, aheadOf(partition, following, 1, memory));
    const { label } = partition.file;
    if (partition.fileIndex !== file.index) file = { index: partition.fileIndex, rows: 0 };
    const before = file.rows, columns = [...source.schema.fields.keys()];
    const size = chunkRows ??
      Math.ceil(partition.rows * Math.min(1, BATCH_BYTES / (partition.bytes + 1)));
    try {
      for (const batch of source.read(partition.place, { columns, chunkRows: size })) {
        if (signal?.aborted) break;
        yield { batch: toJoined(batch, partition.file), label, first: file.rows };
        rows += batch.rows;
        file.rows += batch.rows;
      }
    } catch (error) {
      throw error instanceof RowFault ? placed(error, label, before) : about(label, error);
    }
    await setImmediate();
    signal?.throwIfAborted();
    onProgress?.({ phase: "reading", pass: 1, rows, bytes: bytes += partition.bytes, totalBytes });
  }
}
