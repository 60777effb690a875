// Detects a file's format, and loads the code that reads or writes it.
import { corrupt, unsupported } from "../storage/faults.ts";
import { compressionOf, isTextCompression } from "./compressed/names.ts";
import type { Reader, WriteOptions, Writer } from "./format.ts";
import { FORMAT_NAMES, type FormatName, formatOfPath, FORMATS, isText } from "./format_names.ts";
import { isJson } from "./json/detect.ts";
import { refuseUnread } from "./unread_formats.ts";
import { beginsWithCounts } from "./vec/count_line.ts";

/** How many leading bytes `sniff` looks at. */
export const SNIFFED = 128;

/** Detects a format from a file's first bytes. Delimited text is `csv`, whatever its delimiter. */
export function sniff(head: Uint8Array, name: string): FormatName {
  const claimed = formatOfPath(name);
  // JSON Lines without rows have no bytes at all.
  if (head.length === 0 && claimed === "jsonl") return claimed;
  if (head.length === 0) throw unsupported("It is empty. Give a file that holds a table.");
  const detected = FORMAT_NAMES.find((format) => FORMATS[format].matches?.(head));
  if (detected) return detected;
  const compression = compressionOf(head);
  if (compression) throw unsupported(`It is compressed with ${compression}. Unpack it first.`);
  refuseUnread(head, name);
  // The safetensors reader can say more exactly what is wrong with the file.
  if (claimed === "safetensors") return claimed;
  if (claimed !== "tsv" && isJson(head, claimed === "json" || claimed === "jsonl")) return "json";
  if (beginsWithCounts(head, claimed === "vec")) return "vec";
  if (claimed && FORMATS[claimed].matches && head.includes(0)) {
    throw corrupt(`It does not begin as ${claimed} files do`);
  }
  return "csv";
}

export function readerOf(format: FormatName): Promise<Reader> {
  return FORMATS[format].reader();
}

export async function writerOf({ format, compression }: WriteOptions): Promise<Writer> {
  const writer = await FORMATS[format].writer();
  if (!isText(format) || !isTextCompression(compression)) return writer;
  return (await import("./compressed/compress.ts")).compressing(writer, compression);
}
