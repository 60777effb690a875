// Writes the values of a column into lines of text.
import { type Data, DataType } from "apache-arrow";
import { viewOf } from "../../storage/bytes.ts";
import { flatten } from "../arrow/dictionaries.ts";
import { floatsOf } from "../arrow/values.ts";
import { type Cells, isText, textOf } from "./cells.ts";
import type { Lines } from "./lines.ts";
import { formatNumber } from "./numbers.ts";

/** Adds the value at an index to the current line. Indices rise from call to call. */
export type Put = (index: number) => void;

const ENCODER = new TextEncoder();
/** The floats that are formatted at once, and the most bytes that one takes with its comma. */
const BLOCK = 128;
const LONGEST = 26;
const COMMA = 44;

/** Whether JSON and `formatNumber` spell a float alike. Any float above 2^52 is whole. */
function isFraction(value: number): boolean {
  return Math.floor(value) < value;
}

/**
 * Writes floats as `formatNumber` does. `JSON.stringify` of a block of them takes under half the
 * time of a string for each.
 */
function putFloats(values: ArrayLike<number>, lines: Lines): Put {
  const bytes = new Uint8Array(LONGEST * Math.min(BLOCK, values.length) + 8), list = viewOf(bytes);
  // The list holds the fractions from index `next` to `end`, beginning at `at`.
  let next = 0, end = 0, at = 0;

  function formatFrom(first: number): void {
    const fractions: number[] = [];
    end = Math.min(values.length, first + BLOCK);
    for (let i = first; i < end; i++) if (isFraction(values[i])) fractions.push(values[i]);
    bytes[ENCODER.encodeInto(JSON.stringify(fractions), bytes).written - 1] = COMMA;
    next = first;
    at = 1;
  }

  return (index) => {
    const value = values[index];
    if (!isFraction(value)) return lines.add(formatNumber(value));
    if (index >= end) formatFrom(index);
    for (; next < index; next++) if (isFraction(values[next])) at = bytes.indexOf(COMMA, at) + 1;
    at = lines.addFromList(list, at);
    next++;
  };
}

function textsOf(data: Data, missing: string, quote: (text: string) => string): Cells {
  let cells: Cells;
  if (DataType.isDictionary(data.type)) {
    const values = textsOf(flatten(data.dictionary!), missing, quote);
    cells = (row) => values(Number(data.values[row]));
  } else {
    const plain = textOf(data.type)!(data);
    cells = isText(data.type) ? (row) => quote(plain(row)) : plain;
  }
  return data.nullCount ? (row) => data.getValid(row) ? cells(row) : missing : cells;
}

/** How to write a column that is no list. `missing` stands for a null, and text goes through `quote`. */
export function putValues(
  data: Data,
  lines: Lines,
  missing: string,
  quote: (text: string) => string,
): Put {
  if (!DataType.isFloat(data.type)) {
    const cells = textsOf(data, missing, quote);
    return (row) => lines.add(cells(row));
  }
  const put = putFloats(floatsOf(data), lines);
  return data.nullCount ? (row) => data.getValid(row) ? put(row) : lines.add(missing) : put;
}
