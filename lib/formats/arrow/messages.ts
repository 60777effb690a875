// The framing of Arrow IPC messages. Their metadata is apache-arrow's to encode and decode.
import { DataType, Message, MessageHeader, MetadataVersion } from "apache-arrow";
import type { Data, Field, Schema } from "apache-arrow";
import { DictionaryBatch as RawDictionaryBatch } from "apache-arrow/fb/dictionary-batch";
import { Message as RawMessage } from "apache-arrow/fb/message";
import { RecordBatch as RawRecordBatch } from "apache-arrow/fb/record-batch";
import { Schema as RawSchema } from "apache-arrow/fb/schema";
import * as metadata from "apache-arrow/ipc/metadata/message";
import { type Bytes, bytesOf, concat, MAX_METADATA, viewOf, words } from "../../storage/bytes.ts";
import { corrupt } from "../../storage/faults.ts";
import { isView } from "./columns.ts";
import { compact } from "./compact.ts";
import { buildWithSchema, CheckedBuffer, decodeSchema } from "./schemas.ts";

export const END_OF_STREAM: Uint8Array = words(-1, 0);
/** The length of the marker and the size that open a message. */
export const PREFIX = 8;
const ZSTD = 1;

const HEADER_DECODERS: Record<number, ((raw: RawMessage) => unknown) | undefined> = {
  [MessageHeader.Schema]: (raw) => decodeSchema(raw.header(new RawSchema()), raw.version()),
  [MessageHeader.DictionaryBatch]: (raw) =>
    metadata.DictionaryBatch.decode(raw.header(new RawDictionaryBatch()), raw.version()),
  [MessageHeader.RecordBatch]: (raw) =>
    metadata.RecordBatch.decode(raw.header(new RawRecordBatch()), raw.version()),
};

/** A message's metadata, and where its body lies. */
export interface FramedMessage {
  message: Message;
  offset: number;
  body: number;
  end: number;
}

/** The length of the prefix that begins with these four bytes. Before Arrow 0.15 it had no marker. */
export function prefixLength(start: Uint8Array): number {
  if (start.length < 4) throw corrupt("It ends inside a message");
  return viewOf(start).getInt32(0, true) === -1 ? PREFIX : 4;
}

/** The size of the metadata that follows a prefix. It is 0 at the end of the stream. */
export function metadataSize(prefix: Uint8Array): number {
  const length = prefixLength(prefix);
  if (prefix.length < length) throw corrupt("It ends inside a message");
  const size = viewOf(prefix).getUint32(length - 4, true);
  if (size > MAX_METADATA) throw corrupt(`A message declares ${size} bytes of metadata`);
  return size;
}

/** The message at an offset, or nothing at the end-of-stream marker. */
export function messageAt(bytes: Bytes, offset: number): FramedMessage | undefined {
  const prefix = bytes.read(offset, Math.min(PREFIX, bytes.size - offset));
  const size = metadataSize(prefix);
  if (size === 0) return undefined;
  const body = offset + prefixLength(prefix) + size;
  if (body > bytes.size) throw corrupt("It ends inside a message");
  const message = decodeMessage(bytes.read(body - size, size));
  if (body + message.bodyLength > bytes.size) throw corrupt("It ends inside a message");
  return { message, offset, body, end: body + message.bodyLength };
}

export function decodeMessage(bytes: Uint8Array): Message {
  const raw = RawMessage.getRootAsMessage(new CheckedBuffer(bytes));
  const decode = HEADER_DECODERS[raw.headerType()];
  if (raw.bodyLength() < 0 || !decode) throw corrupt("A message is of no known kind");
  return new Message(raw.bodyLength(), raw.version(), raw.headerType(), decode(raw));
}

function padding(length: number): Uint8Array {
  return new Uint8Array(-length & 7);
}

function frame(bytes: Uint8Array): Uint8Array {
  const pad = padding(bytes.length);
  return concat([words(-1, bytes.length + pad.length), bytes, pad]);
}

export function schemaMessage(schema: Schema): Uint8Array {
  return frame(buildWithSchema(schema, (builder, header) => {
    RawMessage.startMessage(builder);
    RawMessage.addVersion(builder, MetadataVersion.V5);
    RawMessage.addHeader(builder, header);
    RawMessage.addHeaderType(builder, MessageHeader.Schema);
    return RawMessage.endMessage(builder);
  }));
}

/** The buffers of a compact column, in the order in which IPC stores them. */
function ownBuffers(data: Data): (ArrayBufferView | undefined)[] {
  const { type, nullBitmap, valueOffsets, values, typeIds } = data;
  if (DataType.isNull(type)) return [];
  if (DataType.isUnion(type)) return valueOffsets ? [typeIds, valueOffsets] : [typeIds];
  const nested = data.children.length > 0 || DataType.isStruct(type);
  const rest = nested ? [] : [values, ...data.variadicBuffers];
  return [nullBitmap, ...valueOffsets ? [valueOffsets] : [], ...rest];
}

export interface MessageOptions {
  /** Compresses a buffer with Zstandard. */
  compress?: (bytes: Uint8Array) => Uint8Array;
  /** If given, the message is a dictionary batch with this id. */
  dictionary?: number;
}

/** A record batch or a dictionary as a message: its framed metadata, then the parts of its body. */
export function batchMessage(
  rows: number,
  columns: Data[],
  { compress, dictionary }: MessageOptions = {},
): Uint8Array[] {
  const nodes: metadata.FieldNode[] = [];
  const regions: metadata.BufferRegion[] = [];
  const body: Uint8Array[] = [];
  const variadicCounts: number[] = [];
  let size = 0;
  function visit(data: Data): void {
    const nullCount = DataType.isUnion(data.type) ? 0 : data.nullCount;
    nodes.push(new metadata.FieldNode(data.length, nullCount));
    if (isView(data.type)) variadicCounts.push(data.variadicBuffers.length);
    for (const buffer of ownBuffers(data)) {
      let bytes = buffer ? bytesOf(buffer) : new Uint8Array();
      if (compress && bytes.length) {
        bytes = concat([bytesOf(BigInt64Array.of(BigInt(bytes.length))), compress(bytes)]);
      }
      regions.push(new metadata.BufferRegion(size, bytes.length));
      if (bytes.length) body.push(bytes);
      if (bytes.length & 7) body.push(padding(bytes.length));
      size += bytes.length + (-bytes.length & 7);
    }
    data.children.forEach(visit);
  }
  columns.map(compact).forEach(visit);
  const compression = compress ? new metadata.BodyCompression(ZSTD) : null;
  const batch = new metadata.RecordBatch(rows, nodes, regions, compression, variadicCounts);
  const header = dictionary === undefined ? batch : new metadata.DictionaryBatch(batch, dictionary);
  return [frame(Message.encode(Message.from(header, size))), ...body];
}

/** The schema in a framed schema message. */
export function schemaOf(message: Uint8Array): Schema {
  return decodeMessage(message.subarray(PREFIX)).header() as Schema;
}

/** The type of each dictionary's values, by id, inner dictionaries first. */
export function dictionaryTypes(fields: Field[]): Map<number, DataType> {
  const within = ({ type }: Field): [number, DataType][] => {
    const inner = (type.children as Field[] | null)?.flatMap(within) ?? [];
    return DataType.isDictionary(type) ? [...inner, [type.id, type.dictionary]] : inner;
  };
  return new Map(fields.flatMap(within));
}
