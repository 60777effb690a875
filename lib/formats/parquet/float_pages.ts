// The fast path for the usual matrix column: floats, or lists of floats, with no nulls. Its pages
// are little more than the arrays themselves, and decoding them with parquet-wasm doubles the time
// of a run. Any other column falls back to parquet-wasm.
import { DataType, type Field } from "apache-arrow";
import { Scratch } from "../../core/scratch.ts";
import type { Floats } from "../../core/types.ts";
import { type Bytes, bytesOf } from "../../storage/bytes.ts";
import { corrupt } from "../../storage/faults.ts";
import { isList, itemType } from "../arrow/columns.ts";
import { isHalf } from "../arrow/values.ts";
import { decompress } from "./compression.ts";
import { bitWidthOf, forEachRun } from "./hybrid.ts";
import { isLarge, partsOf } from "./large_page.ts";
import { ENCODING, type Leaf, META } from "./metadata.ts";
import { type DataPage, decodeDataPage, type Levels, levelsOf } from "./page_contents.ts";
import { DICTIONARY_PAGE, PAGE, PAGE_TYPE } from "./page_header.ts";
import { checkPage, type Page, pagesIn } from "./pages.ts";
import type { LeafSlice } from "./plan.ts";
import { RowCursor } from "./row_cursor.ts";
import type { Struct } from "./thrift.ts";

type FloatsType = Float32ArrayConstructor | Float64ArrayConstructor;

/** Dictionary indices are looked up in batches of this many. */
const LOOKUP_BATCH = 1 << 14;

const bodySpace = new Scratch(Uint8Array);
const valueSpace = new Scratch(Float64Array);

/** The array type of a column of float32 or float64, or of lists of them. */
export function floatsTypeOf(field: Field): FloatsType | undefined {
  const item = itemType(field);
  return DataType.isFloat(item) && !isHalf(item) ? item.ArrayType as FloatsType : undefined;
}

function hasNulls({ count, definitions }: Levels, { maxDefinition }: Leaf): boolean {
  let nulls = false;
  if (maxDefinition > 0) {
    forEachRun(
      definitions,
      count,
      bitWidthOf(maxDefinition),
      (level) => nulls ||= level !== maxDefinition,
    );
  }
  return nulls;
}

/** The bytes of a range of plain values, each of `size` bytes. */
function plainValues(values: Uint8Array, size: number, from: number, to: number): Uint8Array {
  if (values.length < to * size) throw corrupt("A page has fewer values than it declares");
  return values.subarray(from * size, to * size);
}

/** Looks up a range of dictionary indices, and passes the values' bytes to `take` in batches. */
function lookUp(
  values: Uint8Array,
  dictionary: Floats,
  [from, to]: [number, number],
  take: (bytes: Uint8Array) => void,
): void {
  const { buffer } = valueSpace.take(LOOKUP_BATCH);
  const out = new (dictionary.constructor as FloatsType)(buffer as ArrayBuffer, 0, LOOKUP_BATCH);
  let at = -from;
  forEachRun(values.subarray(1), to, values[0], (key, length) => {
    if (key >= dictionary.length) throw corrupt("An index lies outside its dictionary");
    for (; length > 0; length--) {
      if (at >= 0) out[at] = dictionary[key];
      if (++at < LOOKUP_BATCH) continue;
      take(bytesOf(out));
      at = 0;
    }
  });
  take(bytesOf(out.subarray(0, Math.max(0, at))));
}

/** A column chunk of `groupRows` rows, of which `rows` are to be read. */
export interface FloatColumnSlice extends LeafSlice {
  field: Field;
  leaf: Leaf;
  meta: Struct;
  rows: number;
  groupRows: number;
}

/** Receives values, valid only during the call, and the number of bytes that came before. */
export type ValueSink = (bytes: Uint8Array, before: number) => void;

/** Whether a chunk's metadata allows the fast path. Its pages may still rule that out. */
export function mayUseFastPath({ field, leaf, meta, groupRows }: FloatColumnSlice): boolean {
  const { type } = field;
  const width = meta.number(META.values) / groupRows;
  if (!floatsTypeOf(field) || !Number.isInteger(width) || width < 1) return false;
  if (DataType.isFixedSizeList(type) && type.listSize !== width) return false;
  return leaf.maxRepetition === Number(isList(type));
}

/** Decodes the pages of a float chunk lazily, as far as the rows that are asked for. */
export class FloatPages {
  readonly type: FloatsType;
  /** The values in a row. */
  readonly width: number;
  readonly #pages: Iterator<Page, undefined>;
  readonly #cursor: RowCursor;
  #dictionary?: Floats;
  /** How many bytes of values have been passed on. */
  #filled = 0;
  /** The parts of a large page that have not been passed on yet. */
  #rest?: Iterator<Uint8Array, undefined>;
  #ended = false;

  constructor(private readonly bytes: Bytes, private readonly wanted: FloatColumnSlice) {
    const { field, meta, dictionary, pages, rowsBefore, rows, groupRows } = wanted;
    this.type = floatsTypeOf(field)!;
    this.width = meta.number(META.values) / groupRows;
    this.#pages = [dictionary, pages].values().flatMap(([from, to]) => pagesIn(bytes, from, to));
    this.#cursor = new RowCursor(rowsBefore, rows);
  }

  /** Passes on at least the first `rows` rows. Returns false if the fast path cannot go on. */
  advance(rows: number, put: ValueSink): boolean {
    // A dictionary's pages are all decoded at once, since those of many columns would add up.
    const last = rows === this.wanted.rows;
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
    return this.width === (this.wanted.leaf.maxRepetition === 0 ? 1 : this.#cursor.width);
  }

  get #rowBytes(): number {
    return this.width * this.type.BYTES_PER_ELEMENT;
  }

  #has(rows: number): boolean {
    // A list may go on in the next page.
    const whole = this.#cursor.begun - this.wanted.leaf.maxRepetition;
    return whole >= rows && this.#filled >= rows * this.#rowBytes;
  }

  #put(values: Uint8Array, put: ValueSink): void {
    put(values, this.#filled);
    this.#filled += values.length;
  }

  #end(): void {
    const { rows, groupRows } = this.wanted;
    const found = this.#cursor.finish();
    if (rows === groupRows ? found !== rows : found < rows) {
      throw corrupt("A column does not have the rows that its group declares");
    }
    this.#ended = true;
    this.#dictionary = undefined;
  }

  #decode(page: Page, put: ValueSink): boolean {
    const { header } = page;
    const { leaf, meta } = this.wanted;
    const codec = meta.number(META.codec);
    if (isLarge(page, codec)) return this.#open(page, levelsOf(this.bytes, page, leaf, codec));
    const body = bodySpace.take(page.end - page.body).subarray(0, page.end - page.body);
    this.bytes.fill(page.body, body);
    checkPage(page, body);
    if (header.number(PAGE.type) === PAGE_TYPE.dictionary) {
      const plain = decompress(codec, body, header.number(PAGE.rawSize));
      const count = header.struct(PAGE.dictionary).number(DICTIONARY_PAGE.numValues);
      const entries = plainValues(plain, this.type.BYTES_PER_ELEMENT, 0, count);
      this.#dictionary = new this.type(count);
      bytesOf(this.#dictionary).set(entries);
      return true;
    }
    const contents = decodeDataPage(header, body, leaf, codec);
    const range = contents && this.#rangeOf(contents);
    return range !== undefined && this.#putValues(contents!, range, put);
  }

  /** Starts to read a large page in parts. */
  #open(page: Page, levels?: Levels): boolean {
    const range = levels && this.#rangeOf(levels);
    if (!range) return false;
    const [from, to] = range.map((at) => levels.length + at * this.type.BYTES_PER_ELEMENT);
    this.#dictionary = undefined;
    this.#rest = partsOf(this.bytes, page, from, to);
    return true;
  }

  /** The wanted range of the next page's values, or undefined if it has nulls or too many. */
  #rangeOf(levels: Levels): [number, number] | undefined {
    const { leaf, rows } = this.wanted;
    if (hasNulls(levels, leaf)) return undefined;
    const repetitions = leaf.maxRepetition > 0 ? levels.repetitions : undefined;
    const [from, to] = this.#cursor.advance(levels.count, repetitions);
    const room = rows * this.#rowBytes - this.#filled;
    return (to - from) * this.type.BYTES_PER_ELEMENT > room ? undefined : [from, to];
  }

  /** Passes on a range of a page's values. Returns false for an encoding that we lack. */
  #putValues({ encoding, values }: DataPage, range: [number, number], put: ValueSink): boolean {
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
