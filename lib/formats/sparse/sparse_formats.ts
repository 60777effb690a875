// The list of sparse formats. A reader's code is loaded only when a file of its format is met.
import type { Bytes } from "../../storage/bytes.ts";
import { shown } from "../../storage/paths.ts";
import { withoutCompression } from "../compressed/names.ts";
import type { FormatName } from "../format.ts";
import { sparseTextFormat } from "../sparse_text.ts";
import type { SparseFile, SparseReadOptions } from "./sparse_file.ts";
import { textEncoding } from "./word_scanner.ts";

/** How many of a text's first bytes tell its format. */
const PROBED_BYTES = 1 << 16;
/** A file of such a name is LIBSVM even if it hardly looks so, as when its first rows are all zeros. */
const LIBSVM_NAME = /\.(libsvm|svmlight|svm)$/i;

export type SparseFormat = "libsvm" | "matrixmarket" | "npz";

type SparseReader = (bytes: Bytes, options: SparseReadOptions) => Promise<SparseFile>;

export const SPARSE_READERS: Record<SparseFormat, () => Promise<SparseReader>> = {
  libsvm: async () => (await import("./libsvm.ts")).readLibsvm,
  matrixmarket: async () => (await import("./matrix_market.ts")).readMatrixMarket,
  npz: async () => (await import("./scipy_npz.ts")).readScipyNpz,
};

/** The sparse format of a file whose first bytes were taken for `format`, if it has one. */
export async function sparseFormatOf(
  bytes: Bytes,
  { format, name, encoding }: { format: FormatName; name: string; encoding?: string },
): Promise<SparseFormat | undefined> {
  if (format === "npz") {
    return await (await import("./scipy_npz.ts")).isScipyNpz(bytes) ? "npz" : undefined;
  }
  if (format !== "csv") return undefined;
  const head = bytes.read(0, Math.min(PROBED_BYTES, bytes.size));
  const opening = new TextDecoder(textEncoding(head, encoding).encoding).decode(head);
  const found = sparseTextFormat(opening, head.length === bytes.size);
  if (found === "MatrixMarket") return "matrixmarket";
  const plainName = withoutCompression(shown(name));
  if (found || LIBSVM_NAME.test(plainName)) return "libsvm";
  return /\.mtx$/i.test(plainName) ? "matrixmarket" : undefined;
}
