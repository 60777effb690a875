// The columns of a sparse file, as options and models name them.
import { LIBSVM_COLUMN, MATRIX_COLUMN } from "../../../containers/sparse/column_names.ts";
import type { SparseInput } from "../../../containers/sparse/read_sparse.ts";
import { matcherOf } from "../../../formats/patterns.ts";
import type { SparseRows } from "../../../fit/designs/sparse_rows.ts";
import { placed } from "../../../storage/faults.ts";
import { refuse } from "../../../storage/refuse.ts";
import type { NullPolicy } from "../../../table/chunk.ts";
import { invalidValue } from "../../../table/features.ts";
import { refuseColumns } from "../choose_roles.ts";
import { nonFiniteEntries } from "./compressed_rows.ts";

export type IndexBase = "0" | "1";

export function refuseIndexBase(indexBase: IndexBase | undefined): void {
  if (indexBase !== undefined) refuse("--index-base is for LIBSVM data. Leave it out.");
}

/** A column's number is its index as written in LIBSVM, and otherwise its position from 0. */
export class FileColumns {
  readonly prefix: string;
  /** The number of the first column, and the one after the last. */
  readonly first: number;
  readonly end: number;

  constructor(readonly input: SparseInput, indexBase?: IndexBase) {
    const { format, hasIndexZero, matrix } = input;
    const isLibsvm = format === "libsvm";
    if (!isLibsvm) refuseIndexBase(indexBase);
    if (indexBase === "1" && hasIndexZero) {
      refuse("--index-base is 1, but the data has the index 0. Pass --index-base 0.");
    }
    this.prefix = isLibsvm ? LIBSVM_COLUMN : MATRIX_COLUMN;
    this.first = Number(indexBase ?? (isLibsvm && !hasIndexZero));
    this.end = Math.max(this.first, matrix.cols);
  }

  get count(): number {
    return this.end - this.first;
  }

  nameOf(number: number): string {
    return `${this.prefix}_${number}`;
  }

  /** The column that a number or a name stands for. A negative number counts from the end. */
  find(entry: string): number | undefined {
    const [, digits] = new RegExp(`^(?:${this.prefix}_)?(-?\\d+)$`).exec(entry) ?? [];
    const number = Number(digits) + (Number(digits) < 0 ? this.end : 0);
    return number >= this.first && number < this.end ? number : undefined;
  }

  /** The columns that an option's numbers, names and patterns stand for. */
  match(entries: string[], flag: string): Set<number> {
    const found = new Set<number>();
    for (const entry of entries) {
      const exact = this.find(entry);
      let matches = exact !== undefined;
      if (exact !== undefined) found.add(exact);
      else if (/[*?]/.test(entry)) {
        const matcher = matcherOf(entry);
        for (let number = this.first; number < this.end; number++) {
          if (!matcher.test(this.nameOf(number))) continue;
          found.add(number);
          matches = true;
        }
      }
      if (!matches) this.refuseUnknown(flag, entry);
    }
    return found;
  }

  /** `others` are what else the option may name. */
  refuseUnknown(flag: string, entry: string, others: string[] = []): never {
    const range = `a column from ${this.nameOf(this.first)} to ${this.nameOf(this.end - 1)}`;
    refuseColumns(
      `${flag} names "${entry}", which the data lacks. ` +
        `Give ${[...others, range].join(", or ")}, by its name or its number.`,
    );
  }

  /**
   * Applies `--nulls` to some of the file's columns, whose numbers are given. A value to be skipped
   * stays NaN.
   */
  applyNullPolicy(matrix: SparseRows, numbers: number[], nulls: NullPolicy): void {
    for (const { row, at } of nonFiniteEntries(matrix)) {
      const value = matrix.values[at];
      if (nulls === "error" || !Number.isNaN(value)) {
        const feature = { place: 0, column: this.nameOf(numbers[matrix.indices[at]]) };
        const fault = invalidValue(row, feature, value, "--nulls zero or --nulls skip");
        let before = 0;
        for (const { label, rows } of this.input.files) {
          if (row < before + rows) throw placed(fault, label, -before);
          before += rows;
        }
      }
      if (nulls === "zero") matrix.values[at] = 0;
    }
  }
}
