// Encodes page headers. The constants are the field ids of parquet.thrift's PageHeader and of the
// three headers within it, and the values of PageType.
import { concat, words } from "../../storage/bytes.ts";
import { ENCODING } from "./metadata.ts";
import { encode, FALSE, i32Struct, STRUCT, type Struct } from "./thrift.ts";

export const PAGE = { type: 1, rawSize: 2, size: 3, crc: 4, v1: 5, dictionary: 7, v2: 8 };
export const DICTIONARY_PAGE = { numValues: 1 };
export const DATA_PAGE = {
  numValues: 1,
  encoding: 2,
  definitionEncoding: 3,
  repetitionEncoding: 4,
};
export const DATA_PAGE_V2 = {
  numValues: 1,
  numRows: 3,
  encoding: 4,
  definitionBytes: 5,
  repetitionBytes: 6,
  isCompressed: 7,
};
export const PAGE_TYPE = { v1: 0, dictionary: 2, v2: 3 };

type PageKind = keyof typeof PAGE_TYPE;

/** Encodes a PageHeader. `own` is the part of it that depends on the kind of page. */
function pageHeader(kind: PageKind, own: Struct, rawSize: number, size: number): Uint8Array {
  return encode(i32Struct([PAGE_TYPE[kind], rawSize, size]).with([PAGE[kind], STRUCT, own]));
}

/** The header of a version 1 data page of `count` entries, whose levels are run-length encoded. */
export function dataPageHeader(
  count: number,
  encoding: number,
  rawSize: number,
  size = rawSize,
): Uint8Array {
  return pageHeader("v1", i32Struct([count, encoding, ENCODING.rle, ENCODING.rle]), rawSize, size);
}

/** The levels that a version 1 data page has, each kind after its length. */
export function levelSections(repetitions?: Uint8Array, definitions?: Uint8Array): Uint8Array[] {
  return [repetitions, definitions].flatMap((levels) =>
    levels ? [words(levels.length), levels] : []
  );
}

/** An uncompressed dictionary page of `count` plain values. */
export function dictionaryPage(count: number, values: Uint8Array): Uint8Array {
  const own = i32Struct([count, ENCODING.plain]);
  return concat([pageHeader("dictionary", own, values.length, values.length), values]);
}

/** A page that claims some rows and holds nothing. A reader that skips them never looks inside. */
export function placeholderPage(rows: number): Uint8Array {
  const own = i32Struct([rows, 0, rows, ENCODING.plain, 0, 0]);
  return pageHeader("v2", own.with([DATA_PAGE_V2.isCompressed, FALSE, 0]), 0, 0);
}
