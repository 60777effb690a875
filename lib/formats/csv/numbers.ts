// Numbers as people and spreadsheets write them.
import { ELLIPSIS, itemsOf } from "./vectors.ts";

export type DecimalMark = "." | ",";

const PLAIN = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const NULL = /^(|na|n\/a|#n\/a|<na>|null|none|\\n)$/i;
const NAN = /^[+-]?nan$/i;
const INFINITY = /^[+-]?inf(inity)?$/i;
/** Digits in threes, by the decimal mark that follows them. */
const GROUPED = {
  ".": /^[+-]?[1-9]\d{0,2}([,\s'’]\d{3})+(\.\d*)?$/,
  ",": /^[+-]?[1-9]\d{0,2}([.\s'’]\d{3})+(,\d*)?$/,
};
/** Like 1,234 or 1.234, which is about one or about a thousand. */
const AMBIGUOUS = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;

/** Whether a cell is like 1,234 or 1.234, whose separator could mark decimals or thousands. */
export function isAmbiguous(cell: string): boolean {
  return AMBIGUOUS.test(normalize(cell));
}

/** Whether a cell is like a postcode or an account number, whose zeros a number would lose. */
export function isCode(cell: string): boolean {
  return /^\s*0\d+\s*$/.test(cell);
}

function normalize(cell: string): string {
  return cell.trim().replace("−", "-");
}

/**
 * Parses a cell. Returns null if it is missing, and undefined if it is not a number. A cell like
 * 1,234 is read as thousands only if the decimal `mark` is `certain`.
 */
export function parseNumber(
  cell: string,
  mark: DecimalMark,
  certain: boolean,
): number | null | undefined {
  if (mark === "." && PLAIN.test(cell)) return Number(cell);
  let text = normalize(cell);
  if (GROUPED[mark].test(text)) {
    if (!certain && AMBIGUOUS.test(text)) return undefined;
    text = text.replace(mark === "." ? /[,\s'’]/g : /[.\s'’]/g, "");
  }
  if (mark === ",") text = text.includes(".") ? "?" : text.replace(",", ".");
  if (PLAIN.test(text)) return Number(text);
  if (NULL.test(text)) return null;
  if (NAN.test(text)) return NaN;
  return INFINITY.test(text) ? text[0] === "-" ? -Infinity : Infinity : undefined;
}

/** Whether a cell is a whole number that float64 would change. */
export function losesDigits(cell: string, value: number): boolean {
  return Math.abs(value) >= 2 ** 53 && Number.isFinite(value) && isWhole(cell) &&
    BigInt(cell) !== BigInt(value);
}

/** Whether a cell is a vector, judged by its first items. */
function isVector(cell: string): boolean {
  const items = itemsOf(cell, 8);
  if (!items || items.length === 0 || items[0] === ELLIPSIS) return false;
  return items.every((item) => item === ELLIPSIS || parseNumber(item, ".", false) !== undefined);
}

export type CellKind = "number" | "vector" | "missing" | "text";

/** Classifies a cell, accepting numbers with either decimal mark. */
export function kindOf(cell: string): CellKind {
  const value = parseNumber(cell, ".", true);
  if (value === null || Number.isNaN(value)) return "missing";
  if (value !== undefined || parseNumber(cell, ",", true) !== undefined) return "number";
  return isVector(cell) ? "vector" : "text";
}

/** Whether a cell is a number or a vector of them. */
export function isData(cell: string): boolean {
  const kind = kindOf(cell);
  return kind === "number" || kind === "vector";
}

export function isWhole(cell = ""): boolean {
  return /^\s*[+-]?\d+\s*$/.test(cell);
}

/** The share of a column's filled cells that are of a kind; NaN if none is filled. */
export function fractionOf(wanted: CellKind, rows: string[][], column: number): number {
  let filled = 0, found = 0;
  for (const cells of rows) {
    const kind = kindOf(cells[column] ?? "");
    if (kind !== "missing") filled++;
    if (kind === wanted) found++;
  }
  return found / filled;
}

/** The decimal mark that a cell proves, or "?" for a comma that could be either. */
export function decimalMarkOf(cell: string): DecimalMark | "?" | undefined {
  const text = normalize(cell);
  if (AMBIGUOUS.test(text)) return text.includes(",") ? "?" : undefined;
  if (PLAIN.test(text)) return text.includes(".") ? "." : undefined;
  const point = parseNumber(text, ".", true) !== undefined;
  const comma = parseNumber(text, ",", true) !== undefined;
  return point === comma ? undefined : point ? "." : ",";
}

/**
 * The shortest text that reads back as the same float64, and so as the same float32 too. A whole
 * number gets `.0`, or a reader that guesses types would take its column for integers.
 */
export function formatNumber(value: number): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "NaN" : value > 0 ? "inf" : "-inf";
  if (value === 0) return Object.is(value, -0) ? "-0.0" : "0.0";
  if (Math.abs(value) >= 2 ** 53) return value.toExponential();
  return Number.isInteger(value) ? `${value}.0` : String(value);
}
