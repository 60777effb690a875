// The parts of parquet.thrift that we touch, and the footer that holds them.
import {
  type Bytes,
  concat,
  MAX_COLUMNS,
  MAX_METADATA,
  startsWith,
  utf8,
  viewOf,
  words,
} from "../../storage/bytes.ts";
import { corrupt, unsupported } from "../../storage/faults.ts";
import { fromEscapedText } from "../escaped_text.ts";
import { BINARY, decode, encode, I32, I64, STRUCT, Struct, structList } from "./thrift.ts";

// Field ids, by struct.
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
export const PAGE = { type: 1, rawSize: 2, size: 3, crc: 4, v1: 5, dictionary: 7, v2: 8 };

// Values of enums.
export const PHYSICAL = { int32: 1, int64: 2, int96: 3, byteArray: 6, fixed: 7 };
const REPETITION = { required: 0, repeated: 2 };
export const PAGE_TYPE = { v1: 0, dictionary: 2, v2: 3 };
export const ENCODING = { plain: 0, oldDictionary: 2, rle: 3, delta: 5, dictionary: 8, alp: 10 };
/** The codecs' names, by number. Number 5 is LZ4 in Hadoop's frames. */
export const CODECS = ["none", "snappy", "gzip", "lzo", "brotli", "lz4", "zstd", "lz4"];

export const MAGIC: Uint8Array = utf8("PAR1");
export const ARROW_SCHEMA = "ARROW:schema";

/** A column of values at the bottom of the schema. Each row group has a chunk for each. */
export interface Leaf {
  element: Struct;
  /** The group that it is in, if any. */
  parent?: Struct;
  /** Its place among all leaves. */
  index: number;
  path: string[];
  /** How many lists it is nested in. */
  depth: number;
  /** The definition level of a value that is there. */
  defined: number;
}

/** A top-level column: its schema elements, depth first, and its leaves. */
export interface Column {
  elements: Struct[];
  leaves: Leaf[];
}

/** The pages of one leaf in one row group, and their metadata. */
export interface Chunk {
  bytes: Uint8Array;
  meta: Struct;
}

export function readFooter(bytes: Bytes): Struct {
  const tail = bytes.read(Math.max(0, bytes.size - 8), Math.min(8, bytes.size));
  if (!startsWith(tail.subarray(4), "PAR1")) throw corrupt("It has no Parquet footer");
  const size = viewOf(tail).getUint32(0, true);
  if (size > MAX_METADATA) throw corrupt(`Its footer declares ${size} bytes`);
  return decode(bytes.read(bytes.size - 8 - size, size)).struct;
}

/** The bytes that end a file. Row groups may be encoded already. */
export function footerOf(
  columns: Struct[][],
  groups: (Struct | Uint8Array)[],
  rows: number,
  keyValues: Map<string, string>,
  rest: Struct = new Struct(),
): Uint8Array {
  const root = new Struct([[ELEMENT.name, BINARY, utf8("schema")], [
    ELEMENT.children,
    I32,
    columns.length,
  ]]);
  const pairs = [...keyValues].map(([key, value]) =>
    new Struct([[1, BINARY, fromEscapedText(key)], [2, BINARY, fromEscapedText(value)]])
  );
  const footer = encode(rest.with(
    [FILE.version, I32, 1],
    structList(FILE.schema, [root, ...columns.flat()]),
    [FILE.rows, I64, rows],
    structList(FILE.groups, groups),
    structList(FILE.keyValues, pairs),
  ));
  return concat([footer, words(footer.length), MAGIC]);
}

export function keyValuesOf(footer: Struct): Map<string, string> {
  return new Map(footer.structs(FILE.keyValues).map((pair) => [pair.text(1), pair.text(2)]));
}

export function columnsOf(footer: Struct): Column[] {
  const elements = footer.structs(FILE.schema), columns: Column[] = [];
  let at = 1, index = 0;
  function visit(
    column: Column,
    parents: string[],
    depth: number,
    defined: number,
    parent?: Struct,
  ): void {
    const element = elements[at++];
    if (!element || parents.length > 100) throw corrupt("Its schema is no tree");
    const path = [...parents, element.text(ELEMENT.name)],
      count = element.number(ELEMENT.children, 0);
    depth += Number(element.number(ELEMENT.repetition, 0) === REPETITION.repeated);
    defined += Number(element.number(ELEMENT.repetition, 0) !== REPETITION.required);
    column.elements.push(element);
    if (count === 0 && element.has(ELEMENT.type)) {
      column.leaves.push({ element, parent, index: index++, path, depth, defined });
    }
    for (let i = 0; i < count; i++) visit(column, path, depth, defined, element);
  }
  if (elements.length > 4 * MAX_COLUMNS || elements[0]?.number(ELEMENT.children, 0) > MAX_COLUMNS) {
    throw unsupported(
      `It has more than ${MAX_COLUMNS} columns. Store the matrix as a list column.`,
    );
  }
  while (at < elements.length) {
    columns.push({ elements: [], leaves: [] });
    visit(columns.at(-1)!, [], 0, 0);
  }
  return columns;
}

export function nameOf({ elements }: Column): string {
  return elements[0].text(ELEMENT.name);
}

export function groupOf(metas: Struct[], rows: number): Struct {
  const chunks = metas.map((meta) =>
    new Struct([[CHUNK.offset, I64, 0], [CHUNK.meta, STRUCT, meta]])
  );
  const bytes = metas.reduce((sum, meta) => sum + meta.number(META.rawSize), 0);
  return new Struct([structList(GROUP.chunks, chunks), [GROUP.bytes, I64, bytes], [
    GROUP.rows,
    I64,
    rows,
  ]]);
}

/** The metadata of a row group's chunks, in the order of the leaves. */
export function metasOf(group: Struct): Struct[] {
  return group.structs(GROUP.chunks).map((chunk) => {
    if (chunk.has(CHUNK.encryption)) {
      throw unsupported(
        "It has encrypted columns. Decrypt it first, with the tool that has its keys.",
      );
    }
    if (chunk.text(CHUNK.path) || !chunk.has(CHUNK.meta)) {
      throw unsupported("Its columns lie in other files. Give those files instead.");
    }
    return chunk.struct(CHUNK.meta);
  });
}

/** Where a chunk's first page is. Some writers give 0 for a dictionary that is not there. */
export function startOf(meta: Struct): number {
  const data = meta.number(META.data), dictionary = meta.number(META.dictionary, 0);
  return dictionary > 0 && (dictionary < data || data === 0) ? dictionary : data;
}

/** A chunk's metadata once its bytes are at `start`. Indexes and filters do not come along. */
export function movedTo(meta: Struct, start: number): Struct {
  const from = startOf(meta), data = meta.number(META.data);
  const moved = meta.without(META.index, META.dictionary, META.filter, META.filterSize).with([
    META.data,
    I64,
    data - from + start,
  ]);
  return data === from ? moved : moved.with([META.dictionary, I64, start]);
}
