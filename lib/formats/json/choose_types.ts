// Gives the columns their types: first to offer the matrix as a CSV would, and then once it is chosen.
import { isIdName } from "../id_names.ts";
import { areDistinct, warnOfIntegerColumns } from "../csv/judge_columns.ts";
import { beginsLikeVector } from "../csv/vectors.ts";
import type { OpenOptions } from "../format.ts";
import { type RowSurvey, SAMPLED_ROWS } from "./rows.ts";
import type { Tally, ValueType } from "./tally.ts";

const VECTOR: ValueType = { item: "float" };

/** The columns of one file or of several. */
export type Columns = Pick<RowSurvey, "row" | "names" | "table" | "samples">;

function holdsArrays(column: Tally): boolean {
  return column.arrays > 0 && 2 * column.arrays >= column.count;
}

function holdsVectors(column: Tally): boolean {
  return holdsArrays(column) && column.items!.holdsNumbers;
}

/** Whether each column may be in the matrix without being named. */
function candidatesIn({ row, names, table: { members }, samples }: Columns): boolean[] {
  if (row === "vector" || row === "named") return names.map((name) => name === "vector");
  const isOffered = (i: number): boolean => samples.has(members[i]) && !isIdName(names[i]);
  const hasFloatVectors = members.some((column, i) =>
    isOffered(i) && holdsVectors(column) && column.items!.hasFractions
  );
  return members.map((column, i) => {
    if (!isOffered(i)) return false;
    if (column.holdsNumbers) return column.hasFractions || !column.hasInexactIntegers;
    if (!holdsVectors(column)) return false;
    // Integers in arrays of many lengths are tags or tokens.
    const { items, uneven, length } = column;
    return items!.hasFractions ||
      (!hasFloatVectors && !uneven && length! > 1 && !items!.hasInexactIntegers);
  });
}

/** The types from which the matrix is chosen: floats for the candidates, and for no others. */
export function offeredTypes(columns: Columns): ValueType[] {
  return candidatesIn(columns).map((isCandidate, i) => {
    const column = columns.table.members[i];
    if (isCandidate) return holdsArrays(column) ? VECTOR : "float";
    const type = column.type();
    const item = typeof type === "object" && "item" in type ? type.item : type;
    return item === "float" ? "string" : type;
  });
}

/** The types once the columns that are read as `numbers` are known. The others keep their own. */
export function settledTypes({ table }: Columns, matrix: number[], beside: number[]): ValueType[] {
  const numbers = new Set([...matrix, ...beside]);
  return table.members.map((column, i) => {
    if (!numbers.has(i)) return column.type();
    return matrix.length === 1 && matrix[0] === i && holdsArrays(column) ? VECTOR : "float";
  });
}

/** Why a column that the user may expect in the matrix was not offered for it. */
function doubtOf(column: Tally, isSampled: boolean): string | undefined {
  const { firstString = "", keys } = column;
  if (!isSampled && (column.holdsNumbers || holdsVectors(column))) {
    return `since it has no value in the first ${SAMPLED_ROWS} rows`;
  }
  if (column.holdsNumbers) return "since float64 would change its integers";
  if (column.numbers > 0) return "though it has some numbers";
  if (/^-?\d+\.\d+$/.test(firstString)) return "since its numbers are in quotes";
  if (beginsLikeVector(firstString)) return "since its vectors are in quotes";
  if (keys?.names[0] === "0" && column.members[0].holdsNumbers) {
    return "since it holds objects, which JSON.stringify makes of typed arrays without Array.from";
  }
}

/** Warns of columns that may be in the matrix by mistake, or outside it. */
export function warnOfChoice(
  columns: Columns,
  matrix: number[],
  beside: number[],
  warn: OpenOptions["warn"],
): void {
  const { names, table: { members }, samples } = columns;
  const numeric = candidatesIn(columns);
  const vectors = members.map((column) => holdsArrays(column) ? "[,]" : "");
  const whole = members.map((column, i) => !(vectors[i] ? column.items! : column).hasFractions);
  const distinct = members.map((column, i) =>
    whole[i] && !isIdName(names[i]) && areDistinct(Object.values(samples.get(column) ?? []))
  );
  warnOfIntegerColumns({ names, numeric, vectors, whole, distinct, lengths: [] }, matrix, warn);
  // Beside a vector, other numbers are not expected in the matrix.
  if (matrix.length === 0 || vectors[matrix[0]]) return;
  const used = new Set([...matrix, ...beside]);
  const doubts = members.flatMap((column, i) => {
    if (numeric[i] || used.has(i) || isIdName(names[i])) return [];
    const doubt = doubtOf(column, samples.has(column));
    return doubt ? `Column "${names[i]}" is not in the matrix, ${doubt}.` : [];
  });
  doubts.slice(0, 8).forEach((doubt) => warn(doubt));
  if (doubts.length > 8) warn(`${doubts.length - 8} more such columns are not in the matrix.`);
}
