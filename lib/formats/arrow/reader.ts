import { MetadataVersion, type Schema } from "apache-arrow";
import { Footer } from "apache-arrow/fb/footer";
import type { RecordBatch } from "apache-arrow/ipc/metadata/message";
import type { ByteQueue } from "../../storage/byte_queue.ts";
import {
  type ByteRange,
  type Bytes,
  concat,
  lengthOf,
  MAX_METADATA,
  startsWith,
  viewOf,
} from "../../storage/bytes.ts";
import { unlz4Frame, unzstd } from "../codecs.ts";
import { corrupt, unsupported } from "../../storage/faults.ts";
import { evenSteps, pack, steps } from "../format.ts";
import type { OpenOptions, Part, PartSizes, Reader, Segment, Source } from "../format.ts";
import { batchLoader, type Decoders, type Dictionaries } from "./batch_loader.ts";
import {
  decodeMessage,
  END_OF_STREAM,
  type Framed,
  messageAt,
  metadataSize,
  PREFIX,
  prefixLength,
} from "./messages.ts";
import { CheckedBuffer, decodeSchema } from "./schemas.ts";
import { applyDictionary } from "./stream.ts";

export const DECODERS: Decoders = [unlz4Frame, unzstd];
/** The messages of so many batches are asked for at once. */
const LOOKED_AHEAD = 256;
const NO_END_MARKER = "The Arrow stream ends without its end marker, so rows may be missing.";

/** Rows of the batch at an offset, with the offsets of the dictionary messages that it needs. */
interface Slice {
  at: number;
  from: number;
  to: number;
  dictionaries: number[];
  /** Where the batch ends, if these are all its rows. */
  end?: number;
}

type Located = Pick<Slice, "at" | "dictionaries">;

function batchAt(bytes: Bytes, at: number): Framed {
  const framed = messageAt(bytes, at);
  if (!framed?.message.isRecordBatch()) throw corrupt("A batch is not where it should be");
  return framed;
}

/** Cuts a batch by size. A compressed one can only be decoded whole. */
function slicesOf(bytes: Bytes, located: Located, { largest, packed }: PartSizes): Part<Slice>[] {
  const { message, body, end } = batchAt(bytes, located.at);
  const { length, buffers, compression } = message.header() as RecordBatch;
  let size = message.bodyLength;
  for (const { offset } of compression ? buffers.filter((buffer) => buffer.length > 0) : []) {
    size += Math.max(0, Number(viewOf(bytes.read(body + offset, 8)).getBigInt64(0, true)));
  }
  if (length < 0) throw corrupt("A batch has a negative length");
  const count = compression || size <= Math.min(largest, 2 * packed) ? 1 : size / packed;
  return evenSteps(0, length, count).map(([from, to]) => {
    const place = { ...located, from, to, end: to - from === length ? end : undefined };
    return { place, rows: to - from, bytes: size * (to - from) / length };
  });
}

function sourceOf(bytes: Bytes, schema: Schema, locate: () => Located[]): Source<Slice[]> {
  // A message has 16 bytes for each array and each buffer.
  const headOf = ({ at }: Located): ByteRange => [
    at,
    Math.min(bytes.size, at + 2048 + 64 * schema.fields.length),
  ];
  let applied: number[] = [], dictionaries: Dictionaries = new Map();
  /** Applies only the messages that are new, as long as the earlier ones are still in force. */
  function dictionariesAt(offsets: number[]): Dictionaries {
    if (applied.some((at, i) => at !== offsets[i])) [applied, dictionaries] = [[], new Map()];
    for (const at of offsets.slice(applied.length)) {
      applyDictionary(bytes, messageAt(bytes, at)!, schema, dictionaries, DECODERS);
      applied.push(at);
    }
    return dictionaries;
  }
  return {
    schema,
    traits: {},
    plan(sizes) {
      const batches = locate();
      const slices = batches.flatMap((batch, i) => {
        if (i % LOOKED_AHEAD === 0) bytes.expect?.(batches.slice(i, i + LOOKED_AHEAD).map(headOf));
        return slicesOf(bytes, batch, sizes);
      });
      return pack(slices, sizes.packed);
    },
    ranges(slices, columns) {
      const heads = slices.map(headOf);
      if (columns.length === schema.fields.length && slices.every(({ end }) => end)) {
        return slices.map(({ at, end }) => [at, end!]);
      }
      bytes.alsoExpect?.(heads);
      return heads.concat(slices.flatMap(({ at, from, to }) => {
        const { ranges } = batchLoader(
          bytes,
          batchAt(bytes, at),
          schema.fields,
          new Map(),
          DECODERS,
        );
        return columns.flatMap((column) => ranges(column, from, to));
      }));
    },
    *read(slices, { columns, chunkRows }) {
      for (const slice of slices) {
        const framed = batchAt(bytes, slice.at), dictionaries = dictionariesAt(slice.dictionaries);
        const { load } = batchLoader(bytes, framed, schema.fields, dictionaries, DECODERS);
        for (const [from, to] of steps(slice.from, slice.to, chunkRows)) {
          yield { rows: to - from, columns: columns.map((column) => load(column, from, to)) };
        }
      }
    },
  };
}

/** Reads the Arrow IPC file format, which is also Feather version 2. */
export const arrowFileReader: Reader<Slice[]> = {
  open(bytes) {
    const tail = bytes.read(Math.max(0, bytes.size - 10), Math.min(10, bytes.size));
    if (!startsWith(tail.subarray(4), "ARROW1")) throw corrupt("It has no Arrow footer");
    const size = viewOf(tail).getUint32(0, true);
    if (size > MAX_METADATA) throw corrupt(`Its footer declares ${size} bytes`);
    const footer = Footer.getRootAsFooter(
      new CheckedBuffer(bytes.read(bytes.size - 10 - size, size)),
    );
    // Old writers left the version out of the footer.
    const schema = decodeSchema(footer.schema()!, footer.version() || MetadataVersion.V4);
    return sourceOf(bytes, schema, () => {
      const dictionaries = Array.from({ length: footer.dictionariesLength() }, (_, i) => {
        return Number(footer.dictionaries(i)!.offset());
      });
      return Array.from({ length: footer.recordBatchesLength() }, (_, i) => {
        return { at: Number(footer.recordBatches(i)!.offset()), dictionaries };
      });
    });
  },
};

/** The dictionary messages in force, each as `T`, once one more has come. */
function supersede<T>(
  held: [id: number, T][],
  { id, isDelta }: { id: number; isDelta: boolean },
  next: T,
): [number, T][] {
  return [...held.filter(([other]) => isDelta || other !== id), [id, next]];
}

function openStream(bytes: Bytes, { warn }: OpenOptions): Source<Slice[]> {
  const first = messageAt(bytes, 0);
  if (!first?.message.isSchema()) throw corrupt("The stream does not begin with a schema");
  return sourceOf(bytes, first.message.header(), () => {
    const batches: Located[] = [];
    let held: [number, number][] = [];
    for (let at = first.end;;) {
      if (at === bytes.size) warn(NO_END_MARKER);
      const framed = at < bytes.size && messageAt(bytes, at);
      if (!framed) {
        if (at + PREFIX < bytes.size) throw afterTheEnd();
        return batches;
      }
      if (framed.message.isDictionaryBatch()) held = supersede(held, framed.message.header(), at);
      else batches.push({ at, dictionaries: held.map(([, offset]) => offset) });
      at = framed.end;
    }
  });
}

function afterTheEnd(): Error {
  return unsupported(
    "More bytes follow the stream's end marker. Give each stream as its own input.",
  );
}

async function* cutStream(
  queue: ByteQueue,
  size: number,
  { warn }: OpenOptions,
): AsyncGenerator<Segment> {
  async function take(length: number): Promise<Uint8Array> {
    const bytes = await queue.take(length);
    if (bytes.length < length) throw corrupt("It ends inside a message");
    return bytes;
  }
  let schema: Uint8Array[] | undefined, held: [number, Uint8Array[]][] = [];
  let messages: Uint8Array[] = [], filled = 0, sent = false;
  for (;;) {
    const start = await queue.peek(4);
    if (start.length === 0) {
      warn(NO_END_MARKER);
      break;
    }
    const prefix = await take(prefixLength(start));
    if (metadataSize(prefix) === 0) break;
    const metadata = await take(metadataSize(prefix)), message = decodeMessage(metadata);
    const parts = [prefix, metadata, await take(message.bodyLength)];
    schema ??= parts;
    messages.push(...parts);
    if (message.isDictionaryBatch()) held = supersede(held, message.header(), parts);
    if (message.isRecordBatch() && (filled += lengthOf(parts)) >= size) {
      yield { bytes: concat([...messages, END_OF_STREAM]) };
      [messages, filled, sent] = [[...schema, ...held.flatMap(([, parts]) => parts)], 0, true];
    }
  }
  if ((await queue.peek(1)).length > 0) throw afterTheEnd();
  if (filled > 0 || !sent) yield { bytes: concat([...messages, END_OF_STREAM]) };
}

/** Reads the Arrow IPC stream format. */
export const arrowStreamReader: Reader<Slice[]> = { open: openStream, cut: cutStream };
