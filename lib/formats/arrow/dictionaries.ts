import { Buffer } from "node:buffer";
import { Data, DataType, type Dictionary, makeData, type Vector } from "apache-arrow";
import { bytesOf, concat } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";
import { isView, withValues } from "./columns.ts";
import { compact, INLINE } from "./compact.ts";

/** The stored bytes of one value of a flat column, or null. */
export function valueBytes(data: Data, index: number): Uint8Array | null {
  const { type, values, valueOffsets, stride } = data;
  if (data.children.length > 0 || DataType.isBool(type) || !values) {
    throw unsupported(
      `Dictionaries of ${type} that change cannot be joined. Write an Arrow stream.`,
    );
  }
  if (!data.getValid(index)) return null;
  if (valueOffsets) {
    return values.subarray(Number(valueOffsets[index]), Number(valueOffsets[index + 1]));
  }
  const bytes = bytesOf(values.subarray(index * stride, (index + 1) * stride));
  if (!isView(type)) return bytes;
  const [length, , buffer, offset] = new Int32Array(bytes.slice().buffer);
  if (length <= INLINE) return bytes.subarray(4, 4 + length);
  return data.variadicBuffers[buffer].subarray(offset, offset + length);
}

function* everyValue(vector: Vector): Generator<Uint8Array | null> {
  for (const data of vector.data) for (let i = 0; i < data.length; i++) yield valueBytes(data, i);
}

/** A flat column from the stored bytes of its values. */
function columnOf(type: DataType, entries: (Uint8Array | null)[]): Data {
  const blank = makeData({ type }), { length } = entries;
  const validity = new Uint8Array(Math.ceil(length / 8));
  entries.forEach((entry, i) => validity[i >> 3] |= Number(entry !== null) << (i & 7));
  const width = blank.valueOffsets || isView(type)
    ? 0
    : blank.stride * type.ArrayType.BYTES_PER_ELEMENT;
  const parts = entries.map((entry) => entry ?? new Uint8Array(width)), joined = concat(parts);
  const ends = [0];
  for (const part of parts) ends.push(ends.at(-1)! + part.length);
  if (isView(type)) {
    const views = new Uint8Array(16 * length), words = new Int32Array(views.buffer);
    parts.forEach((part, i) => {
      words.set(part.length > INLINE ? [part.length, 0, 0, ends[i]] : [part.length], 4 * i);
      views.set(part.length > INLINE ? part.subarray(0, 4) : part, 16 * i + 4);
    });
    return new Data(type, 0, length, -1, [undefined, views, validity] as never, [], undefined, [
      joined,
    ]);
  }
  const big = blank.valueOffsets instanceof BigInt64Array;
  const offsets = blank.valueOffsets &&
    (big ? BigInt64Array.from(ends, BigInt) : Int32Array.from(ends));
  return new Data(
    type,
    0,
    length,
    -1,
    [offsets, new type.ArrayType(joined.buffer), validity] as never,
  );
}

/** A dictionary's values as one column, though they came in several messages. */
export function flatten(vector: Vector): Data {
  return vector.data.length === 1
    ? compact(vector.data[0])
    : columnOf(vector.type, [...everyValue(vector)]);
}

/**
 * One dictionary that serves batches which each brought their own. It begins as the first of them,
 * so that the order of categories and those that are unused stay.
 */
export class MergedDictionary {
  #first?: Vector;
  #entries?: (Uint8Array | null)[];
  readonly #places = new Map<string | null, number>();
  #last?: { dictionary: Vector; places: number[] };

  /** The column's indices in the merged dictionary. */
  indices(data: Data<Dictionary>): Data {
    const dictionary = data.dictionary!, type = data.type.indices;
    const keys = withValues(data, type, data.values);
    if ((this.#first ??= dictionary) === dictionary) return keys;
    if (this.#last?.dictionary !== dictionary) {
      this.#last = { dictionary, places: this.#merge(dictionary) };
    }
    if (this.#entries!.length > 2 ** (type.bitWidth - Number(type.isSigned))) {
      throw unsupported(
        `A dictionary column has more distinct values than its ${type} indices can count. ` +
          "Cast it to plain values, or write an Arrow stream.",
      );
    }
    const { places } = this.#last, typed = type.bitWidth > 32 ? BigInt : Number;
    const moved = keys.values.subarray(0, data.length).map((key: number) =>
      typed(places[key] ?? 0)
    );
    return withValues(data, type, moved);
  }

  /** The merged values. */
  values(type: DataType): Data {
    if (this.#entries) return columnOf(type, this.#entries);
    return this.#first ? flatten(this.#first) : makeData({ type });
  }

  #merge(dictionary: Vector): number[] {
    const keyOf = (entry: Uint8Array | null): string | null =>
      entry && Buffer.from(entry).toString("latin1");
    if (!this.#entries) {
      this.#entries = Array.from(everyValue(this.#first!), (entry) => entry && entry.slice());
      this.#entries.forEach((entry, place) => this.#places.set(keyOf(entry), place));
    }
    return Array.from(everyValue(dictionary), (entry) => {
      const key = keyOf(entry);
      if (!this.#places.has(key)) {
        this.#places.set(key, this.#entries!.push(entry && entry.slice()) - 1);
      }
      return this.#places.get(key)!;
    });
  }
}
