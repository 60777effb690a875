// What every file format offers. Reading is split into planning, done once, and decoding parts,
// done anywhere; writing into encoding pieces, done anywhere, and joining them in order.
import type { Data, Schema } from "apache-arrow";
import type { ByteQueue } from "../storage/byte_queue.ts";
import type { ByteRange, Bytes } from "../storage/bytes.ts";
import type { FormatName, TextOptions } from "./format_names.ts";

/** The key of the metadata in which an output records how it was made. */
export const RECORD_KEY = "normball";

/**
 * Some rows of every column that was asked for. It stands in for apache-arrow's RecordBatch, whose
 * constructor is quadratic in the number of columns and merges fields of the same name.
 */
export interface Batch {
  rows: number;
  columns: Data[];
  /**
   * On the first batch of a Parquet row group that is read for a Parquet output: the chunks of the
   * columns that need no decoding, by the column of nulls that stands for each in `columns`.
   */
  copied?: Map<Data, unknown>;
  /** For a writer to call once it needs the values of the matrix's columns no more. */
  recycle?(): void;
  /** For columns of a text file: what their cells' spelling says that their values do not. */
  notes?: Map<Data, SpellingNotes>;
}

export interface SpellingNotes {
  /** In a column that quotes its text: the rows with NA or the like outside quotes. */
  bareMissing?: number[];
  /** In a column of numbers: the first cell that has a leading zero, as a code does. */
  firstCode?: { row: number; text: string };
}

/** A stretch of one file's rows that decodes on its own. Plain data. */
export interface Part<Place = unknown> {
  /** Where it is, in the format's own terms. */
  place: Place;
  /** About how much memory it takes once decoded. */
  bytes: number;
  /** Its number of rows; for text, an upper bound. */
  rows: number;
}

/** The sizes that planning aims for, in decoded bytes. */
export interface PartSizes {
  /** Small units of a file are packed together up to this size. */
  packed: number;
  /** A unit above this size is cut, as far as the format allows. */
  largest: number;
}

export interface ReadOptions {
  /** The columns to decode, by rising index. */
  columns: number[];
  /** The most rows in one batch. */
  chunkRows: number;
  /**
   * The matrix's columns. What a reader takes from `allocate` for their values serves one batch and
   * no other column, so that it can be given back as soon as they have been used.
   */
  matrix?: number[];
  /**
   * If given, only these columns get their Arrow types. The others come in Parquet's physical
   * types, which a Parquet output takes back without loss.
   */
  typed?: number[];
  /** The output's compression, if those of them that have it may come as `Batch.copied`. */
  copy?: string;
}

/** Facts about a table that its schema cannot hold. Plain data. */
export interface Traits {
  /** Column types are guesses, so a column that seemed to be text may be read as numbers. */
  untyped?: boolean;
  /** The column names were made up. */
  unnamed?: boolean;
  /** Columns of text files whose values show them to be row names, as in R's `X`. */
  rowNames?: string[];
  /** The matrix is a vector in each cell of text, and goes back as one; and its brackets and separator. */
  inCell?: boolean;
  spelling?: string;
  /** The file is a word and a vector a row, and has no names for them. */
  words?: boolean;
  /** The file is one array with this many dimensions. */
  dimensions?: number;
  /** If it has more than two: the sizes of all but the first, as in `3,3`. If it has none: `scalar`. */
  rowShape?: string;
  /** Its float32 values are stored as bfloat16, for which Arrow has no type. */
  bfloat16?: boolean;
  /** The compression that the file uses, if an output can use it too. */
  compression?: string;
  /** How a Parquet file declares its columns, whatever their order; see parquet/declaration.ts. */
  declared?: string;
  /** The names of its columns that hold INT96 times, which may lie beyond any Arrow type. */
  int96?: string[];
  /** The Parquet file carries an Arrow schema beside its own. */
  hinted?: boolean;
}

/** An open file. */
export interface Source<Place = unknown> {
  schema: Schema;
  traits: Traits;
  /** What `open` found out by guessing, to be passed to it for the same file elsewhere. */
  settled?: unknown;
  /** Where types are guesses: the `settled` that reads these columns as numbers, the rest as text. */
  settleFor?(matrix: number[], beside: number[]): unknown;
  /** The length of a list column's first row, if it can be told without decoding a part. */
  firstLength?(column: number): number | undefined;
  plan(sizes: PartSizes): Part<Place>[];
  /** About which bytes `read` will need for these columns, so that they can be fetched ahead. */
  ranges?(place: Place, columns: number[]): ByteRange[];
  read(place: Place, options: ReadOptions): Iterable<Batch>;
}

export interface OpenOptions extends TextOptions {
  settled?: unknown;
  warn(message: string): void;
}

/** A stretch of a stream, as a small file of its own, which is one part. */
export interface Segment {
  bytes: Uint8Array;
  settled?: unknown;
}

export interface Reader<Place = unknown> {
  open(bytes: Bytes, options: OpenOptions): Source<Place>;
  /** Cuts a stream into segments. If it cannot be read front to back: none, and takes no bytes. */
  cut?(queue: ByteQueue, size: number, options: OpenOptions): AsyncIterable<Segment>;
}

export interface WriteOptions {
  format: FormatName;
  compression?: string;
  /** The input's traits. `declared` is there only if the batches hold stored columns. */
  traits: Traits;
  /** The matrix's columns. */
  matrix: number[];
  /** Other columns that come with their Arrow types, though `declared` is there. */
  beside?: number[];
  /** Columns with more categories in all than their dictionaries' indices can count. */
  crowded?: number[];
  /** The length of the rows of a list column in the matrix. */
  width: number;
  /** Makes an array of one column a vector. */
  vector?: boolean;
  escapeFormulas?: boolean;
}

/** The encoded rows of one part. */
export interface Piece<Index = unknown> {
  /** They share their memory with nothing else. */
  bytes: Uint8Array[];
  /** What the joiner needs to know of them. Plain data. */
  index: Index;
  warnings?: string[];
}

/** Turns pieces, in order, into the bytes of one file. */
export interface Joiner<Index = unknown> {
  /** The first bytes. If `Writer.rewritesHead`, it is asked again at the end. */
  head(): Uint8Array[];
  /** Told of each piece, whose bytes follow those of the last as they are. */
  add(index: Index): void;
  /** Makes a piece anew, if it cannot be encoded without knowing those before it. */
  recode?(piece: Piece<Index>): Piece<Index>;
  tail(): Uint8Array[];
}

export interface Writer<Index = unknown> {
  rewritesHead?: boolean;
  /** The head that it writes at the end may have another length than the first. */
  resizesHead?: boolean;
  /** Each piece becomes a unit of the file, such as a row group, which should not be small. */
  wantsLargePieces?: boolean;
  encode(schema: Schema, batches: Iterable<Batch>, options: WriteOptions): Piece<Index>;
  /** Throws if the format cannot hold the schema. */
  join(schema: Schema, options: WriteOptions): Joiner<Index>;
}

/** Packs consecutive units into parts of up to `packed` bytes. */
export function pack<Unit>(units: Part<Unit>[], packed: number): Part<Unit[]>[] {
  const parts: Part<Unit[]>[] = [];
  for (const { place, bytes, rows } of units) {
    const last = parts.at(-1);
    if (!last || last.bytes + bytes > packed) {
      parts.push({ place: [place], bytes, rows });
    } else {
      last.place.push(place);
      last.bytes += bytes;
      last.rows += rows;
    }
  }
  return parts;
}

/** Cuts the range from `from` to `to` into steps of at most `step`. */
export function* steps(from: number, to: number, step: number): Generator<[number, number]> {
  for (; from < to; from += step) yield [from, Math.min(to, from + step)];
}

/** Cuts the range from `from` to `to` into `count` nearly equal steps. */
export function evenSteps(from: number, to: number, count: number): [number, number][] {
  return [...steps(from, to, Math.ceil((to - from) / Math.max(1, Math.ceil(count))))];
}
