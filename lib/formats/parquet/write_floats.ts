// Encodes the usual matrix column; see read_floats.ts.
import type { Data, Field } from "apache-arrow";
import { Scratch } from "../../core/scratch.ts";
import type { Floats } from "../../core/types.ts";
import { bytesOf, concat, lengthOf, words } from "../../storage/bytes.ts";
import { allocate } from "../../storage/spare_buffers.ts";
import { isList } from "../arrow/columns.ts";
import { compact } from "../arrow/compact.ts";
import { listRange } from "../arrow/values.ts";
import { freeResult, zstd } from "../codecs.ts";
import { steps } from "../format.ts";
import { repeatedRun } from "./hybrid.ts";
import { CODECS, ENCODING, META } from "./metadata.ts";
import { pageHeader } from "./pages.ts";
import { floatsTypeOf } from "./read_floats.ts";
import { literalHead, snappy, snappyBound } from "./snappy.ts";
import { I32, I64, LIST, Struct } from "./thrift.ts";

/** The most values in a page, unless one row has more. */
const PAGE_VALUES = 1 << 17;
/** More than any header of ours takes, with its codec's framing. */
const HEADER_ROOM = 256;
const pageSpace = new Scratch(Uint8Array);

/** Rows that are equally long and have no nulls. */
interface Stretch {
  values: Floats;
  width: number;
}

function stretchOf(part: Data): Stretch | undefined {
  const column = compact(part),
    items = column.children[0] ?? column,
    width = items.length / column.length;
  if (column.nullCount > 0 || items.nullCount > 0 || width === 0) return undefined;
  for (let row = 0; column.valueOffsets && row < column.length; row++) {
    if (listRange(column, row)[1] !== (row + 1) * width) return undefined;
  }
  return { values: items.values, width };
}

/** A page's `count` values, in rows of one width. */
interface Page {
  arrays: Floats[];
  count: number;
  width: number;
}

/** Cuts long stretches into pages, and joins short ones, since each page has a cost of its own. */
function pagesOf(stretches: Stretch[]): Page[] {
  const pages: Page[] = [];
  for (const { values, width } of stretches) {
    for (const [from, to] of steps(0, values.length, width * Math.ceil(PAGE_VALUES / width))) {
      let page = pages.at(-1);
      if (page?.width !== width || page.count + to - from > PAGE_VALUES) {
        pages.push(page = { arrays: [], count: 0, width });
      }
      page.arrays.push(values.subarray(from, to));
      page.count += to - from;
    }
  }
  return pages;
}

function withLength(levels: Uint8Array): Uint8Array[] {
  return [words(levels.length), levels];
}

function levelsOf({ type, nullable }: Field, rows: number, width: number): Uint8Array {
  const list = isList(type),
    defined = Number(nullable) + (list ? 1 + Number(type.children[0].nullable) : 0);
  const row = [...repeatedRun(0, 1), ...repeatedRun(1, width - 1)];
  return concat([
    ...list ? withLength(new Uint8Array(rows * row.length).map((_, i) => row[i % row.length])) : [],
    ...defined ? withLength(Uint8Array.from(repeatedRun(defined, rows * width))) : [],
  ]);
}

/** A page's body, in parts that are valid until the next call. */
type Packer = (levels: Uint8Array, arrays: Floats[]) => Uint8Array[];

function store(levels: Uint8Array, arrays: Floats[]): Uint8Array[] {
  return [levels, ...arrays.map(bytesOf)];
}

function packSnappy(levels: Uint8Array, arrays: Floats[]): Uint8Array[] {
  const parts = store(levels, arrays);
  const size = lengthOf(parts);
  const room = pageSpace.take(snappyBound(size, parts.length));
  const length = snappy(levels, arrays, room);
  return length < size ? [room.subarray(0, length)] : [literalHead(size), ...parts];
}

let lastPacked: Uint8Array = new Uint8Array();

function packZstd(levels: Uint8Array, arrays: Floats[]): Uint8Array[] {
  const parts = store(levels, arrays);
  const size = lengthOf(parts);
  freeResult(lastPacked);
  lastPacked = zstd(concat(parts, pageSpace.take(size).subarray(0, size)));
  return [lastPacked];
}

const PACKERS: Record<string, Packer | undefined> = {
  none: store,
  snappy: packSnappy,
  zstd: packZstd,
};

/** A column's chunk, or nothing if it is not of the usual kind. The joiner completes its metadata. */
export function writeFloats(
  field: Field,
  parts: Data[],
  compression: string,
): { bytes: Uint8Array; meta: Struct } | undefined {
  const pack = PACKERS[compression];
  if (!pack || !floatsTypeOf(field)) return undefined;
  const stretches = parts.map(stretchOf);
  if (!stretches.every((stretch) => stretch !== undefined)) return undefined;
  const pages = pagesOf(stretches).map((page) => {
    const levels = levelsOf(field, page.count / page.width, page.width);
    return { ...page, levels, size: lengthOf(store(levels, page.arrays)) };
  });
  // No codec grows a page by more than Snappy may.
  // Zstandard grows its input by at most one part in 256.
  const most = pages.reduce((sum, { size }) => sum + HEADER_ROOM + size + (size >> 8), 0);
  const room = allocate(Uint8Array, most);
  let size = 0, rawSize = 0, count = 0;
  for (const page of pages) {
    const body = pack(page.levels, page.arrays);
    const fields = [page.count, ENCODING.plain, ENCODING.rle, ENCODING.rle];
    const header = pageHeader("v1", fields, page.size, lengthOf(body));
    for (const part of [header, ...body]) {
      room.set(part, size);
      size += part.length;
    }
    rawSize += header.length + page.size;
    count += page.count;
  }
  const meta = new Struct([
    [META.encodings, LIST, { type: I32, items: [ENCODING.plain, ENCODING.rle] }],
    [META.codec, I32, CODECS.indexOf(compression)],
    [META.values, I64, count],
    [META.rawSize, I64, rawSize],
    [META.size, I64, size],
    [META.data, I64, 4],
  ]);
  return { bytes: room.subarray(0, size), meta };
}
