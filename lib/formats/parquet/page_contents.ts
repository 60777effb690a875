import { type Bytes, viewOf } from "../../storage/bytes.ts";
import { corrupt } from "../../storage/faults.ts";
import { decompress, pageStart } from "./compression.ts";
import { ENCODING, type Leaf } from "./metadata.ts";
import { DATA_PAGE, DATA_PAGE_V2, PAGE } from "./page_header.ts";
import { bodyReader, type Page } from "./pages.ts";
import type { Struct } from "./thrift.ts";

/** What a data page says of its entries. Valid until the next page is decoded. */
export interface Levels {
  count: number;
  encoding: number;
  repetitions: Uint8Array;
  definitions: Uint8Array;
  /** The size in bytes of both kinds of levels together. */
  length: number;
}

/** A data page, decompressed and split into its levels and its values. */
export interface DataPage extends Levels {
  values: Uint8Array;
}

/** `start(n)` gives the page's first n bytes. Deprecated BIT_PACKED levels give undefined. */
function levelsOfV1(
  v1: Struct,
  { maxRepetition, maxDefinition }: Leaf,
  start: (length: number) => Uint8Array,
): Levels | undefined {
  if (maxDefinition > 0 && v1.number(DATA_PAGE.definitionEncoding) !== ENCODING.rle) {
    return undefined;
  }
  if (maxRepetition > 0 && v1.number(DATA_PAGE.repetitionEncoding) !== ENCODING.rle) {
    return undefined;
  }
  const after = (at: number): number => at + 4 + viewOf(start(at + 4)).getUint32(at, true);
  const middle = maxRepetition > 0 ? after(0) : 0;
  const length = maxDefinition > 0 ? after(middle) : middle;
  const bytes = start(length);
  return {
    count: v1.number(DATA_PAGE.numValues),
    encoding: v1.number(DATA_PAGE.encoding),
    repetitions: bytes.subarray(4, middle),
    definitions: bytes.subarray(middle + 4, length),
    length,
  };
}

/** Reads the levels of a version 1 page, decompressing no more of it than they need. */
export function levelsOf(bytes: Bytes, page: Page, leaf: Leaf, codec: number): Levels | undefined {
  const size = page.header.number(PAGE.rawSize);
  const read = bodyReader(bytes, page);
  return levelsOfV1(page.header.struct(PAGE.v1), leaf, (length) => {
    if (length > size) throw corrupt("A page is shorter than its levels");
    return pageStart(codec, read, length, size);
  });
}

/** Decompresses a data page. Returns undefined if its levels are in deprecated BIT_PACKED. */
export function decodeDataPage(
  header: Struct,
  body: Uint8Array,
  leaf: Leaf,
  codec: number,
): DataPage | undefined {
  const size = header.number(PAGE.rawSize);
  if (!header.has(PAGE.v2)) {
    const page = decompress(codec, body, size);
    const levels = levelsOfV1(header.struct(PAGE.v1), leaf, () => page);
    return levels && { ...levels, values: page.subarray(levels.length) };
  }
  const v2 = header.struct(PAGE.v2);
  const middle = v2.number(DATA_PAGE_V2.repetitionBytes);
  const length = middle + v2.number(DATA_PAGE_V2.definitionBytes);
  const rest = body.subarray(length);
  return {
    count: v2.number(DATA_PAGE_V2.numValues),
    encoding: v2.number(DATA_PAGE_V2.encoding),
    repetitions: body.subarray(0, middle),
    definitions: body.subarray(middle, length),
    length,
    values: v2.number(DATA_PAGE_V2.isCompressed, 1) ? decompress(codec, rest, size - length) : rest,
  };
}
