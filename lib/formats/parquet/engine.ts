// parquet-wasm, which encodes and decodes the pages. It is only ever given small files, made up of
// a few columns, so that its memory stays small: that ends at 4 GiB, and never shrinks.
import type { Schema } from "apache-arrow";
import * as wasm from "parquet-wasm";
import { END_OF_STREAM, schemaMessage, schemaOf } from "../arrow/messages.ts";
import { batchMessages, decodeStream } from "../arrow/stream.ts";
import { concat, release } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";
import type { Batch } from "../format.ts";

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

export function decodeSchema(file: Uint8Array): Schema {
  return schemaOf(quietly(() => wasm.readSchema(file).intoIPCStream()));
}

/** Decodes a file, and releases its bytes. */
export function decodeFile(file: Uint8Array, options: wasm.ReaderOptions): Batch[] {
  const table = quietly(() => wasm.readParquet(file, options));
  release(file);
  return decodeStream(table.intoIPCStream()).batches;
}

/** A file of one row group. Dictionary encoding is for text and ids; it only slows floats down. */
export function encodeFile(
  schema: Schema,
  batches: Batch[],
  compression: string,
  dictionary: boolean,
): Uint8Array {
  const stream = concat([
    schemaMessage(schema),
    ...[...batchMessages(schema, batches)].flat(),
    END_OF_STREAM,
  ]);
  const properties = new wasm.WriterPropertiesBuilder()
    .setCompression(COMPRESSIONS[compression])
    .setDictionaryEnabled(dictionary)
    .setStatisticsEnabled(dictionary ? wasm.EnabledStatistics.Chunk : wasm.EnabledStatistics.None)
    .setMaxRowGroupSize(2 ** 31 - 1)
    .build();
  try {
    const table = quietly(() => wasm.Table.fromIPCStream(stream));
    release(stream);
    return quietly(() => wasm.writeParquet(table, properties));
  } catch (error) {
    throw unsupported(
      `A column is damaged, or Parquet cannot hold it (${
        String(error).slice(0, 200)
      }). Try writing Arrow.`,
    );
  }
}
