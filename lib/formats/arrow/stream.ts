// Whole Arrow IPC streams in memory, as they pass between us and parquet-wasm or a joiner.
import { type Data, DataType, Field, type Schema, Vector } from "apache-arrow";
import { type Bytes, memoryBytes } from "../../storage/bytes.ts";
import { corrupt } from "../../storage/faults.ts";
import type { Batch } from "../format.ts";
import { batchLoader, type Decoders, type Dictionaries } from "./batch_loader.ts";
import { flatten } from "./gather.ts";
import { batchMessage, dictionaryTypes, type FramedMessage, messageAt } from "./messages.ts";
import type { MessageOptions } from "./messages.ts";

/** Applies a dictionary message, which replaces a dictionary or adds to it. */
export function applyDictionary(
  bytes: Bytes,
  framed: FramedMessage,
  schema: Schema,
  dictionaries: Dictionaries,
  decoders: Decoders,
): void {
  if (!framed.message.isDictionaryBatch()) throw corrupt("A dictionary is not where it should be");
  const { id, isDelta } = framed.message.header();
  const type = dictionaryTypes(schema.fields).get(id);
  if (!type) throw corrupt("A dictionary belongs to no column");
  const { rows, load } = batchLoader(bytes, framed, [new Field("", type)], dictionaries, decoders);
  const earlier = isDelta ? dictionaries.get(id)?.data ?? [] : [];
  dictionaries.set(id, new Vector([...earlier, load(0, 0, rows)]));
}

/** The schema and batches of a stream. The batches share its memory. */
export function decodeStream(
  stream: Uint8Array,
  decoders: Decoders = [],
): { schema: Schema; batches: Batch[] } {
  const bytes = memoryBytes(stream);
  const dictionaries: Dictionaries = new Map();
  const batches: Batch[] = [];
  let framed = messageAt(bytes, 0);
  const schema = framed!.message.header() as Schema;
  while (framed!.end < bytes.size && (framed = messageAt(bytes, framed!.end))) {
    if (framed.message.isDictionaryBatch()) {
      applyDictionary(bytes, framed, schema, dictionaries, decoders);
    } else {
      const { rows, load } = batchLoader(bytes, framed, schema.fields, dictionaries, decoders);
      batches.push({ rows, columns: schema.fields.map((_, i) => load(i, 0, rows)) });
    }
  }
  return { schema, batches };
}

/**
 * Encodes batches as messages, each preceded by those of its dictionaries that have changed.
 * Dictionary ids come from the schema, and not from the columns' own types.
 */
export function* batchMessages(
  schema: Schema,
  batches: Iterable<Batch>,
  options: MessageOptions = {},
): Generator<Uint8Array[]> {
  const sent: Dictionaries = new Map();
  function* changes(type: DataType, data: Data): Generator<Uint8Array[]> {
    if (DataType.isDictionary(type)) {
      if (sent.get(type.id) === data.dictionary) return;
      sent.set(type.id, data.dictionary!);
      const values = flatten(data.dictionary!);
      yield* changes(type.dictionary, values);
      yield batchMessage(values.length, [values], { ...options, dictionary: type.id });
    } else {
      for (const [i, child] of data.children.entries()) {
        yield* changes(type.children[i].type, child);
      }
    }
  }
  const plain = dictionaryTypes(schema.fields).size === 0;
  for (const { rows, columns } of batches) {
    if (!plain) {
      for (const [i, { type }] of schema.fields.entries()) yield* changes(type, columns[i]);
    }
    yield batchMessage(rows, columns, options);
  }
}
