// Reads a partition of the input beside its rows of the output.
import type { Data } from "apache-arrow";
import type { Floats } from "../../core/types.ts";
import type { Placed } from "../../engine/batches.ts";
import { type Partition, toJoined } from "../../engine/partition.ts";
import type { PlacedChunk, Rows } from "../../engine/pass.ts";
import type { Plan } from "../../engine/plan.ts";
import type { Run } from "../../engine/run.ts";
import { inChunk, placed, RowFault } from "../../storage/faults.ts";
import { type Chunk, type Layout, toChunk } from "../../table/chunk.ts";
import { radiiOf } from "../../table/radius_column.ts";
import { rowCountsOf, startsOf } from "../row_counts.ts";
import { Judge, type Standard, type Testimony } from "./judge.ts";
import { Mismatch } from "./mismatch.ts";
import { openStretches, type Stretch, stretchesOf } from "./output_rows.ts";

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

interface CompareRequest {
  pairing: Pairing;
  stretches: Stretch[];
  chunkRows: number;
  /** How many rows of the input come before the partition. */
  first: number;
  /** Without it, the values themselves are returned, to be judged together. */
  standard?: Standard;
}

interface Compared {
  mismatch?: Pick<Mismatch, "problem" | "row">;
  testimony?: Testimony;
  values: [before: Floats, after: Floats][];
}

/** The matrix of a batch of the output, with NaN where a value is missing. */
function matrixOf({ batch, label, first }: Placed, layout: Layout): Chunk {
  try {
    const chunk = toChunk(batch, layout);
    for (const at of chunk.missing) chunk.matrix.data[at] = NaN;
    return chunk;
  } catch (error) {
    throw error instanceof RowFault ? placed(error, label, first) : error;
  }
}

/** A null must not have become a NaN, nor the reverse. `after` begins at row `done` of `before`. */
function compareNulls(before: Chunk, after: Chunk, done: number, first: number): void {
  const { cols } = before.matrix;
  for (const at of after.missing) {
    const row = Math.floor(at / cols);
    if (!Number.isNaN(before.values[done * cols + at])) continue;
    if (before.isNull(done + row, at % cols) === after.isNull(row, at % cols)) continue;
    throw new Mismatch("has its nulls in other places than its input.", first + done + row);
  }
}

/**
 * The output's values for a chunk's matrix. Missing values must have stayed, and so must the rows
 * that were passed over because of them.
 */
function resultFor(chunk: Chunk, after: Floats, first: number): Floats {
  const { matrix: { cols }, missing, kept } = chunk;
  const rowOf = (at: number): number => first + Math.floor(at / cols);
  const elsewhere = (at: number): Mismatch =>
    new Mismatch("has missing values in other places than its input.", rowOf(at));
  for (const at of missing) {
    if (!Number.isNaN(after[at])) throw elsewhere(at);
    after[at] = 0;
  }
  for (let at = 0; at < after.length; at++) if (Number.isNaN(after[at])) throw elsewhere(at);
  if (!kept) return after;
  const taken = new Set(kept);
  const isTaken = (_: number, at: number): boolean => taken.has(Math.floor(at / cols));
  const changed = chunk.values.findIndex((value, at) =>
    !isTaken(value, at) && (value || 0) !== after[at]
  );
  if (changed >= 0) {
    throw new Mismatch("has changed, though it has a missing value.", rowOf(changed));
  }
  return after.filter(isTaken);
}

export async function compare(rows: Rows, request: CompareRequest): Promise<Compared> {
  const { pairing, stretches, chunkRows, standard } = request;
  // It knows every format, which other passes should not wait for.
  const { firstDifference } = await import("./same_cells.ts");
  const take = await openStretches(rows, stretches, chunkRows, pairing.stored);
  const judge = standard && new Judge(standard);
  const values: Compared["values"] = [];

  function compareOthers(before: Data[], after: Data[], first: number): void {
    for (const { name, input, output } of pairing.others) {
      const row = firstDifference(before[input], after[output], pairing.text);
      if (row >= 0) throw new Mismatch(`has changed in column "${name}".`, first + row);
    }
  }

  function check(chunk: PlacedChunk): void {
    const first = request.first + chunk.first;
    const { matrix, kept } = chunk;
    const others = toJoined(
      { rows: chunk.rows, columns: chunk.others as Data[] },
      rows.partition.file,
    );
    const after = new Float64Array(chunk.rows * matrix.cols);
    let done = 0;
    for (const theirs of take(chunk.rows)) {
      const ours = others.columns.map((column) => column?.slice(done, theirs.batch.rows));
      compareOthers(ours, theirs.batch.columns, first + done);
      const written = matrixOf(theirs, pairing.layout);
      if (pairing.nullable) compareNulls(chunk, written, done, first);
      after.set(written.matrix.data, done * matrix.cols);
      done += theirs.batch.rows;
    }
    const result = resultFor(chunk, after, first);
    const size = standard?.size;
    const radii = size?.by === "column" ? radiiOf(chunk, size.column, rows.names) : undefined;
    if (judge) judge.add(matrix, result, (row) => first + (kept?.[row] ?? row), radii);
    else values.push([matrix.data.slice(), result]);
  }

  try {
    for (const chunk of rows.chunks(true)) inChunk(chunk, () => check(chunk));
    return { testimony: judge?.testimony(), values };
  } catch (error) {
    if (!(error instanceof Mismatch)) throw error;
    return { mismatch: { problem: error.problem, row: error.row }, values: [] };
  }
}

/** Compares each partition with its rows of the output. Throws the first Mismatch. */
export async function* comparisons(
  input: Run,
  output: Plan,
  pairing: Pairing,
  standard?: Standard,
): AsyncGenerator<Compared> {
  const counts = await rowCountsOf(input);
  const outputCounts = await rowCountsOf(input.over(output));
  const starts = startsOf(counts);
  const surplus = startsOf(outputCounts).at(-1)! - starts.at(-1)!;
  if (surplus !== 0) {
    throw new Mismatch(`The output has ${surplus < 0 ? "fewer" : "more"} rows than the input.`);
  }
  const stretches = stretchesOf(output.partitions, outputCounts, counts);
  const { chunkRows, dataset: { members } } = input.plan;
  const reader = input.reading({
    storedFor({ fileIndex }) {
      const { fields } = members[fileIndex].schema;
      return { typed: [...fields.keys()].filter((i) => !pairing.stored.includes(fields[i].name)) };
    },
  });
  const requestFor = ({ index }: Partition): CompareRequest => {
    return { pairing, stretches: stretches[index], chunkRows, first: starts[index], standard };
  };
  for await (const [compared] of reader.pass(compare, "checking", requestFor, { last: true })) {
    if (compared.mismatch) throw new Mismatch(compared.mismatch.problem, compared.mismatch.row);
    yield compared;
  }
}
