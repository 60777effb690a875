// The interface of every file format. A file is planned once, as parts that any thread can decode.
// Any thread can encode a part's rows as a piece, and one joiner puts the pieces in order.
import type { Data, Schema } from "apache-arrow";
import type { ByteQueue } from "../storage/byte_queue.ts";
import type { ByteRange, Bytes } from "../storage/bytes.ts";

/**
 * A file format. `arrow` is the Arrow IPC file (Feather), `arrows` the Arrow IPC stream, `jsonl`
 * JSON Lines, and `vec` the text form of word2vec and fastText.
 */
export type FormatName =
  | "parquet"
  | "arrow"
  | "arrows"
  | "csv"
  | "tsv"
  | "json"
  | "jsonl"
  | "npy"
  | "npz"
  | "vec"
  | "safetensors";

/** How to read CSV and TSV, where the file itself leaves a doubt. */
export interface TextOptions {
  /**
   * The text encoding, by its WHATWG label, such as `windows-1250` or `shift_jis`.
   *
   * @default found from the bytes
   */
  encoding?: string;
  /**
   * Whether the first row holds the column names.
   *
   * @default found from the first rows
   */
  header?: boolean;
  /**
   * The decimal mark.
   *
   * @default found from the first rows
   */
  decimal?: "." | ",";
  /**
   * Further marks of a missing value, such as `?` or `-999`. Text that passes through keeps them.
   *
   * @default only empty cells and the usual words, such as `NA` and `null`
   */
  missing?: string[];
}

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
   * Parquet chunks that go to a Parquet output without being decoded. Each is keyed by the column
   * of nulls that stands for it in `columns`. Only a row group's first batch has them.
   */
  copied?: Map<Data, unknown>;
  /** Frees the arrays of the matrix for reuse. A writer calls it once it has encoded them. */
  recycle?(): void;
  /** For the columns of a text file, what the spelling of cells says beyond their values. */
  notes?: Map<Data, SpellingNotes>;
  /** For a JSON output: the text of some rows of a JSON input, and which of them this batch has. */
  verbatim?: { text: unknown; rows: number[] };
}

export interface SpellingNotes {
  /** In a column that quotes its text: the rows with NA or the like outside quotes. */
  bareMissing?: number[];
  /** In a column of numbers: the first cell that has a leading zero, as a code does. */
  firstCode?: { row: number; text: string };
}

/** A run of one file's rows that can be decoded on its own. It must be plain data. */
export interface Part<Place = unknown> {
  /** Where the part is in the file, in the format's own terms. */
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
   * The matrix's columns. An array that a reader takes from `allocate` for them must serve one
   * batch and no other column, so that it can be recycled as soon as the matrix has been used.
   */
  matrix?: number[];
  /**
   * If given, only these columns get their Arrow types. The others come in Parquet's physical
   * types, which a Parquet output takes back without loss.
   */
  typed?: number[];
  /** The output's compression. Untyped columns that use it may come as `Batch.copied`. */
  copy?: string;
  /** Asks for `Batch.verbatim`, without the values of these columns, which are to be changed. */
  verbatimExcept?: number[];
}

/**
 * What a row of JSON is: an object; an array of numbers; an array of cells of any kind; or a name
 * and its vector, as a member of one object.
 */
export type JsonRow = "object" | "vector" | "tuple" | "named";

/** Facts about a table that its schema cannot hold. Plain data. */
export interface Traits {
  /** Column types are guesses, so a column that seemed to be text may be read as numbers. */
  untyped?: boolean;
  /** The column names were made up. */
  unnamed?: boolean;
  /** Columns of text files whose values show them to be row names, as in R's `X`. */
  rowNames?: string[];
  /** The matrix was read from a vector in each cell of text, and is written back that way. */
  inCell?: boolean;
  /** The brackets and separator of those vectors, such as `[, ]`. */
  spelling?: string;
  /** Each row of the file is a word and its vector, and the file has no column names. */
  words?: boolean;
  /** The file is one array with this many dimensions. */
  dimensions?: number;
  /** Above two dimensions, the sizes of all but the first, as in `3,3`. For none, `scalar`. */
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
  /** The file is JSON, with rows of this kind. */
  jsonRow?: JsonRow;
  /** Its text before and after the rows, as a JSON pair; or `lines`, for JSON Lines in a .json file. */
  jsonFrame?: string;
  /** The other fields of a wrapper around its rows, listed for a message. */
  jsonWrapper?: string;
}

/** An open file. */
export interface Source<Place = unknown> {
  schema: Schema;
  traits: Traits;
  /** The file's format, if its reader can tell that better than its first bytes could. */
  format?: FormatName;
  /** What `open` detected, such as a dialect. Passing it back to `open` skips the detection. */
  settled?: unknown;
  /** For an untyped file, the `settled` that reads just these columns as numbers. */
  settleFor?(matrix: number[], beside: number[]): unknown;
  /** The length of a list column's first row, if it can be told without decoding a part. */
  firstLength?(column: number): number | undefined;
  plan(sizes: PartSizes): Part<Place>[];
  /** Estimates the bytes that `read` needs for these columns, so they can be prefetched. */
  ranges?(place: Place, columns: number[]): ByteRange[];
  read(place: Place, options: ReadOptions): Iterable<Batch>;
}

export interface OpenOptions extends TextOptions {
  settled?: unknown;
  /** The format that the file's extension claims. */
  named?: FormatName;
  warn(message: string): void;
}

/** A run of a stream's rows, packaged as a small file that is read as one part. */
export interface Segment {
  bytes: Uint8Array;
  settled?: unknown;
}

/** The one member of an archive that is read as a table, and the `settled` with which it opens. */
export interface Extracted {
  chunks: AsyncIterable<Uint8Array>;
  settled: unknown;
}

export interface Reader<Place = unknown> {
  open(bytes: Bytes, options: OpenOptions): Source<Place>;
  /** Only an archive has this. `open` is then given a copy of what it extracts. */
  extract?(bytes: Bytes, options: OpenOptions): Promise<Extracted>;
  /** Cuts a stream into segments. If it needs random access, this yields and consumes nothing. */
  cut?(queue: ByteQueue, size: number, options: OpenOptions): AsyncIterable<Segment>;
  /** Given what was settled of each file of a data set, settles on the same columns for them all. */
  unite?(settled: unknown[]): unknown[];
}

export interface WriteOptions {
  format: FormatName;
  compression?: string;
  /** The input's traits. `declared` is kept only if batches hold Parquet's physical types. */
  traits: Traits;
  /** The matrix's columns. */
  matrix: number[];
  /** The columns outside the matrix that have their Arrow types even though `declared` is set. */
  beside?: number[];
  /** Columns with more categories in all than their dictionaries' indices can count. */
  crowded?: number[];
  /** The length of the rows of a list column in the matrix. */
  width: number;
  /** Whether an array of one column is written with one dimension. */
  vector?: boolean;
  /** Whether the matrix is all that matters, so that an archive may leave out the other columns. */
  mayOmitOthers?: boolean;
  escapeFormulas?: boolean;
}

/** The encoded rows of one part. */
export interface Piece<Index = unknown> {
  /** These arrays must share their memory with nothing else, since they are transferred. */
  bytes: Uint8Array[];
  /** What the joiner needs to know about the bytes. It must be plain data. */
  index: Index;
  warnings?: string[];
}

/** Turns pieces, in order, into the bytes of one file. */
export interface Joiner<Index = unknown> {
  /** The file's first bytes. With `Writer.rewritesHead`, this is called again at the end. */
  head(): Uint8Array[];
  /** The bytes that go before the next piece. It is asked before `add`. */
  separator?(index: Index): Uint8Array[];
  /** Records the next piece, whose bytes follow those of the previous one unchanged. */
  add(index: Index): void;
  /** Encodes a piece again, for a format in which it depends on the pieces before it. */
  recode?(piece: Piece<Index>): Piece<Index>;
  tail(): Uint8Array[];
}

export interface Writer<Index = unknown> {
  /** Whether the head depends on the rows, and so is written again at the end. */
  rewritesHead?: boolean;
  /** Whether the final head may have another length than the first one. */
  resizesHead?: boolean;
  /** Each piece becomes a unit of the file, such as a row group, which should not be small. */
  wantsLargePieces?: boolean;
  encode(schema: Schema, batches: Iterable<Batch>, options: WriteOptions): Piece<Index>;
  /** Starts a file. Throws if the format cannot hold the schema. */
  join(schema: Schema, options: WriteOptions): Joiner<Index>;
  /** Only an archive has this. It writes the file around `content`, which is what was joined. */
  enclose?(
    content: Bytes,
    schema: Schema,
    options: WriteOptions,
    write: (bytes: Uint8Array) => Promise<void>,
  ): Promise<void>;
}

/** The joiner of a format whose head holds the number of rows. Each piece's index is its count. */
export function rowCountJoiner(head: (rows: number) => Uint8Array): Joiner<number> {
  let rows = 0;
  return { head: () => [head(rows)], add: (count) => void (rows += count), tail: () => [] };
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
