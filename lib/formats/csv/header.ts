// Tells the titles, the header and the data apart in the first lines of a text file.
import { unsupported } from "../../storage/faults.ts";
import type { OpenOptions } from "../format.ts";
import { kindOf, shareOfNumbers } from "./numbers.ts";
import { isBlank, isComment } from "./text.ts";

const isText = (cell: string): boolean => kindOf(cell) === "text";
const isNumber = (cell: string): boolean => kindOf(cell) === "number";
const isWhole = (cell = ""): boolean => /^\s*-?\d+\s*$/.test(cell);
/** Excel's hint at the delimiter. */
const isHint = (cells: string[]): boolean => /^sep=/i.test(cells[0]);

/** Whether a line is a title or a note, given the next one that is not blank. */
function isTitle(cells: string[], next: string[] | undefined, width: number): boolean {
  const filled = cells.filter((cell) => cell.trim() !== ""),
    beforeData = !next || next.some(isNumber);
  if (isComment(cells)) {
    // But "#id" may be a name, and "#" a word.
    return !(cells.length === width && /^#\S*$/.test(cells[0]) && beforeData);
  }
  // A row of numbers is data, whatever its length.
  if (!next || (cells.some(isNumber) && (cells.length >= width || !cells.some(isText)))) {
    return false;
  }
  if (filled.length === 1 && cells[0] !== "" && width > 1) {
    // One cell, which a spreadsheet pads. Right above the data it may be a row, or R's header.
    return !beforeData || cells.length < width - 1 || (cells.length < width && /\s/.test(cells[0]));
  }
  // A note has not the table's width, and the header follows it.
  return !beforeData && (cells.length !== width || (width === 1 && next.every(isText)));
}

/** Whether numbers run like labels: in equal steps, or upward for longer than chance would have it. */
function runLikeLabels(cells: string[]): boolean {
  const steps = cells.slice(1).map((cell, i) => parseFloat(cell) - parseFloat(cells[i]));
  const even = steps.length > 1 && steps.every((step) => Math.abs(step / steps[0] - 1) < 1e-6);
  return even || (steps.length > 7 && steps.every((step) => step > 0));
}

/** Whether the first row names the columns, judged by how it differs from the rest. */
function isHeader(first: string[], body: string[][], warn: OpenOptions["warn"]): boolean {
  const numeric = [...first.keys()].filter((i) => shareOfNumbers(body, i) >= 0.5);
  if (numeric.length === 0) return first.some(isText);
  const cells = numeric.map((i) => first[i]), word = cells.find(isText);
  if (word !== undefined) {
    if (cells.filter(isNumber).length < cells.length / 2) return true;
    throw unsupported(
      `Its first row has both numbers and ${
        JSON.stringify(word)
      }. Correct that cell, or pass --header if the row holds the names.`,
    );
  }
  // pandas and R leave a column of row names unnamed.
  const rowNames = body.every(([cell]) => isWhole(cell)) || body.every(([cell]) => isText(cell));
  if (first[0] === "" && rowNames && first.slice(1).every((cell) => cell !== "")) return true;
  // pandas names columns 0, 1, 2 and so on; others use years or wavelengths.
  const whole = cells.every(isWhole),
    unlike = whole && body.every((row) => numeric.some((i) => !isWhole(row[i])));
  const counting = whole && cells.length > 1 &&
    cells.every((cell, i) => Number(cell) === Number(cells[0]) + i);
  if (counting && cells[0] === "0" && !unlike) {
    throw unsupported(
      "Its first row counts from 0, and could be names or data. Pass --header or --no-header.",
    );
  }
  if (counting && unlike && (cells[0] === "0" || Number(cells[0]) > 1000)) {
    warn(
      "The first row is taken as the header, since it counts upward. Pass --no-header if it is data.",
    );
    return true;
  }
  const labels = (counting || runLikeLabels(cells)) &&
    !body.every((row) => runLikeLabels(numeric.map((i) => row[i])));
  if (labels || (unlike && body.length > 4)) {
    warn("The first row is taken as data. Pass --header if it holds the names.");
  }
  return false;
}

export interface Header {
  names: string[];
  /** Whether the names were made up. */
  unnamed: boolean;
  /** How many lines come before the data, and the rows of data among the lines. */
  lines: number;
  body: string[][];
}

/** Finds the names and the start of a table of `width` columns, and warns of lines left out. */
export function findHeader(
  lines: string[][],
  width: number,
  { header, warn }: OpenOptions,
): Header {
  const filled = lines.filter((cells) => !isBlank(cells) && !isHint(cells));
  const hasNumbers = filled.some((cells) => cells.some(isNumber));
  const start = Math.max(
    0,
    filled.findIndex((cells, i) => !hasNumbers || !isTitle(cells, filled[i + 1], width)),
  );
  const titles = filled.slice(0, start), [first, ...rest] = filled.slice(start);
  // R leaves the row names out of its header, and NumPy writes its header as a comment.
  const short = first.length === width - 1 && first.every(isText);
  const named = header ?? (short || isHeader(first, rest, warn));
  let names = named ? [...short ? [""] : [], ...first] : undefined;
  if (!named && header === undefined && titles.length > 0 && isComment(titles.at(-1)!)) {
    const cells = titles.at(-1)!.join("\n").replace(/^#\s*/, "").split("\n");
    if (cells.length === width) [names] = [cells, titles.pop()];
  }
  if (titles.length > 0) {
    warn(
      `Left out ${titles.length} line(s) above the table, beginning ${
        JSON.stringify(titles[0].join(" ").trim().slice(0, 40))
      }.`,
    );
  }
  return {
    names: names?.map((name) => name.trim()) ?? first.map((_, i) => `column_${i + 1}`),
    unnamed: !names,
    lines: lines.indexOf(first) + Number(named),
    body: named ? rest : [first, ...rest],
  };
}
