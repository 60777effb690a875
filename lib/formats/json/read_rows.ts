// Parses whole rows of JSON into batches.
import type { Field } from "apache-arrow";
import { RowFault } from "../../storage/faults.ts";
import { MissingMarks } from "../csv/missing_marks.ts";
import { type Batch, type JsonRow, type ReadOptions, steps } from "../format.ts";
import { type Builder, builderOf } from "./builders.ts";
import { Keys } from "./keys.ts";
import { CLOSE_ARRAY, CLOSE_OBJECT, COMMA, type Scanner } from "./scanner.ts";
import type { ValueType } from "./tally.ts";
import { VerbatimBuilder } from "./verbatim.ts";

/** How to read the rows of one file. Plain data. */
export interface RowLayout {
  row: JsonRow;
  names: string[];
  types: ValueType[];
  /** The columns that are read as numbers, and the marks of `--missing`, which apply to them. */
  numbers: number[];
  missing?: string[];
  /** The length of each column's first array, or 0. */
  lengths: number[];
  spaced: boolean;
}

/** Reads the rows of one batch. */
class RowReader {
  row = 0;

  constructor(
    private readonly scanner: Scanner,
    private readonly keys: Keys,
    private readonly builders: (Builder | undefined)[],
    private readonly isEdited: boolean[],
    private readonly verbatim?: VerbatimBuilder,
  ) {}

  read(kind: JsonRow): void {
    const { scanner } = this;
    // The survey has checked what lies between the rows.
    if (scanner.peek() === COMMA) scanner.at++;
    scanner.peek();
    if (kind === "object") {
      for (let more = scanner.enter(), i = -1; more; more = scanner.next(CLOSE_OBJECT)) {
        const from = scanner.keyStart();
        this.#field(i = this.keys.read(scanner, i), from);
      }
    } else if (kind === "tuple") {
      for (let more = scanner.enter(), i = 0; more; more = scanner.next(CLOSE_ARRAY)) {
        this.#field(i++);
      }
    } else {
      this.#field(0);
      if (kind === "named") {
        scanner.skipColon();
        this.#field(1);
      }
    }
    this.verbatim?.endRow();
  }

  /** Takes a field's value. `key` is where its key begins, if it has one. */
  #field(column: number, key?: number): void {
    const { scanner } = this, builder = this.builders[column];
    scanner.peek();
    const start = scanner.at;
    if (builder) builder.addAt(this.row);
    else scanner.skipValue();
    const end = this.isEdited[column] ? start : scanner.at;
    this.verbatim?.addField(column, scanner.bytes, key ?? start, end);
  }
}

/** Parses a text of `count` rows into batches. */
export function* readRows(
  scanner: Scanner,
  count: number,
  layout: RowLayout,
  fields: Field[],
  { columns, chunkRows, verbatimExcept }: ReadOptions,
): Generator<Batch> {
  const { names, types, lengths, spaced } = layout;
  const keys = new Keys(names);
  const marks = new MissingMarks(layout.missing);
  const numbers = new Set(layout.numbers);
  const edited = new Set(verbatimExcept);
  const isEdited = names.map((_, i) => edited.has(i));
  const isCopied = verbatimExcept !== undefined && columns.length === names.length;
  for (const [first, end] of steps(0, count, chunkRows)) {
    const rows = end - first;
    const builders = names.map((): Builder | undefined => undefined);
    for (const i of columns) {
      const missing = numbers.has(i) ? marks : undefined;
      const context = { scanner, name: names[i], missing, mayRound: isCopied && !missing };
      // A number takes at least two bytes, which bounds the room if the first array is unusual.
      const capacity = Math.min(rows * (lengths[i] || 1), scanner.size >> 1);
      builders[i] = builderOf(types[i], fields[i], context, capacity);
    }
    const verbatim = isCopied ? new VerbatimBuilder() : undefined;
    const reader = new RowReader(scanner, keys, builders, isEdited, verbatim);
    try {
      for (; reader.row < rows; reader.row++) reader.read(layout.row);
    } catch (error) {
      if (error instanceof RowFault) error.row = first + reader.row;
      throw error;
    }
    yield {
      rows,
      columns: columns.map((i) => builders[i]!.finish(rows)),
      verbatim: verbatim?.finish({ names, edited, spaced }),
    };
  }
}
