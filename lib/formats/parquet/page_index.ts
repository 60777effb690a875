// Finds the rows of each page of a chunk, so that a large row group can be cut between pages.
import { type Bytes, MAX_METADATA } from "../../storage/bytes.ts";
import { corrupt } from "../../storage/faults.ts";
import { attempt } from "../lenient.ts";
import { CHUNK, type Leaf, META, startOf } from "./metadata.ts";
import { PAGE, PAGE_TYPE } from "./page_header.ts";
import { chunkPages, countRows, entryCount } from "./pages.ts";
import { decode, type Struct } from "./thrift.ts";

/** Field ids of an offset index, and of its entries. */
const LOCATIONS = 1;
const LOCATION = { start: 1, row: 3 };

/** A data page and its rows. */
export interface RowPage {
  start: number;
  end: number;
  /** The first row that begins in it, or after it if none does. */
  row: number;
  /** Whether it opens with the rest of the row before. */
  continues: boolean;
}

/** A chunk's data pages, and the range of its dictionary page, which may be empty. */
export interface PageIndex {
  dictionary: [number, number];
  pages: RowPage[];
}

/** The rows that a chunk's offset index claims for each page, by where the page starts. */
function claimedRows(bytes: Bytes, chunk: Struct, rows: number): Map<number, number[]> {
  const start = chunk.number(CHUNK.pages, 0);
  const size = chunk.number(CHUNK.pagesSize, 0);
  if (start <= 0 || size <= 0 || size > MAX_METADATA || start + size > bytes.size) return new Map();
  const encoded = bytes.read(start, size);
  const claims = attempt(() => {
    const pages = decode(encoded).struct.structs(LOCATIONS);
    const rowOf = (i: number): number => pages[i]?.number(LOCATION.row) ?? rows;
    return new Map(pages.map((page, i) => [page.number(LOCATION.start), [rowOf(i), rowOf(i + 1)]]));
  });
  return claims ?? new Map(); // Without a sound index, the pages themselves are read.
}

/**
 * Finds each page's rows from its header, or for a list from its repetition levels. Those need
 * decompressing, so the offset index is trusted where it agrees with lists of equal length.
 */
export function indexPages(bytes: Bytes, leaf: Leaf, chunk: Struct, rows: number): PageIndex {
  const meta = chunk.struct(CHUNK.meta);
  const first = startOf(meta);
  const index: PageIndex = { dictionary: [first, first], pages: [] };
  const width = meta.number(META.values) / rows;
  const claims = leaf.maxRepetition === 1 ? claimedRows(bytes, chunk, rows) : undefined;
  let row = 0;
  let values = 0;
  for (const page of chunkPages(bytes, meta)) {
    const { header, start, end } = page;
    const type = header.number(PAGE.type);
    if (type === PAGE_TYPE.dictionary) index.dictionary = [start, end];
    if (type !== PAGE_TYPE.v1 && type !== PAGE_TYPE.v2) continue;
    const [from, to] = claims?.get(start) ?? [NaN, NaN];
    const agrees = from === row && values === from * width &&
      entryCount(page) === (to - from) * width;
    const { begun, continues } = agrees
      ? { begun: to - from, continues: false }
      : countRows(bytes, page, leaf, meta);
    index.pages.push({ start, end, row, continues });
    row += begun;
    values += entryCount(page);
  }
  if (row !== rows) throw corrupt(`Column ${leaf.path[0]} has ${row} rows in a group of ${rows}`);
  return index;
}
