// Whether a column has come through unchanged, though perhaps into another format.
import { Buffer } from "node:buffer";
import { type Data, DataType, Field, UnionMode } from "apache-arrow";
import { mapLeafTypes } from "../../formats/arrow/columns.ts";
import { compact } from "../../formats/arrow/compact.ts";
import { flatten, valueBytes } from "../../formats/arrow/dictionaries.ts";
import { listRange, valueType } from "../../formats/arrow/values.ts";
import { bytesOf } from "../../storage/bytes.ts";
import { textOf } from "../../formats/csv/cells.ts";
import { toWritable, writableType } from "../../formats/parquet/types.ts";

/** Gives something that is equal for equal cells, or null. */
type Keys = (row: number) => unknown;

/** Keys by the stored bytes. A dictionary is its values, and units are those that Parquet has. */
function keysOf(data: Data, leaf: (data: Data) => Keys): Keys {
  const { type } = data, children = data.children.map((child) => keysOf(child, leaf));
  let keys: Keys;
  if (DataType.isNull(type)) return () => null;
  if (DataType.isDictionary(type)) {
    const values = keysOf(flatten(data.dictionary!), leaf);
    keys = (row) => values(Number(data.values[row]));
  } else if (DataType.isUnion(type)) {
    const at = (row: number): number =>
      type.mode === UnionMode.Dense ? data.valueOffsets[row] : row;
    return (row) =>
      JSON.stringify([
        data.typeIds[row],
        children[type.typeIdToChildIndex[data.typeIds[row]]](at(row)),
      ]);
  } else if (DataType.isStruct(type)) {
    keys = (row) => JSON.stringify(children.map((child) => child(row)));
  } else if (children.length > 0) {
    keys = (row) => {
      const [from, to] = listRange(data, row);
      return JSON.stringify(Array.from({ length: to - from }, (_, i) => children[0](from + i)));
    };
  } else {
    keys = leaf(data);
  }
  return (row) => data.getValid(row) ? keys(row) : null;
}

function asBytes(data: Data): Keys {
  if (DataType.isBool(data.type)) return textOf(data.type)!(data);
  const writable = toWritable(data);
  return (row) => valueBytes(writable, row)!.toHex();
}

function asText(data: Data): Keys {
  return textOf(data.type)?.(data) ?? asBytes(data);
}

function sameBuffers(a: Data, b: Data): boolean {
  if (
    String(a.type) !== String(b.type) || a.dictionary || a.variadicBuffers.length ||
    a.length !== b.length
  ) return false;
  const [first, second] = [a, b].map((data) =>
    [...data.buffers as unknown as (ArrayBufferView | undefined)[]].map((buffer) =>
      buffer ? bytesOf(buffer) : new Uint8Array()
    )
  );
  return first.every((bytes, i) => Buffer.compare(bytes, second[i]) === 0) &&
    a.children.every((child, i) => sameBuffers(child, b.children[i]));
}

/**
 * The first row in which two columns differ, or -1. With `text`, one of them has been through CSV,
 * which has no types, and no difference between null and empty.
 */
export function firstDifference(before: Data, after: Data, text: boolean): number {
  if (sameBuffers(compact(before), compact(after))) return -1;
  const [first, second] = [before, after].map((data) => keysOf(data, text ? asText : asBytes));
  const retyped = !text && kindOf(before) !== kindOf(after);
  for (let row = 0; row < before.length; row++) {
    const a = first(row), b = second(row);
    if (retyped || (text ? (a ?? "") !== (b ?? "") && b !== `'${a}` : a !== b)) return row;
  }
  return -1;
}

/** A type, without what formats differ in: dictionaries, views, the size of offsets, names of zones. */
function kindOf({ type }: Data): string {
  return String(mapLeafTypes(new Field("", type), (leaf) => writableType(valueType(leaf))).type)
    .replace(/Large|View|(?<=SECOND), [^>]*/g, "");
}
