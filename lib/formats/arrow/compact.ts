import { Data, DataType, type Union, UnionMode } from "apache-arrow";
import { concat } from "../../storage/bytes.ts";
import { isView, rebase, sliceBits, validityOf } from "./columns.ts";

/** A string view stores a string of up to this many bytes inline. */
export const MAX_INLINE_BYTES = 12;
/** Where a view's length, buffer index and offset are among its four 32-bit words. */
export const LENGTH = 0, BUFFER = 2, OFFSET = 3;

/** Normalizes a sliced column to offset 0 and no values beyond its rows. Little is copied. */
export function compact(data: Data): Data {
  const { type, length, stride } = data;
  if (DataType.isNull(type)) return new Data(type, 0, length, length);
  if (DataType.isUnion(type)) return compactUnion(data as Data<Union>);
  const { nullCount } = data;
  let { values, valueOffsets, children, variadicBuffers } = data;
  if (valueOffsets) {
    // A column of no rows may come without its one offset.
    if (length === 0) valueOffsets = new type.OffsetArrayType(1);
    const from = Number(valueOffsets[0]);
    const to = Number(valueOffsets[length]);
    valueOffsets = rebase(valueOffsets.subarray(0, length + 1));
    values = values?.subarray(from, to);
    children = children.map((child) => child.slice(from, to - from));
  } else if (DataType.isBool(type)) {
    values = sliceBits(values, data.offset, length);
  } else if (isView(type)) {
    [values, variadicBuffers] = compactViews(data);
  } else {
    values = values?.subarray(0, length * stride);
    children = children.map((child) => child.slice(0, length * stride));
  }
  const buffers = [valueOffsets, values, nullCount ? validityOf(data) : undefined] as never;
  return data.clone(type, 0, length, nullCount, buffers, children.map(compact), variadicBuffers);
}

/** Copies a column's string views, and makes one buffer of just the strings that they use. */
function compactViews(data: Data): [Uint8Array, Uint8Array[]] {
  const views = new Uint8Array(data.values.subarray(0, 16 * data.length));
  const words = new Int32Array(views.buffer);
  const strings: Uint8Array[] = [];
  for (let at = 0, size = 0; at < words.length; at += 4) {
    if (!data.getValid(at / 4)) words.fill(0, at, at + 4);
    if (words[at + LENGTH] <= MAX_INLINE_BYTES) continue;
    const buffer = data.variadicBuffers[words[at + BUFFER]];
    strings.push(buffer.subarray(words[at + OFFSET], words[at + OFFSET] + words[at + LENGTH]));
    words[at + BUFFER] = 0;
    words[at + OFFSET] = size;
    size += words[at + LENGTH];
  }
  return [views, strings.length ? [concat(strings)] : []];
}

function compactUnion(data: Data<Union>): Data {
  const { type, length } = data;
  const ids = data.typeIds.subarray(0, length);
  let { children } = data;
  let offsets: Int32Array | undefined;
  if (type.mode === UnionMode.Dense) {
    // The offsets into each child rise, so its first and last use bound what is needed of it.
    const given = data.valueOffsets as Int32Array;
    const firsts = Array.from(type.typeIds, (id) => given[ids.indexOf(id)] ?? 0);
    const ends = Array.from(type.typeIds, (id) => (given[ids.lastIndexOf(id)] ?? -1) + 1);
    children = children.map((child, i) => child.slice(firsts[i], ends[i] - firsts[i]));
    offsets = Int32Array.from(ids, (id, row) => given[row] - firsts[type.typeIdToChildIndex[id]]);
  }
  const buffers = [offsets, undefined, undefined, ids] as never;
  return new Data(type, 0, length, 0, buffers, children.map(compact));
}
