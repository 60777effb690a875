// Decodes the usual matrix column: floats, or lists of floats, with no nulls. Its pages are little
// more than the arrays themselves, and taking them through parquet-wasm doubles the time of a run.
// Whatever else is met here is left to parquet-wasm.
import {
  type Data,
  DataType,
  type Field,
  type Float,
  type List,
  makeData,
  Precision,
} from "apache-arrow";
import { Scratch } from "../../core/scratch.ts";
import type { Floats } from "../../core/types.ts";
import { type Bytes, bytesOf, viewOf } from "../../storage/bytes.ts";
import { corrupt } from "../../storage/faults.ts";
import { allocate } from "../../storage/spare_buffers.ts";
import { isList } from "../arrow/columns.ts";
import { decompress } from "./compression.ts";
import { forEachRun, widthFor } from "./hybrid.ts";
import { ENCODING, type Leaf, META, PAGE, PAGE_TYPE } from "./metadata.ts";
import { checkPage, pagesIn } from "./pages.ts";
import type { LeafSlice } from "./plan.ts";
import { RowCursor } from "./row_cursor.ts";
import type { Struct } from "./thrift.ts";

type FloatsType = Float32ArrayConstructor | Float64ArrayConstructor;

const bodySpace = new Scratch(Uint8Array);

/** A data page, decompressed and divided. */
interface Contents {
  count: number;
  encoding: number;
  repetitions: Uint8Array;
  definitions: Uint8Array;
  values: Uint8Array;
}

/** The array type of a column of float32 or float64, or of lists of them. */
export function floatsTypeOf({ type }: Field): FloatsType | undefined {
  const item = isList(type) ? type.children[0].type : type;
  return DataType.isFloat(item) && item.precision !== Precision.HALF
    ? item.ArrayType as FloatsType
    : undefined;
}

export function contentsOf(
  header: Struct,
  body: Uint8Array,
  leaf: Leaf,
  codec: number,
): Contents | undefined {
  const size = header.number(PAGE.rawSize);
  if (header.has(PAGE.v2)) {
    const v2 = header.struct(PAGE.v2),
      first = v2.number(6),
      levels = first + v2.number(5),
      rest = body.subarray(levels);
    const values = v2.number(7, 1) ? decompress(codec, rest, size - levels) : rest;
    return {
      count: v2.number(1),
      encoding: v2.number(4),
      repetitions: body.subarray(0, first),
      definitions: body.subarray(first, levels),
      values,
    };
  }
  const v1 = header.struct(PAGE.v1);
  if (
    (leaf.defined > 0 && v1.number(3) !== ENCODING.rle) ||
    (leaf.depth > 0 && v1.number(4) !== ENCODING.rle)
  ) return undefined;
  let values = decompress(codec, body, size);
  const levels = (present: number): Uint8Array => {
    const length = present ? 4 + viewOf(values).getUint32(0, true) : 0,
      own = values.subarray(4, length);
    values = values.subarray(length);
    return own;
  };
  return {
    count: v1.number(1),
    encoding: v1.number(2),
    repetitions: levels(leaf.depth),
    definitions: levels(leaf.defined),
    values,
  };
}

function hasNulls({ count, definitions }: Contents, { defined }: Leaf): boolean {
  let nulls = false;
  if (defined > 0) {
    forEachRun(definitions, count, widthFor(defined), (level) => nulls ||= level !== defined);
  }
  return nulls;
}

/** Fills `out` with plain values, from the one at `from` on. */
function copyPlain(values: Uint8Array, from: number, out: Floats): void {
  const start = from * out.BYTES_PER_ELEMENT;
  if (values.length < start + out.byteLength) {
    throw corrupt("A page has fewer values than it declares");
  }
  bytesOf(out).set(values.subarray(start, start + out.byteLength));
}

/** Fills `out` with a page's values, from the one at `from` on. False if their encoding is unusual. */
function copyValues(
  { encoding, values }: Contents,
  dictionary: Floats,
  from: number,
  out: Floats,
): boolean {
  if (encoding === ENCODING.plain) return (copyPlain(values, from, out), true);
  if (
    (encoding !== ENCODING.dictionary && encoding !== ENCODING.oldDictionary) || !(values[0] <= 24)
  ) return false;
  let at = -from;
  forEachRun(values.subarray(1), from + out.length, values[0], (key, length) => {
    if (key >= dictionary.length) throw corrupt("An index lies outside its dictionary");
    for (const end = at + length; at < end; at++) if (at >= 0) out[at] = dictionary[key];
  });
  return true;
}

/** The rows to take from a chunk, out of how many it has. */
export interface Wanted extends LeafSlice {
  rows: number;
  groupRows: number;
}

/** Rows of a column that `floatsTypeOf` takes, or nothing if its pages are not of the usual kind. */
export function readFloats(
  bytes: Bytes,
  field: Field,
  leaf: Leaf,
  meta: Struct,
  wanted: Wanted,
): Data | undefined {
  const { rows, groupRows } = wanted,
    width = meta.number(META.values) / groupRows,
    { type: outer } = field;
  if (!Number.isInteger(width) || width < 1 || leaf.depth !== Number(isList(outer))) {
    return undefined;
  }
  if (DataType.isFixedSizeList(outer) && outer.listSize !== width) return undefined;
  const type = floatsTypeOf(field)!,
    codec = meta.number(META.codec),
    cursor = new RowCursor(wanted.lead, rows);
  const data = allocate<Floats>(type, rows * width);
  let dictionary: Floats = new type(), filled = 0;
  for (
    const page of [wanted.dictionary, wanted.pages].flatMap((
      [from, to],
    ) => [...pagesIn(bytes, from, to)])
  ) {
    const { header } = page,
      size = header.number(PAGE.rawSize),
      body = bodySpace.take(page.end - page.body).subarray(0, page.end - page.body);
    bytes.fill(page.body, body);
    checkPage(page, body);
    if (header.number(PAGE.type) === PAGE_TYPE.dictionary) {
      dictionary = new type(Math.min(size, header.struct(PAGE.dictionary).number(1)));
      copyPlain(decompress(codec, body, size), 0, dictionary);
      continue;
    }
    const contents = contentsOf(header, body, leaf, codec);
    if (!contents || hasNulls(contents, leaf)) return undefined;
    const [from, to] = cursor.advance(
      contents.count,
      leaf.depth ? contents.repetitions : undefined,
    );
    if (!copyValues(contents, dictionary, from, data.subarray(filled, filled += to - from))) {
      return undefined;
    }
  }
  const found = cursor.finish();
  if (rows === groupRows ? found !== rows : found < rows) {
    throw corrupt("A column does not have the rows that its group declares");
  }
  if (cursor.width !== width) return undefined;
  if (!isList(outer)) return makeData({ type: outer as Float, data });
  const child = makeData({ type: outer.children[0].type as Float, data });
  const offsets = Int32Array.from(
    { length: DataType.isFixedSizeList(outer) ? 0 : rows + 1 },
    (_, row) => row * width,
  );
  const valueOffsets = DataType.isLargeList(outer) ? BigInt64Array.from(offsets, BigInt) : offsets;
  return makeData({
    type: outer as List,
    length: rows,
    nullCount: 0,
    valueOffsets: valueOffsets as Int32Array,
    child,
  });
}
