// Loads slices of the columns of an Arrow IPC record batch from its buffers.
import { Data, DataType, type Dictionary, type Field, Type, UnionMode, Vector } from "apache-arrow";
import type { FieldNode, RecordBatch } from "apache-arrow/ipc/metadata/message";
import { strideForType } from "apache-arrow/type";
import { type ByteRange, type Bytes, memoryBytes, viewOf } from "../../storage/bytes.ts";
import { corrupt } from "../../storage/faults.ts";
import { childrenOf, isView, rebase, sliceBits } from "./columns.ts";
import { BUFFER, LENGTH, MAX_INLINE_BYTES, OFFSET } from "./compact.ts";
import { emptyColumn } from "./gather.ts";
import type { FramedMessage } from "./messages.ts";

/** The dictionaries in force, by id. */
export type Dictionaries = Map<number, Vector>;
/** Decoders by Arrow's codec number. */
export type Decoders = ((bytes: Uint8Array, size: number) => Uint8Array)[];

/** The most bytes that one compressed buffer may declare. */
const MAX_BUFFER = 2 ** 32;

interface ArrayType<T> {
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): T;
  BYTES_PER_ELEMENT: number;
}

/** One array of a message: its buffers, opened when first needed, and the arrays nested in it. */
interface ArrayNode extends FieldNode {
  type: DataType;
  buffers: (() => Bytes)[];
  children: ArrayNode[];
}

export interface BatchLoader {
  rows: number;
  load(column: number, from: number, to: number): Data;
  /** Estimates the byte ranges of some rows of a column, in proportion to each buffer. */
  ranges(column: number, from: number, to: number): ByteRange[];
}

/**
 * Prepares to load any rows of any column of a record batch, reading only their bytes. Every length
 * and offset is checked on the way. apache-arrow's own loader takes whole batches, on trust.
 */
export function batchLoader(
  bytes: Bytes,
  { message, body }: FramedMessage,
  fields: Field[],
  dictionaries: Dictionaries,
  decoders: Decoders,
): BatchLoader {
  const header =
    (message.isDictionaryBatch() ? message.header().data : message.header()) as RecordBatch;
  const nodes = header.nodes.values();
  const regions = header.buffers.values();
  const variadicCounts = header.variadicBufferCounts.values();
  const extents: ByteRange[][] = [];

  function next<T>(entries: Iterator<T>): T {
    const { done, value } = entries.next();
    if (done) throw corrupt("A batch has fewer arrays than its schema");
    return value;
  }

  function nextBuffer(): () => Bytes {
    const { offset, length } = next(regions);
    if (offset < 0 || length < 0 || offset + length > message.bodyLength) {
      throw corrupt("A buffer lies outside its batch");
    }
    extents.at(-1)!.push([body + offset, body + offset + length]);
    let opened: Bytes | undefined;
    return () =>
      opened ??= openBuffer(bytes, body + offset, length, decoders[header.compression?.type ?? -1]);
  }

  function nextNode({ type }: Field): ArrayNode {
    const { length, nullCount } = next(nodes);
    const buffers: (() => Bytes)[] = [];
    // Before metadata version 5, a union had a validity buffer.
    if (DataType.isUnion(type) && message.version < 4) nextBuffer();
    const count = isView(type) ? 2 + next(variadicCounts) : bufferCount(type);
    while (buffers.length < count) buffers.push(nextBuffer());
    return { type, length, nullCount, buffers, children: childrenOf(type).map(nextNode) };
  }

  if (header.compression && !decoders[header.compression.type]) {
    throw corrupt("Its codec is unknown");
  }
  const columns = fields.map((field) => {
    extents.push([]);
    return nextNode(field);
  });
  if (header.length < 0 || columns.some(({ length }) => length !== header.length)) {
    throw corrupt("A batch's columns differ in length");
  }
  const rows = header.length;
  return {
    rows,
    load: (i, from, to) => load(columns[i], from, to, dictionaries),
    ranges: (i, from, to) =>
      extents[i].map(([start, end]) => {
        const at = (row: number): number => start + Math.floor((end - start) * row / rows);
        return [Math.max(start, at(from) - 64), Math.min(end, at(to) + 64)];
      }),
  };
}

function hasOffsets({ typeId }: DataType): boolean {
  const { Utf8, Binary, LargeUtf8, LargeBinary, List, LargeList, Map } = Type;
  return [Utf8, Binary, LargeUtf8, LargeBinary, List, LargeList, Map].includes(typeId);
}

function isNested({ typeId }: DataType): boolean {
  return [Type.Struct, Type.FixedSizeList, Type.List, Type.LargeList, Type.Map].includes(typeId);
}

function bufferCount(type: DataType): number {
  if (DataType.isNull(type)) return 0;
  if (DataType.isUnion(type)) return type.mode === UnionMode.Dense ? 2 : 1;
  return 1 + Number(hasOffsets(type)) + Number(!isNested(type));
}

function openBuffer(bytes: Bytes, start: number, size: number, decode?: Decoders[0]): Bytes {
  if (decode && size > 0) {
    const declared = Number(viewOf(bytes.read(start, 8)).getBigInt64(0, true));
    if (declared > MAX_BUFFER) throw corrupt(`A compressed buffer declares ${declared} bytes`);
    if (declared === -1) return openBuffer(bytes, start + 8, size - 8);
    if (declared === 0) return memoryBytes(new Uint8Array());
    return memoryBytes(decode(bytes.read(start + 8, size - 8), declared));
  }
  const place = (offset: number, length: number): number => {
    if (offset < 0 || offset + length > size) throw corrupt("A buffer is shorter than its array");
    return start + offset;
  };
  return {
    size,
    read: (offset, length) => bytes.read(place(offset, length), length),
    fill: (offset, into) => bytes.fill(place(offset, into.length), into),
  };
}

function entries<T>(type: ArrayType<T>, buffer: Bytes, from: number, to: number): T {
  const width = type.BYTES_PER_ELEMENT;
  const read = buffer.read(from * width, (to - from) * width);
  const aligned = read.byteOffset % width ? read.slice() : read;
  return new type(aligned.buffer, aligned.byteOffset, to - from);
}

function bits(buffer: Bytes, from: number, to: number): Uint8Array {
  const bytes = entries(Uint8Array, buffer, Math.floor(from / 8), Math.ceil(to / 8));
  return sliceBits(bytes, from % 8, to - from);
}

function load(node: ArrayNode, from: number, to: number, dictionaries: Dictionaries): Data {
  const { type, buffers } = node;
  const length = to - from;
  if (!(from >= 0 && length >= 0 && to <= node.length)) throw corrupt("An offset is out of bounds");
  if (DataType.isNull(type)) return new Data(type, 0, length, length);
  const nested = (from: number, to?: number): Data[] =>
    node.children.map((child) => load(child, from, to ?? child.length, dictionaries));
  function make(nulls: number, own: unknown[], children?: Data[], strings?: Uint8Array[]): Data {
    const dictionary = DataType.isDictionary(type) ? dictionaryOf(type, dictionaries) : undefined;
    return new Data(type, 0, length, nulls, own as never, children, dictionary, strings);
  }
  if (DataType.isUnion(type)) {
    const ids = entries(Int8Array, buffers[0](), from, to);
    const offsets = buffers[1] && entries(Int32Array, buffers[1](), from, to);
    return make(0, [offsets, undefined, undefined, ids], offsets ? nested(0) : nested(from, to));
  }

  const validity = node.nullCount > 0 ? bits(buffers[0](), from, to) : undefined;
  const nullCount = validity ? -1 : 0; // -1 has apache-arrow count them when asked
  if (hasOffsets(type)) {
    const offsets: Int32Array | BigInt64Array = length
      ? entries(type.OffsetArrayType as ArrayType<Int32Array>, buffers[1](), from, to + 1)
      : new type.OffsetArrayType(1);
    for (let i = 0; i < length; i++) {
      if (offsets[i] > offsets[i + 1]) throw corrupt("Its offsets run backwards");
    }
    const first = Number(offsets[0]);
    const last = Number(offsets[length]);
    const values = buffers[2] && entries(Uint8Array, buffers[2](), first, last);
    return make(nullCount, [rebase(offsets), values, validity], nested(first, last));
  }
  const stride = strideForType(type);
  if (isNested(type)) {
    return make(nullCount, [undefined, undefined, validity], nested(from * stride, to * stride));
  }
  const { ArrayType } = DataType.isDictionary(type) ? type.indices : type;
  const values = DataType.isBool(type)
    ? bits(buffers[1](), from, to)
    : entries<Uint8Array>(ArrayType, buffers[1](), from * stride, to * stride);
  if (isView(type)) {
    const views = values.slice();
    const strings = gatherStrings(views, validity, buffers.slice(2));
    return make(nullCount, [undefined, views, validity], [], strings);
  }
  const data = make(nullCount, [undefined, values, validity]);
  const size = data.dictionary?.length;
  if (size !== undefined && values.some((key, i) => (key < 0 || key >= size) && data.getValid(i))) {
    throw corrupt("An index lies outside its dictionary");
  }
  return data;
}

/** A column that is all nulls may come before its dictionary. */
function dictionaryOf(type: Dictionary, all: Dictionaries): Vector {
  return all.getOrInsertComputed(type.id, () => new Vector([emptyColumn(type.dictionary)]));
}

/** Reads the range of each string buffer that the views use, and points the views at it. */
function gatherStrings(
  views: Uint8Array,
  validity: Uint8Array | undefined,
  buffers: (() => Bytes)[],
): Uint8Array[] {
  const words = new Int32Array(views.buffer);
  const used = new Map<number, { index: number; from: number; to: number }>();
  const outside: number[] = [];
  for (let at = 0, row = 0; at < words.length; at += 4, row++) {
    if (validity && !(validity[row >> 3] >> (row & 7) & 1)) words.fill(0, at, at + 4);
    if (words[at + LENGTH] >>> 0 <= MAX_INLINE_BYTES) continue;
    const from = words[at + OFFSET];
    const to = from + (words[at + LENGTH] >>> 0);
    const span = used.get(words[at + BUFFER]) ?? { index: used.size, from, to };
    used.set(words[at + BUFFER], span);
    span.from = Math.min(span.from, from);
    span.to = Math.max(span.to, to);
    outside.push(at);
  }
  for (const at of outside) {
    const span = used.get(words[at + BUFFER])!;
    words[at + BUFFER] = span.index;
    words[at + OFFSET] -= span.from;
  }
  return [...used].map(([buffer, { from, to }]) => buffers[buffer]().read(from, to - from));
}
