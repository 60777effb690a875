import { type Bytes, viewOf } from "../../storage/bytes.ts";
import { corrupt } from "../../storage/faults.ts";
import { decompress, pageStart } from "./compression.ts";
import { ENCODING, type Leaf, PAGE } from "./metadata.ts";
import type { Page } from "./pages.ts";
import type { Struct } from "./thrift.ts";

/** What a data page says of its entries. Valid until the next page is decoded. */
export interface Levels {
  count: number;
  encoding: number;
  repetitions: Uint8Array;
  definitions: Uint8Array;
  /** Their bytes, in all. */
  length: number;
}

/** A data page, decompressed and divided. */
export interface Contents extends Levels {
  values: Uint8Array;
}

/** `start` gives at least so many of the page's first bytes. Nothing, for the old encoding. */
function levelsOfV1(
  v1: Struct,
  { depth, defined }: Leaf,
  start: (length: number) => Uint8Array,
): Levels | undefined {
  if (defined > 0 && v1.number(3) !== ENCODING.rle) return undefined;
  if (depth > 0 && v1.number(4) !== ENCODING.rle) return undefined;
  const after = (at: number): number => at + 4 + viewOf(start(at + 4)).getUint32(at, true);
  const middle = depth > 0 ? after(0) : 0;
  const length = defined > 0 ? after(middle) : middle;
  const bytes = start(length);
  return {
    count: v1.number(1),
    encoding: v1.number(2),
    repetitions: bytes.subarray(4, middle),
    definitions: bytes.subarray(middle + 4, length),
    length,
  };
}

/** The levels of a page of version 1, with no more of it decoded than that takes. */
export function levelsOf(
  bytes: Bytes,
  { header, body, end }: Page,
  leaf: Leaf,
  codec: number,
): Levels | undefined {
  const size = header.number(PAGE.rawSize);
  const read = (length: number): Uint8Array => bytes.read(body, Math.min(length, end - body));
  return levelsOfV1(header.struct(PAGE.v1), leaf, (length) => {
    if (length > size) throw corrupt("A page is shorter than its levels");
    return pageStart(codec, read, length, size);
  });
}

/** Nothing, if its levels are in the old encoding. */
export function contentsOf(
  header: Struct,
  body: Uint8Array,
  leaf: Leaf,
  codec: number,
): Contents | undefined {
  const size = header.number(PAGE.rawSize);
  if (!header.has(PAGE.v2)) {
    const page = decompress(codec, body, size);
    const levels = levelsOfV1(header.struct(PAGE.v1), leaf, () => page);
    return levels && { ...levels, values: page.subarray(levels.length) };
  }
  const v2 = header.struct(PAGE.v2);
  const middle = v2.number(6);
  const length = middle + v2.number(5);
  const rest = body.subarray(length);
  return {
    count: v2.number(1),
    encoding: v2.number(4),
    repetitions: body.subarray(0, middle),
    definitions: body.subarray(middle, length),
    length,
    values: v2.number(7, 1) ? decompress(codec, rest, size - length) : rest,
  };
}
