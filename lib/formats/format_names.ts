// The formats by name. This file loads none of them.
import { shown } from "../storage/paths.ts";

/**
 * A file format. `arrow` is the Arrow IPC file (Feather), `arrows` the Arrow IPC stream, and
 * `vec` the text form of word2vec and fastText.
 */
export type FormatName =
  | "parquet"
  | "arrow"
  | "arrows"
  | "csv"
  | "tsv"
  | "npy"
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

/** Each format's file extensions, the usual one first, and the compressions that it can write. */
export const FORMATS: Record<FormatName, { extensions: string[]; compressions: string[] }> = {
  parquet: {
    extensions: [".parquet", ".pq", ".parq"],
    compressions: ["snappy", "zstd", "gzip", "lz4", "brotli", "none"],
  },
  arrow: { extensions: [".arrow", ".feather", ".ipc"], compressions: ["none", "zstd"] },
  arrows: { extensions: [".arrows"], compressions: ["none", "zstd"] },
  csv: { extensions: [".csv"], compressions: ["none"] },
  tsv: { extensions: [".tsv", ".tab"], compressions: ["none"] },
  npy: { extensions: [".npy"], compressions: ["none"] },
  vec: { extensions: [".vec"], compressions: ["none"] },
  safetensors: { extensions: [".safetensors"], compressions: ["none"] },
};

export const FORMAT_NAMES = Object.keys(FORMATS) as FormatName[];

/** The format that a path's extension stands for, in either case. */
export function formatOfPath(path: string): FormatName | undefined {
  const lower = shown(path).toLowerCase();
  return FORMAT_NAMES.find((name) => FORMATS[name].extensions.some((end) => lower.endsWith(end)));
}
