// The pages of a column chunk: checking them, and finding which rows each holds.
import { crc32 } from "node:zlib";
import { type ByteRange, type Bytes, memoryBytes, viewOf } from "../../storage/bytes.ts";
import { corrupt, unsupported } from "../../storage/faults.ts";
import { decompress, pageStart } from "./compression.ts";
import { forEachRun, widthFor } from "./hybrid.ts";
import { ENCODING, type Leaf, META, PAGE, PAGE_TYPE, startOf } from "./metadata.ts";
import { decode, encode, FALSE, I32, STRUCT, Struct } from "./thrift.ts";

/** The most bytes in one page, so that it fits parquet-wasm's memory beside what it decodes to. */
export const MAX_PAGE = 1 << 30;

export interface Page {
  header: Struct;
  start: number;
  body: number;
  end: number;
}

/** Where the header of a chunk's first page lies, unless it has long statistics. */
export function firstHeaderOf(meta: Struct): ByteRange {
  return [startOf(meta), startOf(meta) + Math.min(2048, meta.number(META.size))];
}

export function* pagesIn(bytes: Bytes, start: number, end: number): Generator<Page> {
  for (let guess = 128; start < end;) {
    let decoded;
    try {
      decoded = decode(bytes.read(start, Math.min(guess, end - start)));
    } catch (error) {
      if (!(error instanceof RangeError) || guess >= end - start) throw error;
      guess *= 16; // a header with long statistics
      continue;
    }
    const header = decoded.struct, body = start + decoded.length, size = header.number(PAGE.size);
    const rawSize = header.number(PAGE.rawSize);
    if (size < 0 || rawSize < 0 || body + size > end) throw corrupt("A page overruns its column");
    if (rawSize > MAX_PAGE) {
      throw unsupported("It has a page of over 1 GiB. Write smaller row groups.");
    }
    yield { header, start, body, end: start = body + size };
  }
}

/** Checks a page's checksum, if it has one. parquet-wasm ignores them. */
export function checkPage({ header }: Page, body: Uint8Array): void {
  if (header.has(PAGE.crc) && header.number(PAGE.crc) >>> 0 !== crc32(body)) {
    throw corrupt("A page does not match its checksum");
  }
}

/** Checks the sizes and the checksums of a chunk's pages. */
export function checkPages(chunk: Uint8Array): void {
  for (const page of pagesIn(memoryBytes(chunk), 0, chunk.length)) {
    checkPage(page, chunk.subarray(page.body, page.end));
  }
}

/** Checks a chunk that will not be decoded: its pages must decompress, and hold all its values. */
export function checkChunk(chunk: Uint8Array, meta: Struct): void {
  let values = 0;
  for (const page of pagesIn(memoryBytes(chunk), 0, chunk.length)) {
    const { header } = page,
      body = chunk.subarray(page.body, page.end),
      v2 = header.struct(PAGE.v2, new Struct());
    const levels = v2.number(5, 0) + v2.number(6, 0);
    checkPage(page, body);
    if (v2.number(7, 1)) {
      decompress(
        meta.number(META.codec),
        body.subarray(levels),
        header.number(PAGE.rawSize) - levels,
      );
    }
    values += header.struct(PAGE.v1, v2).number(1, 0);
  }
  if (values !== meta.number(META.values)) {
    throw corrupt("A column does not have the values that it declares");
  }
}

/** The most distinct values that a chunk may have, whose pages begin at `start`. */
export function mostCategories(bytes: Bytes, start: number, meta: Struct): number {
  const values = meta.number(META.values);
  const indexed = [ENCODING.dictionary, ENCODING.oldDictionary];
  const fellBack = meta.structs(META.pageCounts).some((pages) =>
    pages.number(1) !== PAGE_TYPE.dictionary && !indexed.includes(pages.number(2))
  );
  if (fellBack) return values;
  const [first] = pagesIn(bytes, start, start + meta.number(META.size));
  return first?.header.struct(PAGE.dictionary, new Struct()).number(1, values) ?? 0;
}

/** The entries in a data page, nulls among them. */
export function countIn({ header }: Page): number {
  return header.struct(header.has(PAGE.v2) ? PAGE.v2 : PAGE.v1).number(1);
}

function repetitionLevels(bytes: Bytes, { header, body, end }: Page, meta: Struct): Uint8Array {
  const size = header.number(PAGE.rawSize), codec = meta.number(META.codec);
  const read = (length: number): Uint8Array => bytes.read(body, Math.min(length, end - body));
  if (header.has(PAGE.v2)) return read(header.struct(PAGE.v2).number(6));
  const opening = pageStart(codec, read, 4, size), wanted = 4 + viewOf(opening).getUint32(0, true);
  if (wanted > size) throw corrupt("A page is shorter than its levels");
  return (opening.length >= wanted ? opening : pageStart(codec, read, wanted, size)).subarray(
    4,
    wanted,
  );
}

/**
 * How many rows begin in a page, and whether it opens with the rest of an earlier one. A header of
 * version 2 has a count too, but old pyarrow's is wrong.
 */
export function rowsIn(
  bytes: Bytes,
  page: Page,
  leaf: Leaf,
  meta: Struct,
): { begun: number; continues: boolean } {
  const count = countIn(page);
  if (leaf.depth === 0) return { begun: count, continues: false };
  let begun = 0, continues: boolean | undefined;
  // A row begins at each repetition level of 0.
  forEachRun(repetitionLevels(bytes, page, meta), count, widthFor(leaf.depth), (level, length) => {
    continues ??= level > 0;
    if (level === 0) begun += length;
  });
  return { begun, continues: continues ?? false };
}

/** The length of a chunk's first list, if the start of its first page shows one of 2 or more. */
export function firstListLength(bytes: Bytes, meta: Struct): number | undefined {
  const first = startOf(meta);
  const page = pagesIn(bytes, first, first + meta.number(META.size)).find(({ header }) =>
    !header.has(PAGE.dictionary)
  );
  if (!page?.header.has(PAGE.v1)) return undefined;
  let seen = 0, found: number | undefined;
  forEachRun(
    repetitionLevels(bytes, page, meta),
    page.header.struct(PAGE.v1).number(1),
    1,
    (level, length) => {
      if (level === 0 && seen + length > 1) found ??= seen;
      seen += length;
    },
  );
  return found !== undefined && found > 1 ? found : undefined;
}

/** The header of a page of version 1, or of a dictionary page, whose own header has these fields. */
export function pageHeader(
  kind: "v1" | "dictionary",
  fields: number[],
  rawSize: number,
  size = rawSize,
): Uint8Array {
  return encode(
    new Struct([
      [PAGE.type, I32, PAGE_TYPE[kind]],
      [PAGE.rawSize, I32, rawSize],
      [PAGE.size, I32, size],
      [PAGE[kind], STRUCT, new Struct(fields.map((value, i) => [i + 1, I32, value]))],
    ]),
  );
}

/** A page that claims some rows and holds nothing. A reader that skips them never looks inside. */
export function phantomPage(rows: number): Uint8Array {
  const counts = [rows, 0, rows, ENCODING.plain, 0, 0];
  const v2 = new Struct(counts.map((value, i) => [i + 1, I32, value])).with([7, FALSE, 0]);
  return encode(
    new Struct([
      [PAGE.type, I32, PAGE_TYPE.v2],
      [PAGE.rawSize, I32, 0],
      [PAGE.size, I32, 0],
      [PAGE.v2, STRUCT, v2],
    ]),
  );
}
