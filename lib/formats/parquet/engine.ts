// Calls parquet-wasm, which encodes and decodes pages in general. It is given only small files of a
// few columns, because its memory is limited to 4 GiB and never shrinks.
import { type Field, Schema } from "apache-arrow";
import { concat } from "../../storage/bytes.ts";
import { corrupt, unsupported } from "../../storage/faults.ts";
import { release } from "../../storage/spare_buffers.ts";
import { END_OF_STREAM, schemaMessage, schemaOf } from "../arrow/messages.ts";
import { batchMessages, decodeStream } from "../arrow/stream.ts";
import type { Batch } from "../format.ts";
import { footerOf, MAGIC } from "./footer.ts";
import { ARROW_SCHEMA, typeHintFor } from "./hint.ts";
import type { Struct } from "./thrift.ts";
import * as wasm from "parquet-wasm";

/** A set of columns that parquet-wasm gets at once has at most this many bytes and columns. */
const MAX_SET_BYTES = 1 << 22;
const MAX_SET_COLUMNS = 256;

const COMPRESSIONS: Record<string, wasm.Compression> = {
  none: wasm.Compression.UNCOMPRESSED,
  snappy: wasm.Compression.SNAPPY,
  gzip: wasm.Compression.GZIP,
  brotli: wasm.Compression.BROTLI,
  zstd: wasm.Compression.ZSTD,
  lz4: wasm.Compression.LZ4_RAW,
};

/** Divides columns, in order, into sets that are small enough for one call of parquet-wasm. */
export function batchColumns(columns: number[], sizeOf: (column: number) => number): number[][] {
  const sets: number[][] = [];
  let filled = Infinity;
  for (const column of columns) {
    const size = sizeOf(column);
    filled += size;
    if (filled > MAX_SET_BYTES || sets.at(-1)!.length === MAX_SET_COLUMNS) {
      sets.push([]);
      filled = size;
    }
    sets.at(-1)!.push(column);
  }
  return sets;
}

/** Runs parquet-wasm without the report that it prints when damaged bytes make it panic. */
function withoutPanicLog<T>(work: () => T): T {
  const { error } = console;
  console.error = () => {};
  try {
    return work();
  } finally {
    console.error = error;
  }
}

/** The Arrow fields that parquet-wasm gives columns with these schema elements and `hints`. */
export function decodeFields(columns: Struct[][], hints?: Field[]): Field[] {
  const keyValues = new Map(hints && [[ARROW_SCHEMA, typeHintFor(hints)]]);
  const file = concat([MAGIC, footerOf(columns, [], 0, keyValues)]);
  const { fields } = schemaOf(withoutPanicLog(() => wasm.readSchema(file).intoIPCStream()));
  if (fields.length !== columns.length) throw corrupt("Its schema is no tree");
  return fields;
}

/** Decodes a file, and releases its bytes. */
export function decodeFile(file: Uint8Array, options: wasm.ReaderOptions): Batch[] {
  const table = withoutPanicLog(() => wasm.readParquet(file, options));
  release(file);
  return decodeStream(table.intoIPCStream()).batches;
}

export interface EncodeSettings {
  compression: string;
  /** Dictionary encoding is for text and ids; it only slows floats down. */
  dictionary: boolean;
  statistics: boolean;
}

function write(schema: Schema, batches: Batch[], settings: EncodeSettings): Uint8Array {
  const messages = [...batchMessages(schema, batches)].flat();
  const stream = concat([schemaMessage(schema), ...messages, END_OF_STREAM]);
  const { Chunk, None } = wasm.EnabledStatistics;
  const properties = new wasm.WriterPropertiesBuilder()
    .setCompression(COMPRESSIONS[settings.compression])
    .setDictionaryEnabled(settings.dictionary)
    .setStatisticsEnabled(settings.statistics ? Chunk : None)
    .setMaxRowGroupSize(2 ** 31 - 1)
    .build();
  const table = withoutPanicLog(() => wasm.Table.fromIPCStream(stream));
  release(stream);
  return withoutPanicLog(() => wasm.writeParquet(table, properties));
}

/** Encodes a file of one row group. On failure, it retries each column to name the culprit. */
export function encodeFile(schema: Schema, batches: Batch[], settings: EncodeSettings): Uint8Array {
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
