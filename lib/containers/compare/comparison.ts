import { countMarks } from "../../core/distortion.ts";
import type { Partition } from "../../engine/plan/partition.ts";
import type { PassInput } from "../../engine/execute/pass.ts";
import type { Plan } from "../../engine/plan/plan.ts";
import type { Run } from "../../engine/run.ts";
import { copyOf } from "../copy_of.ts";
import { batchesOf, type Listing } from "../write/listing.ts";
import { type Operation, operatorFor, rowsLeftIn, type Solution } from "../operation.ts";
import { rowCountsOf, startsOf } from "../../engine/read/row_counts.ts";
import { compare, type Compared, type CompareRequest } from "./compare_rows.ts";
import { Mismatch } from "./mismatch.ts";
import { type Stretch, stretchesOf } from "./output_rows.ts";

/** An output, and what is known of how it follows from the input. */
export interface Subject extends Pick<CompareRequest, "pairing" | "drop"> {
  output: Plan;
  operationFor?: Solution["operationFor"];
  listing?: Listing;
}

/** How many of a partition's rows an operation leaves. */
export function rowsLeft({ chunks, names }: PassInput, operation: Operation): number {
  const operate = operatorFor(operation, names);
  let count = 0;
  for (const chunk of chunks(true)) {
    const copy = { ...chunk, matrix: copyOf(chunk.matrix) };
    count += countMarks(rowsLeftIn(copy, operate(copy)));
  }
  return count;
}

/** The rows of the output that belong to each partition of the input, which have so many. */
async function stretchesFor(input: Run, subject: Subject, counts: number[]): Promise<Stretch[][]> {
  const { output, drop, operationFor } = subject;
  const wanted = drop !== "rows"
    ? counts
    : await Array.fromAsync(input.pass(rowsLeft, "measuring", operationFor!), ([count]) => count);
  const found = await rowCountsOf(input.over(output));
  const surplus = startsOf(found).at(-1)! - startsOf(wanted).at(-1)!;
  if (surplus === 0) return stretchesOf(output.partitions, found, wanted);
  const measure = drop === "rows" ? "should stay" : "the input";
  throw new Mismatch(`The output has ${surplus < 0 ? "fewer" : "more"} rows than ${measure}.`);
}

/** Compares each partition with its rows of the output. Throws the first Mismatch. */
export async function* comparisons(
  input: Run,
  subject: Subject,
  standard?: CompareRequest["standard"],
): AsyncGenerator<Compared> {
  const { pairing, drop, operationFor, listing } = subject;
  const counts = await rowCountsOf(input);
  const starts = startsOf(counts);
  const stretches = await stretchesFor(input, subject, counts);
  const requestFor = (partition: Partition): CompareRequest => ({
    pairing,
    stretches: stretches[partition.index],
    chunkRows: input.plan.chunkRows,
    first: starts[partition.index],
    standard,
    operation: operationFor?.(partition),
    drop,
    listing: listing && { id: listing.id },
  });
  for await (
    const [compared, { index }] of input.pass(compare, "checking", requestFor, { last: true })
  ) {
    if (compared.mismatch) throw new Mismatch(compared.mismatch.message, compared.mismatch.row);
    for (const batch of batchesOf(compared.listed, starts[index])) await listing!.add(batch);
    yield compared;
  }
}
