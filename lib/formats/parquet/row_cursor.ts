import { forEachRun } from "./hybrid.ts";

/** Follows the repetition levels of pages, to tell which of their values are in the wanted rows. */
export class RowCursor {
  /** The common length of the wanted rows so far, or NaN once they differ. */
  width?: number;
  /** The current row, counted from the first that is wanted. */
  #row: number;
  #length = 0;
  #opened = false;

  constructor(rowsBefore: number, private readonly rows: number) {
    this.#row = -rowsBefore - 1;
  }

  /** How many rows have begun, from the first wanted one on. */
  get begun(): number {
    return this.#row + 1;
  }

  /** Takes the next page's levels, if it has any, and returns the wanted range of its values. */
  advance(count: number, repetitions?: Uint8Array): [number, number] {
    let before = 0, wanted = 0;
    const visit = (level: number, length: number): void => {
      // Pages may open with the end of an earlier row, which then counts as one.
      if (level > 0 && !this.#opened) this.#row++;
      this.#opened = true;
      if (level > 0) {
        this.#length += length;
        if (this.#row < 0) before += length;
        else if (this.#row < this.rows) wanted += length;
        return;
      }
      // Each of these values begins a row, so all but the last are whole rows.
      this.#endRow();
      const first = this.#row + 1;
      const inside = (end: number): number => Math.min(end, this.rows) - Math.max(first, 0);
      before += Math.max(0, Math.min(length, -first));
      wanted += Math.max(0, inside(first + length));
      if (inside(first + length - 1) > 0) this.#note(1);
      this.#row += length;
      this.#length = 1;
    };
    if (repetitions) forEachRun(repetitions, count, 1, visit);
    else if (count > 0) visit(0, count);
    return [before, before + wanted];
  }

  /** Ends the last row, and returns how many rows there were from the first wanted one on. */
  finish(): number {
    this.#endRow();
    return this.begun;
  }

  #endRow(): void {
    if (this.#row >= 0 && this.#row < this.rows) this.#note(this.#length);
  }

  #note(length: number): void {
    this.width = (this.width ?? length) === length ? length : NaN;
  }
}
