import { type Output, OutputFiles } from "../engine/output_files.ts";
import type { Partition } from "../engine/partition.ts";
import type { Run } from "../engine/run.ts";
import { schemaMessage } from "../formats/arrow/messages.ts";
import type { Destination } from "../storage/destination.ts";
import type { Courier } from "../storage/parcels.ts";
import { Lister, type Listing } from "./listing.ts";
import type { Solution } from "./operation.ts";
import { Totaller, type Totals } from "./totals.ts";
import { type Removal, write, type WriteRequest, type Written } from "./write.ts";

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

/** Adds a partition's piece to an output. If it was shelved, whoever made it writes it. */
export async function putPiece(
  run: Run,
  files: OutputFiles,
  index: number,
  piece: Written["piece"],
  partition: Partition,
): Promise<void> {
  const courier: Courier = (delivery) => run.deliver(partition, delivery);
  if ("parcel" in piece) await files.addShelved(index, piece, courier);
  else await files.add(index, piece);
  piece.warnings?.forEach(run.warn);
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

  const totaller = new Totaller();
  const lister = new Lister(listing);
  const how = {
    only: (partition: Partition) => !files.isDone(files.indexOf(partition)),
    last: true,
  };
  for await (const [written, partition] of run.pass(write, "writing", requestFor, how)) {
    await putPiece(run, files, files.indexOf(partition), written.piece, partition);
    totaller.add(written);
    await lister.add(written.listed);
  }
  await files.finish();
  return totaller.totals;
}
