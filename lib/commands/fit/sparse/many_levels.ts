// Which columns of many levels are features of a sparse design, and which are mistakes.
import { isCode, kindOf } from "../../../formats/csv/numbers.ts";
import { DataError } from "../../../core/errors.ts";
import { type DistinctValues, MAX_LEVELS } from "../passes/distinct_values.ts";

export const MAX_SPARSE_LEVELS = 2_000_000;
/** A column with as many levels as this share of its rows is an id, which predicts no new row. */
const ID_SHARE = 0.9;

/**
 * Refuses a column of more than `MAX_LEVELS` levels that is an id, or that looks like numbers with a
 * mark for the missing ones. `isCategory` says that `--categories` names it, which settles the second.
 */
export function checkManyLevels(
  column: string,
  { values, rows }: DistinctValues,
  isCategory: boolean,
): void {
  function refuse(problem: string, remedy: string): never {
    throw new DataError("INVALID_COLUMNS", `Column "${column}" has ${problem}. ${remedy}`);
  }
  const levels = [...values];
  const numbers = levels.filter((level) => kindOf(level) === "number").length;
  const word = numbers > levels.length / 2 && levels.find((level) => kindOf(level) === "text");
  if (word && !isCategory) {
    refuse(
      `more than ${MAX_LEVELS} levels, and most are numbers`,
      `If it holds numbers and "${word}" marks a missing one, name that with --missing. ` +
        "If they are levels, name the column with --categories.",
    );
  }
  const remedy = "Leave it out with --exclude, or group its rare levels first.";
  if (levels.length > MAX_SPARSE_LEVELS) refuse(`more than ${MAX_SPARSE_LEVELS} levels`, remedy);
  if (levels.length < ID_SHARE * rows) return;
  const code = levels.find(isCode);
  const hint = code
    ? ` If ${code} is a number and no code, write it without the leading zero.`
    : "";
  refuse(
    `more than ${MAX_LEVELS} levels, and is an id: ${levels.length} in ${rows} rows`,
    remedy + hint,
  );
}
