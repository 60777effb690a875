// Decodes the usual matrix column: floats, or lists of floats, with no nulls. Its pages are little
// more than the arrays themselves, and taking them through parquet-wasm doubles the time of a run.
// Whatever else is met here is left to parquet-wasm.
import { DataType, type Field, Precision } from "apache-arrow";
import { Scratch } from "../../core/scratch.ts";
import type { Floats } from "../../core/types.ts";
import { type Bytes, bytesOf } from "../../storage/bytes.ts";
import { corrupt } from "../../storage/faults.ts";
import { isList } from "../arrow/columns.ts";
import { decompress } from "./compression.ts";
import { forEachRun, widthFor } from "./hybrid.ts";
import { isLarge, partsOf } from "./large_page.ts";
import { ENCODING, type Leaf, META, PAGE, PAGE_TYPE } from "./metadata.ts";
import { type Contents, contentsOf, type Levels, levelsOf } from "./page_contents.ts";
import { checkPage, type Page, pagesIn } from "./pages.ts";
import type { LeafSlice } from "./plan.ts";
import { RowCursor } from "./row_cursor.ts";
import type { Struct } from "./thrift.ts";

type FloatsType = Float32ArrayConstructor | Float64ArrayConstructor;

/** So many values of a dictionary are looked up at a time. */
const LOOKED_UP = 1 << 14;

const bodySpace = new Scratch(Uint8Array);
const valueSpace = new Scratch(Float64Array);

/** The array type of a column of float32 or float64, or of lists of them. */
export function floatsTypeOf({ type }: Field): FloatsType | undefined {
  const item = isList(type) ? type.children[0].type : type;
  return DataType.isFloat(item) && item.precision !== Precision.HALF
    ? item.ArrayType as FloatsType
    : undefined;
}

function hasNulls({ count, definitions }: Levels, { defined }: Leaf): boolean {
  let nulls = false;
  if (defined > 0) {
    forEachRun(definitions, count, widthFor(defined), (level) => nulls ||= level !== defined);
  }
  return nulls;
}

/** The bytes of a range of plain values, each of `size` bytes. */
function plainValues(values: Uint8Array, size: number, from: number, to: number): Uint8Array {
  if (values.length < to * size) throw corrupt("A page has fewer values than it declares");
  return values.subarray(from * size, to * size);
}

/** Hands on the bytes of a range of values that are indices into a dictionary, some at a time. */
function lookUp(
  values: Uint8Array,
  dictionary: Floats,
  [from, to]: [number, number],
  take: (bytes: Uint8Array) => void,
): void {
  const { buffer } = valueSpace.take(LOOKED_UP);
  const out = new (dictionary.constructor as FloatsType)(buffer as ArrayBuffer, 0, LOOKED_UP);
  let at = -from;
  forEachRun(values.subarray(1), to, values[0], (key, length) => {
    if (key >= dictionary.length) throw corrupt("An index lies outside its dictionary");
    for (; length > 0; length--) {
      if (at >= 0) out[at] = dictionary[key];
      if (++at < LOOKED_UP) continue;
      take(bytesOf(out));
      at = 0;
    }
  });
  take(bytesOf(out.subarray(0, Math.max(0, at))));
}

/** A column's chunk, the rows to take from it, and how many it has. */
export interface Wanted extends LeafSlice {
  field: Field;
  leaf: Leaf;
  meta: Struct;
  rows: number;
  groupRows: number;
}

/** Takes the bytes of some values, which are valid until it returns, and how many came before. */
export type Put = (bytes: Uint8Array, before: number) => void;

/** Whether a chunk may be of the usual kind, as far as its metadata tells. */
export function seemsUsual({ field, leaf, meta, groupRows }: Wanted): boolean {
  const { type } = field;
  const width = meta.number(META.values) / groupRows;
  if (!floatsTypeOf(field) || !Number.isInteger(width) || width < 1) return false;
  if (DataType.isFixedSizeList(type) && type.listSize !== width) return false;
  return leaf.depth === Number(isList(type));
}

/** Goes through the pages of a chunk that seems usual, no further than it is asked to. */
export class FloatPages {
  readonly type: FloatsType;
  /** The values in a row. */
  readonly width: number;
  readonly #bytes: Bytes;
  readonly #wanted: Wanted;
  readonly #pages: Iterator<Page, undefined>;
  readonly #cursor: RowCursor;
  #dictionary?: Floats;
  /** The bytes of values that have been put. */
  #filled = 0;
  /** What is still to come of a large page. */
  #rest?: Iterator<Uint8Array, undefined>;
  #ended = false;

  constructor(bytes: Bytes, wanted: Wanted) {
    const { field, meta, dictionary, pages, lead, rows, groupRows } = wanted;
    this.type = floatsTypeOf(field)!;
    this.width = meta.number(META.values) / groupRows;
    this.#bytes = bytes;
    this.#wanted = wanted;
    this.#pages = [dictionary, pages].values().flatMap(([from, to]) => pagesIn(bytes, from, to));
    this.#cursor = new RowCursor(lead, rows);
  }

  /** Puts the values of at least the first so many rows. False if they are not of the usual kind. */
  advance(rows: number, put: Put): boolean {
    // A dictionary is not held for later, since those of many columns would add up.
    const last = rows === this.#wanted.rows;
    while (!this.#ended && (last || !this.#has(rows) || this.#dictionary)) {
      const part = this.#rest?.next().value;
      if (part) {
        this.#put(part, put);
        continue;
      }
      this.#rest = undefined;
      const { value: page } = this.#pages.next();
      if (!page) this.#end();
      else if (!this.#decode(page, put)) return false;
    }
    return this.width === (this.#wanted.leaf.depth === 0 ? 1 : this.#cursor.width);
  }

  get #rowBytes(): number {
    return this.width * this.type.BYTES_PER_ELEMENT;
  }

  #has(rows: number): boolean {
    // A list may go on in the next page.
    const whole = this.#cursor.begun - this.#wanted.leaf.depth;
    return whole >= rows && this.#filled >= rows * this.#rowBytes;
  }

  #put(values: Uint8Array, put: Put): void {
    put(values, this.#filled);
    this.#filled += values.length;
  }

  #end(): void {
    const { rows, groupRows } = this.#wanted;
    const found = this.#cursor.finish();
    if (rows === groupRows ? found !== rows : found < rows) {
      throw corrupt("A column does not have the rows that its group declares");
    }
    this.#ended = true;
    this.#dictionary = undefined;
  }

  #decode(page: Page, put: Put): boolean {
    const { header } = page;
    const { leaf, meta } = this.#wanted;
    const codec = meta.number(META.codec);
    if (isLarge(page, codec)) return this.#open(page, levelsOf(this.#bytes, page, leaf, codec));
    const body = bodySpace.take(page.end - page.body).subarray(0, page.end - page.body);
    this.#bytes.fill(page.body, body);
    checkPage(page, body);
    if (header.number(PAGE.type) === PAGE_TYPE.dictionary) {
      const plain = decompress(codec, body, header.number(PAGE.rawSize));
      const count = header.struct(PAGE.dictionary).number(1);
      const entries = plainValues(plain, this.type.BYTES_PER_ELEMENT, 0, count);
      this.#dictionary = new this.type(count);
      bytesOf(this.#dictionary).set(entries);
      return true;
    }
    const contents = contentsOf(header, body, leaf, codec);
    const range = contents && this.#rangeOf(contents);
    return range !== undefined && this.#putValues(contents!, range, put);
  }

  /** Begins a large page. */
  #open(page: Page, levels?: Levels): boolean {
    const range = levels && this.#rangeOf(levels);
    if (!range) return false;
    const [from, to] = range.map((at) => levels.length + at * this.type.BYTES_PER_ELEMENT);
    this.#dictionary = undefined;
    this.#rest = partsOf(this.#bytes, page, from, to);
    return true;
  }

  /** Which of the next page's values are wanted. Nothing, if it has nulls or too many. */
  #rangeOf(levels: Levels): [number, number] | undefined {
    const { leaf, rows } = this.#wanted;
    if (hasNulls(levels, leaf)) return undefined;
    const repetitions = leaf.depth > 0 ? levels.repetitions : undefined;
    const [from, to] = this.#cursor.advance(levels.count, repetitions);
    const room = rows * this.#rowBytes - this.#filled;
    return (to - from) * this.type.BYTES_PER_ELEMENT > room ? undefined : [from, to];
  }

  /** False if their encoding is unusual. */
  #putValues({ encoding, values }: Contents, range: [number, number], put: Put): boolean {
    if (encoding === ENCODING.plain) {
      // Writers give a dictionary up once it is full, and do not come back to it.
      this.#dictionary = undefined;
      this.#put(plainValues(values, this.type.BYTES_PER_ELEMENT, ...range), put);
      return true;
    }
    const indexed = encoding === ENCODING.dictionary || encoding === ENCODING.oldDictionary;
    if (!indexed || !this.#dictionary || !(values[0] <= 24)) return false;
    lookUp(values, this.#dictionary, range, (bytes) => this.#put(bytes, put));
    return true;
  }
}
