import type { RecordBatch } from "apache-arrow";
import { batchesIn } from "../engine/read/batches.ts";
import { partSizes } from "../engine/plan/budget.ts";
import type { Controls } from "../engine/controls.ts";
import { searchInputs } from "../containers/search/search_inputs.ts";
import { datasetOf } from "../engine/plan/dataset.ts";
import { findFiles, type OpeningOptions } from "../engine/plan/find_files.ts";
import { emptyBatch, toRecordBatch } from "../formats/arrow/record_batch.ts";
import { checkOptions } from "../options/check_options.ts";
import type { ReadingOptions } from "../options/option_types.ts";
import { READING } from "../options/options.ts";
import { memoryOf } from "../options/sizes.ts";
import { Workspace } from "../storage/workspace.ts";

/** The options of {@linkcode readBatches}. */
export interface ReadBatchesOptions extends ReadingOptions, Controls {}

/**
 * Reads Parquet, Arrow, CSV, JSON or .npy as Arrow record batches, no faster than they are taken. An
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
  const { signal, onWarning, encoding, header, decimal, missing } = options;
  await using cleanup = new AsyncDisposableStack();
  const stop = cleanup.adopt(new AbortController(), (controller) => controller.abort());
  const input = source instanceof ReadableStream
    ? source.pipeThrough(new TransformStream(), { signal: stop.signal })
    : source;
  const opening: OpeningOptions = {
    search: searchInputs,
    text: { encoding, header, decimal, missing },
    sizes: partSizes(memoryOf(options)),
    segment: 1,
    workspace: () => cleanup.use(new Workspace()),
    warn: (message) => onWarning?.(message),
    signal,
  };
  const files = await findFiles(input, opening);
  const { schema, partitions } = await datasetOf(
    files,
    opening,
    ({ fields }, { untyped, jsonRow }) => ({
      // JSON's columns have types of their own, but a CSV's are text unless they are in the matrix.
      matrix: [...fields.keys()].filter((i) =>
        untyped && !jsonRow && String(fields[i].type) !== "Utf8"
      ),
    }),
  );
  let rows = 0;
  for await (const { batch } of batchesIn(partitions, options, memoryOf(options))) {
    rows += batch.rows;
    yield toRecordBatch(schema, batch);
  }
  if (rows === 0) yield emptyBatch(schema);
}
