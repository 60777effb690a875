// Works out what divides the cells of a text file, and whether they are quoted.
import { type DecimalMark, isData, kindOf } from "./numbers.ts";
import { hasStrayQuote, type Syntax, wholeRows } from "./rows.ts";
import { isBlank, isComment, QUOTE, splitCells } from "./scanner.ts";

/** The candidate delimiters, best first: a cell often holds a comma, and hardly ever a tab. */
export const DELIMITERS = ["\t", ";", ",", "|", " "];
const PROBED_LINES = 100;

/** The first bytes of a text, after any byte-order mark. */
export interface Sample {
  bytes: Uint8Array;
  /** Whether these bytes are the whole text. */
  complete: boolean;
}

/** Cuts a sample down to its first `most` whole rows. */
export function firstRows({ bytes, complete }: Sample, syntax: Syntax, most: number): Sample {
  const { end, rows } = wholeRows(bytes, syntax, most);
  if (complete && rows < most) return { bytes, complete };
  return { bytes: bytes.subarray(0, end), complete: false };
}

/** The most common number of cells in the rows that hold data, and the share of rows that have it. */
export function commonWidth(lines: string[][]): { width: number; share: number } {
  const filled = lines.filter((cells) => !isBlank(cells));
  const plain = filled.filter((cells) => !isComment(cells));
  const rows = plain.length ? plain : filled;
  const withNumbers = rows.filter((cells) => cells.some(isData));
  const counts = Map.groupBy(withNumbers.length ? withNumbers : rows, (cells) => cells.length);
  const [width, group] = [...counts].sort((a, b) => b[1].length - a[1].length)[0] ?? [0, []];
  // Rows without numbers are weak evidence of a table.
  const weight = withNumbers.length ? 1 : 1 / 4;
  return { width, share: weight * group.length / Math.max(1, rows.length) };
}

/** The first rows as one candidate syntax splits them. `broken` means unpaired quotes. */
interface Candidate {
  syntax: Syntax;
  lines: string[][];
  broken: boolean;
}

function probe(opening: Sample, syntax: Syntax): Candidate {
  const { bytes } = firstRows(opening, syntax, PROBED_LINES);
  return { syntax, ...splitCells(new TextDecoder(syntax.encoding).decode(bytes), syntax) };
}

/** Splits the first rows by one delimiter, and decides whether quotes enclose cells. */
function tryDelimiter(opening: Sample, syntax: Syntax): Candidate {
  const { bytes, complete } = opening;
  const quoted = probe(opening, syntax);
  if (!bytes.includes(QUOTE)) return quoted;
  const literal = probe(opening, { ...syntax, quotes: false });
  if (syntax.delimiter === " ") {
    // A word list has a lone quote among its words, and R never writes one.
    return quoted.lines.some(([word]) => word === '"') ? literal : quoted;
  }
  const closed = probe({ bytes, complete: false }, syntax).lines;
  const { width } = commonWidth(closed);
  const { width: wider } = commonWidth(literal.lines);
  // Stray quotes may join cells in every row but the header, or swallow all rows.
  const joined = wider > width && (width < 2 || closed.some((cells) => cells.length === wider));
  return hasStrayQuote(bytes, syntax, joined ? wider : width, complete) ? literal : quoted;
}

/** Rates from 0 to 1 how much the rows look like a table under a candidate syntax. */
function score({ syntax: { delimiter }, lines, broken }: Candidate, mark?: DecimalMark): number {
  const { width, share } = commonWidth(lines);
  // A column of numbers with decimal commas can pass for two, if its header does not say otherwise.
  const [first] = lines.filter((cells) => !isBlank(cells));
  const split = delimiter === "," && width === 2 &&
    (mark === "," || (first?.length === 1 && !isComment(first))) &&
    lines.slice(1).every((cells) =>
      isBlank(cells) || /^-?\d+(,\d+(e[+-]?\d+)?)?$/i.test(cells.join())
    );
  // The line above the first number should be a header of the same width.
  const rows = lines.filter((cells) => !isBlank(cells) && !isComment(cells));
  const above = rows[rows.findIndex((cells) => cells.some(isData)) - 1];
  const short = above?.length === width - 1 && delimiter !== ";" && !/[|;\t]/.test(above.join());
  const orphan = above && above.length !== width && !short;
  return width > 1 && !split ? share * (orphan ? 0.5 : 1) * (broken ? 0.5 : 1) : 0;
}

function holdsVector({ syntax, lines }: Candidate): boolean {
  return syntax.delimiter !== " " &&
    lines.some((cells) => cells.some((cell) => kindOf(cell) === "vector"));
}

function splitsBrackets({ lines }: Candidate): boolean {
  const count = (cell: string, pattern: RegExp): number => cell.match(pattern)?.length ?? 0;
  return lines.some((cells) =>
    cells.length > 1 && cells.some((cell) => count(cell, /[[{(]/g) !== count(cell, /[\]})]/g))
  );
}

/** Detects the delimiter and the quoting of a text whose encoding and newline are known. */
export function findSyntax(
  opening: Sample,
  { encoding, newline }: Pick<Syntax, "encoding" | "newline">,
  mark?: DecimalMark,
): Syntax {
  const under = (delimiter: string): Candidate =>
    tryDelimiter(opening, { encoding, newline, delimiter, quotes: true });
  const start = new TextDecoder(encoding).decode(opening.bytes.subarray(0, 48)).slice(0, 12);
  const hint = /^"?sep=(.)"?\s*$/im.exec(start);
  if (hint) return under(hint[1]).syntax;
  const candidates = DELIMITERS.map(under);
  // The commas or blanks inside vectors outnumber the true delimiter.
  const holding = candidates.filter(holdsVector);
  const scores = candidates.map((each) =>
    holding.length > 0 && !holding.includes(each) && splitsBrackets(each) ? 0 : score(each, mark)
  );
  const best = Math.max(...scores);
  if (!(best > 0)) return candidates[DELIMITERS.indexOf(";")].syntax;
  return candidates[scores.findIndex((each) => each >= 0.75 * best)].syntax;
}
