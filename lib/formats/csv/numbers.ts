// Numbers as people and spreadsheets write them.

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
const DOUBTFUL = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;

function tidy(cell: string): string {
  return cell.trim().replace("−", "-");
}

/**
 * A cell's number, null if it is missing, or undefined if it is no number. A lone group of
 * thousands counts only if `mark` is `certain`.
 */
export function parseNumber(
  cell: string,
  mark: DecimalMark,
  certain: boolean,
): number | null | undefined {
  if (mark === "." && PLAIN.test(cell)) return Number(cell);
  let text = tidy(cell);
  if (GROUPED[mark].test(text)) {
    if (!certain && DOUBTFUL.test(text)) return undefined;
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
  return Math.abs(value) >= 2 ** 53 && Number.isFinite(value) && /^\s*[+-]?\d+\s*$/.test(cell) &&
    BigInt(cell) !== BigInt(value);
}

/** What a cell is, under either decimal mark. */
export function kindOf(cell: string): "number" | "missing" | "text" {
  const value = parseNumber(cell, ".", true);
  if (value === null || Number.isNaN(value)) return "missing";
  return value !== undefined || parseNumber(cell, ",", true) !== undefined ? "number" : "text";
}

/** The share of a column's filled cells that are numbers; NaN if none is filled. */
export function shareOfNumbers(rows: string[][], column: number): number {
  const kinds = rows.map((cells) => kindOf(cells[column] ?? "")).filter((kind) =>
    kind !== "missing"
  );
  return kinds.filter((kind) => kind === "number").length / kinds.length;
}

/** The decimal mark that a cell proves, or "?" for a comma that could be either. */
export function markOf(cell: string): DecimalMark | "?" | undefined {
  const text = tidy(cell);
  if (DOUBTFUL.test(text)) return text.includes(",") ? "?" : undefined;
  const point = parseNumber(text, ".", true) !== undefined,
    comma = parseNumber(text, ",", true) !== undefined;
  return point === comma ? undefined : point ? "." : ",";
}

/** The shortest text that reads back as the same float64, and so as the same float32 too. */
export function formatNumber(value: number): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "NaN" : value > 0 ? "inf" : "-inf";
  if (value === 0) return Object.is(value, -0) ? "-0.0" : "0";
  return Math.abs(value) >= 2 ** 53 ? value.toExponential() : String(value);
}
