// Reads, checks and writes the pages of a column chunk.
import { crc32 } from "node:zlib";
import { type ByteRange, type Bytes, memoryBytes, viewOf } from "../../storage/bytes.ts";
import { corrupt, unsupported } from "../../storage/faults.ts";
import { decompress, pageStart } from "./compression.ts";
import { bitWidthOf, forEachRun } from "./hybrid.ts";
import { ENCODING, type Leaf, META, startOf } from "./metadata.ts";
import { DATA_PAGE, DATA_PAGE_V2, DICTIONARY_PAGE, PAGE, PAGE_TYPE } from "./page_header.ts";
import { decode, Struct } from "./thrift.ts";

/** The most bytes in one page, so that it fits parquet-wasm's memory beside what it decodes to. */
export const MAX_PAGE = 1 << 30;
/** The field ids of parquet.thrift's PageEncodingStats. */
const ENCODING_STATS = { pageType: 1, encoding: 2 };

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
    const header = decoded.struct;
    const body = start + decoded.length;
    const size = header.number(PAGE.size);
    const rawSize = header.number(PAGE.rawSize);
    if (size < 0 || rawSize < 0 || body + size > end) throw corrupt("A page overruns its column");
    if (rawSize > MAX_PAGE) {
      throw unsupported("It has a page of over 1 GiB. Write smaller row groups.");
    }
    yield { header, start, body, end: start = body + size };
  }
}

/** The pages of a column chunk. By default the chunk is where its metadata says. */
export function chunkPages(bytes: Bytes, meta: Struct, start = startOf(meta)): Generator<Page> {
  return pagesIn(bytes, start, start + meta.number(META.size));
}

/** Returns a function that reads up to `length` bytes from the start of a page's stored body. */
export function bodyReader(bytes: Bytes, { body, end }: Page): (length: number) => Uint8Array {
  return (length) => bytes.read(body, Math.min(length, end - body));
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
    const { header } = page;
    const body = chunk.subarray(page.body, page.end);
    const v2 = header.struct(PAGE.v2, new Struct());
    const levels = v2.number(DATA_PAGE_V2.definitionBytes, 0) +
      v2.number(DATA_PAGE_V2.repetitionBytes, 0);
    checkPage(page, body);
    if (v2.number(DATA_PAGE_V2.isCompressed, 1)) {
      const size = header.number(PAGE.rawSize) - levels;
      decompress(meta.number(META.codec), body.subarray(levels), size);
    }
    values += header.struct(PAGE.v1, v2).number(DATA_PAGE.numValues, 0);
  }
  if (values !== meta.number(META.values)) {
    throw corrupt("A column does not have the values that it declares");
  }
}

/** An upper bound on the distinct values in a chunk whose pages begin at `start`. */
export function maxDictionarySize(bytes: Bytes, start: number, meta: Struct): number {
  const values = meta.number(META.values);
  const indexed = [ENCODING.dictionary, ENCODING.oldDictionary];
  const fellBack = meta.structs(META.pageCounts).some((pages) =>
    pages.number(ENCODING_STATS.pageType) !== PAGE_TYPE.dictionary &&
    !indexed.includes(pages.number(ENCODING_STATS.encoding))
  );
  if (fellBack) return values;
  const [first] = chunkPages(bytes, meta, start);
  const dictionary = first?.header.struct(PAGE.dictionary, new Struct());
  return dictionary?.number(DICTIONARY_PAGE.numValues, values) ?? 0;
}

/** The number of entries in a data page, including nulls. */
export function entryCount({ header }: Page): number {
  return header.struct(header.has(PAGE.v2) ? PAGE.v2 : PAGE.v1).number(DATA_PAGE.numValues);
}

function repetitionLevels(bytes: Bytes, page: Page, meta: Struct): Uint8Array {
  const { header } = page;
  const size = header.number(PAGE.rawSize);
  const codec = meta.number(META.codec);
  const read = bodyReader(bytes, page);
  if (header.has(PAGE.v2)) return read(header.struct(PAGE.v2).number(DATA_PAGE_V2.repetitionBytes));
  const opening = pageStart(codec, read, 4, size);
  const wanted = 4 + viewOf(opening).getUint32(0, true);
  if (wanted > size) throw corrupt("A page is shorter than its levels");
  const start = opening.length >= wanted ? opening : pageStart(codec, read, wanted, size);
  return start.subarray(4, wanted);
}

/**
 * Counts the rows that begin in a page, and tells whether it continues an earlier row. A version 2
 * header has a row count too, but old pyarrow wrote it wrongly.
 */
export function countRows(
  bytes: Bytes,
  page: Page,
  leaf: Leaf,
  meta: Struct,
): { begun: number; continues: boolean } {
  const count = entryCount(page);
  if (leaf.maxRepetition === 0) return { begun: count, continues: false };
  let begun = 0;
  let continues: boolean | undefined;
  // A row begins at each repetition level of 0.
  forEachRun(
    repetitionLevels(bytes, page, meta),
    count,
    bitWidthOf(leaf.maxRepetition),
    (level, length) => {
      continues ??= level > 0;
      if (level === 0) begun += length;
    },
  );
  return { begun, continues: continues ?? false };
}

/** The length of a chunk's first list, if the start of its first page shows one of 2 or more. */
export function firstListLength(bytes: Bytes, meta: Struct): number | undefined {
  const page = chunkPages(bytes, meta).find(({ header }) => !header.has(PAGE.dictionary));
  if (!page?.header.has(PAGE.v1)) return undefined;
  let seen = 0;
  let found: number | undefined;
  forEachRun(repetitionLevels(bytes, page, meta), entryCount(page), 1, (level, length) => {
    if (level === 0 && seen + length > 1) found ??= seen;
    seen += length;
  });
  return found !== undefined && found > 1 ? found : undefined;
}
