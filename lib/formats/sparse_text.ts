// Recognises the text formats of sparse matrices, whose labels and indices would pass for a table.
import { unsupported } from "../storage/faults.ts";

const PROBED_LINES = 100;
const NUMBER = String.raw`[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|nan|inf)`;
/** One label, or several with commas between them. */
const LABELS = new RegExp(`^${NUMBER}(,${NUMBER})*$`, "i");
const ENTRY = new RegExp(String.raw`^(\d+|qid):${NUMBER}$`, "i");
const TIME_OF_DAY = /^[0-2]?\d:[0-5]\d$/;

/** Whether lines are `LABEL INDEX:VALUE ...`. A row of zeros has no entry, and a label is optional. */
function isLibsvm(lines: string[]): boolean {
  const rows = lines.map((line) => line.replace(/#.*/, "").trim()).filter(Boolean)
    .map((line) => line.split(/\s+/, 20));
  // The Extreme Classification Repository puts the counts of rows, features and labels first.
  if (rows[0]?.length === 3 && rows[0].every((word) => /^\d+$/.test(word))) rows.shift();
  const entries = rows.map((words) => LABELS.test(words[0]) ? words.slice(1) : words);
  if (!entries.every((row) => row.every((word) => ENTRY.test(word)))) return false;
  // A number and one or two times of day are a table.
  return entries.some((row) => row.length > 2 || row.some((word) => !TIME_OF_DAY.test(word)));
}

/** Throws if a text begins in a sparse format. `complete` says that this is the whole text. */
export function refuseSparse(opening: string, complete: boolean): void {
  const lastBreak = Math.max(opening.lastIndexOf(" "), opening.lastIndexOf("\n"));
  const wholeWords = complete ? opening : opening.slice(0, lastBreak + 1);
  const isMatrixMarket = /^\s*%+\s*MatrixMarket\b/i.test(opening);
  if (!isMatrixMarket && !isLibsvm(wholeWords.split(/[\r\n]+/, PROBED_LINES))) return;
  const problem = `It is a ${
    isMatrixMarket ? "MatrixMarket" : "LIBSVM"
  } file, which is not read as a table`;
  throw unsupported(`${problem}. Save the matrix as Parquet, CSV or .npy.`);
}
