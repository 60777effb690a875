// Surveys rows one by one: which fields they have, what those hold, and where the file can be cut.
import { type ByteRange, MAX_COLUMNS } from "../../storage/bytes.ts";
import type { JsonRow } from "../format.ts";
import type { Cursor } from "./cursor.ts";
import { Keys } from "./keys.ts";
import { CLOSE_ARRAY, CLOSE_OBJECT, type Kind, type Scanner, TextFault } from "./scanner.ts";
import { Tally } from "./tally.ts";

/** As in CSV, a field joins the matrix unasked only if it has a value within this many rows. */
export const SAMPLED_ROWS = 1000;

const KINDS: Record<Kind, string> = {
  number: "a number",
  string: "a string",
  boolean: "a boolean",
  null: "null",
  array: "an array",
  object: "an object",
};

/** Says what the next value is, for a message. If it is no value at all, this throws. */
export function describeNext(scanner: Scanner): string {
  const kind = scanner.kind(), { at } = scanner;
  if (kind !== "array" && kind !== "object") scanner.skipValue();
  scanner.at = at;
  return KINDS[kind];
}

export class RowSurvey {
  /** Its members are the columns. */
  readonly table: Tally = new Tally();
  rows = 0;
  /** The offset and the number of some rows, at which a part may begin. */
  readonly cuts: [offset: number, row: number][] = [];
  /** Where the last row ends. */
  end = 0;
  /** If the rows are an array, the offsets of what lies between its brackets. */
  span: ByteRange = [0, 0];
  /** For each column that has a value in the first rows, its integers there, by row. */
  readonly samples = new Map<Tally, number[]>();
  /** How many objects have been begun. One that a block's end cuts is begun twice. */
  #begun = 0;

  /** `spacing` is about how many bytes lie between two cuts. */
  constructor(readonly row: JsonRow, private readonly spacing: number) {
    this.table.keys = new Keys({ vector: ["vector"], named: ["name", "vector"] }[row as string]);
    this.names.forEach((_, i) => this.table.member(i));
  }

  get names(): string[] {
    return this.table.keys!.names;
  }

  /** Takes the row at a cursor. */
  add(cursor: Cursor): void {
    cursor.peek();
    if (cursor.offset >= (this.cuts.at(-1)?.[0] ?? -Infinity) + this.spacing) {
      this.cuts.push([cursor.offset, this.rows]);
    }
    cursor.step(this.#read);
    this.end = cursor.offset;
    this.rows++;
  }

  readonly #read = (scanner: Scanner): void => {
    if (this.row === "named") {
      scanner.keyStart();
      this.#addCell(scanner, 0);
      scanner.skipColon();
      return this.#addCell(scanner, 1);
    }
    const wanted = this.row === "object" ? "object" : "array", kind = scanner.kind();
    if (kind !== wanted && !(kind === "null" && this.row === "vector")) {
      const problem = `a row is ${describeNext(scanner)}, but the first is ${KINDS[wanted]}`;
      throw new TextFault(scanner.at, `${problem}. Make the rows alike.`, "UNSUPPORTED");
    }
    if (this.row === "vector") this.#addCell(scanner, 0);
    else if (this.row === "object") this.#addObject(scanner);
    else this.#addTuple(scanner);
  };

  #addObject(scanner: Scanner): void {
    const owner = this.#begun++;
    for (let more = scanner.enter(), i = -1; more; more = scanner.next(CLOSE_OBJECT)) {
      const at = scanner.keyStart();
      const column = this.table.member(i = this.table.keys!.read(scanner, i));
      if (column.lastOwner === owner) {
        const problem = `a row has the key ${JSON.stringify(this.names[i])} twice. Remove one.`;
        throw new TextFault(at, problem);
      }
      column.lastOwner = owner;
      this.#addCell(scanner, i);
    }
  }

  #addTuple(scanner: Scanner): void {
    const { at } = scanner;
    let length = 0;
    for (let more = scanner.enter(); more; more = scanner.next(CLOSE_ARRAY)) {
      if (this.rows === 0) this.table.memberNamed(`column_${length + 1}`);
      if (length < this.names.length) this.#addCell(scanner, length);
      else scanner.skipValue();
      length++;
    }
    if (length === this.names.length) return;
    const problem = `a row has ${length} values, but the first has ${this.names.length}`;
    throw new TextFault(at, `${problem}. Make the rows equally long.`);
  }

  #addCell(scanner: Scanner, index: number): void {
    if (index >= MAX_COLUMNS) {
      const problem = `the rows have over ${MAX_COLUMNS} fields. Put the matrix in one array.`;
      throw new TextFault(scanner.at, problem, "UNSUPPORTED");
    }
    const column = this.table.members[index];
    if (this.rows >= SAMPLED_ROWS) return column.add(scanner);
    const kind = scanner.kind(), from = scanner.at;
    column.add(scanner);
    if (kind === "null") return;
    const integers = this.samples.getOrInsertComputed(column, () => []);
    if (kind !== "number" || column.hasFractions) return;
    integers[this.rows] = Number(scanner.text(from, scanner.at));
  }
}
