import { schemaOf } from "../formats/arrow/messages.ts";
import { about, inChunk } from "../storage/faults.ts";
import type { Batch, Piece, WriteOptions } from "../formats/format.ts";
import { writerOf } from "../formats/formats.ts";
import { applyClip, applyOwl, countZeroRows, type Norms, type Operation } from "./operation.ts";
import { toJoined } from "../engine/partition.ts";
import type { Rows } from "../engine/task_runner.ts";

export interface WriteRequest {
  operation: Operation;
  /** The output's schema, as an Arrow message. */
  schema: Uint8Array;
  options: WriteOptions;
  /** Whether the output has the data set's columns, and not the file's own. */
  joined: boolean;
}

export interface Written {
  piece: Piece;
  /** Of each chunk. */
  norms: Norms[];
  zeroRows: number;
  skippedRows: number;
  missing: number;
}

/** Applies an operation to the matrix, in place, and encodes the rows for the output. */
export async function write(
  { chunks, names, partition, discard }: Rows,
  request: WriteRequest,
): Promise<Written> {
  const { operation, options, joined } = request, writer = await writerOf(options.format);
  const totals = { norms: [] as Norms[], zeroRows: 0, skippedRows: 0, missing: 0 };
  function* results(): Generator<Batch> {
    let given = 0;
    for (const chunk of chunks(true)) {
      const { matrix } = chunk, { data } = matrix;
      if (operation.kind === "given") {
        data.set(operation.values.subarray(given, given += data.length));
      } else if (operation.kind === "clip") totals.norms.push(applyClip(matrix, operation));
      else totals.norms.push(inChunk(chunk, () => applyOwl(chunk, operation, names, data)));
      totals.zeroRows += countZeroRows(matrix);
      totals.skippedRows += chunk.rows - matrix.rows;
      totals.missing += chunk.missing.length;
      const batch = chunk.restore(data);
      discard(partition.file.matrix.map((i) => batch.columns[i]));
      yield joined ? toJoined(batch, partition.file) : batch;
    }
  }
  try {
    const piece = writer.encode(schemaOf(request.schema), results(), options);
    return { piece, ...totals };
  } catch (error) {
    // Columns that pass through are first looked into here.
    throw about(partition.file.label, error);
  }
}
