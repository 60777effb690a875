// Writes the values of a column into lines of text.
import { type Data, DataType } from "apache-arrow";
import { flatten } from "../arrow/gather.ts";
import { floatsOf } from "../arrow/values.ts";
import { type Cells, isText, textOf } from "./cells.ts";
import type { Lines } from "./lines.ts";

/** Adds the value at an index to the current line. */
export type Put = (index: number) => void;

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
  const values = floatsOf(data);
  if (!data.nullCount) return (row) => lines.addFloat(values[row]);
  return (row) => data.getValid(row) ? lines.addFloat(values[row]) : lines.add(missing);
}
