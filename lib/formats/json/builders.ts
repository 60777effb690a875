// Builders that fill Arrow columns from JSON values.
import { type Data, type DataType, type Field, makeData } from "apache-arrow";
import { utf8 } from "../../storage/bytes.ts";
import { RowFault } from "../../storage/faults.ts";
import type { MissingMarks } from "../csv/missing_marks.ts";
import { parseNumber } from "../csv/numbers.ts";
import { hasLeadingZero } from "../csv/columns.ts";
import { readDecimal } from "../csv/read_decimal.ts";
import { CompactText } from "./compact_text.ts";
import { Keys } from "./keys.ts";
import { CLOSE_ARRAY, CLOSE_OBJECT, COMMA, isDigit, MINUS, NAN, POINT, SPACE } from "./scanner.ts";
import type { Scanner } from "./scanner.ts";
import { isInexact, SAFE_DIGITS, type ValueType } from "./tally.ts";

/** What the builders of one column share. */
export interface ColumnContext {
  scanner: Scanner;
  name: string;
  /** The marks of `--missing`, if the column is read as numbers. */
  missing?: MissingMarks;
  /** Whether an integer may be rounded among floats, because the output copies its text instead. */
  mayRound: boolean;
}

type Values = Float64Array | BigInt64Array | Int32Array | Uint8Array;

/** The array itself if it has this length, or else a longer copy. */
function withRoom<T extends Values>(array: T, length: number): T {
  if (length <= array.length) return array;
  const grown = new (array.constructor as new (length: number) => T)(
    Math.max(length, 2 * array.length),
  );
  grown.set(array as never);
  return grown;
}

/** Builds one column. Whoever knows the row gives it to a `RowFault` that this throws. */
export abstract class Builder {
  length = 0;
  readonly #nulls: number[] = [];
  protected readonly scanner: Scanner;
  /** Whether NaN is a value here. Elsewhere it is Python's way to write a missing one. */
  protected keepsNaN = false;

  constructor(protected readonly type: DataType, protected readonly context: ColumnContext) {
    this.scanner = context.scanner;
  }

  /** Takes the next value as the cell at `index`. The cells that were passed over are null. */
  addAt(index: number): void {
    while (this.length < index) this.#addNull();
    const { scanner } = this;
    if (scanner.kind() === "null" || (scanner.peek() === NAN && !this.keepsNaN)) {
      scanner.skipValue();
    } else if (this.read()) return void this.length++;
    this.#addNull();
  }

  finish(length: number): Data {
    while (this.length < length) this.#addNull();
    const nullCount = this.#nulls.length;
    const nullBitmap = new Uint8Array(nullCount && length + 7 >> 3).fill(255);
    for (const index of this.#nulls) nullBitmap[index >> 3] &= ~(1 << (index & 7));
    return makeData({ type: this.type, length, nullCount, nullBitmap, ...this.buffers() } as never);
  }

  /** Takes a value that is not null into the cell at `length`. Returns false if it marks a missing one. */
  protected abstract read(): boolean;
  /** Fills the cell at `length`, which is null. */
  protected abstract pad(): void;
  protected abstract buffers(): object;

  /** Passes a string, and returns its number, null if it marks a missing one, or else undefined. */
  protected numberInString(): number | null | undefined {
    const text = this.scanner.readString();
    return this.context.missing?.has(text) ? null : parseNumber(text, ".", false);
  }

  /** The fault for the value between `from` and the scanner. */
  protected fault(code: RowFault["code"], from: number, problem: string): RowFault {
    const { scanner, name } = this.context;
    const shown = scanner.text(from, Math.min(scanner.at, from + 40)).replace(/\s+/g, " ");
    const remedy = "Correct it, or leave the column out with --exclude";
    return new RowFault(code, 0, `column "${name}": ${shown} ${problem}. ${remedy}.`);
  }

  #addNull(): void {
    this.pad();
    this.#nulls.push(this.length++);
  }
}

/** Reads a number in JSON's own spelling, and returns where it ends, or -1 to decline. */
function readPlain({ bytes, view }: Scanner, at: number, out: Float64Array, index: number): number {
  const first = at + Number(bytes[at] === MINUS);
  if (!isDigit(bytes[first]) || hasLeadingZero(view, first)) return -1;
  const end = readDecimal(view, at, POINT, out, index);
  return end >= 0 && bytes[end - 1] !== POINT ? end : -1;
}

class FloatBuilder extends Builder {
  #values: Float64Array;
  /** Whether some numbers mark missing values, so that each must be looked at. */
  readonly #hasMarks: boolean;

  constructor(type: DataType, context: ColumnContext, capacity: number) {
    super(type, context);
    this.keepsNaN = true;
    this.#values = new Float64Array(capacity);
    this.#hasMarks = Boolean(context.missing?.numbers.size);
  }

  /** The fast path in an array: takes plain numbers, as long as a comma follows each at once. */
  addRun(): void {
    if (this.#hasMarks) return;
    const { scanner } = this, { bytes } = scanner, values = this.#values;
    let { at } = scanner, { length } = this;
    for (; length < values.length; length++) {
      while (bytes[at] === SPACE) at++;
      const end = readPlain(scanner, at, values, length);
      if (end < 0 || bytes[end] !== COMMA) break;
      at = end + 1;
    }
    scanner.at = at;
    this.length = length;
  }

  protected read(): boolean {
    this.pad();
    const end = readPlain(this.scanner, this.scanner.at, this.#values, this.length);
    if (end >= 0) this.scanner.at = end;
    else {
      const value = this.#readAny();
      if (value === null) return false;
      this.#values[this.length] = value;
    }
    return !this.#hasMarks || !this.context.missing!.numbers.has(this.#values[this.length]);
  }

  #readAny(): number | null {
    const { scanner, mayRound } = this.context, from = scanner.at, kind = scanner.kind();
    let value: number | null | undefined;
    if (kind === "string") value = this.numberInString();
    else scanner.skipValue();
    const text = scanner.text(from, scanner.at).replaceAll('"', "");
    if (kind === "number") value = Number(text);
    if (value === undefined) throw this.fault("NOT_A_NUMBER", from, "is not a number");
    if (mayRound || !isInexact(text)) return value;
    throw this.fault("OUT_OF_RANGE", from, "has more digits than float64 can hold");
  }

  protected pad(): void {
    if (this.length >= this.#values.length) this.#values = withRoom(this.#values, this.length + 1);
  }

  protected buffers(): object {
    return { data: this.#values.subarray(0, this.length) };
  }
}

/** Builds signed and unsigned integers, which have the same bits. */
class IntegerBuilder extends Builder {
  #values: BigInt64Array = new BigInt64Array();
  readonly #small = new Float64Array(1);

  protected read(): boolean {
    const { scanner } = this, from = scanner.at;
    this.pad();
    scanner.skipNumber();
    const isSmall = scanner.at - from <= SAFE_DIGITS &&
      readPlain(scanner, from, this.#small, 0) === scanner.at;
    this.#values[this.length] = BigInt(isSmall ? this.#small[0] : scanner.text(from, scanner.at));
    return true;
  }

  protected pad(): void {
    this.#values = withRoom(this.#values, this.length + 1);
  }

  protected buffers(): object {
    return { data: new this.type.ArrayType(this.#values.buffer, 0, this.length) };
  }
}

class BooleanBuilder extends Builder {
  #bits: Uint8Array = new Uint8Array();

  protected read(): boolean {
    const { scanner, length } = this, from = scanner.at;
    this.pad();
    scanner.skipValue();
    if (scanner.at - from === "true".length) this.#bits[length >> 3] |= 1 << (length & 7);
    return true;
  }

  protected pad(): void {
    this.#bits = withRoom(this.#bits, (this.length >> 3) + 1);
  }

  protected buffers(): object {
    return { data: this.#bits };
  }
}

/** A builder whose cells are runs of bytes or of items. */
abstract class RunBuilder extends Builder {
  #offsets: Int32Array = new Int32Array(1);

  /** How many bytes or items there are so far. */
  protected abstract get size(): number;

  /** Ends the cell at `length`. */
  protected pad(): void {
    this.#offsets = withRoom(this.#offsets, this.length + 2);
    this.#offsets[this.length + 1] = this.size;
  }

  protected buffers(): object {
    return { valueOffsets: this.#offsets.subarray(0, this.length + 1) };
  }
}

class TextBuilder extends RunBuilder {
  readonly #text = new CompactText();

  /** With `isJson`, a cell is the text of any value, and else the content of a string. */
  constructor(type: DataType, context: ColumnContext, private readonly isJson: boolean) {
    super(type, context);
    this.keepsNaN = isJson;
  }

  protected get size(): number {
    return this.#text.size;
  }

  protected read(): boolean {
    const { scanner } = this, from = scanner.at;
    scanner.skipValue();
    if (this.isJson) this.#text.addJson(scanner.bytes, from, scanner.at);
    else if (!scanner.escaped) this.#text.add(scanner.bytes, from + 1, scanner.at - 1);
    else this.#text.add(utf8(JSON.parse(scanner.text(from, scanner.at))));
    this.pad();
    return true;
  }

  protected override buffers(): object {
    return { ...super.buffers(), data: this.#text.finish() };
  }
}

class ListBuilder extends RunBuilder {
  constructor(type: DataType, context: ColumnContext, private readonly items: Builder) {
    super(type, context);
  }

  protected get size(): number {
    return this.items.length;
  }

  protected read(): boolean {
    const { scanner, items } = this, from = scanner.at, kind = scanner.kind();
    if (kind !== "array") {
      if (kind !== "string") scanner.skipValue();
      else if (this.numberInString() === null) return false;
      throw this.fault("NOT_A_NUMBER", from, "is not a vector");
    }
    for (let more = scanner.enter(); more; more = scanner.next(CLOSE_ARRAY)) {
      if (items instanceof FloatBuilder) items.addRun();
      items.addAt(items.length);
    }
    this.pad();
    return true;
  }

  protected override buffers(): object {
    return { ...super.buffers(), child: this.items.finish(this.size) };
  }
}

class StructBuilder extends Builder {
  readonly #keys: Keys;

  constructor(type: DataType, context: ColumnContext, private readonly members: Builder[]) {
    super(type, context);
    this.#keys = new Keys(type.children.map(({ name }) => name));
  }

  protected read(): boolean {
    const { scanner } = this;
    for (let more = scanner.enter(), i = -1; more; more = scanner.next(CLOSE_OBJECT)) {
      this.members[i = this.#keys.read(scanner, i)].addAt(this.length);
    }
    return true;
  }

  protected pad(): void {}

  protected buffers(): object {
    return { children: this.members.map((member) => member.finish(this.length)) };
  }
}

/** A builder for a field of this type. `capacity` is how many floats it may expect. */
export function builderOf(
  own: ValueType,
  { type }: Field,
  context: ColumnContext,
  capacity = 0,
): Builder {
  if (own === "float") return new FloatBuilder(type, context, capacity);
  if (own === "int" || own === "uint") return new IntegerBuilder(type, context);
  if (own === "boolean") return new BooleanBuilder(type, context);
  if (typeof own === "string") return new TextBuilder(type, context, own === "json");
  if ("item" in own) {
    return new ListBuilder(type, context, builderOf(own.item, type.children[0], context, capacity));
  }
  const members = own.fields.map((field, i) => builderOf(field, type.children[i], context));
  return new StructBuilder(type, context, members);
}
