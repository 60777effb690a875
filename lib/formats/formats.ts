// Detects a file's format, and loads the code that reads or writes it.
import { startsWith } from "../storage/bytes.ts";
import { corrupt, unsupported } from "../storage/faults.ts";
import type { Reader, Writer } from "./format.ts";
import { FORMAT_NAMES, type FormatName, formatOfPath, FORMATS } from "./format_names.ts";
import { beginsWithCounts } from "./vec/count_line.ts";

/** How many leading bytes `sniff` looks at. */
export const SNIFFED = 128;

const UNSUPPORTED_FORMATS: [magic: string, message: string][] = [
  ["\x1f\x8b", "It is compressed with gzip. Unpack it, or pipe it in: zcat FILE | normball ... -"],
  ["\x28\xb5\x2f\xfd", "It is compressed with zstd. Unpack it, or pipe it in from zstdcat."],
  ["PK\x03\x04", "It is a ZIP archive, such as .xlsx or .npz. Save the table as CSV or .npy."],
  ["\xd0\xcf\x11\xe0", "It is an Excel 97 workbook. Save the table as CSV."],
  ["\x89HDF", "It is an HDF5 file. Save the table as Parquet or .npy."],
  ["FEA1", "It is Feather version 1. Save it again as version 2, which is an Arrow file."],
  ["PARE", "It is an encrypted Parquet file. Decrypt it first."],
  ["version https://", "It is a Git LFS pointer, not the data. Run git lfs pull."],
];

/** Detects a format from a file's first bytes. Delimited text is `csv`, whatever its delimiter. */
export function sniff(head: Uint8Array, name: string): FormatName {
  if (head.length === 0) throw unsupported("It is empty. Give a file that holds a table.");
  const detected = FORMAT_NAMES.find((format) => FORMATS[format].matches?.(head));
  if (detected) return detected;
  const refused = UNSUPPORTED_FORMATS.find(([magic]) => startsWith(head, magic));
  if (refused) throw unsupported(refused[1]);
  const claimed = formatOfPath(name);
  // The safetensors reader can say more exactly what is wrong with the file.
  if (claimed === "safetensors") return claimed;
  if (beginsWithCounts(head, claimed === "vec")) return "vec";
  if (claimed && FORMATS[claimed].matches && head.includes(0)) {
    throw corrupt(`It does not begin as ${claimed} files do`);
  }
  return "csv";
}

export function readerOf(format: FormatName): Promise<Reader> {
  return FORMATS[format].reader();
}

export function writerOf(format: FormatName): Promise<Writer> {
  return FORMATS[format].writer();
}
