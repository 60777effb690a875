// Reads columns of floats a batch at a time. A page is decoded when a batch first needs it,
// straight into the batches that it overlaps, so that values are used while still in cache.
import { Data, DataType } from "apache-arrow";
import type { Bytes } from "../../storage/bytes.ts";
import { allocate } from "../../storage/spare_buffers.ts";
import { flatColumn, isList } from "../arrow/columns.ts";
import { type FloatColumnSlice, FloatPages } from "./float_pages.ts";

/** Columns are aligned to cache lines, with a gap so that they fall in different cache sets. */
const CACHE_LINE = 64;

interface FloatColumn {
  pages: FloatPages;
  type: DataType;
  rowBytes: number;
  /** Where it begins in a batch's memory. */
  start: number;
}

function dataOf({ pages, type, start }: FloatColumn, memory: Uint8Array, rows: number): Data {
  const data = new pages.type(memory.buffer as ArrayBuffer, start, rows * pages.width);
  if (!isList(type)) return flatColumn(type, data, data.length);
  const children = [flatColumn(type.children[0].type, data, data.length)];
  if (DataType.isFixedSizeList(type)) return new Data(type, 0, rows, 0, [] as never, children);
  const large = DataType.isLargeList(type);
  const offsets = new Int32Array((large ? 2 : 1) * (rows + 1));
  for (let row = 0; row <= rows; row++) offsets[large ? 2 * row : row] = row * pages.width;
  const buffers = [large ? new BigInt64Array(offsets.buffer) : offsets];
  return new Data(type, 0, rows, 0, buffers as never, children);
}

/**
 * Yields each batch's columns by their keys. They share one array from `allocate`, which holds
 * nothing else. A column that has to leave the fast path is absent from then on.
 */
export function* readFloats(
  bytes: Bytes,
  wanted: Map<number, FloatColumnSlice>,
  rows: number,
  chunkRows: number,
): Generator<Map<number, Data>, undefined> {
  const height = Math.min(rows, chunkRows);
  const columns = new Map<number, FloatColumn>();
  let size = 0;
  for (const [key, each] of wanted) {
    const pages = new FloatPages(bytes, each);
    const rowBytes = pages.width * pages.type.BYTES_PER_ELEMENT;
    columns.set(key, { pages, type: each.field.type, rowBytes, start: size });
    size += CACHE_LINE * Math.ceil(height * rowBytes / CACHE_LINE + Number(wanted.size > 1));
  }
  const memories = new Map<number, Uint8Array>();
  const memoryOf = (batch: number): Uint8Array =>
    memories.getOrInsertComputed(batch, () => allocate(Uint8Array, size));

  function scatter({ rowBytes, start }: FloatColumn, values: Uint8Array, before: number): void {
    const room = height * rowBytes;
    for (let done = 0; done < values.length;) {
      const at = (before + done) % room;
      const part = values.subarray(done, done + room - at);
      memoryOf(Math.floor((before + done) / room)).set(part, start + at);
      done += part.length;
    }
  }

  for (let batch = 0; batch * height < rows; batch++) {
    const end = Math.min(rows, (batch + 1) * height);
    const found = new Map<number, Data>();
    for (const [key, column] of columns) {
      const fastPath = column.pages.advance(
        end,
        (values, before) => scatter(column, values, before),
      );
      if (fastPath) found.set(key, dataOf(column, memoryOf(batch), end - batch * height));
      else columns.delete(key);
    }
    memories.delete(batch);
    yield found;
  }
}
