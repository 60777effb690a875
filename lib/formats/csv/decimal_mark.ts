// Works out whether a text file writes decimals with a point or with a comma.
import { unsupported } from "../../storage/faults.ts";
import { type DecimalMark, isDoubtful, isWhole, markOf } from "./numbers.ts";

/** How a file's numbers are spelt. */
export interface NumberStyle {
  mark: DecimalMark;
  /** Whether the mark was given, and not guessed. */
  certain: boolean;
  /** Whether a later `1.200` could be 1200, since the file has semicolons and has shown no fraction. */
  pointInDoubt?: boolean;
}

export const NAME_THE_MARK =
  "could mark decimals or thousands. Pass --decimal ',' or --decimal '.'";

/** A program that writes 850 without decimals would have written 1.200 as 1.2. */
function paddedBesideWhole(column: string[]): string | undefined {
  const padded = column.find((cell) => isDoubtful(cell) && /0\s*$/.test(cell));
  return padded && column.some((cell) => isWhole(cell)) ? padded : undefined;
}

/** The style of some numeric columns' cells. `delimiter` is missing if the file has one column. */
export function findNumberStyle(columns: string[][], delimiter?: string): NumberStyle {
  const cells = columns.flat();
  const byMark = Object.groupBy(cells, (cell) => markOf(cell) ?? "none");
  const points = byMark["."]?.length ?? 0;
  const commas = byMark[","]?.length ?? 0;
  if (points + commas > 0) return { mark: commas > points ? "," : ".", certain: false };

  const withComma = byMark["?"]?.[0];
  if (withComma && (delimiter ?? ";") === ";") return { mark: ",", certain: false };
  if (withComma) throw unsupported(`In "${withComma}" the comma ${NAME_THE_MARK}`);
  // Semicolons are the custom where a point marks thousands.
  const pointInDoubt = delimiter === ";";
  const withPoint = pointInDoubt
    ? cells.find(isDoubtful)
    : delimiter !== "," && columns.map(paddedBesideWhole).find(Boolean);
  if (withPoint) throw unsupported(`In "${withPoint}" the point ${NAME_THE_MARK}`);
  return { mark: ".", certain: false, pointInDoubt };
}
