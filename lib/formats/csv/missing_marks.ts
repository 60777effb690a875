// Missing values that a text file spells in its own way: the marks of `--missing`, and R's bare NA.
import { type DecimalMark, isCode, kindOf, parseNumber } from "./numbers.ts";

/** Words for a missing value. "none" is not among them, since it is a common level beside 1 and 2. */
const MISSING_WORD = /^\s*(NA|NaN|nan|#?N\/A|<NA>|NULL|null|\\N)\s*$/;

/** The marks of `--missing`, such as `?` or `-999`. */
export class MissingMarks {
  /** The marks that are numbers. They match by value, so `-999` also stands for `-999.0`. */
  readonly numbers: Set<number>;
  readonly #texts: Set<string>;

  constructor(marks: string[] = [], private readonly decimal: DecimalMark = ".") {
    this.#texts = new Set(marks.map((mark) => mark.trim()));
    const values = marks.map((mark) =>
      parseNumber(mark, decimal, true) ?? parseNumber(mark, ".", true)
    );
    this.numbers = new Set(values.filter((value) => typeof value === "number"));
  }

  has(cell: string): boolean {
    if (this.#texts.size === 0) return false;
    if (this.#texts.has(cell.trim())) return true;
    if (this.numbers.size === 0 || isCode(cell)) return false;
    const value = parseNumber(cell, this.decimal, true);
    return typeof value === "number" && this.numbers.has(value);
  }
}

export function isMissingWord(cell: string): boolean {
  return MISSING_WORD.test(cell);
}

/**
 * Whether a column quotes all its text, as R does, so that a bare NA in it cannot be text. Numbers
 * and booleans need no quotes. A column without any values goes by its name's quotes.
 */
export function quotesItsText(
  cells: { text: string; quoted: boolean }[],
  nameIsQuoted: boolean,
): boolean {
  const values = cells.filter(({ text, quoted }) => quoted || kindOf(text) !== "missing");
  if (values.length === 0) return nameIsQuoted;
  return values.every(({ text, quoted }) =>
    quoted || kindOf(text) === "number" || /^\s*(true|false)\s*$/i.test(text)
  );
}
