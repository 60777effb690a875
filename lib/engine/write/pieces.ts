// A writing pass encodes each partition as a piece, and the pieces are joined into files.
import { type DeferredPiece, optionsOf, type Output, OutputFiles } from "./output_files.ts";
import type { Partition } from "../plan/partition.ts";
import type { Pass, PassInput } from "../execute/pass.ts";
import type { Run } from "../run.ts";
import { schemaMessage, schemaOf } from "../../formats/arrow/messages.ts";
import type { Batch, Piece, WriteOptions } from "../../formats/format.ts";
import { writerOf } from "../../formats/formats.ts";
import type { Destination } from "../../storage/destination.ts";
import { about } from "../../storage/faults.ts";
import type { WriteDispatcher } from "../../storage/deferred_writes.ts";

export interface PieceRequest {
  /** The output's schema, as an Arrow message. */
  schema: Uint8Array;
  options: WriteOptions;
  /** Whether the output has the data set's columns, and not the file's own. */
  joined: boolean;
  /** Whether the write is deferred, so that the bytes stay with whoever encoded them. */
  deferred: boolean;
}

export interface Encoded {
  piece: Piece | DeferredPiece;
}

/** Encodes a partition's batches for the output. */
export async function pieceOf(
  input: PassInput,
  { schema, options, deferred }: PieceRequest,
  batches: Iterable<Batch>,
): Promise<Encoded["piece"]> {
  const writer = await writerOf(options);
  let piece: Piece;
  try {
    piece = writer.encode(schemaOf(schema), batches, options);
  } catch (error) {
    // Columns that pass through are first decoded here, so the fault may be in the input.
    throw about(input.partition.file.label, error);
  }
  const { bytes, ...rest } = piece;
  return deferred ? { ...rest, pending: input.deferWrite(bytes) } : piece;
}

/** Adds a partition's piece to an output. A deferred piece is written by whoever encoded it. */
export async function putPiece(
  run: Run,
  files: OutputFiles,
  index: number,
  piece: Encoded["piece"],
  partition: Partition,
): Promise<void> {
  const dispatch: WriteDispatcher = (write) => run.writeDeferred(partition, write);
  if ("pending" in piece) await files.addDeferred(index, piece, dispatch);
  else await files.add(index, piece);
  piece.warnings?.forEach(run.warn);
}

/** Runs a writing pass, and yields its results in order. The caller commits the files. */
export async function* writePieces<
  Own extends Output,
  Request extends PieceRequest,
  Result extends Encoded,
>(
  run: Run,
  destination: Destination,
  outputs: Own[],
  pass: Pass<Request, Result>,
  complete: (request: PieceRequest, partition: Partition, output: Own) => NoInfer<Request>,
): AsyncGenerator<Result> {
  await using files = await OutputFiles.open(destination, outputs, run.depth);
  const schemas = new Map<Output, Uint8Array>();
  function requestFor(partition: Partition): Request {
    const index = files.indexOf(partition);
    const output = outputs[index];
    if (!schemas.has(output)) schemas.clear();
    const request = {
      schema: schemas.getOrInsertComputed(output, () => schemaMessage(output.schema)),
      options: optionsOf(output, destination),
      joined: !destination.isFolder,
      deferred: files.canDeferWrites(index),
    };
    return complete(request, partition, output);
  }

  const how = {
    only: (partition: Partition) => !files.isDone(files.indexOf(partition)),
    last: true,
  };
  for await (const [result, partition] of run.pass(pass, "writing", requestFor, how)) {
    await putPiece(run, files, files.indexOf(partition), result.piece, partition);
    yield result;
  }
  await files.finish();
}
