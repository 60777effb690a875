// A matrix lined up with its output, as a method's certificate reads it.
import type { Accuracy } from "../../core/evidence.ts";
import type { Call } from "../../engine/execute/pass.ts";
import type { Partition } from "../../engine/plan/partition.ts";
import type { Plan } from "../../engine/plan/plan.ts";
import { rowCountsOf, startsOf } from "../../engine/read/row_counts.ts";
import type { Run } from "../../engine/run.ts";
import type { Edit } from "../operation.ts";
import { batchesOf } from "../write/listing.ts";
import type { KeptCheck } from "./check_kept.ts";
import { type Certifier, type CompareRequest, compareRows, rowsLeft } from "./compare_rows.ts";
import { Mismatch } from "./mismatch.ts";
import { type RowRange, rowRangesOf } from "./output_rows.ts";

export type { Certifier };

export interface Comparison {
  /** How far the output's type may have rounded a value. */
  accuracy: Accuracy;
  /** Which columns are said to have stayed, if the output lacks the others or a table lists them. */
  keptColumns?: Uint8Array;
  /**
   * Reads both sides once, and yields each partition's summary from a certifier. It also compares the
   * other columns, and throws the first Mismatch.
   */
  summaries<Summary>(certifier: Call<Certifier<Summary>>): AsyncIterable<Summary>;
}

/** An output, and what is known of how it follows from the input. */
interface Subject extends Pick<CompareRequest, "pairing" | "drop" | "halfRounding"> {
  output: Plan;
  accuracy: Accuracy;
  edit?: Edit;
  /** The table that should list the rows that stay, with their cells in the column `id`. */
  listing?: { id?: string; check: KeptCheck };
}

/** The rows of the output that belong to each partition of the input, which have so many. */
async function outputRowsFor(
  input: Run,
  subject: Subject,
  counts: number[],
): Promise<RowRange[][]> {
  const { output, drop, edit, halfRounding } = subject;
  const requestFor = (partition: Partition) => ({
    operation: edit!.operationFor(partition),
    halfRounding,
  });
  const wanted = drop === "rows"
    ? await Array.fromAsync(input.pass(rowsLeft, "measuring", requestFor), ([count]) => count)
    : counts;
  const found = await rowCountsOf(input.withPlan(output));
  const surplus = startsOf(found).at(-1)! - startsOf(wanted).at(-1)!;
  if (surplus === 0) return rowRangesOf(output.partitions, found, wanted);
  const measure = drop === "rows" ? "should stay" : "the input";
  throw new Mismatch(`The output has ${surplus < 0 ? "fewer" : "more"} rows than ${measure}.`);
}

export function comparisonOf(input: Run, subject: Subject): Comparison {
  const { pairing, drop, halfRounding, edit, listing, accuracy } = subject;
  return {
    accuracy,
    keptColumns: edit?.columns,
    async *summaries<Summary>(certifier: Call<Certifier<Summary>>) {
      const counts = await rowCountsOf(input);
      const starts = startsOf(counts);
      const outputRows = await outputRowsFor(input, subject, counts);
      const requestFor = (partition: Partition): CompareRequest => ({
        ...{ pairing, drop, halfRounding, certifier },
        outputRows: outputRows[partition.index],
        chunkRows: input.plan.chunkRows,
        first: starts[partition.index],
        operation: edit?.operationFor(partition),
        listing: listing && { id: listing.id },
      });
      const pass = input.pass(compareRows, "checking", requestFor, { last: true });
      for await (const [{ mismatch, listed, summary }, { index }] of pass) {
        if (mismatch) throw new Mismatch(mismatch.message, mismatch.row);
        for (const batch of batchesOf(listed, starts[index])) await listing!.check.add(batch);
        yield summary as Summary;
      }
    },
  };
}
