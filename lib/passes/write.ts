import { addLosses, type Loss, lossOf, NO_LOSS } from "../core/loss.ts";
import { Sum } from "../core/rounding.ts";
import { Scratch } from "../core/scratch.ts";
import type { Matrix } from "../core/types.ts";
import { type Output, OutputFiles } from "../engine/output_files.ts";
import { type Partition, toJoined } from "../engine/partition.ts";
import type { Rows } from "../engine/pass.ts";
import type { Run } from "../engine/run.ts";
import { schemaMessage, schemaOf } from "../formats/arrow/messages.ts";
import type { Batch, Piece, WriteOptions } from "../formats/format.ts";
import { writerOf } from "../formats/formats.ts";
import type { Destination } from "../storage/destination.ts";
import { about, inChunk } from "../storage/faults.ts";
import { type Norms, type Operation, operatorFor, type Solution } from "./operation.ts";

export interface WriteRequest {
  operation: Operation;
  /** The output's schema, as an Arrow message. */
  schema: Uint8Array;
  options: WriteOptions;
  /** Whether the output has the data set's columns, and not the file's own. */
  joined: boolean;
}

interface Counts {
  loss: Loss;
  skippedRows: number;
  missing: number;
}

interface Written extends Counts {
  piece: Piece;
  /** Of each chunk. */
  norms: Norms[];
}

/** What the writing pass came to. */
export interface Totals extends Counts {
  /** The chunks' norms: added up, as ℓ1,∞ has them, and the largest, as OWL does. */
  summed: Norms;
  largest: Norms;
}

const copySpace = new Scratch(Float64Array);

/** A copy that is valid until the next. */
function copyOf({ data, rows, cols }: Matrix): Matrix {
  const { buffer } = copySpace.take(Math.ceil(data.byteLength / 8));
  const copy = new (data instanceof Float32Array ? Float32Array : Float64Array)(
    buffer as ArrayBuffer,
    0,
    data.length,
  );
  copy.set(data);
  return { data: copy, rows, cols };
}

/** Applies an operation to the matrix, in place, and encodes the rows for the output. */
export async function write(rows: Rows, request: WriteRequest): Promise<Written> {
  const { file } = rows.partition;
  const writer = await writerOf(request.options.format);
  const operate = operatorFor(request.operation, rows.names);
  const found = { norms: [] as Norms[], loss: NO_LOSS, skippedRows: 0, missing: 0 };
  function* results(): Generator<Batch> {
    for (const chunk of rows.chunks(true)) {
      const { matrix } = chunk;
      const before = copyOf(matrix);
      const { inputNorm, outputNorm } = inChunk(chunk, () => operate(chunk));
      found.norms.push({ inputNorm, outputNorm });
      found.loss = addLosses(found.loss, lossOf(before, matrix.data));
      found.skippedRows += chunk.rows - matrix.rows;
      found.missing += chunk.missing.length;
      const batch = chunk.restore(matrix.data);
      rows.discard(file.matrix.map((i) => batch.columns[i]));
      yield request.joined ? toJoined(batch, file) : batch;
    }
  }
  try {
    const piece = writer.encode(schemaOf(request.schema), results(), request.options);
    return { piece, ...found };
  } catch (error) {
    // Columns that pass through are first looked into here.
    throw about(file.label, error);
  }
}

/** The writing pass. The files are left to be committed. */
export async function writeOutputs(
  run: Run,
  destination: Destination,
  outputs: Output[],
  solution: Solution,
): Promise<Totals> {
  const files = new OutputFiles(destination, outputs);
  const schemas = new Map<Output, Uint8Array>();
  function requestFor(partition: Partition): WriteRequest {
    const output = files.outputOf(partition);
    if (!schemas.has(output)) schemas.clear();
    return {
      operation: solution.operationFor(partition),
      schema: schemas.getOrInsertComputed(output, () => schemaMessage(output.schema)),
      options: output.options,
      joined: !destination.isFolder,
    };
  }

  const counts: Counts = { loss: NO_LOSS, skippedRows: 0, missing: 0 };
  const sums = { inputNorm: new Sum(), outputNorm: new Sum() };
  const largest = { inputNorm: 0, outputNorm: 0 };
  const how = { only: (partition: Partition) => files.wants(partition), last: true };
  for await (const [written, partition] of run.pass(write, "writing", requestFor, how)) {
    await files.add(partition, written.piece);
    written.piece.warnings?.forEach(run.warn);
    counts.loss = addLosses(counts.loss, written.loss);
    counts.skippedRows += written.skippedRows;
    counts.missing += written.missing;
    for (const norms of written.norms) {
      for (const side of ["inputNorm", "outputNorm"] as const) {
        sums[side].add(norms[side]);
        largest[side] = Math.max(largest[side], norms[side]);
      }
    }
  }
  await files.finish();
  const summed = { inputNorm: sums.inputNorm.value, outputNorm: sums.outputNorm.value };
  return { ...counts, summed, largest };
}
