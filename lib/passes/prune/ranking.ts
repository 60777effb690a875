// What a pruning ranks, as a matrix of keys for each chunk.
import { DataError } from "../../core/errors.ts";
import { rowMagnitudes } from "../../core/select/sums.ts";
import type { Matrix } from "../../core/types.ts";
import type { PlacedChunk } from "../../engine/pass.ts";
import { withoutDictionary } from "../../formats/arrow/gather.ts";
import { textOf } from "../../formats/csv/cells.ts";

/** Rows that stay whatever their size: by their ranges of positions, or by their ids. Plain data. */
export type Protection =
  | { ranges: [from: number, to: number][] }
  | { ids: string[]; column: string };

/** Rows by their sums, or values: all together, or in each column. Plain data. */
export type Ranking =
  | { of: "rows"; protection?: Protection }
  | { of: "values"; over: "all" | "columns" };

/** A ranking as one partition sees it, with positions counted from its first row. */
export function rankingFrom(ranking: Ranking, first: number, rows: number): Ranking {
  if (ranking.of !== "rows" || !ranking.protection || "ids" in ranking.protection) return ranking;
  const ranges = ranking.protection.ranges.filter(([from, to]) =>
    to > first && from < first + rows
  );
  return {
    of: "rows",
    protection: { ranges: ranges.map(([from, to]) => [from - first, to - first]) },
  };
}

/** Whether keys depend on columns outside the matrix. */
export function needsIds(ranking: Ranking): boolean {
  return ranking.of === "rows" && !!ranking.protection && "ids" in ranking.protection;
}

/** Gives the keys of each chunk of one partition. A protected row's is NaN. */
export class Ranker {
  /** The ids that have been met. */
  readonly found = new Set<string>();
  /** How many of the matrix's rows have been protected. */
  protected = 0;

  readonly #ranking: Ranking;
  readonly #names: string[];
  readonly #ids: Set<string>;

  constructor(ranking: Ranking, names: string[]) {
    const protection = ranking.of === "rows" ? ranking.protection : undefined;
    this.#ranking = ranking;
    this.#names = names;
    this.#ids = new Set(protection && "ids" in protection ? protection.ids : []);
  }

  keysOf(chunk: PlacedChunk): Matrix {
    const { matrix, kept } = chunk;
    const ranking = this.#ranking;
    if (ranking.of === "values") {
      const { data } = matrix;
      return ranking.over === "columns" ? matrix : { data, rows: data.length, cols: 1 };
    }
    const data = rowMagnitudes(matrix);
    if (!data.every(Number.isFinite)) throw tooLargeToSum();
    const safe = ranking.protection && this.#protectedIn(chunk, ranking.protection);
    for (let row = 0; safe && row < data.length; row++) {
      if (!safe[kept?.[row] ?? row]) continue;
      data[row] = NaN;
      this.protected++;
    }
    return { data, rows: data.length, cols: 1 };
  }

  #protectedIn({ rows, first, others }: PlacedChunk, protection: Protection): Uint8Array {
    const marks = new Uint8Array(rows);
    if ("ranges" in protection) {
      for (const [from, to] of protection.ranges) {
        marks.fill(1, Math.max(0, from - first), Math.max(0, to - first));
      }
      return marks;
    }
    const column = withoutDictionary(others[this.#names.indexOf(protection.column)]!);
    const textAt = textOf(column.type)!(column);
    for (let row = 0; row < rows; row++) {
      if (!column.getValid(row) || !this.#ids.has(textAt(row))) continue;
      marks[row] = 1;
      this.found.add(textAt(row));
    }
    return marks;
  }
}

export function tooLargeToSum(): DataError {
  return new DataError("OUT_OF_RANGE", "The values are too large to sum. Scale them down.");
}
