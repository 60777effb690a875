// Reads a partition of the input beside its rows of the output.
import type { Data } from "apache-arrow";
import type { Floats } from "../../core/types.ts";
import { toJoined } from "../../engine/plan/partition.ts";
import type { PassInput, PlacedChunk } from "../../engine/execute/pass.ts";
import { isList } from "../../formats/arrow/columns.ts";
import { inChunk } from "../../storage/faults.ts";
import { allocateLike, recycle } from "../../storage/spare_buffers.ts";
import type { Layout } from "../../table/chunk.ts";
import { takeRows } from "../../table/drop.ts";
import { radiiOf } from "../../table/radius_column.ts";
import { copyOf } from "../copy_of.ts";
import { type Listed, listed } from "../write/listing.ts";
import { type Operation, operatorFor, rowsLeftIn } from "../operation.ts";
import {
  PruningCertifier,
  type PruningStandard,
  type PruningSummary,
} from "../../methods/prune/certificate.ts";
import {
  ColumnJudge,
  type ColumnStandard,
  type ColumnTestimony,
} from "../../methods/l1inf/certify.ts";
import { Judge, type Standard, type Testimony } from "../../methods/owl/certify.ts";
import { Mismatch } from "./mismatch.ts";
import { openStretches, type Stretch } from "./output_rows.ts";
import { chunkOf, compareNulls, placesOf, resultFor, withDropped } from "./output_values.ts";

/** How an output's columns answer to its input's. Plain data. */
export interface Pairing {
  /** The columns outside the matrix: each one's name, and its place on either side. */
  others: { name: string; input: number; output: number }[];
  /** Where the output has the matrix. */
  layout: Layout;
  /** Whether the output is text, which has no types. */
  text: boolean;
  /** Whether the output tells a null from a NaN. */
  nullable: boolean;
  /** The columns that are compared as Parquet stores them. */
  stored: string[];
}

export interface CompareRequest {
  pairing: Pairing;
  stretches: Stretch[];
  chunkRows: number;
  /** How many rows of the input come before the partition. */
  first: number;
  /** A certificate; or nothing, to have the values judged together. */
  standard?: Standard | ColumnStandard | PruningStandard;
  /** What made the output, if only that tells what is to be in it. */
  operation?: Operation;
  /** Whether rows have left, or else which of the matrix's columns are there. */
  drop?: "rows" | Uint8Array;
  /** Asks which rows stay, and for their cells in this column if one is named. */
  listing?: { id?: string };
}

export interface Compared {
  mismatch?: Pick<Mismatch, "message" | "row">;
  testimony?: Testimony;
  columns?: ColumnTestimony;
  pruning?: PruningSummary;
  values: [before: Floats, after: Floats][];
  listed: Listed[];
}

function judgeFor(
  standard: Standard | ColumnStandard | PruningStandard,
): Judge | ColumnJudge | PruningCertifier {
  if ("groups" in standard) return new PruningCertifier(standard);
  return "cols" in standard ? new ColumnJudge(standard) : new Judge(standard);
}

export async function compare(rows: PassInput, request: CompareRequest): Promise<Compared> {
  const { pairing, stretches, chunkRows, standard, operation, drop, listing } = request;
  // It knows every format, which other passes should not wait for.
  const { firstDifference } = await import("./same_cells.ts");
  const take = await openStretches(rows.open, stretches, chunkRows, pairing.stored);
  const judge = standard && judgeFor(standard);
  const operate = operation && operatorFor(operation, rows.names);
  const found: Compared = { values: [], listed: [] };

  /** The output's values for a chunk's rows, or for the marked ones. Their other cells must be equal. */
  function valuesFor(chunk: PlacedChunk, first: number, marks?: Uint8Array): Floats {
    const { columns } = toJoined(
      { rows: chunk.rows, columns: chunk.others as Data[] },
      rows.partition.file,
    );
    const whole = { rows: chunk.rows, columns: pairing.others.map(({ input }) => columns[input]) };
    const ours = marks ? takeRows(whole, marks) : whole;
    let values: Floats | undefined;
    let done = 0;
    for (const theirs of take(ours.rows)) {
      for (const [i, { name, output }] of pairing.others.entries()) {
        const part = ours.columns[i].slice(done, theirs.batch.rows);
        const at = firstDifference(part, theirs.batch.columns[output], pairing.text);
        if (at < 0) continue;
        throw Mismatch.inRow(
          `has changed in column "${name}".`,
          first + placesOf(marks, chunk.rows)[done + at],
        );
      }
      const written = chunkOf(theirs, pairing.layout);
      if (pairing.nullable && written.missing.length > 0) {
        const dimensions = placesOf(drop === "rows" ? undefined : drop, chunk.matrix.cols);
        compareNulls(chunk, written, placesOf(marks, chunk.rows).slice(done), dimensions, first);
      }
      values ??= allocateLike(written.values, ours.rows * pairing.layout.cols);
      values.set(written.values, done * pairing.layout.cols);
      // A list's values are its batch's own, and may serve the next chunk too.
      if (!isList(theirs.batch.columns[pairing.layout.columns[0]].type)) recycle(written.values);
      done += theirs.batch.rows;
    }
    return values ?? new Float64Array();
  }

  function check(chunk: PlacedChunk): void {
    const { matrix, kept } = chunk;
    const first = request.first + chunk.first;
    const numberOf = (row: number): number => first + (kept?.[row] ?? row);
    const expected = operate && { ...chunk, matrix: copyOf(matrix) };
    const applied = expected && operate(expected);
    const left = applied && rowsLeftIn(expected, applied);
    if (listing) found.listed.push(listed(left!, chunk.others[rows.names.indexOf(listing.id!)]));

    const [marks, columns] = drop === "rows" ? [left, undefined] : [undefined, drop];
    const values = valuesFor(chunk, first, marks);
    const result = resultFor(chunk, withDropped(chunk, values, marks, columns), first);
    const size = standard && "size" in standard ? standard.size : undefined;
    const radii = size?.by === "column" ? radiiOf(chunk, size.column, rows.names) : undefined;
    if (judge instanceof PruningCertifier) {
      judge.add(matrix, result, numberOf, applied?.pruned?.rows);
    } else if (judge) judge.add(matrix, result, numberOf, radii);
    else found.values.push([matrix.data.slice(), result.slice()]);
    recycle(values);
  }

  try {
    for (const chunk of rows.chunks(true)) inChunk(chunk, () => check(chunk));
    if (judge instanceof PruningCertifier) return { ...found, pruning: judge.summary };
    if (judge instanceof ColumnJudge) return { ...found, columns: judge.testimony() };
    return { ...found, testimony: judge?.testimony() };
  } catch (error) {
    if (!(error instanceof Mismatch)) throw error;
    return { ...found, mismatch: { message: error.message, row: error.row } };
  }
}
