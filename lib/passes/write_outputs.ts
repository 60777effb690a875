import { Sum } from "../core/rounding.ts";
import { type Output, OutputFiles } from "../engine/output_files.ts";
import type { Partition } from "../engine/partition.ts";
import type { Run } from "../engine/run.ts";
import { schemaMessage } from "../formats/arrow/messages.ts";
import type { Destination } from "../storage/destination.ts";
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
  const files = new OutputFiles(destination, outputs);
  const schemas = new Map<Output, Uint8Array>();
  function requestFor(partition: Partition): WriteRequest {
    const output = outputs[files.indexOf(partition)];
    if (!schemas.has(output)) schemas.clear();
    return {
      operation: operationFor(partition),
      schema: schemas.getOrInsertComputed(output, () => schemaMessage(output.schema)),
      options: output.options,
      joined: !destination.isFolder,
      narrow,
      removal: output.removal,
      listing: listing && { id: listing.id },
    };
  }

  let counts = NO_COUNTS;
  let listedRows = 0;
  const sums = { inputNorm: new Sum(), outputNorm: new Sum() };
  const largest = { inputNorm: 0, outputNorm: 0 };
  const how = { only: (partition: Partition) => files.wants(partition), last: true };
  for await (const [written, partition] of run.pass(write, "writing", requestFor, how)) {
    await files.add(partition, written.piece);
    written.piece.warnings?.forEach(run.warn);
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
