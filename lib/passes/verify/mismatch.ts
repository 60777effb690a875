/** A difference between the input and the output. */
export class Mismatch extends Error {
  readonly problem: string;
  /** Counted from 0 through the whole input. */
  readonly row?: number;

  constructor(problem: string, row?: number) {
    super(row === undefined ? problem : `Row ${row + 1} ${problem}`);
    this.problem = problem;
    this.row = row;
  }
}
