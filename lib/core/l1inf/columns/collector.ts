// The summaries that a pass makes of a matrix's columns. They are small, and they merge.
import { COLUMN_FIELDS, HIGH_COUNT, HIGH_LEVEL, HIGH_SUM, LARGEST } from "../../constants.ts";
import { LOW_COUNT, LOW_LEVEL, LOW_SUM, TOTAL } from "../../constants.ts";
import type { ColumnStore } from "../../kernel_types.ts";
import { kernelsFor } from "../../kernels.ts";
import { addAt } from "../../rounding.ts";
import type { Matrix } from "../../types.ts";

/** When only some columns are read, they are first gathered, this many values at a time. */
const GATHERED = 1 << 15;
/** The list of magnitudes grows by pages of this many numbers, and so is never copied. */
const PAGE = 8192;

/** Each column's largest magnitude and sum of magnitudes. Plain data. */
export interface ColumnNorms {
  rows: number;
  maxima: Float64Array;
  sums: Float64Array;
}

/** For each column, a range of caps from `low` to `high` to learn about. Plain data. */
export interface ColumnWindows {
  /** The columns that the windows belong to, unless every column has one. */
  columns?: Uint32Array;
  lows: Float64Array;
  highs: Float64Array;
  /** A window that holds more magnitudes than this is not listed. */
  room: number;
}

/** The magnitudes inside and above the columns' windows. Plain data. */
export interface WindowTally {
  /** The count and the sum of the magnitudes above each window's low end, and its high end. */
  lowCounts: Float64Array;
  lowSums: Float64Array;
  highCounts: Float64Array;
  highSums: Float64Array;
  /** Pairs of a window's index and a magnitude in it. A window with room has them all here. */
  listed: Float64Array[];
}

/** Collects the norms of the columns of matrices, or a tally of their windows, or both at once. */
export class ColumnCollector implements ColumnStore {
  readonly fields: Float64Array[];
  readonly room: number;
  readonly #columns?: Uint32Array;
  #rows = 0;
  /** The list's full pages. `#page` is being filled, up to `#end`. */
  readonly #pages: Float64Array[] = [];
  #page = new Float64Array(256);
  #end = 0;

  /** `measured` is the number of columns if their norms are wanted, and else 0. */
  constructor(measured: number, windows?: ColumnWindows) {
    this.fields = Array.from({ length: COLUMN_FIELDS }, (_, field) => {
      if (windows && field === LOW_LEVEL) return windows.lows;
      if (windows && field === HIGH_LEVEL) return windows.highs;
      return new Float64Array(field < LOW_LEVEL ? measured : windows?.lows.length ?? 0);
    });
    this.room = windows?.room ?? 0;
    this.#columns = windows?.columns;
  }

  add(matrix: Matrix): void {
    const { readColumns } = kernelsFor(1);
    const columns = this.#columns;
    this.#rows += matrix.rows;
    if (!columns) return readColumns(matrix, this);
    const height = Math.min(matrix.rows, Math.max(32, Math.floor(GATHERED / columns.length)));
    const space = matrix.data.slice(0, height * columns.length);
    for (let top = 0; top < matrix.rows; top += height) {
      const rows = Math.min(height, matrix.rows - top);
      const part = { data: space.subarray(0, rows * columns.length), rows, cols: columns.length };
      gather(matrix, top, columns, part);
      readColumns(part, this);
    }
  }

  list(pairs: Float64Array, first: number): void {
    const { [LOW_COUNT]: lowCounts, [HIGH_COUNT]: highCounts } = this.fields;
    for (let at = 0; at < pairs.length; at += 2) {
      const window = first + pairs[at] | 0;
      if (lowCounts[window] - highCounts[window] > this.room) continue;
      if (this.#end === this.#page.length) {
        this.#pages.push(this.#page);
        this.#page = new Float64Array(Math.min(PAGE, 4 * this.#end));
        this.#end = 0;
      }
      this.#page[this.#end++] = window;
      this.#page[this.#end++] = pairs[at + 1];
    }
  }

  mergeNorms({ rows, maxima, sums }: ColumnNorms): void {
    const largest = this.fields[LARGEST];
    this.#rows += rows;
    for (let col = 0; col < maxima.length; col++) {
      largest[col] = Math.max(largest[col], maxima[col]);
    }
    this.#addSums(TOTAL, sums);
  }

  mergeTally({ lowCounts, lowSums, highCounts, highSums, listed }: WindowTally): void {
    const { fields } = this;
    for (let window = 0; window < lowCounts.length; window++) {
      fields[LOW_COUNT][window] += lowCounts[window];
      fields[HIGH_COUNT][window] += highCounts[window];
    }
    this.#addSums(LOW_SUM, lowSums);
    this.#addSums(HIGH_SUM, highSums);
    for (const pairs of listed) this.list(pairs, 0);
  }

  /** A sum here is not finite if a value was not, or if the values were too large to add. */
  norms(): ColumnNorms {
    return { rows: this.#rows, maxima: this.fields[LARGEST], sums: this.#sums(TOTAL) };
  }

  tally(): WindowTally {
    return {
      lowCounts: this.fields[LOW_COUNT],
      lowSums: this.#sums(LOW_SUM),
      highCounts: this.fields[HIGH_COUNT],
      highSums: this.#sums(HIGH_SUM),
      listed: [...this.#pages, this.#page.slice(0, this.#end)],
    };
  }

  #addSums(field: number, terms: Float64Array): void {
    const { [field]: sums, [field + 1]: lost } = this.fields;
    for (let at = 0; at < terms.length; at++) addAt(sums, lost, at, terms[at]);
  }

  #sums(field: number): Float64Array {
    const { [field]: sums, [field + 1]: lost } = this.fields;
    for (let at = 0; at < sums.length; at++) sums[at] += lost[at];
    lost.fill(0);
    return sums;
  }
}

/** Copies some columns of the rows from `top` on. */
function gather({ data, cols }: Matrix, top: number, columns: Uint32Array, into: Matrix): void {
  const out = into.data;
  for (let row = 0, to = 0; row < into.rows; row++) {
    const from = (top + row) * cols;
    for (let i = 0; i < columns.length; i++) out[to++] = data[from + columns[i]];
  }
}
