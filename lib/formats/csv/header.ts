// Tells the titles, the header and the data apart in the first lines of a text file.
import { unsupported } from "../../storage/faults.ts";
import type { OpenOptions } from "../format.ts";
import { fractionOf, isData, isWhole, kindOf } from "./numbers.ts";
import type { Syntax } from "./rows.ts";
import { isBlank, isComment } from "./scanner.ts";

const isText = (cell: string): boolean => kindOf(cell) === "text";
const isNumber = (cell: string): boolean => kindOf(cell) === "number";
const isEmpty = (cell: string): boolean => cell.trim() === "";
/** Excel's hint at the delimiter. */
const isHint = (cells: string[]): boolean => /^sep=/i.test(cells[0]);

/** A line that is not blank, and what follows it. */
interface CandidateLine {
  cells: string[];
  /** Whether a blank line sets it apart from the next that is not. */
  apart: boolean;
  next?: string[];
}

/** Whether a line is an R header, which has no name for the first column of row names. */
function lacksRowNames({ cells, next }: CandidateLine, width: number): boolean {
  return cells.length === width - 1 && cells.every(isText) &&
    (!next || !isData(next[0]) || isWhole(next[0]));
}

/** Whether a line with some text, right above the data, is neither their header nor a row of them. */
function isTitleOfData(line: Required<CandidateLine>, width: number, spaced: boolean): boolean {
  const { cells, apart, next } = line;
  const filled = cells.filter((cell) => !isEmpty(cell));
  const place = cells.indexOf(filled[0]);
  // Text above a number makes the line no row.
  const overData = isText(filled[0]) && isData(next[place] ?? "");
  if (cells.length === width) {
    // A spreadsheet pads a title with empty cells.
    const lastFilled = (row: string[]): number => row.findLastIndex((cell) => !isEmpty(cell));
    if (lastFilled(cells) >= lastFilled(next)) return false;
    if (filled.length === 1) return overData || (apart && isText(filled[0]));
    return apart && (overData || !cells.some(isData));
  }
  if (cells.length > width && cells.slice(width).every(isEmpty)) return false;
  if (cells.length < width && next.slice(cells.length).every(isEmpty)) return false;
  if (lacksRowNames(line, width)) {
    return apart || (width === 2 && /\s/.test(cells[0])) || cells.some((cell) => /^ /.test(cell));
  }
  if (filled.length === 1 && place === 0) return true;
  const prose = spaced || cells.some((cell) => /\s/.test(cell.trimEnd()));
  return (apart && isText(filled[0])) || (prose && overData);
}

/** Whether a line is a title or a note. */
function isTitle({ cells, apart, next }: CandidateLine, width: number, spaced: boolean): boolean {
  const beforeData = !next || next.some(isData);
  if (isComment(cells)) {
    // But "#id" may be a name, and "#" a word.
    return !(cells.length === width && /^#\S*$/.test(cells[0]) && beforeData);
  }
  // A row of numbers is data, whatever its length.
  if (!next || (cells.some(isData) && !cells.some(isText))) return false;
  if (beforeData) return isTitleOfData({ cells, apart, next }, width, spaced);
  if (cells.some(isData) && cells.length >= width) return false;
  // A note is one cell or has not the table's width, and the header follows it.
  const lone = cells[0] !== "" && cells.filter((cell) => !isEmpty(cell)).length === 1;
  return (lone && width > 1) || cells.length !== width || (width === 1 && next.every(isText));
}

/** Whether numbers look like column labels, by equal steps or by a long rising run. */
function looksLikeLabels(cells: string[]): boolean {
  const steps = cells.slice(1).map((cell, i) => parseFloat(cell) - parseFloat(cells[i]));
  const even = steps.length > 1 && steps.every((step) => Math.abs(step / steps[0] - 1) < 1e-6);
  return even || (steps.length > 7 && steps.every((step) => step > 0));
}

/**
 * Whether a row is numbered columns beside named ones, as in pandas' `0,1,2,label`, and not a row of
 * data with a stray word. `numeric` is the columns that hold numbers below it.
 */
function isNumberedHeader(first: string[], body: string[][], numeric: number[]): boolean {
  const numbered = numeric.filter((i) => isNumber(first[i]));
  const start = Number(first[numbered[0]]);
  const counting = numbered.every((i, n) => isWhole(first[i]) && Number(first[i]) === start + n);
  const named = numeric.every((i) => !isText(first[i]) || /\p{L}/u.test(first[i]));
  if (!counting || !named) return false;
  const aboveFractions = body.every((row) => numbered.some((i) => !isWhole(row[i])));
  const long = numbered.length > 2;
  return start === 0 ? aboveFractions || long : aboveFractions && long;
}

/** Whether the first row names the columns, judged by how it differs from the rest. */
function isHeader(first: string[], body: string[][], warn: OpenOptions["warn"]): boolean {
  const numeric = [...first.keys()].filter((i) => fractionOf("number", body, i) >= 0.5);
  const aboveVectors = first.find((cell, i) =>
    kindOf(cell) !== "missing" && body.some((row) => !isNumber(row[i] ?? "")) &&
    fractionOf("vector", body, i) >= 0.5
  );
  if (aboveVectors !== undefined) return kindOf(aboveVectors) !== "vector";
  if (numeric.length === 0) {
    return first.some(isText) && !first.some((cell) => kindOf(cell) === "vector");
  }
  const cells = numeric.map((i) => first[i]);
  const word = cells.find((cell) => isText(cell) || kindOf(cell) === "vector");
  if (word !== undefined) {
    if (cells.filter(isNumber).length < cells.length / 2) return true;
    if (isNumberedHeader(first, body, numeric)) return true;
    throw unsupported(
      `Its first row has both numbers and ${JSON.stringify(word)}. Correct that cell, or pass ` +
        "--header if the row holds the names, or --missing if it marks a missing value.",
    );
  }
  // pandas and R leave a column of row names unnamed.
  const rowNames = body.every(([cell]) => isWhole(cell)) || body.every(([cell]) => isText(cell));
  if (first[0] === "" && rowNames && first.slice(1).every((cell) => cell !== "")) return true;
  // pandas names columns 0, 1, 2 and so on; others use years or wavelengths.
  const whole = cells.every(isWhole);
  const unlike = whole && body.every((row) => numeric.some((i) => !isWhole(row[i])));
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
  const labels = (counting || looksLikeLabels(cells)) &&
    !body.every((row) => looksLikeLabels(numeric.map((i) => row[i])));
  if (labels || (unlike && body.length > 4)) {
    warn("The first row is taken as data. Pass --header if it holds the names.");
  }
  return false;
}

export interface TableHeader {
  names: string[];
  /** Whether the names were made up. */
  unnamed: boolean;
  /** How many lines come before the data. */
  lines: number;
  /** The sampled rows of data. */
  body: string[][];
}

/**
 * Finds the names and the start of a table of `width` columns, and warns of lines left out. `lines`
 * has NA for each mark of a missing value, and `typed` is the same lines as they stand.
 */
export function findHeader(
  { lines, typed }: { lines: string[][]; typed: string[][] },
  width: number,
  { delimiter }: Syntax,
  { header, warn }: OpenOptions,
): TableHeader {
  const places = [...lines.keys()].filter((i) => !isBlank(lines[i]) && !isHint(lines[i]));
  const filled = places.map((i) => lines[i]);
  const gapAfter = (i: number): number => places[i + 1] - places[i] || 1;
  // In a file with a blank line after every row, a single blank line sets nothing apart.
  const isApart = (i: number): boolean => gapAfter(i) > gapAfter(i + 1);
  const lineAt = (i: number): CandidateLine => ({
    cells: filled[i],
    apart: isApart(i),
    next: filled[i + 1],
  });
  const hasNumbers = filled.some((cells) => cells.some(isData));
  const isTable = (i: number): boolean =>
    !hasNumbers || !isTitle(lineAt(i), width, delimiter === " ");
  const start = [...filled.keys()].find(isTable) ?? 0;
  const titles = filled.slice(0, start);
  const [first, ...rest] = filled.slice(start);
  // Some programs end each row of data with a delimiter.
  const trailing = first.length === width - 1 && rest.length > 0 &&
    rest.every((cells) => isEmpty(cells.at(-1)!));
  // R leaves the row names out of its header, and NumPy writes its header as a comment.
  const short = !trailing && lacksRowNames(lineAt(start), width);
  const named = header ?? (short || isHeader(first, rest, warn));
  let names = named ? [...short ? [""] : [], ...typed[places[start]]] : undefined;
  if (!named && header === undefined && titles.length > 0 && isComment(titles.at(-1)!)) {
    const cells = titles.at(-1)!.join("\n").replace(/^#\s*/, "").split("\n");
    if (cells.length === width) {
      names = cells;
      titles.pop();
    }
  }
  if (titles.length > 0) {
    const beginning = JSON.stringify(titles[0].join(" ").trim().slice(0, 40));
    warn(`Left out ${titles.length} line(s) above the table, beginning ${beginning}.`);
  }
  return {
    names: names?.map((name) => name.trim()) ?? first.map((_, i) => `column_${i + 1}`),
    unnamed: !names,
    lines: lines.indexOf(first) + Number(named),
    body: named ? rest : [first, ...rest],
  };
}
