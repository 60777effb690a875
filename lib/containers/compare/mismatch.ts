/** A difference between the input and the output. */
export class Mismatch extends Error {
  /** The row most at fault, counted from 0 through the whole input. */
  readonly row?: number;

  constructor(message: string, row?: number) {
    super(message);
    this.row = row;
  }

  /** A mismatch whose message begins with its row, and goes on with `problem`. */
  static inRow(problem: string, row: number): Mismatch {
    return new Mismatch(`Row ${row + 1} ${problem}`, row);
  }
}
