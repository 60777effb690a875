import type { RecordBatch, Schema } from "apache-arrow";
import type { Controls } from "../engine/controls.ts";
import { isList } from "../formats/arrow/columns.ts";
import { batchLike, ownBatch } from "../formats/arrow/other_copies.ts";
import { fromRecordBatch } from "../formats/arrow/record_batch.ts";
import { checkOptions } from "../options/check_options.ts";
import { loadWeights } from "../options/load_weights.ts";
import type { MatrixOptions, OwlBall, Weights } from "../options/option_types.ts";
import { MATRIX, OWL_BALL } from "../options/options.ts";
import { sizeFrom } from "../options/problem_of.ts";
import { recordOf } from "../options/record.ts";
import { weightsFor } from "../options/weights_spec.ts";
import { placed, RowFault } from "../storage/faults.ts";
import { chooseColumns } from "../table/choose_columns.ts";
import { toChunk } from "../table/chunk.ts";
import { firstLength } from "../table/matrix_columns.ts";
import { lostExtensions, outputSchema } from "../table/output_schema.ts";
import { shrinkEachRow } from "../methods/owl/apply.ts";

/** The options of {@linkcode owlStream}. */
export interface OwlStreamOptions extends OwlBall, MatrixOptions, Controls {}

/**
 * Projects each row of each batch's matrix onto an OWL ball. Other columns pass through, and the
 * batches that come in are not changed. They may be of any copy of apache-arrow, and the results are
 * of the same copy.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { owlStream, readBatches } from "@normball/normball";
 *
 * const [batch] = await Array.fromAsync(
 *   readBatches(new TextEncoder().encode("id,x,y\n7,4,-2\n"))
 *     .pipeThrough(owlStream({ weights: "l1", radius: 4 })),
 * );
 * assert.deepEqual(batch.get(0)!.toJSON(), { id: "7", x: 3, y: -1 });
 * ```
 */
export function owlStream(options: OwlStreamOptions): TransformStream<RecordBatch, RecordBatch> {
  checkOptions(options, { required: OWL_BALL, optional: MATRIX });
  const { signal, onProgress, nulls = "error" } = options, progress = { rows: 0, bytes: 0 };
  let weights: Weights;
  let rowWeights: Float64Array | undefined;
  let last: { from: Schema; to: Schema; columns: number[]; names: string[] } | undefined;

  function prepare(from: Schema): NonNullable<typeof last> {
    const columns = chooseColumns(from, {}, options).matrix,
      names = columns.map((i) => from.fields[i].name);
    const record = recordOf({ ...options, command: "owl" }, { columns: names }, { weights });
    const to = outputSchema(from, columns, record);
    if (!last) lostExtensions(from, to, columns).forEach((message) => options.onWarning?.(message));
    return { from, to, columns, names };
  }

  function project(given: RecordBatch): RecordBatch {
    const input = ownBatch(given);
    if (last?.from !== input.schema) last = prepare(input.schema);
    const batch = fromRecordBatch(input),
      { columns, names, to } = last,
      first = batch.columns[columns[0]];
    const cols = isList(first.type)
      ? rowWeights?.length ?? firstLength(first) ?? 0
      : columns.length;
    const chunk = toChunk(batch, { columns, names, cols, nulls }), out = chunk.matrix.data.slice();
    if (cols > 0) {
      if (rowWeights?.length !== cols) rowWeights = weightsFor(weights, cols);
      const request = { weights: rowWeights, size: sizeFrom(options) };
      shrinkEachRow({ names: to.names as string[] }, request)({
        ...chunk,
        first: 0,
        matrix: { ...chunk.matrix, data: out },
      });
    }
    return batchLike(given, to, chunk.restore(out), columns);
  }

  return new TransformStream({
    async start() {
      weights = (await loadWeights(options))!;
    },
    transform(batch, controller) {
      signal?.throwIfAborted();
      try {
        controller.enqueue(project(batch));
      } catch (error) {
        throw error instanceof RowFault ? placed(error, "The stream", progress.rows) : error;
      }
      progress.rows += batch.numRows;
      progress.bytes += batch.data.byteLength;
      onProgress?.({ phase: "writing", pass: 1, ...progress, totalBytes: null });
    },
  });
}
