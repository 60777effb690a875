import { Field, makeData, Utf8 } from "apache-arrow";
import { type Bytes, memoryBytes, utf8 } from "../../storage/bytes.ts";
import type { FileVersion } from "../../storage/store.ts";
import type { Batch, Part } from "../../formats/format.ts";
import type { FormatName } from "../../formats/format_names.ts";
import { bytesOfFile } from "../read/prefetch.ts";

/** One input file, as any thread or machine can open it. Plain data. */
export interface InputFile {
  path: string;
  /** What messages call it. */
  label: string;
  size: number;
  stamp: string;
  format: FormatName;
  /** What its reader found out by guessing. */
  settled?: unknown;
  /** The indices of the matrix's columns in it, in the order that the data set has them. */
  matrix: number[];
  /** The indices of other columns whose values are used. */
  beside: number[];
  /** The index in it of each of the data set's columns, if they are in another order. */
  order?: number[];
  /** Its value of each of the data set's partition keys. */
  keys: (string | null)[];
}

/** A run of rows of one file: the unit of work. Plain data. */
export interface Partition extends Part {
  /** Its place among the data set's partitions, and its file's among the data set's members. */
  index: number;
  fileIndex: number;
  file: InputFile;
  /** The file's bytes, if it is a stretch of a stream and not on disk. */
  content?: Uint8Array;
  /** If several plans share the threads: its place among the partitions of them all, */
  serial?: number;
  /** and how its own plan reads it, for passes that go over them all as one. */
  layout?: { cols: number; chunkRows: number };
}

/** What tells a partition from all others that the same threads are given. */
export function serialOf({ serial, index }: Partition): number {
  return serial ?? index;
}

export function bytesAt(file: FileVersion, content?: Uint8Array): Bytes {
  return content ? memoryBytes(content) : bytesOfFile(file);
}

export function keyField(name: string): Field {
  return new Field(name, new Utf8(), true);
}

/** A file's batch with the data set's columns: in its order, and with its partition keys. */
export function toJoined(batch: Batch, { order, keys }: InputFile): Batch {
  const { rows, columns, copied, verbatim } = batch;
  const constants = keys.map((key) => {
    const text = utf8(key ?? "");
    return makeData({
      type: new Utf8(),
      length: rows,
      data: utf8((key ?? "").repeat(rows)),
      valueOffsets: Int32Array.from({ length: rows + 1 }, (_, i) => i * text.length),
      ...key === null ? { nullCount: rows, nullBitmap: new Uint8Array(Math.ceil(rows / 8)) } : {},
    });
  });
  const ordered = order?.map((i) => columns[i]) ?? columns;
  return { rows, copied, verbatim, columns: [...ordered, ...constants] };
}
