// The parts of parquet.thrift that describe columns and their chunks.
import { I32, I64, LIST, Struct } from "./thrift.ts";

// The field ids of FileMetaData, SchemaElement, RowGroup, ColumnChunk and ColumnMetaData.
export const FILE = {
  version: 1,
  schema: 2,
  rows: 3,
  groups: 4,
  keyValues: 5,
  createdBy: 6,
  orders: 7,
};
export const ELEMENT = {
  type: 1,
  length: 2,
  repetition: 3,
  name: 4,
  children: 5,
  converted: 6,
  scale: 7,
  precision: 8,
  logical: 10,
};
export const GROUP = { chunks: 1, bytes: 2, rows: 3 };
export const CHUNK = { path: 1, offset: 2, meta: 3, pages: 4, pagesSize: 5, encryption: 8 };
export const META = {
  type: 1,
  encodings: 2,
  path: 3,
  codec: 4,
  values: 5,
  rawSize: 6,
  size: 7,
  data: 9,
  index: 10,
  dictionary: 11,
  statistics: 12,
  pageCounts: 13,
  filter: 14,
  filterSize: 15,
};

// Values of enums.
export const PHYSICAL = { int32: 1, int64: 2, int96: 3, byteArray: 6, fixed: 7 };
export const ENCODING = { plain: 0, oldDictionary: 2, rle: 3, delta: 5, dictionary: 8, alp: 10 };
/** The codecs' names, by number. Number 5 is LZ4 in Hadoop's frames. */
export const CODECS = ["none", "snappy", "gzip", "lzo", "brotli", "lz4", "zstd", "lz4"];

/** A column of values at the bottom of the schema. Each row group has a chunk for each. */
export interface Leaf {
  element: Struct;
  /** The group that it is in, if any. */
  parent?: Struct;
  /** The leaf's index among all the leaves of the file. */
  index: number;
  path: string[];
  /** The maximum repetition level, which is the number of lists that it is nested in. */
  maxRepetition: number;
  /** The maximum definition level, which a value has if it is not null. */
  maxDefinition: number;
}

/** A top-level column: its schema elements, depth first, and its leaves. */
export interface Column {
  elements: Struct[];
  leaves: Leaf[];
}

/** The pages of one leaf in one row group, and their metadata. */
export interface ColumnChunk {
  bytes: Uint8Array;
  meta: Struct;
}

/** The metadata of a new chunk. The joiner adds its type and path, and corrects its offset. */
export function newChunkMeta(
  codec: string,
  encodings: number[],
  sizes: Record<"values" | "rawSize" | "size", number>,
): Struct {
  return new Struct([
    [META.encodings, LIST, { type: I32, items: encodings }],
    [META.codec, I32, CODECS.indexOf(codec)],
    [META.values, I64, sizes.values],
    [META.rawSize, I64, sizes.rawSize],
    [META.size, I64, sizes.size],
    [META.data, I64, 4],
  ]);
}

/** Where a chunk's first page is. Some writers give 0 for a dictionary that is not there. */
export function startOf(meta: Struct): number {
  const data = meta.number(META.data);
  const dictionary = meta.number(META.dictionary, 0);
  return dictionary > 0 && (dictionary < data || data === 0) ? dictionary : data;
}

/** Updates a chunk's metadata for a move to `start`, dropping its indexes and Bloom filter. */
export function movedTo(meta: Struct, start: number): Struct {
  const from = startOf(meta);
  const data = meta.number(META.data);
  const bare = meta.without(META.index, META.dictionary, META.filter, META.filterSize);
  const moved = bare.with([META.data, I64, data - from + start]);
  return data === from ? moved : moved.with([META.dictionary, I64, start]);
}
