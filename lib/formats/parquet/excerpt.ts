import type { Data, Field } from "apache-arrow";
import type { Bytes } from "../../storage/bytes.ts";
import { corrupt, unsupported } from "../../storage/faults.ts";
import { steps } from "../format.ts";
import { decodeFile } from "./engine.ts";
import { hintFor } from "./hint.ts";
import { ELEMENT, footerOf, groupOf, type Leaf, MAGIC, META } from "./metadata.ts";
import { checkPages, phantomPage } from "./pages.ts";
import { canSkip, type LeafSlice, sliceFor, type Span } from "./plan.ts";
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
  // Rows that cannot be skipped are decoded and dropped; the plan has made them the same for all.
  const dropped = canSkip(leaves, metas) ? 0 : slices[0].lead;
  const skip = span.slices && canSkip(leaves, metas)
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
  const rows = skip + dropped + span.rows;
  const group = groupOf(chunks.map((chunk) => chunk.meta), rows);
  const footer = footerOf(
    views.map((view) => view.elements),
    [group],
    rows,
    new Map([hintFor(views.map((view) => view.field))]),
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
