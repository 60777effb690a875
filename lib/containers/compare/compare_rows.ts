// Reads a partition of the input beside its rows of the output.
import type { Data } from "apache-arrow";
import type { Floats } from "../../core/types.ts";
import { toJoined } from "../../engine/plan/partition.ts";
import type { Call, PassInput, PlacedChunk } from "../../engine/execute/pass.ts";
import { isList } from "../../formats/arrow/columns.ts";
import type { JsonPair } from "../../formats/arrow/extensions.ts";
import { inChunk } from "../../storage/faults.ts";
import { allocateLike, recycle } from "../../storage/spare_buffers.ts";
import type { Layout } from "../../table/chunk.ts";
import { takeRows } from "../../table/drop.ts";
import { copyOf } from "../copy_of.ts";
import { type Listed, listed } from "../write/listing.ts";
import { type Operation, rowsLeftIn } from "../operation.ts";
import { Mismatch } from "./mismatch.ts";
import { openRowRanges, type RowRange } from "./output_rows.ts";
import { chunkOf, compareNulls, placesOf, resultFor, withDropped } from "./output_values.ts";
import { countMarks } from "../../core/distortion.ts";
import type { HalfRounding } from "../../core/half.ts";

/** How an output's columns answer to its input's. Plain data. */
export interface Pairing {
  /**
   * The columns outside the matrix: each one's name, and its place on either side. If the output is
   * JSON, they have `json`, and one that it lacks has no place there.
   */
  others: { name: string; input: number; output?: number; json?: JsonPair }[];
  /** Where the output has the matrix. */
  layout: Layout;
  /** Whether the output is text, which has no types. */
  text: boolean;
  /** Whether the output tells a null from a NaN. */
  nullable: boolean;
  /** The columns that are compared as Parquet stores them. */
  stored: string[];
}

/** A chunk of the input, beside the output's values for its matrix. What was dropped is there as zeros. */
export interface ChunkPair {
  chunk: PlacedChunk;
  output: Floats;
  /** Gives the number by which a row of the matrix is reported. */
  numberOf(row: number): number;
  /** Which of the matrix's rows are said to have stayed, if the output lacks the others or lists them. */
  keptRows?: Uint8Array;
}

/** Gathers what a method's certificate needs of one partition. It may throw a Mismatch at once. */
export interface Certifier<Summary> {
  add(pair: ChunkPair): void;
  /** Plain data. */
  summary(): Summary;
}

/** What made the output. It is given only if nothing else tells which groups are to be in it. */
interface Remake {
  operation?: Operation;
  halfRounding?: HalfRounding;
}

export interface CompareRequest extends Remake {
  pairing: Pairing;
  outputRows: RowRange[];
  chunkRows: number;
  /** How many rows of the input come before the partition. */
  first: number;
  certifier: Call<Certifier<unknown>>;
  /** Whether rows have left, or else which of the matrix's columns are there. */
  drop?: "rows" | Uint8Array;
  /** Asks which rows stay, and for their cells in this column if one is named. */
  listing?: { id?: string };
}

interface Compared {
  mismatch?: Pick<Mismatch, "message" | "row">;
  summary?: unknown;
  listed: Listed[];
}

/** What finds the rows of a chunk that stay, by applying the operation to a copy. */
function rowFinder(
  input: PassInput,
  { operation, halfRounding }: Remake,
): (chunk: PlacedChunk) => { left?: Uint8Array; keptRows?: Uint8Array } {
  if (!operation) return () => ({});
  const operate = input.invoke(operation);
  return (chunk) => {
    const copy = { ...chunk, matrix: copyOf(chunk.matrix) };
    const applied = operate(copy, halfRounding);
    return { left: rowsLeftIn(copy, applied), keptRows: applied.keptRows };
  };
}

/** A pass that counts the rows that an operation leaves. */
export function rowsLeft(input: PassInput, request: Remake): number {
  const findRows = rowFinder(input, request);
  let count = 0;
  for (const chunk of input.chunks(true)) count += countMarks(findRows(chunk).left!);
  return count;
}

/** A pass that compares the other columns, and shows the matrix's values to a certifier. */
export async function compareRows(input: PassInput, request: CompareRequest): Promise<Compared> {
  const { pairing, outputRows, chunkRows, drop, listing } = request;
  // This module knows every format, which other passes should not wait for.
  const { firstDifference, firstJsonDifference } = await import("./same_cells.ts");
  const take = await openRowRanges(input.open, outputRows, chunkRows, pairing.stored);
  const certifier = input.invoke(request.certifier);
  const findRows = rowFinder(input, request);
  const found: Compared = { listed: [] };

  /** The output's values for a chunk's rows, or for the marked ones. Their other cells must be equal. */
  function valuesFor(chunk: PlacedChunk, first: number, marks?: Uint8Array): Floats {
    const { columns } = toJoined(
      { rows: chunk.rows, columns: chunk.others as Data[] },
      input.partition.file,
    );
    const whole = { rows: chunk.rows, columns: pairing.others.map(({ input }) => columns[input]) };
    const ours = marks ? takeRows(whole, marks) : whole;
    let values: Floats | undefined;
    let done = 0;
    for (const theirs of take(ours.rows)) {
      for (const [i, { name, output, json }] of pairing.others.entries()) {
        const part = ours.columns[i].slice(done, theirs.batch.rows);
        const column = theirs.batch.columns[output!];
        const at = json
          ? firstJsonDifference(part, column, json)
          : firstDifference(part, column, pairing.text);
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
    const { matrixRows } = chunk;
    const first = request.first + chunk.first;
    const numberOf = (row: number): number => first + (matrixRows?.[row] ?? row);
    const { left, keptRows } = findRows(chunk);
    if (listing) found.listed.push(listed(left!, chunk.others[input.names.indexOf(listing.id!)]));

    const [marks, columns] = drop === "rows" ? [left, undefined] : [undefined, drop];
    const values = valuesFor(chunk, first, marks);
    const output = resultFor(chunk, withDropped(chunk, values, marks, columns), first);
    certifier.add({ chunk, output, numberOf, keptRows });
    recycle(values);
  }

  try {
    for (const chunk of input.chunks(true)) inChunk(chunk, () => check(chunk));
    return { ...found, summary: certifier.summary() };
  } catch (error) {
    if (!(error instanceof Mismatch)) throw error;
    return { ...found, mismatch: { message: error.message, row: error.row } };
  }
}
