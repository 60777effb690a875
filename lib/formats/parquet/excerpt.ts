import type { Data } from "apache-arrow";
import { type Bytes, concat, memoryBytes } from "../../storage/bytes.ts";
import { corrupt, unsupported } from "../../storage/faults.ts";
import { steps } from "../format.ts";
import { decodeFile } from "./engine.ts";
import { footerOf, groupOf, MAGIC } from "./footer.ts";
import { ARROW_SCHEMA, typeHintFor } from "./hint.ts";
import { CODECS, ELEMENT, ENCODING, type Leaf, META } from "./metadata.ts";
import { placeholderPage } from "./page_header.ts";
import { checkPages } from "./pages.ts";
import { needsRewriting, rewritePages } from "./plain_pages.ts";
import { canSkip, type LeafSlice, type RowGroupSpan, sliceFor } from "./plan.ts";
import { I32, I64, Struct } from "./thrift.ts";
import { asPhysical } from "./types/stored.ts";
import type { ColumnView } from "./types/to_arrow.ts";

/** parquet-wasm decodes, rather than skips, fewer rows than this. Placeholders cannot decode. */
const MIN_SKIP = 1024;

/** The pages of a leaf, and where they lie. */
interface Pages extends LeafSlice {
  bytes: Bytes;
  leaf: Leaf;
  meta: Struct;
}

function lengthOf([from, to]: LeafSlice["pages"], size: number): number {
  if (from >= 0 && from <= to && to <= size) return to - from;
  throw corrupt("A column lies outside the file");
}

/** A small Parquet file in memory, and each leaf's pages within it. */
interface Excerpt {
  file: Uint8Array;
  placed: { dictionary: Uint8Array; pages: Uint8Array }[];
}

/** Builds a file of these pages, in which every leaf has `skip` rows before the wanted ones. */
function fileOf(all: Pages[], views: ColumnView[], skip: number, rows: number): Excerpt {
  let size = MAGIC.length;
  const chunks = all.map(({ bytes, leaf, meta, dictionary, pages, rowsBefore }) => {
    const start = size;
    const placeholder = skip ? placeholderPage(skip - rowsBefore) : new Uint8Array();
    const middle = start + lengthOf(dictionary, bytes.size);
    size = middle + placeholder.length + lengthOf(pages, bytes.size);
    const own = new Struct(meta.entries.filter(([id]) => id <= META.rawSize)).with(
      [META.type, I32, asPhysical(leaf.element).number(ELEMENT.type)],
      [META.size, I64, size - start],
      [META.data, I64, start],
    );
    return { start, middle, end: size, placeholder, meta: own };
  });
  const elements = views.map((view) => view.elements);
  const group = groupOf(chunks.map((chunk) => chunk.meta), rows);
  const hint = typeHintFor(views.map((view) => view.field));
  const footer = footerOf(elements, [group], rows, new Map([[ARROW_SCHEMA, hint]]));
  const file = new Uint8Array(size + footer.length);
  file.set(MAGIC);
  file.set(footer, size);
  const placed = chunks.map(({ start, middle, end, placeholder }, i) => {
    const dictionary = file.subarray(start, middle);
    const pages = file.subarray(middle + placeholder.length, end);
    if (middle > start) all[i].bytes.fill(all[i].dictionary[0], dictionary);
    file.set(placeholder, middle);
    all[i].bytes.fill(all[i].pages[0], pages);
    checkPages(file.subarray(start, end));
    return { dictionary, pages };
  });
  return { file, placed };
}

/** Like `fileOf`, but first rewrites any pages that parquet-wasm cannot decode. */
function decodableFile(all: Pages[], views: ColumnView[], skip: number, rows: number): Uint8Array {
  const { file, placed } = fileOf(all, views, skip, rows);
  const mended = all.map((own, i): Pages => {
    const { leaf, meta } = own;
    if (!needsRewriting(placed[i].pages, leaf, meta)) return own;
    const dictionary = rewritePages(placed[i].dictionary, leaf, meta);
    const bytes = memoryBytes(concat([dictionary, rewritePages(placed[i].pages, leaf, meta)]));
    return {
      ...own,
      bytes,
      meta: meta.with([META.codec, I32, CODECS.indexOf("none")]),
      dictionary: [0, dictionary.length],
      pages: [dictionary.length, bytes.size],
    };
  });
  return mended.every((own, i) => own === all[i]) ? file : fileOf(mended, views, skip, rows).file;
}

function checkEncodings({ leaf, meta }: Pages): void {
  const unknown = meta.numbers(META.encodings).find((encoding) => encoding >= ENCODING.alp);
  if (unknown === undefined) return;
  const name = unknown === ENCODING.alp ? "the ALP encoding" : `encoding number ${unknown}`;
  const problem = `Column "${leaf.path[0]}" uses ${name}, which normball does not read`;
  throw unsupported(`${problem}. Write it with plain encoding.`);
}

/**
 * Decodes some columns of a row group's slice into parts of `chunkRows`, by giving parquet-wasm a
 * small file of just their pages. Different leaves' pages begin at different rows, so each leaf
 * gets a placeholder page in front, which makes the number of rows to skip the same for all.
 */
export function decodeExcerpt(
  bytes: Bytes,
  metas: Struct[],
  span: RowGroupSpan,
  views: ColumnView[],
  chunkRows: number,
): Data[][] {
  const leaves = views.flatMap((view) => view.leaves);
  const all = leaves.map((leaf) => {
    const meta = metas[leaf.index];
    return { ...sliceFor(span, leaf.index, meta), bytes, leaf, meta };
  });
  all.forEach(checkEncodings);
  // Rows that cannot be skipped are decoded and dropped; the plan has made them the same for all.
  const dropped = canSkip(leaves, metas) ? 0 : all[0].rowsBefore;
  const skip = span.slices && canSkip(leaves, metas)
    ? all.reduce((most, { rowsBefore }) => Math.max(most, rowsBefore), 0) + MIN_SKIP
    : 0;
  const file = decodableFile(all, views, skip, skip + dropped + span.rows);
  const limit = dropped + span.rows;
  const batchSize = dropped ? limit : Math.min(chunkRows, limit);
  const range = span.slices ? { offset: skip, limit } : {};
  const batches = decodeFile(file, { batchSize, ...range });
  if (batches.reduce((sum, batch) => sum + batch.rows, 0) !== limit) {
    throw corrupt("A column does not have the rows that its group declares");
  }
  const { columns } = batches[0];
  const other = views.find(({ field }, i) => String(field.type) !== String(columns[i].type));
  if (other) {
    throw unsupported(
      `Column "${other.field.name}" does not decode as ${other.field.type}. Cast it to a plainer type.`,
    );
  }
  if (!dropped) return views.map((_, i) => batches.map((batch) => batch.columns[i]));
  return columns.map((data) =>
    Array.from(steps(dropped, limit, chunkRows), ([from, to]) => data.slice(from, to - from))
  );
}
