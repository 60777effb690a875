import { MetadataVersion, type Schema } from "apache-arrow";
import { Footer } from "apache-arrow/fb/footer";
import type { DictionaryBatch, RecordBatch } from "apache-arrow/ipc/metadata/message";
import type { ByteQueue } from "../../storage/byte_queue.ts";
import { type ByteRange, type Bytes, concat, lengthOf, viewOf } from "../../storage/bytes.ts";
import { unlz4Frame, unzstd } from "../codecs.ts";
import { corrupt, unsupported } from "../../storage/faults.ts";
import { readFooterBytes } from "../footer.ts";
import { evenSteps, pack, steps } from "../format.ts";
import type { OpenOptions, Part, PartSizes, Reader, Segment, Source } from "../format.ts";
import { type BatchLoader, batchLoader, type Decoders, type Dictionaries } from "./batch_loader.ts";
import {
  decodeMessage,
  END_OF_STREAM,
  messageAt,
  metadataSize,
  PREFIX,
  prefixLength,
} from "./messages.ts";
import type { FramedMessage } from "./messages.ts";
import { CheckedBuffer, decodeSchema, vectorOf } from "./schemas.ts";
import { applyDictionary } from "./stream.ts";

export const DECODERS: Decoders = [unlz4Frame, unzstd];
/** Planning prefetches the metadata of this many batches at a time. */
const PREFETCH_COUNT = 256;
const NO_END_MARKER = "The Arrow stream ends without its end marker, so rows may be missing.";
const AFTER_THE_END =
  "More bytes follow the stream's end marker. Give each stream as its own input.";

/** Some rows of the batch at offset `at`, and the offsets of the dictionaries that they need. */
interface BatchSlice {
  at: number;
  from: number;
  to: number;
  dictionaries: number[];
  /** Where the batch ends, if these are all its rows. */
  end?: number;
}

type BatchRef = Pick<BatchSlice, "at" | "dictionaries">;

function batchAt(bytes: Bytes, at: number): FramedMessage {
  const framed = messageAt(bytes, at);
  if (!framed?.message.isRecordBatch()) throw corrupt("A batch is not where it should be");
  return framed;
}

/** Cuts a batch into slices by size. A compressed batch can only be decoded whole. */
function slicesOf(
  bytes: Bytes,
  located: BatchRef,
  { largest, packed }: PartSizes,
): Part<BatchSlice>[] {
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

function sourceOf(bytes: Bytes, schema: Schema, locate: () => BatchRef[]): Source<BatchSlice[]> {
  // This estimates a message's metadata, which has 16 bytes for each array and each buffer.
  const headSize = 2048 + 64 * schema.fields.length;
  const headOf = ({ at }: BatchRef): ByteRange => [at, Math.min(bytes.size, at + headSize)];
  const loaderAt = (at: number, dictionaries: Dictionaries): BatchLoader =>
    batchLoader(bytes, batchAt(bytes, at), schema.fields, dictionaries, DECODERS);
  let applied: number[] = [];
  let dictionaries: Dictionaries = new Map();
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
        if (i % PREFETCH_COUNT === 0) {
          bytes.expect?.(batches.slice(i, i + PREFETCH_COUNT).map(headOf));
        }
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
        const { ranges } = loaderAt(at, new Map());
        return columns.flatMap((column) => ranges(column, from, to));
      }));
    },
    *read(slices, { columns, chunkRows }) {
      for (const slice of slices) {
        const { load } = loaderAt(slice.at, dictionariesAt(slice.dictionaries));
        for (const [from, to] of steps(slice.from, slice.to, chunkRows)) {
          yield { rows: to - from, columns: columns.map((column) => load(column, from, to)) };
        }
      }
    },
  };
}

/** Reads the Arrow IPC file format, which is also Feather version 2. */
export const arrowFileReader: Reader<BatchSlice[]> = {
  open(bytes) {
    const encoded = readFooterBytes(bytes, "ARROW1", "Arrow");
    const footer = Footer.getRootAsFooter(new CheckedBuffer(encoded));
    // Old writers left the version out of the footer.
    const schema = decodeSchema(footer.schema()!, footer.version() || MetadataVersion.V4);
    return sourceOf(bytes, schema, () => {
      const offsetOf = (block: { offset(): bigint }): number => Number(block.offset());
      const dictionaries = vectorOf(footer.dictionariesLength(), (i) => footer.dictionaries(i)!)
        .map(offsetOf);
      const batches = vectorOf(footer.recordBatchesLength(), (i) => footer.recordBatches(i)!);
      return batches.map((block) => ({ at: offsetOf(block), dictionaries }));
    });
  },
};

/** The dictionary messages in force, each with its dictionary's id. */
type InForce<T> = [id: number, message: T][];

/** Adds a dictionary message. Unless it is a delta, it replaces the earlier ones of its id. */
function supersede<T>(inForce: InForce<T>, { id, isDelta }: DictionaryBatch, next: T): InForce<T> {
  return [...inForce.filter(([other]) => isDelta || other !== id), [id, next]];
}

function openStream(bytes: Bytes, { warn }: OpenOptions): Source<BatchSlice[]> {
  const first = messageAt(bytes, 0);
  if (!first?.message.isSchema()) throw corrupt("The stream does not begin with a schema");
  return sourceOf(bytes, first.message.header(), () => {
    const batches: BatchRef[] = [];
    let inForce: [number, number][] = [];
    for (let at = first.end;;) {
      if (at === bytes.size) warn(NO_END_MARKER);
      const framed = at < bytes.size && messageAt(bytes, at);
      if (!framed) {
        if (at + PREFIX < bytes.size) throw unsupported(AFTER_THE_END);
        return batches;
      }
      if (framed.message.isDictionaryBatch()) {
        inForce = supersede(inForce, framed.message.header(), at);
      } else batches.push({ at, dictionaries: inForce.map(([, offset]) => offset) });
      at = framed.end;
    }
  });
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
  let schema: Uint8Array[] | undefined;
  let inForce: [number, Uint8Array[]][] = [];
  let messages: Uint8Array[] = [];
  let filled = 0;
  let sent = false;
  for (;;) {
    const start = await queue.peek(4);
    if (start.length === 0) {
      warn(NO_END_MARKER);
      break;
    }
    const prefix = await take(prefixLength(start));
    if (metadataSize(prefix) === 0) break;
    const metadata = await take(metadataSize(prefix));
    const message = decodeMessage(metadata);
    const parts = [prefix, metadata, await take(message.bodyLength)];
    schema ??= parts;
    messages.push(...parts);
    if (message.isDictionaryBatch()) inForce = supersede(inForce, message.header(), parts);
    if (message.isRecordBatch() && (filled += lengthOf(parts)) >= size) {
      yield { bytes: concat([...messages, END_OF_STREAM]) };
      [messages, filled, sent] = [[...schema, ...inForce.flatMap(([, parts]) => parts)], 0, true];
    }
  }
  if ((await queue.peek(1)).length > 0) throw unsupported(AFTER_THE_END);
  if (filled > 0 || !sent) yield { bytes: concat([...messages, END_OF_STREAM]) };
}

/** Reads the Arrow IPC stream format. */
export const arrowStreamReader: Reader<BatchSlice[]> = { open: openStream, cut: cutStream };
