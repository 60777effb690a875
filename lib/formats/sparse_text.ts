// Recognises the text formats of sparse matrices, whose labels and indices would pass for a table.
import { unsupported } from "../storage/faults.ts";

const PROBED_LINES = 100;
const NUMBER = String.raw`[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|nan|inf)`;
/** One label, or several with commas between them. */
const LABELS = new RegExp(`^${NUMBER}(,${NUMBER})*$`, "i");
const ENTRY = new RegExp(String.raw`^(\d+|qid):${NUMBER}$`, "i");
const TIME_OF_DAY = /^[0-2]?\d:[0-5]\d$/;

export type SparseTextFormat = "LIBSVM" | "MatrixMarket";

/** Whether a text's lines are `LABEL INDEX:VALUE ...`. A row of zeros has no entry, and a label is optional. */
function isLibsvm(text: string): boolean {
  const rows = text.matchAll(/^[ \t]*([^\s#][^\r\n#]*)/gm).take(PROBED_LINES)
    .map(([, line]) => line.trim().split(/\s+/, 20)).toArray();
  // The Extreme Classification Repository puts the counts of rows, features and labels first.
  if (rows[0]?.length === 3 && rows[0].every((word) => /^\d+$/.test(word))) rows.shift();
  const entries = rows.map((words) => LABELS.test(words[0]) ? words.slice(1) : words);
  const wellFormed = entries.filter((row) => row.every((word) => ENTRY.test(word)));
  // A few faulty lines are left for the reader to name. A faulty first line may be a table's header.
  const mostlyWellFormed = wellFormed[0] === entries[0] && wellFormed.length > entries.length / 2;
  // A number and one or two times of day are a table.
  return mostlyWellFormed &&
    wellFormed.some((row) => row.length > 2 || row.some((word) => !TIME_OF_DAY.test(word)));
}

/** The sparse format that a text begins in, if any. `complete` says that this is the whole text. */
export function sparseTextFormat(opening: string, complete: boolean): SparseTextFormat | undefined {
  if (/^\s*%+\s*MatrixMarket\b/i.test(opening)) return "MatrixMarket";
  const lastBreak = Math.max(opening.lastIndexOf(" "), opening.lastIndexOf("\n"));
  return isLibsvm(complete ? opening : opening.slice(0, lastBreak + 1)) ? "LIBSVM" : undefined;
}

/** Throws if a text begins in a sparse format. `complete` says that this is the whole text. */
export function refuseSparse(opening: string, complete: boolean): void {
  const format = sparseTextFormat(opening, complete);
  if (!format) return;
  throw unsupported(
    `It is a ${format} file, and this needs a dense table. Give it to normball fit as its data, ` +
      "or save the matrix as Parquet, CSV or .npy.",
  );
}
