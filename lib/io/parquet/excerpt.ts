import { type Data, type Field, Schema } from "apache-arrow";
import { schemaMessage } from "../arrow/messages.ts";
import type { Bytes } from "../bytes.ts";
import { corrupt } from "../faults.ts";
import { decodeFile } from "./engine.ts";
import { ARROW_SCHEMA, ELEMENT, footerOf, groupOf, type Leaf, MAGIC, META } from "./metadata.ts";
import { checkPages, phantomPage } from "./pages.ts";
import { type LeafSlice, sliceFor, type Span } from "./plan.ts";
import { I32, I64, Struct } from "./thrift.ts";
import { asStored } from "./types.ts";

/** parquet-wasm decodes short runs of skipped rows, which phantom pages would not survive. */
const LEAST_SKIP = 1024;

/** A column as parquet-wasm is to see it. */
export interface View {
  field: Field;
  elements: Struct[];
  leaves: Leaf[];
}

function lengthOf([from, to]: LeafSlice["pages"], size: number): number {
  if (from >= 0 && from <= to && to <= size) return to - from;
  throw corrupt("A column lies outside the file");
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
  const leaves = views.flatMap((view) => view.leaves),
    slices = leaves.map(({ index }) => sliceFor(span, index, metas[index]));
  const skip = span.slices
    ? slices.reduce((most, { lead }) => Math.max(most, lead), 0) + LEAST_SKIP
    : 0;
  let size = MAGIC.length;
  const chunks = slices.map(({ dictionary, pages, lead }, i) => {
    const start = size,
      phantom = skip ? phantomPage(skip - lead) : new Uint8Array(),
      { index, element } = leaves[i];
    const middle = start + lengthOf(dictionary, bytes.size);
    size = middle + phantom.length + lengthOf(pages, bytes.size);
    const meta = new Struct(metas[index].entries.filter(([id]) => id <= META.rawSize)).with(
      [META.type, I32, asStored(element).number(ELEMENT.type)],
      [META.size, I64, size - start],
      [META.data, I64, start],
    );
    return { start, middle, end: size, phantom, meta };
  });
  const hint = schemaMessage(new Schema(views.map((view) => view.field))).toBase64(),
    rows = skip + span.rows;
  const group = groupOf(chunks.map((chunk) => chunk.meta), rows);
  const footer = footerOf(
    views.map((view) => view.elements),
    [group],
    rows,
    new Map([[ARROW_SCHEMA, hint]]),
  );

  const file = new Uint8Array(size + footer.length);
  file.set(MAGIC);
  file.set(footer, size);
  chunks.forEach(({ start, middle, end, phantom }, i) => {
    if (middle > start) bytes.fill(slices[i].dictionary[0], file.subarray(start, middle));
    file.set(phantom, middle);
    bytes.fill(slices[i].pages[0], file.subarray(middle + phantom.length, end));
    checkPages(file.subarray(start, end));
  });
  const batches = decodeFile(file, {
    batchSize: Math.min(chunkRows, span.rows),
    ...skip ? { offset: skip, limit: span.rows } : {},
  });
  if (batches.reduce((sum, batch) => sum + batch.rows, 0) !== span.rows) {
    throw corrupt("A column does not have the rows that its group declares");
  }
  return views.map((_, i) => batches.map((batch) => batch.columns[i]));
}
