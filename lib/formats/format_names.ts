// The list of formats. A format's code is loaded only when a file of that format is met.
import { startsWith, viewOf } from "../storage/bytes.ts";
import { shown } from "../storage/paths.ts";
import { withoutCompression } from "./compressed/names.ts";
import type { FormatName, Reader, Writer } from "./format.ts";

export type { FormatName, TextOptions } from "./format.ts";

interface Format {
  /** The file extensions, with the usual one first. */
  extensions: string[];
  /** The compressions that the writer offers, the default first. Text has `TEXT_COMPRESSIONS`. */
  compressions: string[];
  /** Whether a file's first bytes are of this format. Text formats have no such test. */
  matches?(head: Uint8Array): boolean;
  reader(): Promise<Reader>;
  writer(): Promise<Writer>;
}

/** A text format knows nothing of these: they are applied to the bytes of the whole file. */
const TEXT_COMPRESSIONS = ["none", "gzip", "zstd"];

const CSV: Format = {
  extensions: [".csv"],
  compressions: TEXT_COMPRESSIONS,
  reader: async () => (await import("./csv/reader.ts")).csvReader,
  writer: async () => (await import("./csv/writer.ts")).csvWriter,
};

const JSON_TEXT: Format = {
  extensions: [".json"],
  compressions: TEXT_COMPRESSIONS,
  reader: async () => (await import("./json/reader.ts")).jsonReader,
  writer: async () => (await import("./json/writer.ts")).jsonWriter,
};

export const FORMATS: Record<FormatName, Format> = {
  parquet: {
    extensions: [".parquet", ".pq", ".parq"],
    compressions: ["snappy", "zstd", "gzip", "lz4", "brotli", "none"],
    matches: (head) => startsWith(head, "PAR1"),
    reader: async () => (await import("./parquet/reader.ts")).parquetReader,
    writer: async () => (await import("./parquet/writer.ts")).parquetWriter,
  },
  arrow: {
    extensions: [".arrow", ".feather", ".ipc"],
    compressions: ["none", "zstd"],
    matches: (head) => startsWith(head, "ARROW1"),
    reader: async () => (await import("./arrow/reader.ts")).arrowFileReader,
    writer: async () => (await import("./arrow/writer.ts")).arrowWriter,
  },
  arrows: {
    extensions: [".arrows"],
    compressions: ["none", "zstd"],
    matches: isArrowStream,
    reader: async () => (await import("./arrow/reader.ts")).arrowStreamReader,
    writer: async () => (await import("./arrow/writer.ts")).arrowWriter,
  },
  csv: CSV,
  tsv: { ...CSV, extensions: [".tsv", ".tab"] },
  json: JSON_TEXT,
  jsonl: { ...JSON_TEXT, extensions: [".jsonl", ".ndjson"] },
  npy: {
    extensions: [".npy"],
    compressions: ["none"],
    matches: (head) => startsWith(head, "\x93NUMPY"),
    reader: async () => (await import("./npy/reader.ts")).npyReader,
    writer: async () => (await import("./npy/writer.ts")).npyWriter,
  },
  npz: {
    extensions: [".npz"],
    // ZIP's deflate is the compression of gzip.
    compressions: ["none", "gzip"],
    // Only the directory at the end tells which kind of ZIP archive it is, so the reader does that.
    matches: (head) => startsWith(head, "PK\x03\x04") || startsWith(head, "PK\x05\x06"),
    reader: async () => (await import("./npz/reader.ts")).npzReader,
    writer: async () => (await import("./npz/writer.ts")).npzWriter,
  },
  vec: {
    extensions: [".vec"],
    compressions: TEXT_COMPRESSIONS,
    reader: async () => (await import("./vec/reader.ts")).vecReader,
    writer: async () => (await import("./vec/writer.ts")).vecWriter,
  },
  safetensors: {
    extensions: [".safetensors"],
    compressions: ["none"],
    matches: isSafetensors,
    reader: async () => (await import("./safetensors/reader.ts")).safetensorsReader,
    writer: async () => (await import("./safetensors/writer.ts")).safetensorsWriter,
  },
};

export const FORMAT_NAMES = Object.keys(FORMATS) as FormatName[];

export function isText(format: FormatName): boolean {
  return FORMATS[format].compressions === TEXT_COMPRESSIONS;
}

/** The format that a path's extension stands for, in either case. Text may add `.gz` or `.zst`. */
export function formatOfPath(path: string): FormatName | undefined {
  const lower = shown(path).toLowerCase();
  return FORMAT_NAMES.find((name) => {
    const plain = isText(name) ? withoutCompression(lower) : lower;
    return FORMATS[name].extensions.some((end) => plain.endsWith(end));
  });
}

function isArrowStream(head: Uint8Array): boolean {
  if (startsWith(head, "\xff\xff\xff\xff")) return true;
  if (head.length < 8) return false;
  // Before Arrow 0.15 a stream had no marker. It began with its schema's size and root offset.
  const size = viewOf(head).getUint32(0, true);
  const root = viewOf(head).getUint32(4, true);
  return size % 4 === 0 && size > root && size < 1 << 24 && [8, 12, 16, 20].includes(root);
}

/** Safetensors has no magic number. A file begins with a length under 2^27, then a JSON object. */
function isSafetensors(head: Uint8Array): boolean {
  return head.length > 9 && head[3] < 8 && startsWith(head.subarray(4), "\0\0\0\0{");
}
