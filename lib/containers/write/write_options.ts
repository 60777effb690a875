import { ArgumentError } from "../../core/errors.ts";
import type { Traits, WriteOptions } from "../../formats/format.ts";
import { type FormatName, formatOfPath, FORMATS } from "../../formats/format_names.ts";
import { shown } from "../../storage/paths.ts";
import { either } from "../../storage/refuse.ts";

/** How files are written. */
export interface WritingOptions {
  /**
   * The output's format.
   *
   * @default by its extension; for a folder or standard output, the input's
   */
  format?: FormatName;
  /**
   * For Parquet `snappy`, `zstd`, `gzip`, `lz4`, `brotli` or `none`; for Arrow `zstd` or `none`.
   *
   * @default for Parquet that of a Parquet input, or `snappy`; otherwise `none`
   */
  compression?: string;
  /** Replaces an output that exists. */
  force?: boolean;
  /** In CSV and TSV, puts `'` before text that a spreadsheet would run as a formula. */
  escapeFormulas?: boolean;
}

/** The format that a file output asks for. Throws if its name does not say. */
export function namedFormat(path: string, { format }: WritingOptions): FormatName {
  const found = format ?? formatOfPath(path);
  if (found) return found;
  const extensions = Object.values(FORMATS).map(({ extensions }) => extensions[0]);
  throw new ArgumentError(
    "INVALID_OPTION",
    `The name ${shown(path)} does not say which format to write. End it in ${
      either(extensions)
    }, or pass --format.`,
  );
}

export function writeOptions(
  format: FormatName,
  given: WritingOptions,
  traits: Traits,
  { matrix, beside }: Pick<WriteOptions, "matrix" | "beside">,
  width: number,
): WriteOptions {
  const { compressions } = FORMATS[format], parquet = format === "parquet";
  const compression = given.compression ?? (parquet && traits.compression || compressions[0]);
  if (!compressions.includes(compression)) {
    throw new ArgumentError(
      "INVALID_OPTION",
      `The ${format} format is not written with ${compression}. Give ${either(compressions)}.`,
    );
  }
  const own = { ...traits, declared: parquet ? traits.declared : undefined };
  return {
    format,
    compression,
    traits: own,
    matrix,
    beside,
    width,
    escapeFormulas: given.escapeFormulas,
  };
}

/** The name of an input's mirror: its own, with the extension of another format if one is given. */
export function mirrorName(name: string, format?: FormatName): string {
  if (!format || formatOfPath(name) === format) return name;
  return (formatOfPath(name) ? name.slice(0, name.lastIndexOf(".")) : name) +
    FORMATS[format].extensions[0];
}

/** The format of the table that `--kept` names. */
export function keptFormat(path: string): FormatName {
  const found = path === "-" ? "csv" : formatOfPath(path);
  if (found) return found;
  throw new ArgumentError(
    "INVALID_OPTION",
    `The name ${
      shown(path)
    } does not say which format to write. End --kept in .csv, .parquet or the like.`,
  );
}
