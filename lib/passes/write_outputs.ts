import type { Output } from "../engine/write/output_files.ts";
import type { Run } from "../engine/run.ts";
import type { Destination } from "../storage/destination.ts";
import { Lister, type Listing } from "../containers/write/listing.ts";
import type { Solution } from "../containers/operation.ts";
import { writePieces } from "../engine/write/pieces.ts";
import { Totaller, type Totals } from "../containers/write/totals.ts";
import { type Removal, write, type WriteRequest } from "../containers/write/write_rows.ts";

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

/** The writing pass. The files are left to be committed. */
export async function writeOutputs(
  run: Run,
  destination: Destination,
  writing: Writing,
): Promise<Totals> {
  const { outputs, operationFor, narrow, listing } = writing;
  const results = writePieces(run, destination, outputs, write, (request, partition, output) => ({
    ...request,
    operation: operationFor(partition),
    narrow,
    removal: output.removal,
    listing: listing && { id: listing.id },
  }));
  const totaller = new Totaller();
  const lister = new Lister(listing);
  for await (const written of results) {
    totaller.add(written);
    await lister.add(written.listed);
  }
  return totaller.totals;
}
