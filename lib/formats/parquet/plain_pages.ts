// Rewrites pages that other readers accept but parquet-wasm refuses.
import { bytesOf, concat, lengthOf, memoryBytes } from "../../storage/bytes.ts";
import { corrupt } from "../../storage/faults.ts";
import { decompress } from "./compression.ts";
import { decodeDeltas } from "./deltas.ts";
import { ELEMENT, ENCODING, type Leaf, META, PHYSICAL } from "./metadata.ts";
import { decodeDataPage } from "./page_contents.ts";
import {
  DATA_PAGE_V2,
  dataPageHeader,
  DICTIONARY_PAGE,
  dictionaryPage,
  levelSections,
  PAGE,
} from "./page_header.ts";
import { countRows, MAX_PAGE, type Page, pagesIn } from "./pages.ts";
import type { Struct } from "./thrift.ts";

function hasNarrowDeltas({ element }: Leaf, encoding: unknown): boolean {
  return encoding === ENCODING.delta && element.number(ELEMENT.type) === PHYSICAL.int32;
}

/**
 * Whether a chunk has deltas that may be too wide, or lists in pages of version 2 as old pyarrow
 * wrote them: with wrong counts of rows, and ending within a row.
 */
export function needsRewriting(pages: Uint8Array, leaf: Leaf, meta: Struct): boolean {
  if (meta.numbers(META.encodings).some((encoding) => hasNarrowDeltas(leaf, encoding))) return true;
  const bytes = memoryBytes(pages);
  return leaf.maxRepetition > 0 && pagesIn(bytes, 0, bytes.size).some((page) => {
    if (!page.header.has(PAGE.v2)) return false;
    const { begun, continues } = countRows(bytes, page, leaf, meta);
    return continues || begun !== page.header.struct(PAGE.v2).number(DATA_PAGE_V2.numRows);
  });
}

function rewritePage({ header }: Page, body: Uint8Array, leaf: Leaf, codec: number): Uint8Array {
  if (header.has(PAGE.dictionary)) {
    const values = decompress(codec, body, header.number(PAGE.rawSize));
    return dictionaryPage(header.struct(PAGE.dictionary).number(DICTIONARY_PAGE.numValues), values);
  }
  const contents = decodeDataPage(header, body, leaf, codec);
  if (!contents) throw corrupt("A page has levels in an encoding older than its values'");
  const { count, encoding, repetitions, definitions, values } = contents;
  const deltas = hasNarrowDeltas(leaf, encoding);
  const parts = [
    ...levelSections(
      leaf.maxRepetition > 0 ? repetitions : undefined,
      leaf.maxDefinition > 0 ? definitions : undefined,
    ),
    deltas ? bytesOf(decodeDeltas(values, Math.min(count, MAX_PAGE / 4))) : values,
  ];
  const newHeader = dataPageHeader(count, deltas ? ENCODING.plain : encoding, lengthOf(parts));
  return concat([newHeader, ...parts]);
}

/** Rewrites pages as uncompressed version 1 pages, with 32-bit deltas decoded to PLAIN. */
export function rewritePages(pages: Uint8Array, leaf: Leaf, meta: Struct): Uint8Array {
  const plain = pagesIn(memoryBytes(pages), 0, pages.length).map((page) =>
    rewritePage(page, pages.subarray(page.body, page.end), leaf, meta.number(META.codec))
  );
  return concat([...plain]);
}
