// Infers which columns of a text file hold numbers, from their names and first rows.
import type { OpenOptions } from "../format.ts";
import { hasMadeUpName, isIdName } from "../id_names.ts";
import { fractionOf, isCode, isWhole, kindOf } from "./numbers.ts";
import { beginsLikeVector, itemsOf, spellingOf } from "./vectors.ts";

/** An amount of money, or a percentage. */
const WITH_UNIT = /^\s*-?(\p{Sc} ?-?[\d.,]+|[\d.,]+\s?[%\p{Sc}])\s*$/u;

/** What a text file's columns hold. Plain data. */
export interface ColumnKinds {
  /** Whether each column is read as numbers, or as vectors of numbers. */
  numeric: boolean[];
  /** Each column's `spellingOf` if it holds vectors, and else the empty string. */
  vectors: string[];
  /** The length of each column's first vector, or 0. */
  lengths: number[];
  /** Whether each column holds only whole numbers, and whether those never repeat. */
  whole: boolean[];
  distinct: boolean[];
}

interface Inference {
  numeric: boolean;
  /** The reason to warn the user that this column was taken as text. */
  doubt?: string;
  spelling?: string;
  length?: number;
  whole?: boolean;
  distinct?: boolean;
}

/** Whether whole numbers never repeat. A few small ones in no order do that by chance. */
export function areDistinct(values: number[]): boolean {
  if (values.length < 3 || new Set(values).size < values.length) return false;
  return values.length > 3 || values.every((value, i) => value >= 100 || !(value < values[i - 1]));
}

function inferVectors(cells: string[]): Inference {
  const vectors = cells.filter((cell) => kindOf(cell) === "vector");
  const spelling = spellingOf(vectors[0]);
  const few = vectors.slice(0, 100).map((cell) => itemsOf(cell)!);
  const whole = few.every((items) => items?.every((item) => !/\.\d|\d\.|\de/i.test(item)));
  // Whole numbers in lists of many lengths are tags or tokens, and a lone one is a citation.
  const even = few.every((items) => items?.length === few[0]?.length) && few[0]?.length > 1;
  return { numeric: !whole || even, spelling, length: few[0]?.length, whole };
}

function inferColumn(body: string[][], column: number, mayBeEmpty: boolean): Inference {
  const share = fractionOf("number", body, column);
  const cells = body.map((row) => row[column]?.trim() ?? "");
  const text = (doubt?: string): Inference => ({ numeric: false, doubt });
  if (share >= 0.5) {
    const code = cells.find((cell) => isCode(cell));
    if (code) return text(`since ${code} has a leading zero`);
    const whole = cells.every((cell) => isWhole(cell) || kindOf(cell) === "missing");
    return { numeric: true, whole, distinct: whole && areDistinct(cells.map(Number)) };
  }
  // An empty vector tells nothing of its column.
  const informative = body.filter((_, row) => cells[row] !== "[]" && cells[row] !== "{}");
  if (fractionOf("vector", informative, column) >= 0.5) return inferVectors(cells);
  const amount = cells.find((cell) => WITH_UNIT.test(cell));
  const vector = cells.find(beginsLikeVector);
  if (amount) return text(`since ${amount} has a unit`);
  if (vector) return text(`though ${JSON.stringify(vector.slice(0, 20))} begins like a vector`);
  if (share > 0) return text("though it has some numbers");
  if (share === 0) return text();
  // A column of nothing but NaN or NA is missing numbers; an empty one is most often unused text.
  if (body.length === 0 || cells.some(Boolean)) return { numeric: true };
  return text(mayBeEmpty ? undefined : "since it begins empty");
}

/** Infers each column's kind, and warns where unsure. `all` says that no more rows follow. */
export function inferColumnKinds(
  names: string[],
  body: string[][],
  all: boolean,
  warn: OpenOptions["warn"],
): ColumnKinds {
  const inferred = names.map((name, i): Inference => {
    const inference = inferColumn(body, i, all || name === "");
    // R and pandas leave a first column of row names unnamed.
    if (isIdName(name) || (i === 0 && name === "")) {
      return { numeric: false, spelling: inference.spelling };
    }
    if (inference.doubt) warn(`Column "${name}" is taken as text, ${inference.doubt}.`);
    return inference;
  });
  // As in typed files, lists of whole numbers give way to a list of fractions.
  const isList = (inference: Inference): boolean => inference.numeric && !!inference.spelling;
  const fractions = inferred.some((each) => isList(each) && !each.whole);
  return {
    numeric: inferred.map((each) => each.numeric && !(fractions && isList(each) && each.whole)),
    vectors: inferred.map(({ spelling }) => spelling ?? ""),
    lengths: inferred.map(({ length }) => length ?? 0),
    whole: inferred.map(({ whole }) => whole ?? false),
    distinct: inferred.map(({ distinct }) => distinct ?? false),
  };
}

/**
 * The columns that are row names under a name that some program made up for them. The name alone
 * does not show that, so their values must be whole numbers or text, and never repeat.
 */
export function renamedRowNames(names: string[], body: string[][]): string[] {
  return names.filter((_, i) => {
    if (!hasMadeUpName(names, i)) return false;
    const cells = body.map((row) => row[i] ?? "");
    const areLabels = cells.every((cell) => isWhole(cell) || kindOf(cell) === "text");
    return areLabels && cells.length > 3 && new Set(cells).size === cells.length;
  });
}

/** Warns of matrix columns that may be ids or tags, being whole numbers beside fractions. */
export function warnOfIntegerColumns(
  { names, numeric, vectors, whole, distinct }: ColumnKinds & { names: string[] },
  matrix: number[],
  warn: OpenOptions["warn"],
): void {
  const isFractions = (i: number): boolean => numeric[i] && !whole[i] && !vectors[i];
  const [first] = matrix;
  const isWholeVectors = matrix.length === 1 && vectors[first] && whole[first];
  if (isWholeVectors && names.some((_, i) => isFractions(i))) {
    warn(
      `Column "${names[first]}" holds vectors of whole numbers, and is taken as the matrix. ` +
        "Leave it out with --exclude if the columns of fractions are meant.",
    );
  }
  const suspects = matrix.filter((i) => distinct[i]);
  if (suspects.length === 0 || !matrix.some(isFractions)) return;
  const listed = suspects.slice(0, 5).map((i) => `"${names[i]}"`).join(", ");
  const more = suspects.length > 5 ? " and more" : "";
  const several = `${suspects.length} columns (${listed}${more}) hold`;
  const subject = suspects.length === 1 ? `Column ${listed} holds` : several;
  warn(
    `${subject} distinct whole numbers, as an id does, but the matrix takes them in. ` +
      "Leave an id out with --exclude.",
  );
}
