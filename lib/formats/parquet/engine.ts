// parquet-wasm, which encodes and decodes the pages. It is only ever given small files, made up of
// a few columns, so that its memory stays small: that ends at 4 GiB, and never shrinks.
import { type Field, Schema } from "apache-arrow";
import { concat } from "../../storage/bytes.ts";
import { corrupt, unsupported } from "../../storage/faults.ts";
import { release } from "../../storage/spare_buffers.ts";
import { END_OF_STREAM, schemaMessage, schemaOf } from "../arrow/messages.ts";
import { batchMessages, decodeStream } from "../arrow/stream.ts";
import type { Batch } from "../format.ts";
import { typeHintFor } from "./hint.ts";
import { ARROW_SCHEMA, footerOf, MAGIC } from "./metadata.ts";
import type { Struct } from "./thrift.ts";
import * as wasm from "parquet-wasm";

/** Columns go through together up to this many bytes, or this many columns. */
const SET_BYTES = 1 << 22, SET_COLUMNS = 256;

const COMPRESSIONS: Record<string, wasm.Compression> = {
  none: wasm.Compression.UNCOMPRESSED,
  snappy: wasm.Compression.SNAPPY,
  gzip: wasm.Compression.GZIP,
  brotli: wasm.Compression.BROTLI,
  zstd: wasm.Compression.ZSTD,
  lz4: wasm.Compression.LZ4_RAW,
};

/** Divides columns, in order, into the sets that go through together. */
export function inSets(columns: number[], sizeOf: (column: number) => number): number[][] {
  const sets: number[][] = [];
  let filled = Infinity;
  for (const column of columns) {
    const size = sizeOf(column);
    if ((filled += size) > SET_BYTES || sets.at(-1)!.length === SET_COLUMNS) {
      [filled] = [size, sets.push([])];
    }
    sets.at(-1)!.push(column);
  }
  return sets;
}

/** Runs the engine without the report that it prints when damaged bytes make it panic. */
function quietly<T>(work: () => T): T {
  const { error } = console;
  console.error = () => {};
  try {
    return work();
  } finally {
    console.error = error;
  }
}

/** The fields that columns with these schema elements decode to, if `hints` are asked for. */
export function decodeFields(columns: Struct[][], hints?: Field[]): Field[] {
  const keyValues = new Map(hints && [[ARROW_SCHEMA, typeHintFor(hints)]]);
  const file = concat([MAGIC, footerOf(columns, [], 0, keyValues)]);
  const { fields } = schemaOf(quietly(() => wasm.readSchema(file).intoIPCStream()));
  if (fields.length !== columns.length) throw corrupt("Its schema is no tree");
  return fields;
}

/** Decodes a file, and releases its bytes. */
export function decodeFile(file: Uint8Array, options: wasm.ReaderOptions): Batch[] {
  const table = quietly(() => wasm.readParquet(file, options));
  release(file);
  return decodeStream(table.intoIPCStream()).batches;
}

export interface Settings {
  compression: string;
  /** Dictionary encoding is for text and ids; it only slows floats down. */
  dictionary: boolean;
  statistics: boolean;
}

function write(schema: Schema, batches: Batch[], settings: Settings): Uint8Array {
  const stream = concat([
    schemaMessage(schema),
    ...[...batchMessages(schema, batches)].flat(),
    END_OF_STREAM,
  ]);
  const { Chunk, None } = wasm.EnabledStatistics;
  const properties = new wasm.WriterPropertiesBuilder()
    .setCompression(COMPRESSIONS[settings.compression])
    .setDictionaryEnabled(settings.dictionary)
    .setStatisticsEnabled(settings.statistics ? Chunk : None)
    .setMaxRowGroupSize(2 ** 31 - 1)
    .build();
  const table = quietly(() => wasm.Table.fromIPCStream(stream));
  release(stream);
  return quietly(() => wasm.writeParquet(table, properties));
}

/** A file of one row group. If that fails, the columns are tried alone, to name the one at fault. */
export function encodeFile(schema: Schema, batches: Batch[], settings: Settings): Uint8Array {
  try {
    return write(schema, batches, settings);
  } catch (error) {
    const { fields } = schema;
    for (let i = 0; fields.length > 1 && i < fields.length; i++) {
      const own = batches.map(({ rows, columns }) => ({ rows, columns: [columns[i]] }));
      encodeFile(new Schema([fields[i]]), own, settings);
    }
    const culprit = fields.length === 1 ? `column "${fields[0].name}"` : "these columns";
    const cause = String(error).slice(0, 200);
    throw unsupported(`Parquet cannot hold ${culprit} (${cause}). Write Arrow instead.`);
  }
}
