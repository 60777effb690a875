// Works out whether a text file writes decimals with a point or with a comma.
import { unsupported } from "../../storage/faults.ts";
import { type DecimalMark, decimalMarkOf, isAmbiguous, isWhole } from "./numbers.ts";

/** How a file's numbers are spelt. */
export interface NumberStyle {
  mark: DecimalMark;
  /** Whether the mark was given, and not guessed. */
  certain: boolean;
  /** Whether a later `1.200` could be 1200, since the file has semicolons and has shown no fraction. */
  ambiguousPoint?: boolean;
}

export const NAME_THE_MARK =
  "could mark decimals or thousands. Pass --decimal ',' or --decimal '.'";

/** Finds a cell like 1.200 beside one like 850. As a fraction it would have been written 1.2. */
function paddedBesideWhole(column: string[]): string | undefined {
  const padded = column.find((cell) => isAmbiguous(cell) && /0\s*$/.test(cell));
  return padded && column.some((cell) => isWhole(cell)) ? padded : undefined;
}

/** Detects the decimal mark of numeric columns. A file of one column has no `delimiter`. */
export function findNumberStyle(columns: string[][], delimiter?: string): NumberStyle {
  const cells = columns.flat();
  const byMark = Object.groupBy(cells, (cell) => decimalMarkOf(cell) ?? "none");
  const points = byMark["."]?.length ?? 0;
  const commas = byMark[","]?.length ?? 0;
  if (points + commas > 0) return { mark: commas > points ? "," : ".", certain: false };

  const withComma = byMark["?"]?.[0];
  if (withComma && (delimiter ?? ";") === ";") return { mark: ",", certain: false };
  if (withComma) throw unsupported(`In "${withComma}" the comma ${NAME_THE_MARK}`);
  // Semicolons are the custom where a point marks thousands.
  const ambiguousPoint = delimiter === ";";
  const withPoint = ambiguousPoint
    ? cells.find(isAmbiguous)
    : delimiter !== "," && columns.map(paddedBesideWhole).find(Boolean);
  if (withPoint) throw unsupported(`In "${withPoint}" the point ${NAME_THE_MARK}`);
  return { mark: ".", certain: false, ambiguousPoint };
}
