import {
  addDistortions,
  type Distortion,
  measureDistortion,
  NO_DISTORTION,
} from "../../core/distortion.ts";
import { toJoined } from "../../engine/plan/partition.ts";
import type { PassInput, PlacedChunk } from "../../engine/execute/pass.ts";
import type { Batch } from "../../formats/format.ts";
import { inChunk } from "../../storage/faults.ts";
import type { Chunk } from "../../table/chunk.ts";
import { takeColumns, takeDimensions, takeRows } from "../../table/drop.ts";
import { asHalves, withZerosOf } from "../../table/own_types.ts";
import { copyOf } from "../copy_of.ts";
import { type Listed, listed } from "./listing.ts";
import { type Norms, type Operation, rowsLeftIn } from "../operation.ts";
import { type Encoded, pieceOf, type PieceRequest } from "../../engine/write/pieces.ts";
import type { HalfRounding } from "../../core/half.ts";

/** What leaves the file. Plain data. */
export type Removal =
  | { of: "rows" }
  | { of: "columns"; places: number[] }
  | { of: "dimensions"; marks: Uint8Array };

export interface WriteRequest extends PieceRequest {
  operation: Operation;
  halfRounding?: HalfRounding;
  /** Which of the matrix's columns go back from floats to their own types. */
  ownTypeColumns: number[];
  removal?: Removal;
  /** Asks which rows stay, and for their cells in this column if one is named. */
  listing?: { id?: string };
}

export interface Counts {
  distortion: Distortion;
  rows: number;
  skippedRows: number;
  missing: number;
  /** How many values the operator chose to keep, and how many rows were written. */
  keptValues: number;
  outputRows: number;
}

export const NO_COUNTS: Counts = {
  distortion: NO_DISTORTION,
  rows: 0,
  skippedRows: 0,
  missing: 0,
  keptValues: 0,
  outputRows: 0,
};

export function addCounts(a: Counts, b: Counts): Counts {
  return {
    distortion: addDistortions(a.distortion, b.distortion),
    rows: a.rows + b.rows,
    skippedRows: a.skippedRows + b.skippedRows,
    missing: a.missing + b.missing,
    keptValues: a.keptValues + b.keptValues,
    outputRows: a.outputRows + b.outputRows,
  };
}

export interface Written extends Encoded {
  counts: Counts;
  /** Of each chunk. */
  norms: Norms[];
  /** Of each chunk, if a listing was asked for. */
  listed: Listed[];
}

/** A chunk's batch with its results in it, in the types of the output. */
function restored(chunk: Chunk, input: PassInput, { ownTypeColumns }: WriteRequest): Batch {
  const { matrix } = input.partition.file;
  const batch = chunk.restore(chunk.matrix.data);
  for (const place of ownTypeColumns.map((i) => matrix[i])) {
    const floats = batch.columns[place];
    batch.columns[place] = chunk.own
      ? withZerosOf(chunk.own.columns[place], floats)
      : asHalves(floats);
  }
  return batch;
}

function without(removal: Removal, batch: Batch, left: Uint8Array, [list]: number[]): Batch {
  if (removal.of === "rows") return takeRows(batch, left);
  if (removal.of === "columns") return takeColumns(batch, removal.places);
  const columns = batch.columns.with(list, takeDimensions(batch.columns[list], removal.marks));
  return { ...batch, columns };
}

/** The writing pass. It applies an operation to the matrix, in place, and encodes the rows for the output. */
export async function writeRows(input: PassInput, request: WriteRequest): Promise<Written> {
  const { file } = input.partition;
  const { options, removal, listing } = request;
  const operate = input.invoke(request.operation);
  const found = { counts: NO_COUNTS, norms: [] as Norms[], listed: [] as Listed[] };

  function resultOf(chunk: PlacedChunk): Batch {
    const { matrix } = chunk;
    const before = copyOf(matrix);
    const applied = inChunk(chunk, () => operate(chunk, request.halfRounding));
    const distortion = measureDistortion(before, matrix.data);
    distortion.survivors = applied.survivors ?? distortion.survivors;
    const left = listing || removal?.of === "rows" ? rowsLeftIn(chunk, applied) : new Uint8Array();
    if (listing) found.listed.push(listed(left, chunk.others[input.names.indexOf(listing.id!)]));
    let batch = restored(chunk, input, request);
    const done = input.hold(file.matrix.map((place) => batch.columns[place]));
    if (request.joined) batch = toJoined(batch, file);
    if (removal) batch = without(removal, batch, left, options.matrix);
    found.norms.push({ inputNorm: applied.inputNorm ?? 0, outputNorm: applied.outputNorm ?? 0 });
    found.counts = addCounts(found.counts, {
      distortion,
      rows: chunk.rows,
      skippedRows: chunk.rows - matrix.rows,
      missing: chunk.missing.length,
      keptValues: applied.keptValues ?? 0,
      outputRows: batch.rows,
    });
    return { ...batch, recycle: done };
  }

  // The encoder pulls the chunks through `resultOf`, so `found` is complete only after this.
  const piece = await pieceOf(input, request, Iterator.from(input.chunks(true)).map(resultOf));
  return { ...found, piece };
}
