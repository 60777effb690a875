import { Data, DataType, type Union, UnionMode } from "apache-arrow";
import { concat } from "../../storage/bytes.ts";
import { isView, rebase, sliceBits, validityOf } from "./columns.ts";

/** A view holds a string of up to this many bytes itself. */
export const INLINE = 12;
/** The words of a view. */
export const LENGTH = 0, BUFFER = 2, OFFSET = 3;

/** The same column with no offset anywhere, and no values beyond its rows. Little is copied. */
export function compact(data: Data): Data {
  const { type, length, stride } = data;
  if (DataType.isNull(type)) return new Data(type, 0, length, length);
  if (DataType.isUnion(type)) return compactUnion(data as Data<Union>);
  const { nullCount } = data;
  let { values, valueOffsets, children, variadicBuffers } = data;
  if (valueOffsets) {
    // A column of no rows may come without its one offset.
    if (length === 0) valueOffsets = new type.OffsetArrayType(1);
    const from = Number(valueOffsets[0]), to = Number(valueOffsets[length]);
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
  const buffers = [valueOffsets, values, nullCount ? validityOf(data) : undefined];
  return data.clone(
    type,
    0,
    length,
    nullCount,
    buffers as never,
    children.map(compact),
    variadicBuffers,
  );
}

/** The views, and one buffer of just the strings that they use. */
function compactViews(data: Data): [Uint8Array, Uint8Array[]] {
  const views = new Uint8Array(data.values.subarray(0, 16 * data.length)),
    words = new Int32Array(views.buffer);
  const strings: Uint8Array[] = [];
  for (let at = 0, size = 0; at < words.length; at += 4) {
    if (!data.getValid(at / 4)) words.fill(0, at, at + 4);
    if (words[at + LENGTH] <= INLINE) continue;
    strings.push(
      data.variadicBuffers[words[at + BUFFER]].subarray(
        words[at + OFFSET],
        words[at + OFFSET] + words[at + LENGTH],
      ),
    );
    words[at + BUFFER] = 0;
    words[at + OFFSET] = size;
    size += words[at + LENGTH];
  }
  return [views, strings.length ? [concat(strings)] : []];
}

function compactUnion(data: Data<Union>): Data {
  const { type, length } = data, ids = data.typeIds.subarray(0, length);
  let { children } = data, offsets: Int32Array | undefined;
  if (type.mode === UnionMode.Dense) {
    // The offsets into each child rise.
    const firsts = [...type.typeIds].map((id) => data.valueOffsets[ids.indexOf(id)] as number ?? 0);
    const ends = [...type.typeIds].map((id) =>
      (data.valueOffsets[ids.lastIndexOf(id)] as number ?? -1) + 1
    );
    children = children.map((child, i) => child.slice(firsts[i], ends[i] - firsts[i]));
    offsets = Int32Array.from(
      ids,
      (id, row) => data.valueOffsets[row] as number - firsts[type.typeIdToChildIndex[id]],
    );
  }
  return new Data(
    type,
    0,
    length,
    0,
    [offsets, undefined, undefined, ids] as never,
    children.map(compact),
  );
}
