import type { RecordBatch } from "apache-arrow";
import { emptyBatch, toRecordBatch } from "../io/arrow/record_batch.ts";
import { about, RowFault } from "../io/faults.ts";
import { readerOf } from "../io/formats.ts";
import { Workspace } from "../io/workspace.ts";
import { memoryOf, partSizes } from "./budget.ts";
import { checkOptions } from "./check_options.ts";
import { openDataset } from "./dataset.ts";
import type { Controls, ReadingOptions } from "./option_types.ts";
import { READING } from "./options.ts";
import { bytesAt, toJoined } from "./partition.ts";
import { placed } from "./run.ts";

/** The options of {@linkcode readBatches}. */
export interface ReadBatchesOptions extends ReadingOptions, Controls {}

/** The bytes in one batch by default. */
const BATCH_BYTES = 1 << 22;

/**
 * Reads Parquet, Arrow, CSV or .npy as Arrow record batches, no faster than they are taken. An
 * input without rows gives one empty batch, which carries the schema.
 *
 * @param source Paths, folders or globs; `-` for standard input; or the bytes of one file.
 * @param options How to read it.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { readBatches } from "@normball/normball";
 *
 * const bytes = new TextEncoder().encode("id,x\n7,0.5\n8,1.5\n");
 * const [batch] = await Array.fromAsync(readBatches(bytes));
 * assert.deepEqual([...batch.getChild("x")!], [0.5, 1.5]);
 * ```
 */
export function readBatches(
  source: string | string[] | Uint8Array | ReadableStream<Uint8Array>,
  options: ReadBatchesOptions = {},
): ReadableStream<RecordBatch> {
  checkOptions(options, { required: [], optional: READING });
  return ReadableStream.from(batchesOf(source, options));
}

async function* batchesOf(
  source: Parameters<typeof readBatches>[0],
  options: ReadBatchesOptions,
): AsyncGenerator<RecordBatch> {
  const { signal, onProgress, onWarning, encoding, header, decimal } = options;
  await using cleanup = new AsyncDisposableStack();
  const stop = cleanup.adopt(new AbortController(), (controller) => controller.abort());
  const input = source instanceof ReadableStream
    ? source.pipeThrough(new TransformStream(), { signal: stop.signal })
    : source;
  const { schema, partitions } = await openDataset(input, {
    text: { encoding, header, decimal },
    sizes: partSizes(memoryOf(options)),
    segment: 1,
    choose: ({ fields }, { untyped }) => ({
      matrix: [...fields.keys()].filter((i) => untyped && String(fields[i].type) === "Float64"),
    }),
    workspace: () => cleanup.use(new Workspace()),
    warn: (message) => onWarning?.(message),
    signal,
  });
  const totalBytes = Array.isArray(partitions)
    ? partitions.reduce((sum, { bytes }) => sum + bytes, 0)
    : null;
  let rows = 0, bytes = 0, file = { index: 0, rows: 0 };
  for await (const partition of partitions) {
    const { label, format, settled } = partition.file, reader = await readerOf(format);
    if (partition.fileIndex !== file.index) file = { index: partition.fileIndex, rows: 0 };
    const before = file.rows;
    try {
      const opened = reader.open(bytesAt(partition.file, partition.content), {
        settled,
        warn() {},
      });
      const chunkRows = options.chunkRows ??
        Math.ceil(partition.rows * Math.min(1, BATCH_BYTES / (partition.bytes + 1)));
      for (
        const batch of opened.read(partition.place, {
          columns: [...opened.schema.fields.keys()],
          chunkRows,
        })
      ) {
        if (signal?.aborted) break;
        rows += batch.rows;
        file.rows += batch.rows;
        yield toRecordBatch(schema, toJoined(batch, partition.file));
      }
    } catch (error) {
      throw error instanceof RowFault ? placed(error, label, before) : about(label, error);
    }
    signal?.throwIfAborted();
    onProgress?.({ phase: "reading", pass: 1, rows, bytes: bytes += partition.bytes, totalBytes });
  }
  if (rows === 0) yield emptyBatch(schema);
}
