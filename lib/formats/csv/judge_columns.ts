// Which columns of a text file hold data, judged by their names and first rows.
import type { OpenOptions } from "../format.ts";
import { hasMadeUpName, isIdName } from "../id_names.ts";
import { isCode, isWhole, kindOf, shareOf } from "./numbers.ts";
import { beginsLikeVector, itemsOf, spellingOf } from "./vectors.ts";

/** An amount of money, or a percentage. */
const WITH_UNIT = /^\s*-?(\p{Sc} ?-?[\d.,]+|[\d.,]+\s?[%\p{Sc}])\s*$/u;

/** What a text file's columns hold. Plain data. */
export interface ColumnKinds {
  /** Which are read as numbers, or as vectors of them. */
  numeric: boolean[];
  /** Of those that hold vectors, how they are spelt; of the others, "". */
  vectors: string[];
  /** The length of each one's first vector, or 0. */
  lengths: number[];
  /** Which hold whole numbers only, and which of those never hold one twice. */
  whole: boolean[];
  distinct: boolean[];
}

interface Judgement {
  numeric: boolean;
  /** Why a column that is taken as text might not be. */
  doubt?: string;
  spelling?: string;
  length?: number;
  whole?: boolean;
  distinct?: boolean;
}

/** Whether whole numbers never repeat. A few small ones in no order do that by chance. */
function areDistinct(values: number[]): boolean {
  if (values.length < 3 || new Set(values).size < values.length) return false;
  return values.length > 3 || values.every((value, i) => value >= 100 || !(value < values[i - 1]));
}

function judgeVectors(cells: string[]): Judgement {
  const vectors = cells.filter((cell) => kindOf(cell) === "vector");
  const spelling = spellingOf(vectors[0]);
  const few = vectors.slice(0, 100).map((cell) => itemsOf(cell)!);
  const whole = few.every((items) => items?.every((item) => !/\.\d|\d\.|\de/i.test(item)));
  // Whole numbers in lists of many lengths are tags or tokens, and a lone one is a citation.
  const even = few.every((items) => items?.length === few[0]?.length) && few[0]?.length > 1;
  return { numeric: !whole || even, spelling, length: few[0]?.length, whole };
}

function judgeColumn(body: string[][], column: number, mayBeEmpty: boolean): Judgement {
  const share = shareOf("number", body, column);
  const cells = body.map((row) => row[column]?.trim() ?? "");
  const text = (doubt?: string): Judgement => ({ numeric: false, doubt });
  if (share >= 0.5) {
    const code = cells.find((cell) => isCode(cell));
    if (code) return text(`since ${code} has a leading zero`);
    const whole = cells.every((cell) => isWhole(cell) || kindOf(cell) === "missing");
    return { numeric: true, whole, distinct: whole && areDistinct(cells.map(Number)) };
  }
  // An empty vector tells nothing of its column.
  const telling = body.filter((_, row) => cells[row] !== "[]" && cells[row] !== "{}");
  if (shareOf("vector", telling, column) >= 0.5) return judgeVectors(cells);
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

/** Judges each column, and warns of doubts. `all` says that the rows are all that there are. */
export function judgeColumns(
  names: string[],
  body: string[][],
  all: boolean,
  warn: OpenOptions["warn"],
): ColumnKinds {
  const judged = names.map((name, i): Judgement => {
    const judgement = judgeColumn(body, i, all || name === "");
    // R and pandas leave a first column of row names unnamed.
    if (isIdName(name) || (i === 0 && name === "")) {
      return { numeric: false, spelling: judgement.spelling };
    }
    if (judgement.doubt) warn(`Column "${name}" is taken as text, ${judgement.doubt}.`);
    return judgement;
  });
  // As in typed files, lists of whole numbers give way to a list of fractions.
  const fractions = judged.some(({ numeric, spelling, whole }) => numeric && spelling && !whole);
  return {
    numeric: judged.map(({ numeric, spelling, whole }) =>
      numeric && !(fractions && spelling && whole)
    ),
    vectors: judged.map(({ spelling }) => spelling ?? ""),
    lengths: judged.map(({ length }) => length ?? 0),
    whole: judged.map(({ whole }) => whole ?? false),
    distinct: judged.map(({ distinct }) => distinct ?? false),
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

/** Warns of chosen columns that may be no data, since they are whole numbers beside fractions. */
export function warnOfWholes(
  { names, numeric, vectors, whole, distinct }: ColumnKinds & { names: string[] },
  matrix: number[],
  warn: OpenOptions["warn"],
): void {
  const isFractions = (i: number): boolean => numeric[i] && !whole[i] && !vectors[i];
  const [first] = matrix;
  if (
    matrix.length === 1 && vectors[first] && whole[first] && names.some((_, i) => isFractions(i))
  ) {
    warn(
      `Column "${names[first]}" holds vectors of whole numbers, and is taken as the matrix. ` +
        "Leave it out with --exclude if the columns of fractions are meant.",
    );
  }
  const suspects = matrix.filter((i) => distinct[i]);
  if (suspects.length === 0 || !matrix.some(isFractions)) return;
  const listed = suspects.slice(0, 5).map((i) => `"${names[i]}"`).join(", ");
  const subject = suspects.length === 1
    ? `Column ${listed} holds`
    : `${suspects.length} columns (${listed}${suspects.length > 5 ? " and more" : ""}) hold`;
  warn(
    `${subject} distinct whole numbers, as an id does, but the matrix takes them in. ` +
      "Leave an id out with --exclude.",
  );
}
