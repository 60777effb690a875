// Builds a new column from chosen rows of other columns, for every Arrow type.
import { Data, DataType, makeData, UnionMode, Vector } from "apache-arrow";
import type { Dictionary, Union } from "apache-arrow";
import { bytesOf, concat, lengthOf } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";
import { childrenOf, isView } from "./columns.ts";
import { compact, MAX_INLINE_BYTES } from "./compact.ts";
import { listRange, valueBytes } from "./values.ts";

/** Rows of a column, in any order and any number of times. -1 gives a null. */
export interface Selection {
  data: Data;
  rows: number[];
}

const NOTHING = new Uint8Array();

export function rowRange(from: number, to: number): number[] {
  return Array.from({ length: to - from }, (_, i) => from + i);
}

/** Copies the selected rows, in order, into a new column. */
export function gather(type: DataType, selections: Selection[]): Data {
  const length = selections.reduce((sum, { rows }) => sum + rows.length, 0);
  if (DataType.isNull(type)) return new Data(type, 0, length, length);
  if (DataType.isUnion(type)) return gatherUnion(type, selections);
  const present = selections.map(({ data, rows }) => ({
    data,
    rows: rows.map((row) => row >= 0 && data.getValid(row) ? row : -1),
  }));
  const validity = bitsOf(present, length, (_, row) => row >= 0);
  const { offsets, values, children, strings } = gatherBuffers(type, present, length);
  const dictionary = DataType.isDictionary(type) ? sharedDictionary(type, selections) : undefined;
  const buffers = [offsets, values, validity] as never;
  return new Data(type, 0, length, -1, buffers, children, dictionary, strings);
}

/** Joins whole columns of one type, end to end. */
export function concatColumns(type: DataType, parts: Data[]): Data {
  return gather(type, parts.map((data) => ({ data, rows: rowRange(0, data.length) })));
}

/** A column of no rows. apache-arrow's own empty column lacks its child arrays. */
export function emptyColumn(type: DataType): Data {
  return gather(type, []);
}

/** The same column, in which every child of a null is null too. */
export function propagateNulls(data: Data): Data {
  return data.nullCount === 0 ? data : concatColumns(data.type, [data]);
}

/** A dictionary's values as one column, even if they came in several messages. */
export function flatten({ type, data }: Vector): Data {
  return data.length === 1 ? compact(data[0]) : concatColumns(type, [...data]);
}

/** Decodes a dictionary column to its values. Any other column is returned as it is. */
export function withoutDictionary(data: Data): Data {
  if (!DataType.isDictionary(data.type)) return data;
  const rows = rowRange(0, data.length).map((i) => data.getValid(i) ? Number(data.values[i]) : -1);
  return gather(data.type.dictionary, [{ data: flatten(data.dictionary!), rows }]);
}

interface ColumnBuffers {
  offsets?: ArrayBufferView;
  values?: ArrayBufferView;
  children?: Data[];
  strings?: Uint8Array[];
}

function gatherBuffers(type: DataType, selections: Selection[], length: number): ColumnBuffers {
  const each = <T>(get: (data: Data, row: number) => T): T[] =>
    selections.flatMap(({ data, rows }) => rows.map((row) => get(data, row)));
  if (DataType.isBool(type)) {
    const isTrue = (data: Data, row: number): boolean => row >= 0 && valueBytes(data, row)[0] === 1;
    return { values: bitsOf(selections, length, isTrue) };
  }
  if (DataType.isStruct(type)) {
    const inner = (i: number): Selection[] =>
      selections.map(({ data, rows }) => ({ data: data.children[i], rows }));
    return { children: type.children.map((child, i) => gather(child.type, inner(i))) };
  }
  const [item] = childrenOf(type);
  if (item) {
    const ofNull: number[] = DataType.isFixedSizeList(type) ? Array(type.listSize).fill(-1) : [];
    const itemsOf = (data: Data, row: number): number[] =>
      row < 0 ? ofNull : rowRange(...listRange(data, row));
    const inner = selections.map(({ data, rows }) => ({
      data: data.children[0],
      rows: rows.flatMap((row) => itemsOf(data, row)),
    }));
    const children = [gather(item.type, inner)];
    if (DataType.isFixedSizeList(type)) return { children };
    return { children, offsets: offsetsOf(type, each((data, row) => itemsOf(data, row).length)) };
  }
  const stored: DataType = DataType.isDictionary(type) ? type.indices : type;
  const { valueOffsets, stride } = makeData({ type: stored });
  if (!valueOffsets && !isView(type)) {
    const width = stride * stored.ArrayType.BYTES_PER_ELEMENT;
    return { values: new stored.ArrayType(fixedWidth(selections, length, width).buffer) };
  }
  const strings = each((data, row) => row < 0 ? NOTHING : valueBytes(data, row));
  if (isView(type)) return viewsOf(strings);
  return { offsets: offsetsOf(type, strings.map(({ length }) => length)), values: concat(strings) };
}

function bitsOf(
  selections: Selection[],
  length: number,
  isSet: (data: Data, row: number) => boolean,
): Uint8Array {
  const bits = new Uint8Array(Math.ceil(length / 8));
  let at = 0;
  for (const { data, rows } of selections) {
    for (const row of rows) {
      if (isSet(data, row)) bits[at >> 3] |= 1 << (at & 7);
      at++;
    }
  }
  return bits;
}

function fixedWidth(selections: Selection[], length: number, width: number): Uint8Array {
  const out = new Uint8Array(length * width);
  let at = 0;
  for (const { data, rows } of selections) {
    const bytes = bytesOf(data.values ?? NOTHING);
    for (const row of rows) {
      for (let i = 0; row >= 0 && i < width; i++) out[at + i] = bytes[row * width + i];
      at += width;
    }
  }
  return out;
}

export function offsetsOf({ OffsetArrayType }: DataType, lengths: number[]): ArrayBufferView {
  const ends = [0];
  for (const length of lengths) ends.push(ends.at(-1)! + length);
  if (OffsetArrayType.BYTES_PER_ELEMENT === 8) return BigInt64Array.from(ends, BigInt);
  if (ends.at(-1)! < 2 ** 31) return Int32Array.from(ends);
  throw unsupported("One batch of a column comes to over 2 GiB. Lower --chunk-rows.");
}

function viewsOf(strings: Uint8Array[]): ColumnBuffers {
  const views = new Uint8Array(16 * strings.length);
  const words = new Int32Array(views.buffer);
  let offset = 0;
  strings.forEach((string, i) => {
    const inline = string.length <= MAX_INLINE_BYTES;
    words.set(inline ? [string.length] : [string.length, 0, 0, offset], 4 * i);
    views.set(inline ? string : string.subarray(0, 4), 16 * i + 4);
    if (!inline) offset += string.length;
  });
  const long = strings.filter(({ length }) => length > MAX_INLINE_BYTES);
  return { values: views, strings: lengthOf(long) ? [concat(long)] : [] };
}

function sharedDictionary(type: Dictionary, selections: Selection[]): Vector {
  const [dictionary, other] = new Set(selections.map(({ data }) => data.dictionary));
  if (!other) return dictionary ?? new Vector([emptyColumn(type.dictionary)]);
  throw unsupported(
    "It has a growing dictionary within a growing dictionary. Cast the inner one to plain values.",
  );
}

/** A union has no validity bitmap, so a null is stored as a null of its first child. */
function gatherUnion(type: Union, selections: Selection[]): Data {
  const dense = type.mode === UnionMode.Dense;
  const idAt = (data: Data, row: number): number => row < 0 ? type.typeIds[0] : data.typeIds[row];
  const children = type.children.map((child, i) => {
    const inner = selections.map(({ data, rows }) => {
      if (!dense) return { data: data.children[i], rows };
      const own = rows.filter((row) => idAt(data, row) === type.typeIds[i]);
      return { data: data.children[i], rows: own.map((row) => data.valueOffsets[row] ?? -1) };
    });
    return gather(child.type, inner);
  });
  const ids = Int8Array.from(
    selections.flatMap(({ data, rows }) => rows.map((row) => idAt(data, row))),
  );
  const counts = new Int32Array(128);
  const offsets = dense ? Int32Array.from(ids, (id) => counts[id]++) : undefined;
  return new Data(type, 0, ids.length, 0, [offsets, undefined, undefined, ids] as never, children);
}
