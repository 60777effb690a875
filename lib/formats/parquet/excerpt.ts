import type { Data } from "apache-arrow";
import { type Bytes, concat, memoryBytes } from "../../storage/bytes.ts";
import { corrupt, unsupported } from "../../storage/faults.ts";
import { steps } from "../format.ts";
import { decodeFile } from "./engine.ts";
import { typeHintFor } from "./hint.ts";
import {
  ARROW_SCHEMA,
  CODECS,
  ELEMENT,
  ENCODING,
  footerOf,
  groupOf,
  type Leaf,
  MAGIC,
  META,
} from "./metadata.ts";
import { checkPages, phantomPage } from "./pages.ts";
import { needsPlainPages, plainPages } from "./plain_pages.ts";
import { canSkip, type LeafSlice, sliceFor, type Span } from "./plan.ts";
import { I32, I64, Struct } from "./thrift.ts";
import { asStored } from "./types/stored.ts";
import type { View } from "./types/to_arrow.ts";

/** parquet-wasm decodes short runs of skipped rows, which phantom pages would not survive. */
const LEAST_SKIP = 1024;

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

/** A file of these pages, each leaf's with `skip` rows before the span; and where they are in it. */
function fileOf(
  all: Pages[],
  views: View[],
  skip: number,
  rows: number,
): { file: Uint8Array; placed: { dictionary: Uint8Array; pages: Uint8Array }[] } {
  let size = MAGIC.length;
  const chunks = all.map(({ bytes, leaf, meta, dictionary, pages, lead }) => {
    const start = size;
    const phantom = skip ? phantomPage(skip - lead) : new Uint8Array();
    const middle = start + lengthOf(dictionary, bytes.size);
    size = middle + phantom.length + lengthOf(pages, bytes.size);
    const own = new Struct(meta.entries.filter(([id]) => id <= META.rawSize)).with(
      [META.type, I32, asStored(leaf.element).number(ELEMENT.type)],
      [META.size, I64, size - start],
      [META.data, I64, start],
    );
    return { start, middle, end: size, phantom, meta: own };
  });
  const footer = footerOf(
    views.map((view) => view.elements),
    [groupOf(chunks.map((chunk) => chunk.meta), rows)],
    rows,
    new Map([[ARROW_SCHEMA, typeHintFor(views.map((view) => view.field))]]),
  );
  const file = new Uint8Array(size + footer.length);
  file.set(MAGIC);
  file.set(footer, size);
  const placed = chunks.map(({ start, middle, end, phantom }, i) => {
    const dictionary = file.subarray(start, middle);
    const pages = file.subarray(middle + phantom.length, end);
    if (middle > start) all[i].bytes.fill(all[i].dictionary[0], dictionary);
    file.set(phantom, middle);
    all[i].bytes.fill(all[i].pages[0], pages);
    checkPages(file.subarray(start, end));
    return { dictionary, pages };
  });
  return { file, placed };
}

/** Like `fileOf`, with pages that parquet-wasm can decode. */
function decodableFile(all: Pages[], views: View[], skip: number, rows: number): Uint8Array {
  const { file, placed } = fileOf(all, views, skip, rows);
  const mended = all.map((own, i): Pages => {
    const { leaf, meta } = own;
    if (!needsPlainPages(placed[i].pages, leaf, meta)) return own;
    const dictionary = plainPages(placed[i].dictionary, leaf, meta);
    const bytes = memoryBytes(concat([dictionary, plainPages(placed[i].pages, leaf, meta)]));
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
  const unknown = meta.numbers(META.encodings).find((encoding) =>
    encoding as number >= ENCODING.alp
  );
  if (unknown === undefined) return;
  const name = unknown === ENCODING.alp ? "the ALP encoding" : `encoding number ${unknown}`;
  throw unsupported(
    `Column "${
      leaf.path[0]
    }" uses ${name}, which normball does not read. Write it with plain encoding.`,
  );
}

/**
 * Decodes some columns of a span into parts of `chunkRows`, by handing parquet-wasm a small file
 * of just their pages. The pages of different leaves begin at different rows, so each leaf gets a
 * phantom page in front, which brings them all to the same number of rows to skip.
 */
export function decodeExcerpt(
  bytes: Bytes,
  metas: Struct[],
  span: Span,
  views: View[],
  chunkRows: number,
): Data[][] {
  const leaves = views.flatMap((view) => view.leaves);
  const all = leaves.map((leaf) => {
    const meta = metas[leaf.index];
    return { ...sliceFor(span, leaf.index, meta), bytes, leaf, meta };
  });
  all.forEach(checkEncodings);
  // Rows that cannot be skipped are decoded and dropped; the plan has made them the same for all.
  const dropped = canSkip(leaves, metas) ? 0 : all[0].lead;
  const skip = span.slices && canSkip(leaves, metas)
    ? all.reduce((most, { lead }) => Math.max(most, lead), 0) + LEAST_SKIP
    : 0;
  const file = decodableFile(all, views, skip, skip + dropped + span.rows);
  const limit = dropped + span.rows, batchSize = dropped ? limit : Math.min(chunkRows, limit);
  const batches = decodeFile(
    file,
    span.slices ? { batchSize, offset: skip, limit } : { batchSize },
  );
  if (batches.reduce((sum, batch) => sum + batch.rows, 0) !== limit) {
    throw corrupt("A column does not have the rows that its group declares");
  }
  const other = views.find(({ field }, i) =>
    String(field.type) !== String(batches[0].columns[i].type)
  );
  if (other) {
    throw unsupported(
      `Column "${other.field.name}" does not decode as ${other.field.type}. Cast it to a plainer type.`,
    );
  }
  if (!dropped) return views.map((_, i) => batches.map((batch) => batch.columns[i]));
  return batches[0].columns.map((data) =>
    Array.from(steps(dropped, limit, chunkRows), ([from, to]) => data.slice(from, to - from))
  );
}
