// Builders that fill Arrow columns from the cells of a text file, row after row.
import { type Data, Field, Float64, List, makeData, Utf8 } from "apache-arrow";
import { RowFault } from "../../storage/faults.ts";
import type { SpellingNotes } from "../format.ts";
import { NAME_THE_MARK, type NumberStyle } from "./decimal_mark.ts";
import { isMissingWord, type MissingMarks } from "./missing_marks.ts";
import { decimalMarkOf, isAmbiguous, isCode, kindOf, losesDigits, parseNumber } from "./numbers.ts";
import { readDecimal } from "./read_decimal.ts";
import { QUOTE, type Scanner, SPACE } from "./scanner.ts";
import { ELLIPSIS, itemsOf } from "./vectors.ts";

export const ITEM: Field<Float64> = new Field("item", new Float64(), true);
export const POINT = 46;
const COMMA = 44;

/** Builds one column. The row numbers in its errors count from the start of the batch. */
export interface Builder {
  /** Adds a row's cell, given its byte range. `escaped` says that its quotes are doubled. */
  add(row: number, from: number, to: number, escaped: boolean): void;
  finish(rows: number): Data;
  notes?: SpellingNotes;
}

/** Builds a column's validity bitmap, which is allocated only once a null is met. */
class ValidityBuilder {
  #bitmap: Uint8Array = new Uint8Array();
  #count = 0;

  add(index: number): void {
    this.#reserveBits(index + 1);
    const bit = 1 << (index & 7);
    if (this.#bitmap[index >> 3] & bit) this.#count++;
    this.#bitmap[index >> 3] &= ~bit;
  }

  /** Makes nulls of numeric marks such as -999, which the fast path read as plain numbers. */
  addMarked(values: Float64Array, { numbers }: MissingMarks): void {
    if (numbers.size === 0) return;
    for (let i = 0; i < values.length; i++) if (numbers.has(values[i])) this.add(i);
  }

  finish(length: number): { length: number; nullCount: number; nullBitmap?: Uint8Array } {
    if (this.#count === 0) return { length, nullCount: 0 };
    this.#reserveBits(length);
    return { length, nullCount: this.#count, nullBitmap: this.#bitmap.slice(0, length + 7 >> 3) };
  }

  #reserveBits(length: number): void {
    if (8 * this.#bitmap.length >= length) return;
    const bitmap = new Uint8Array(Math.ceil(length / 4)).fill(255);
    bitmap.set(this.#bitmap);
    this.#bitmap = bitmap;
  }
}

type Code = RowFault["code"];

function cellFault(code: Code, row: number, name: string, cell: string, problem: string): RowFault {
  const shown = JSON.stringify(cell.slice(0, 40));
  return new RowFault(code, row, `column "${name}": ${shown} ${problem}.`);
}

const TOO_LONG = "has more digits than float64 can hold. Leave the column out with --exclude";
const REMEDY = "Correct it, or leave the column out with --exclude";
const NO_NUMBER = `is not a number. ${REMEDY}. If it marks a missing value, name it with --missing`;

/** Whether the text at a place begins with 0 and another digit. One comparison keeps this cheap. */
export function hasLeadingZero(view: DataView, at: number): boolean {
  return view.getUint16(at) - 0x3030 >>> 0 < 10;
}

export class NumberColumn implements Builder {
  /** The row reader may write plain numbers straight into this array, and skip `add`. */
  readonly values: Float64Array;
  notes?: SpellingNotes;
  readonly #nulls = new ValidityBuilder();

  constructor(
    readonly scanner: Scanner,
    capacity: number,
    readonly name: string,
    readonly style: NumberStyle,
    readonly missing: MissingMarks,
  ) {
    this.values = new Float64Array(capacity);
  }

  add(row: number, from: number, to: number, escaped: boolean): void {
    const { scanner, values, style: { mark, certain, ambiguousPoint } } = this;
    let start = from;
    while (start < to && scanner.bytes[start] === SPACE) start++;
    const needsSlowPath = hasLeadingZero(scanner.view, start) ||
      (ambiguousPoint && scanner.bytes[to - 4] === POINT);
    const isPlain = start < to && !needsSlowPath &&
      readDecimal(scanner.view, start, mark.charCodeAt(0), values, row) === to;
    if (isPlain) return;
    const cell = start === to ? "" : scanner.text(from, to, escaped);
    const value = this.missing.has(cell) ? null : parseNumber(cell, mark, certain);
    if (value && ambiguousPoint && isAmbiguous(cell)) {
      throw cellFault("NOT_A_NUMBER", row, this.name, cell, `has a point that ${NAME_THE_MARK}`);
    }
    if (value !== null && isCode(cell)) this.notes ??= { firstCode: { row, text: cell } };
    if (value === undefined) {
      const problem = parseNumber(cell, ".", true) ?? decimalMarkOf(cell)
        ? `does not fit the decimal mark "${mark}". Correct it, or name the mark with --decimal`
        : `${NO_NUMBER}; if it is a level, name the column with fit's --categories`;
      throw cellFault("NOT_A_NUMBER", row, this.name, cell, problem);
    }
    if (value === null) this.#nulls.add(row);
    else if (losesDigits(cell, value)) {
      throw cellFault("OUT_OF_RANGE", row, this.name, cell, TOO_LONG);
    }
    values[row] = value ?? 0;
  }

  finish(rows: number): Data {
    const data = this.values.subarray(0, rows);
    this.#nulls.addMarked(data, this.missing);
    return makeData({ type: new Float64(), data, ...this.#nulls.finish(rows) });
  }
}

/** An empty cell is null. Marks of missing values stay as typed, since text passes through exactly. */
export class TextColumn implements Builder {
  notes?: { bareMissing: number[] };
  readonly #offsets: Int32Array;
  readonly #nulls = new ValidityBuilder();
  #bytes: Uint8Array = new Uint8Array();

  constructor(readonly scanner: Scanner, capacity: number, readonly quotesText = false) {
    this.#offsets = new Int32Array(capacity + 1);
  }

  add(row: number, from: number, to: number, escaped: boolean): void {
    let size = this.#offsets[row];
    if (size + to - from > this.#bytes.length) {
      const grown = new Uint8Array(2 * (size + to - from));
      grown.set(this.#bytes);
      this.#bytes = grown;
    }
    const source = this.scanner.bytes;
    const bytes = this.#bytes;
    for (let at = from; at < to; at++) {
      bytes[size++] = source[at];
      if (escaped && source[at] === QUOTE) at++;
    }
    this.#offsets[row + 1] = size;
    if (from === to) this.#nulls.add(row);
    else if (this.quotesText && this.#isBareMissing(from, to)) {
      (this.notes ??= { bareMissing: [] }).bareMissing.push(row);
    }
  }

  #isBareMissing(from: number, to: number): boolean {
    const { scanner } = this;
    const last = scanner.bytes[to - 1];
    // Most bare cells here are numbers, and need not be decoded.
    if (scanner.isQuoted(from) || (last >= 48 && last <= 57)) return false;
    return isMissingWord(scanner.text(from, to, false));
  }

  finish(rows: number): Data {
    const data = this.#bytes.slice(0, this.#offsets[rows]);
    const valueOffsets = this.#offsets.subarray(0, rows + 1);
    return makeData({ type: new Utf8(), data, valueOffsets, ...this.#nulls.finish(rows) });
  }
}

/** Builds a list column from cells that each hold a vector, such as `[0.1, 0.2]`. */
export class VectorColumn implements Builder {
  readonly #offsets: Int32Array;
  readonly #nulls = new ValidityBuilder();
  readonly #itemNulls = new ValidityBuilder();
  #values: Float64Array = new Float64Array();

  constructor(
    readonly scanner: Scanner,
    capacity: number,
    readonly name: string,
    readonly missing: MissingMarks,
  ) {
    this.#offsets = new Int32Array(capacity + 1);
  }

  add(row: number, from: number, to: number, escaped: boolean): void {
    const first = this.#offsets[row];
    // Each item takes at least a byte. Later rows are likely to be as long as the earlier ones.
    if (first + to - from > this.#values.length) {
      const expected = Math.min(row && first / row * this.#offsets.length, this.scanner.size / 2);
      const grown = new Float64Array(Math.ceil(Math.max(expected, 1.5 * first)) + 2 * (to - from));
      grown.set(this.#values);
      this.#values = grown;
    }
    let end = this.#readPlain(first, from, to);
    if (end < 0) end = this.#readAny(first, row, this.scanner.text(from, to, escaped));
    this.#offsets[row + 1] = end;
  }

  finish(rows: number): Data {
    const length = this.#offsets[rows];
    const data = this.#values.subarray(0, length);
    this.#itemNulls.addMarked(data, this.missing);
    const child = makeData({ type: ITEM.type, data, ...this.#itemNulls.finish(length) });
    const valueOffsets = this.#offsets.subarray(0, rows + 1);
    return makeData({ type: new List(ITEM), child, valueOffsets, ...this.#nulls.finish(rows) });
  }

  /** The fast path, for plain numbers in brackets. Returns the next index, or -1 to decline. */
  #readPlain(index: number, from: number, to: number): number {
    const { bytes, view } = this.scanner, values = this.#values, close = to - 1, first = index;
    if ((bytes[from] | 32) !== 123 || close <= from || bytes[close] !== bytes[from] + 2) return -1;
    let at = from + 1, commas = 0;
    while (bytes[at] <= SPACE) at++;
    for (;;) {
      const end = at = readDecimal(view, at, POINT, values, index++);
      if (at < 0) return -1;
      while (bytes[at] <= SPACE) at++;
      if (at === close) return commas === 0 || commas === index - first - 1 ? index : -1;
      if (bytes[at] === COMMA) {
        commas++;
        do at++; while (bytes[at] <= SPACE);
      } else if (at === end) return -1;
    }
  }

  #readAny(index: number, row: number, cell: string): number {
    const items = itemsOf(cell);
    if (!items && (kindOf(cell) === "missing" || this.missing.has(cell))) {
      this.#nulls.add(row);
      return index;
    }
    if (!items) throw cellFault("NOT_A_NUMBER", row, this.name, cell, `is not a vector. ${REMEDY}`);
    if (items.includes(ELLIPSIS)) {
      const problem =
        'was cut short with "..." when NumPy or the like printed it, so values are lost. ' +
        "Save the table again, with .tolist() of each vector or as Parquet";
      throw cellFault("CORRUPT_INPUT", row, this.name, cell, problem);
    }
    for (const item of items) {
      const value = this.missing.has(item) ? null : parseNumber(item, ".", false);
      if (value === undefined) throw cellFault("NOT_A_NUMBER", row, this.name, item, NO_NUMBER);
      if (value === null) this.#itemNulls.add(index);
      else if (losesDigits(item, value)) {
        throw cellFault("OUT_OF_RANGE", row, this.name, item, TOO_LONG);
      }
      this.#values[index++] = value ?? 0;
    }
    return index;
  }
}
