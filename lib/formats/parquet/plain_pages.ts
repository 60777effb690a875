// Pages that other readers take and parquet-wasm does not, written again as it wants them.
import { bytesOf, concat, lengthOf, memoryBytes, words } from "../../storage/bytes.ts";
import { corrupt } from "../../storage/faults.ts";
import { decompress } from "./compression.ts";
import { decodeDeltas } from "./deltas.ts";
import { ELEMENT, ENCODING, type Leaf, META, PAGE, PHYSICAL } from "./metadata.ts";
import { contentsOf } from "./page_contents.ts";
import { MAX_PAGE, type Page, pageHeader, pagesIn, rowsIn } from "./pages.ts";
import type { Struct } from "./thrift.ts";

function hasNarrowDeltas({ element }: Leaf, encoding: unknown): boolean {
  return encoding === ENCODING.delta && element.number(ELEMENT.type) === PHYSICAL.int32;
}

/**
 * Whether a chunk has deltas that may be too wide, or lists in pages of version 2 as old pyarrow
 * wrote them: with wrong counts of rows, and ending within a row.
 */
export function needsPlainPages(pages: Uint8Array, leaf: Leaf, meta: Struct): boolean {
  if (meta.numbers(META.encodings).some((encoding) => hasNarrowDeltas(leaf, encoding))) return true;
  const bytes = memoryBytes(pages);
  return leaf.depth > 0 && pagesIn(bytes, 0, bytes.size).some((page) => {
    if (!page.header.has(PAGE.v2)) return false;
    const { begun, continues } = rowsIn(bytes, page, leaf, meta);
    return continues || begun !== page.header.struct(PAGE.v2).number(3);
  });
}

function plainPage({ header }: Page, body: Uint8Array, leaf: Leaf, codec: number): Uint8Array {
  if (header.has(PAGE.dictionary)) {
    const values = decompress(codec, body, header.number(PAGE.rawSize));
    const fields = [header.struct(PAGE.dictionary).number(1), ENCODING.plain];
    return concat([pageHeader("dictionary", fields, values.length), values]);
  }
  const contents = contentsOf(header, body, leaf, codec);
  if (!contents) throw corrupt("A page has levels in an encoding older than its values'");
  const { count, encoding, repetitions, definitions, values } = contents;
  const deltas = hasNarrowDeltas(leaf, encoding);
  const parts = [
    ...leaf.depth > 0 ? [words(repetitions.length), repetitions] : [],
    ...leaf.defined > 0 ? [words(definitions.length), definitions] : [],
    deltas ? bytesOf(decodeDeltas(values, Math.min(count, MAX_PAGE / 4))) : values,
  ];
  const fields = [count, deltas ? ENCODING.plain : encoding, ENCODING.rle, ENCODING.rle];
  return concat([pageHeader("v1", fields, lengthOf(parts)), ...parts]);
}

/** The same pages in version 1, uncompressed, and without 32-bit deltas. */
export function plainPages(pages: Uint8Array, leaf: Leaf, meta: Struct): Uint8Array {
  const plain = pagesIn(memoryBytes(pages), 0, pages.length).map((page) =>
    plainPage(page, pages.subarray(page.body, page.end), leaf, meta.number(META.codec))
  );
  return concat([...plain]);
}
