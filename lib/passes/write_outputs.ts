import { Sum } from "../core/rounding.ts";
import { type Output, OutputFiles } from "../engine/output_files.ts";
import type { Partition } from "../engine/partition.ts";
import type { Run } from "../engine/run.ts";
import { schemaMessage } from "../formats/arrow/messages.ts";
import type { Destination } from "../storage/destination.ts";
import type { Courier } from "../storage/parcels.ts";
import { batchesOf, type Listing } from "./listing.ts";
import type { Norms, Solution } from "./operation.ts";
import {
  addCounts,
  type Counts,
  NO_COUNTS,
  type Removal,
  write,
  type WriteRequest,
} from "./write.ts";

/** An output, and what leaves the table on the way to it. */
export interface ShapedOutput extends Output {
  removal?: Removal;
}

/** What the writing pass is to make. */
export interface Writing extends Pick<WriteRequest, "narrow"> {
  outputs: ShapedOutput[];
  operationFor: Solution["operationFor"];
  listing?: Listing;
}

/** What it came to. */
export interface Totals extends Counts {
  /** The chunks' norms: added up, as ℓ1,∞ has them, and the largest, as OWL does. */
  summed: Norms;
  largest: Norms;
}

/** The writing pass. The files are left to be committed. */
export async function writeOutputs(
  run: Run,
  destination: Destination,
  writing: Writing,
): Promise<Totals> {
  const { outputs, operationFor, narrow, listing } = writing;
  await using files = await OutputFiles.open(destination, outputs, run.depth);
  const schemas = new Map<Output, Uint8Array>();
  function requestFor(partition: Partition): WriteRequest {
    const index = files.indexOf(partition);
    const output = outputs[index];
    if (!schemas.has(output)) schemas.clear();
    return {
      operation: operationFor(partition),
      schema: schemas.getOrInsertComputed(output, () => schemaMessage(output.schema)),
      options: output.options,
      joined: !destination.isFolder,
      narrow,
      shelved: files.takesParcels(index),
      removal: output.removal,
      listing: listing && { id: listing.id },
    };
  }

  let counts = NO_COUNTS;
  let listedRows = 0;
  const sums = { inputNorm: new Sum(), outputNorm: new Sum() };
  const largest = { inputNorm: 0, outputNorm: 0 };
  const how = {
    only: (partition: Partition) => !files.isDone(files.indexOf(partition)),
    last: true,
  };
  for await (const [written, partition] of run.pass(write, "writing", requestFor, how)) {
    const { piece } = written;
    const courier: Courier = (delivery) => run.deliver(partition, delivery);
    if ("parcel" in piece) await files.addShelved(files.indexOf(partition), piece, courier);
    else await files.add(files.indexOf(partition), piece);
    piece.warnings?.forEach(run.warn);
    counts = addCounts(counts, written.counts);
    for (const side of ["inputNorm", "outputNorm"] as const) {
      for (const norms of written.norms) {
        sums[side].add(norms[side]);
        largest[side] = Math.max(largest[side], norms[side]);
      }
    }
    for (const batch of batchesOf(written.listed, listedRows)) await listing!.add(batch);
    for (const { marks } of written.listed) listedRows += marks.length;
  }
  await files.finish();
  const summed = { inputNorm: sums.inputNorm.value, outputNorm: sums.outputNorm.value };
  return { ...counts, summed, largest };
}
