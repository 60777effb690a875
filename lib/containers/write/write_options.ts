import { ArgumentError } from "../../core/errors.ts";
import {
  compressionOfPath,
  EXTENSIONS,
  isTextCompression,
  withoutCompression,
} from "../../formats/compressed/names.ts";
import type { Traits, WriteOptions } from "../../formats/format.ts";
import { type FormatName, formatOfPath, FORMATS, isText } from "../../formats/format_names.ts";
import { shown } from "../../storage/paths.ts";
import { either, refuse } from "../../storage/refuse.ts";

/** How files are written. */
export interface WritingOptions {
  /**
   * The output's format.
   *
   * @default by its extension; for a folder or standard output, the input's
   */
  format?: FormatName;
  /**
   * For Parquet `snappy`, `zstd`, `gzip`, `lz4`, `brotli` or `none`; for Arrow `zstd` or `none`;
   * for text `gzip`, `zstd` or `none`; for `.npz` `gzip`, which deflates, or `none`.
   *
   * @default for Parquet that of a Parquet input, or `snappy`; for text by the output's
   * extension; for an array of an `.npz` input its own; otherwise `none`
   */
  compression?: string;
  /** Replaces an output that exists. */
  force?: boolean;
  /** In CSV and TSV, puts `'` before text that a spreadsheet would run as a formula. */
  escapeFormulas?: boolean;
}

/** Refuses a compression that a text file's name contradicts, since readers go by the name. */
function checkCompressedName(path: string, compression: string | undefined): void {
  const named = compressionOfPath(path) ?? (formatOfPath(path) && "none");
  if (!named || named === compression) return;
  if (compression !== "none" && !isTextCompression(compression)) return;
  const remedy = compression === "none"
    ? "Remove its last extension"
    : `End it in ${EXTENSIONS[compression][0]}`;
  refuse(`The name ${shown(path)} does not go with --compression ${compression}. ${remedy}.`);
}

/** The format that a file output asks for. Throws if its name does not say. */
export function namedFormat(path: string, { format, compression }: WritingOptions): FormatName {
  const found = format ?? formatOfPath(path);
  if (found && isText(found)) checkCompressedName(path, compression);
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

/** A name with the extension of a format in place of its own. */
function withExtensionOf(format: FormatName, name: string): string {
  const own = formatOfPath(name);
  if (own === format) return name;
  return (own ? name.slice(0, name.lastIndexOf(".")) : name) + FORMATS[format].extensions[0];
}

/**
 * The name of an input's mirror: its own, with the extensions of another format or compression if
 * one is given. Text stays compressed as its name says, unless a compression is given.
 */
export function mirrorName(name: string, { format, compression }: WritingOptions): string {
  const plain = withoutCompression(name);
  const renamed = format ? withExtensionOf(format, plain) : plain;
  // Compressed text often has an extension that is none of ours, as in `glove.txt.gz`.
  const written = formatOfPath(renamed);
  const isTextFile = written ? isText(written) : plain !== name;
  if (!isTextFile) return format ? renamed : name;
  if (compression === undefined || compression === compressionOfPath(name)) {
    return renamed + name.slice(plain.length);
  }
  return isTextCompression(compression) ? renamed + EXTENSIONS[compression][0] : renamed;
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
