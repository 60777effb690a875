// Thrift's compact protocol, without a schema. Parquet footers are taken apart and put together
// again here, and the libraries that read them drop the wire types that this needs.
import { corrupt } from "../../storage/faults.ts";
import { toEscapedText } from "../escaped_text.ts";

/** Wire types. A boolean field carries its value in its type. */
export const TRUE = 1, BYTE = 3;
export const FALSE = 2, I16 = 4, I32 = 5, I64 = 6, BINARY = 8, LIST = 9, STRUCT = 12;
const DOUBLE = 7, SET = 10;
const MAX_DEPTH = 32;

export interface List {
  type: number;
  items: Value[];
}
/** A struct may also be given as its encoded bytes. */
export type Value = number | Uint8Array | List | Struct;
export type Entry = [id: number, type: number, value: Value];

/** A struct: its fields by rising id. */
export class Struct {
  constructor(readonly entries: Entry[] = []) {}

  has(id: number): boolean {
    return this.entries.some((entry) => entry[0] === id);
  }

  /** An integer field. Throws if it is absent and there is no `fallback`. */
  number(id: number, fallback?: number): number {
    return this.#get(id, [TRUE, FALSE, BYTE, I16, I32, I64], fallback) as number;
  }

  /** A binary field, which is empty if absent. */
  bytes(id: number): Uint8Array {
    return this.#get(id, [BINARY], new Uint8Array()) as Uint8Array;
  }

  text(id: number): string {
    return toEscapedText(this.bytes(id));
  }

  struct(id: number, fallback?: Struct): Struct {
    return this.#get(id, [STRUCT], fallback) as Struct;
  }

  /** A list of numbers, which is empty if absent. */
  numbers(id: number): number[] {
    return (this.#get(id, [LIST], { type: I32, items: [] }) as List).items as number[];
  }

  /** A list of structs, which is empty if absent. */
  structs(id: number): Struct[] {
    const { type, items } = this.#get(id, [LIST], { type: STRUCT, items: [] }) as List;
    if (type !== STRUCT && items.length > 0) {
      throw corrupt("Its metadata has a list of the wrong type");
    }
    return items as Struct[];
  }

  /** A copy with these fields set. */
  with(...entries: Entry[]): Struct {
    const kept = this.without(...entries.map(([id]) => id)).entries;
    return new Struct([...kept, ...entries].sort((a, b) => a[0] - b[0]));
  }

  without(...ids: number[]): Struct {
    return new Struct(this.entries.filter(([id]) => !ids.includes(id)));
  }

  #get(id: number, types: number[], fallback?: Value): Value {
    const entry = this.entries.find((entry) => entry[0] === id);
    const value = entry ? types.includes(entry[1]) ? entry[2] : undefined : fallback;
    if (value === undefined) throw corrupt("Its metadata lacks a field");
    return value;
  }
}

/** A struct whose fields 1, 2, 3 and so on are these 32-bit integers. */
export function i32Struct(values: number[]): Struct {
  return new Struct(values.map((value, i) => [i + 1, I32, value]));
}

export function structList(id: number, items: (Struct | Uint8Array)[]): Entry {
  return [id, LIST, { type: STRUCT, items }];
}

class Decoder {
  at = 0;

  constructor(private readonly bytes: Uint8Array) {}

  struct(depth: number): Struct {
    const entries: Entry[] = [];
    for (let id = 0, head; (head = this.#byte()) !== 0;) {
      const type = head & 15;
      const flag = type === TRUE || type === FALSE;
      id = head >> 4 ? id + (head >> 4) : this.#signed();
      entries.push([id, type, flag ? Number(type === TRUE) : this.#value(type, depth)]);
    }
    return new Struct(entries);
  }

  #value(type: number, depth: number): Value {
    if (type >= I16 && type <= I64) return this.#signed();
    if (type >= TRUE && type <= BYTE) return this.#byte();
    if (type === BINARY || type === DOUBLE) {
      return this.bytes.subarray(this.#skip(type === DOUBLE ? 8 : this.#unsigned()), this.at);
    }
    if (depth > MAX_DEPTH || ![LIST, SET, STRUCT].includes(type)) {
      throw corrupt("Its metadata is not Thrift");
    }
    if (type === STRUCT) return this.struct(depth + 1);
    const head = this.#byte();
    const items: Value[] = [];
    const size = head >> 4 === 15 ? this.#unsigned() : head >> 4;
    while (items.length < size) items.push(this.#value(head & 15, depth + 1));
    return { type: head & 15, items };
  }

  #signed(): number {
    const zigzag = this.#unsigned();
    return zigzag % 2 ? -(zigzag + 1) / 2 : zigzag / 2;
  }

  #unsigned(): number {
    let sum = 0;
    for (let scale = 1, byte = 0x80; byte & 0x80; scale *= 128) {
      sum += ((byte = this.#byte()) & 0x7f) * scale;
    }
    if (!(sum <= 2 ** 64)) throw corrupt("Its metadata has a number out of range");
    return sum;
  }

  #byte(): number {
    return this.bytes[this.#skip(1)];
  }

  #skip(length: number): number {
    if (this.at + length > this.bytes.length) throw new RangeError("its metadata ends early");
    return (this.at += length) - length;
  }
}

/** The struct at the start of `bytes`, and its length. Throws a RangeError if they end first. */
export function decode(bytes: Uint8Array): { struct: Struct; length: number } {
  const decoder = new Decoder(bytes);
  return { struct: decoder.struct(0), length: decoder.at };
}

/** An unsigned number in groups of seven bits. */
export function varint(value: number): number[] {
  return value < 128 ? [value] : [value % 128 + 128, ...varint(Math.floor(value / 128))];
}

export function encode(root: Struct): Uint8Array {
  let out = new Uint8Array(256);
  let at = 0;
  function put(bytes: ArrayLike<number>): void {
    if (at + bytes.length > out.length) {
      out = new Uint8Array(out.buffer.transfer(2 * (at + bytes.length)));
    }
    out.set(bytes, at);
    at += bytes.length;
  }
  const signed = (value: number): void => put(varint(value < 0 ? -2 * value - 1 : 2 * value));
  function write(type: number, value: Value): void {
    if (typeof value === "number") return type <= BYTE ? put([value]) : signed(value);
    if (value instanceof Uint8Array) {
      if (type === BINARY) put(varint(value.length));
      return put(value);
    }
    if (value instanceof Struct) {
      let last = 0;
      for (const [id, type, inner] of value.entries) {
        const near = id > last && id - last < 16;
        put([(near ? id - last << 4 : 0) | type]);
        if (!near) signed(id);
        if (type > FALSE) write(type, inner);
        last = id;
      }
      return put([0]);
    }
    const size = value.items.length;
    put(size < 15 ? [size << 4 | value.type] : [0xf0 | value.type, ...varint(size)]);
    for (const item of value.items) write(value.type, item);
  }
  write(STRUCT, root);
  return out.slice(0, at);
}
