import { joinStretches } from "./plan_checkpoint.ts";
import { type Output, OutputFiles } from "../../engine/write/output_files.ts";
import type { Partition } from "../../engine/plan/partition.ts";
import type { Run } from "../../engine/run.ts";
import { schemaMessage } from "../../formats/arrow/messages.ts";
import type { Destination } from "../../storage/destination.ts";
import { Lister, type Listing } from "../write/listing.ts";
import type { Solution } from "../operation.ts";
import { Totaller, type Totals } from "../write/totals.ts";
import type { WriteRequest } from "../write/write_rows.ts";
import { putPiece } from "../../engine/write/pieces.ts";
import type { ShapedOutput } from "../../passes/write_outputs.ts";
import { type CopyRequest, writeStretch } from "./write_span.ts";

/** How one chosen tensor is written. */
export interface TensorWriting extends Pick<WriteRequest, "narrow"> {
  /** The tensor, as if it were a file by itself. */
  output: ShapedOutput;
  operationFor: Solution["operationFor"];
  /** Told what it came to, once all its rows are on their way. */
  written(totals: Totals): void;
}

export interface CheckpointWriting {
  /** One for each of the checkpoint's files that is written, by its place among those. */
  outputs: Map<number, Output>;
  /** Whether the file at a place has more bytes than its output's head. */
  copied(place: number): boolean;
  /** Gives each chosen tensor's in turn, as soon as its problem is solved. */
  next(): Promise<TensorWriting>;
  /** Whether some tensor's values must also be read in their own type. */
  own: boolean;
  listing?: Listing;
}

/**
 * Writes a checkpoint in one pass, which goes on while later tensors are being solved. Returns the
 * run that made it. The files are left to be committed.
 */
export async function writeCheckpoint(
  whole: Run,
  destination: Destination,
  { outputs, copied, next, own, listing }: CheckpointWriting,
): Promise<Run> {
  const places = new Map([...outputs.keys()].map((fileIndex, place) => [fileIndex, place]));
  const byFile = Map.groupBy(whole.plan.checkpoint!.stretches, ({ fileIndex }) => fileIndex);
  const stretches = [...outputs.keys()].filter(copied).flatMap((file) => byFile.get(file) ?? []);
  const plan = joinStretches(stretches, whole.plan);
  await using files = await OutputFiles.open(destination, [...outputs.values()], whole.depth);
  const open = new Map<number, TensorWriting & { schema: Uint8Array; totaller: Totaller }>();

  async function* whenSolved(): AsyncGenerator<Partition> {
    for (const partition of plan.partitions) {
      const stretch = partition.fileIndex;
      if (!stretches[stretch].tensor.raw && !open.has(stretch)) {
        const writing = await next();
        const schema = schemaMessage(writing.output.schema);
        open.set(stretch, { ...writing, schema, totaller: new Totaller() });
      }
      yield partition;
    }
  }

  /** A partition's file among the outputs, and the partition as its own tensor's plan has it. */
  function locate({ fileIndex, index }: Partition): { place: number; alone: Partition } {
    const { plan: { partitions }, fileIndex: file } = stretches[fileIndex];
    return { place: places.get(file)!, alone: partitions[index - partitions[0].tensor!.serial] };
  }

  function requestFor(partition: Partition): WriteRequest | CopyRequest {
    const { place, alone } = locate(partition);
    const deferred = files.canDeferWrites(place);
    const tensor = open.get(partition.fileIndex);
    if (!tensor) return { deferred };
    const { schema, narrow, output: { options, removal } } = tensor;
    const operation = tensor.operationFor(alone);
    return {
      operation,
      schema,
      options,
      joined: false,
      narrow,
      deferred,
      removal,
      listing: listing && {},
    };
  }

  const dataset = { ...plan.dataset, partitions: whenSolved() };
  const run = whole.over({ ...plan, dataset }).reading({ own });
  const lister = new Lister(listing);
  for await (
    const [written, partition] of run.pass(writeStretch, "writing", requestFor, { last: true })
  ) {
    const { place, alone } = locate(partition);
    await putPiece(run, files, place, written.piece, partition);
    await lister.add(written.listed);
    const tensor = open.get(partition.fileIndex);
    tensor?.totaller.add(written);
    if (!tensor || alone !== stretches[partition.fileIndex].plan.partitions.at(-1)) continue;
    open.delete(partition.fileIndex);
    tensor.written(tensor.totaller.totals);
  }
  await files.finish();
  return run;
}
