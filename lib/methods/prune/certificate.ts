// The certificate of a pruning. It reads off the output what stayed, and shares no key or search with
// the solver, so that a fault of the solver's cannot pass.
import { addAt, Sum } from "../../core/rounding.ts";
import type { Floats, Matrix } from "../../core/types.ts";
import type { ChunkPair } from "../../containers/compare/compare_rows.ts";
import type { ProblemOutline } from "../problem.ts";
import { Mismatch } from "../../containers/compare/mismatch.ts";
import {
  type Boundary,
  checkBoundary,
  describe,
  emptyBoundary,
  type Group,
  mergeBoundary,
} from "./boundary.ts";
import { markRanges, type PositionRange } from "./protected.ts";

/** What a pruning is held to. Plain data. */
export interface PruningRequest extends ProblemOutline {
  /** The positions of the protected rows or columns. */
  protected: PositionRange[];
  cols: number;
}

/** What some rows have shown. Plain data. */
export interface PruningSummary {
  /** One for each column if values are ranked over columns, and else one. */
  boundaries: Boundary[];
  /** If columns are ranked: their sums of magnitudes, and what rounding has lost of those. */
  sums: Float64Array;
  lost: Float64Array;
  /** And for each column, KEPT and REMOVED if that was seen of a value other than 0. */
  seen: Uint8Array;
}

const KEPT = 1;
const REMOVED = 2;

/** Gives the number by which a row of a matrix is reported. */
type RowNumbers = (row: number) => number;

/** Gathers, some rows at a time, what the certificate needs. A changed value throws a Mismatch. */
export class PruningCertifier {
  readonly #summary: PruningSummary;
  readonly #request: PruningRequest;

  constructor(request: PruningRequest) {
    const { axis, singleValues, cols } = request;
    const rankings = singleValues && axis === "columns" ? cols : 1;
    const summed = !singleValues && axis === "columns" ? cols : 0;
    this.#request = request;
    this.#summary = {
      boundaries: Array.from({ length: rankings }, emptyBoundary),
      sums: new Float64Array(summed),
      lost: new Float64Array(summed),
      seen: new Uint8Array(summed),
    };
  }

  summary(): PruningSummary {
    return this.#summary;
  }

  add({ chunk: { matrix: input }, output, numberOf, keptRows: stayed }: ChunkPair): void {
    const { axis, singleValues, size } = this.#request;
    const { boundaries } = this.#summary;
    const { data, rows, cols } = input;
    checkUnchanged(input, output, numberOf);
    if (!singleValues && axis === "rows") return this.#addRows(input, output, numberOf, stayed);
    if (!singleValues) return this.#addColumns(input, output);
    const scan = (from: number, to: number, stride: number): Boundary =>
      scanValues(input, output, numberOf, from, to, stride);
    if (axis === "all") return mergeBoundary(boundaries[0], scan(0, data.length, 1));
    if (axis === "columns") {
      return boundaries.forEach((each, col) => mergeBoundary(each, scan(col, data.length, cols)));
    }
    for (let row = 0; row < rows; row++) {
      const boundary = scan(row * cols, (row + 1) * cols, 1);
      checkBoundary(boundary, size, "values", ` of row ${numberOf(row) + 1}`);
    }
  }

  merge(part: PruningSummary): void {
    const { boundaries, sums, lost, seen } = this.#summary;
    boundaries.forEach((each, i) => mergeBoundary(each, part.boundaries[i]));
    for (const col of sums.keys()) {
      addAt(sums, lost, col, part.sums[col]);
      lost[col] += part.lost[col];
      seen[col] |= part.seen[col];
    }
  }

  /** The boundaries, once all rows are in. `stayedColumns` marks those that are said to have stayed. */
  finish(stayedColumns?: Uint8Array): Boundary[] {
    const { boundaries, sums, lost, seen } = this.#summary;
    const isProtected = markRanges(this.#request.protected, 0, sums.length);
    for (const col of sums.keys()) {
      const group = { size: sums[col] + lost[col], col };
      addGroup(boundaries[0], group, seen[col], isProtected[col], stayedColumns?.[col]);
    }
    return boundaries;
  }

  #addRows(input: Matrix, output: Floats, numberOf: RowNumbers, stayed?: Uint8Array): void {
    const { data, rows, cols } = input;
    if (rows === 0) return;
    const first = numberOf(0);
    const isProtected = markRanges(this.#request.protected, first, numberOf(rows - 1) + 1 - first);
    for (let row = 0; row < rows; row++) {
      const sum = new Sum();
      let seen = 0;
      for (let at = row * cols; at < (row + 1) * cols; at++) {
        sum.add(Math.abs(data[at]));
        seen |= fateOf(data[at], output[at]);
      }
      const group = { size: sum.value, row: numberOf(row) };
      addGroup(
        this.#summary.boundaries[0],
        group,
        seen,
        isProtected[group.row - first],
        stayed?.[row],
      );
    }
  }

  #addColumns({ data, cols }: Matrix, output: Floats): void {
    const { sums, lost, seen } = this.#summary;
    for (let at = 0; at < data.length;) {
      for (let col = 0; col < cols; col++, at++) {
        addAt(sums, lost, col, Math.abs(data[at]));
        seen[col] |= fateOf(data[at], output[at]);
      }
    }
  }
}

/** KEPT or REMOVED for a value that has not changed otherwise, and neither for a 0. */
function fateOf(before: number, after: number): number {
  return KEPT * Number(after !== 0) + REMOVED * Number(after !== before);
}

/** Each value must be its input, or 0. */
function checkUnchanged({ data, cols }: Matrix, output: Floats, numberOf: RowNumbers): void {
  for (let at = 0; at < data.length; at++) {
    // One test, since which of the two holds cannot be predicted.
    if (Number(output[at] === data[at]) | Number(output[at] === 0)) continue;
    throw Mismatch.inRow(
      `has ${output[at]} as its value number ${at % cols + 1}, where pruning leaves ${
        data[at]
      } or 0.`,
      numberOf(Math.floor(at / cols)),
    );
  }
}

/** Adds a row or a column. `listed` is 1 or 0 if it is said to have stayed or gone. */
function addGroup(
  boundary: Boundary,
  group: Group,
  seen: number,
  isProtected: number,
  listed?: number,
): void {
  const fate = seen | (listed === undefined ? 0 : listed ? KEPT : REMOVED);
  const fail = (problem: string): never => {
    throw new Mismatch(`The output ${problem}.`, group.row);
  };
  if (seen === KEPT + REMOVED) fail(`keeps only a part of ${describe(group)}`);
  if (fate === KEPT + REMOVED) {
    fail(
      `${listed ? "has lost" : "keeps"} ${describe(group)}, which should ${listed ? "stay" : "go"}`,
    );
  }
  if (isProtected && fate === REMOVED) fail(`has lost ${describe(group)}, which is protected`);
  const ranked = isProtected ? 0 : fate;
  mergeBoundary(boundary, {
    groups: 1,
    protected: isProtected,
    kept: Number(ranked === KEPT),
    weakestKept: ranked === KEPT ? group : undefined,
    strongestRemoved: ranked === REMOVED ? group : undefined,
  });
}

/** The boundary among every `stride`-th value from `from` up to `to`. */
function scanValues(
  { data, cols }: Matrix,
  output: Floats,
  numberOf: RowNumbers,
  from: number,
  to: number,
  stride: number,
): Boundary {
  let [groups, kept] = [0, 0];
  let [weakest, weakestAt, strongest, strongestAt] = [Infinity, -1, 0, -1];
  // Both branches are seldom taken, whatever share stayed.
  for (let at = from; at < to; at += stride, groups++) {
    const size = Math.abs(data[at]);
    const stayed = Number(output[at] !== 0);
    kept += stayed;
    if (stayed & Number(size <= weakest)) {
      weakest = size;
      weakestAt = at;
    }
    if ((1 - stayed) & Number(size > strongest)) {
      strongest = size;
      strongestAt = at;
    }
  }
  const groupAt = (at: number): Group | undefined =>
    at < 0
      ? undefined
      : { size: Math.abs(data[at]), row: numberOf(Math.floor(at / cols)), col: at % cols };
  return {
    groups,
    protected: 0,
    kept,
    weakestKept: groupAt(weakestAt),
    strongestRemoved: groupAt(strongestAt),
  };
}
