import { startsWith, viewOf } from "../storage/bytes.ts";
import { corrupt, unsupported } from "../storage/faults.ts";
import type { Reader, Writer } from "./format.ts";
import { type FormatName, formatOfPath } from "./format_names.ts";
import { beginsWithCounts } from "./vec/count_line.ts";

/** How many leading bytes `sniff` looks at. */
export const SNIFFED = 128;

const STRANGERS: [magic: string, message: string][] = [
  ["\x1f\x8b", "It is compressed with gzip. Unpack it, or pipe it in: zcat FILE | normball ... -"],
  ["\x28\xb5\x2f\xfd", "It is compressed with zstd. Unpack it, or pipe it in from zstdcat."],
  ["PK\x03\x04", "It is a ZIP archive, such as .xlsx or .npz. Save the table as CSV or .npy."],
  ["\xd0\xcf\x11\xe0", "It is an Excel 97 workbook. Save the table as CSV."],
  ["\x89HDF", "It is an HDF5 file. Save the table as Parquet or .npy."],
  ["FEA1", "It is Feather version 1. Save it again as version 2, which is an Arrow file."],
  ["PARE", "It is an encrypted Parquet file. Decrypt it first."],
  ["version https://", "It is a Git LFS pointer, not the data. Run git lfs pull."],
];

/** Before Arrow 0.15 a stream had no marker: only its schema's size, and the offset of its root. */
function isOldArrowStream(head: Uint8Array): boolean {
  if (head.length < 8) return false;
  const view = viewOf(head);
  const size = view.getUint32(0, true);
  const root = view.getUint32(4, true);
  return size % 4 === 0 && size > root && size < 1 << 24 && [8, 12, 16, 20].includes(root);
}

/** The format has no marker: only a length under 2^27, and then a JSON object. */
function isSafetensors(head: Uint8Array): boolean {
  return head.length > 9 && head[3] < 8 && startsWith(head.subarray(4), "\0\0\0\0{");
}

/** The format of a file, from its first bytes. A table in text is `csv`, whatever separates its cells. */
export function sniff(head: Uint8Array, name: string): FormatName {
  if (head.length === 0) throw unsupported("It is empty. Give a file that holds a table.");
  if (startsWith(head, "PAR1")) return "parquet";
  if (startsWith(head, "ARROW1")) return "arrow";
  if (startsWith(head, "\xff\xff\xff\xff") || isOldArrowStream(head)) return "arrows";
  if (startsWith(head, "\x93NUMPY")) return "npy";
  if (isSafetensors(head)) return "safetensors";
  const stranger = STRANGERS.find(([magic]) => startsWith(head, magic));
  if (stranger) throw unsupported(stranger[1]);
  const claimed = formatOfPath(name);
  // Its reader can say what is wrong with it.
  if (claimed === "safetensors") return claimed;
  if (beginsWithCounts(head, claimed === "vec")) return "vec";
  if (claimed && !["csv", "tsv", "vec"].includes(claimed) && head.includes(0)) {
    throw corrupt(`It does not begin as ${claimed} files do`);
  }
  return "csv";
}

/** Loads a format's reader. Formats are loaded only when they are met. */
export async function readerOf(format: FormatName): Promise<Reader> {
  if (format === "parquet") return (await import("./parquet/reader.ts")).parquetReader;
  if (format === "arrow") return (await import("./arrow/reader.ts")).arrowFileReader;
  if (format === "arrows") return (await import("./arrow/reader.ts")).arrowStreamReader;
  if (format === "npy") return (await import("./npy/reader.ts")).npyReader;
  if (format === "vec") return (await import("./vec/reader.ts")).vecReader;
  if (format === "safetensors") return (await import("./safetensors/reader.ts")).safetensorsReader;
  return (await import("./csv/reader.ts")).csvReader;
}

/** Loads a format's writer. */
export async function writerOf(format: FormatName): Promise<Writer> {
  if (format === "parquet") return (await import("./parquet/writer.ts")).parquetWriter;
  if (format === "npy") return (await import("./npy/writer.ts")).npyWriter;
  if (format === "vec") return (await import("./vec/writer.ts")).vecWriter;
  if (format === "safetensors") return (await import("./safetensors/writer.ts")).safetensorsWriter;
  if (format === "csv" || format === "tsv") return (await import("./csv/writer.ts")).csvWriter;
  return (await import("./arrow/writer.ts")).arrowWriter;
}
