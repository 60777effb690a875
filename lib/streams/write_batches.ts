import { DataType, type RecordBatch, type Schema } from "apache-arrow";
import { ArgumentError, DataError } from "../core/errors.ts";
import { type Controls, Warnings } from "../engine/controls.ts";
import { TableWriter } from "../engine/write/table_writer.ts";
import { isList } from "../formats/arrow/columns.ts";
import { ownBatch } from "../formats/arrow/other_copies.ts";
import { fromRecordBatch } from "../formats/arrow/record_batch.ts";
import { checkOptions } from "../options/check_options.ts";
import type { WritingOptions } from "../options/option_types.ts";
import { WRITING } from "../options/options.ts";
import { namedFormat, writeOptions } from "../containers/write/write_options.ts";
import { Destination } from "../storage/destination.ts";
import type { Sink } from "../storage/sink.ts";
import { chooseMatrix } from "../table/choose_matrix.ts";
import { firstLength } from "../table/matrix_columns.ts";
import { checkTypes, matchByName } from "../table/same_columns.ts";

/** The options of {@linkcode writeBatches}. */
export interface WriteBatchesOptions extends WritingOptions, Controls {}

/** The columns that a projection would take. CSV spreads such a list, and .npy holds nothing else. */
function matrixOf(schema: Schema): number[] {
  try {
    return chooseMatrix(schema, {}, {});
  } catch {
    return [];
  }
}

function sinkOf(writer: WritableStreamDefaultWriter<Uint8Array>): Sink {
  return { write: (bytes) => writer.write(bytes.slice()).then(() => bytes.length) };
}

/**
 * Writes Arrow record batches in any of the formats. A file appears when the stream closes, and not
 * at all if it is aborted. The first batch gives the schema, so there must be one.
 *
 * @param target A path; `-` for standard output; or a stream of bytes, which is closed at the end.
 * @param options How to write it. A target that has no extension needs a `format`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { readBatches, writeBatches } from "@normball/normball";
 *
 * const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
 * const text = new Response(readable).text();
 * await readBatches(new TextEncoder().encode("x;y\n0,5;2\n"))
 *   .pipeTo(writeBatches(writable, { format: "csv" }));
 * assert.equal(await text, "x,y\n0.5,2.0\n");
 * ```
 */
export function writeBatches(
  target: string | WritableStream<Uint8Array>,
  options: WriteBatchesOptions = {},
): WritableStream<RecordBatch> {
  checkOptions(options, { required: [], optional: WRITING });
  const path = typeof target === "string" ? target : "-", format = namedFormat(path, options);
  const bytesOut = typeof target === "string" ? undefined : target.getWriter();
  const { signal, onProgress } = options;
  const warnings = new Warnings(options);
  let destination: Destination;
  let open: { schema: Schema; writer: TableWriter } | undefined;
  let stop: () => void;

  async function begin({ schema, data }: RecordBatch): Promise<typeof open> {
    const matrix = matrixOf(schema),
      first = data.children[matrix[0]];
    const width = first && isList(first.type) ? firstLength(first) ?? first.stride : matrix.length;
    const how = writeOptions(format, options, {}, { matrix }, width);
    const output = { name: "", schema, options: how };
    return { schema, writer: await TableWriter.open(destination, output, warnings.add) };
  }

  function report(): void {
    onProgress?.({ phase: "writing", pass: 1, ...open!.writer.written, totalBytes: null });
  }

  async function write(given: RecordBatch): Promise<void> {
    const batch = ownBatch(given);
    open ??= await begin(batch);
    const first = { label: "The first batch", fields: open!.schema.fields },
      later = { label: "a later one", fields: batch.schema.fields };
    const order = matchByName(first, later),
      { rows, columns } = fromRecordBatch(batch);
    checkTypes(first, later, order, warnings.add);
    const strict = first.fields.find(({ nullable, type }, i) =>
      !nullable && !DataType.isUnion(type) && columns[order[i]].nullCount > 0
    );
    if (strict) {
      throw new DataError(
        "SCHEMA_MISMATCH",
        `Column "${strict.name}" has nulls, but its field is not nullable. Make it so.`,
      );
    }
    await open!.writer.add({ rows, columns: order.map((i) => columns[i]) });
    report();
  }

  async function close(): Promise<void> {
    if (!open) {
      throw new ArgumentError(
        "INVALID_SHAPE",
        "No batch was written, so there is no schema. Write at least an empty batch.",
      );
    }
    await open.writer.finish();
    report();
    signal?.throwIfAborted();
    destination.commit();
    await bytesOut?.close();
    release();
  }

  function release(): void {
    signal?.removeEventListener("abort", stop);
    destination?.[Symbol.dispose]();
  }

  async function abort(reason: unknown): Promise<void> {
    release();
    await bytesOut?.abort(reason);
  }

  const orAbort = (work: Promise<void>): Promise<void> =>
    work.catch(async (error) => {
      await abort(error);
      throw signal?.aborted ? signal.reason : error;
    });
  return new WritableStream({
    start: (controller) =>
      orAbort(Promise.try(() => {
        signal?.throwIfAborted();
        destination = new Destination(path, options.force ?? false, bytesOut && sinkOf(bytesOut));
        if (destination.isFolder) {
          throw new ArgumentError("INVALID_OPTION", `${path} is a folder. Name a file.`);
        }
        destination.prepare(signal);
        stop = () => {
          controller.error(signal!.reason);
          abort(signal!.reason).catch(() => {});
        };
        signal?.addEventListener("abort", stop);
      })),
    write: (batch) => orAbort(write(batch).then(() => signal?.throwIfAborted())),
    close: () => orAbort(close()),
    abort,
  });
}
