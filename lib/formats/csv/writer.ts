import { type Data, DataType, type Field, type Schema } from "apache-arrow";
import { isList } from "../arrow/columns.ts";
import { flatten } from "../arrow/dictionaries.ts";
import { evenListRange, valueType } from "../arrow/values.ts";
import { utf8 } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";
import type { Batch, Piece, WriteOptions, Writer } from "../format.ts";
import { type Cells, isText, textOf } from "./cells.ts";
import { kindOf } from "./numbers.ts";

const FORMULA = /^[=+\-@\t\r]/;
const FORMULA_WARNING =
  "Some text begins with =, +, - or @, which a spreadsheet may run as a formula. " +
  "Pass --escape-formulas if the output is for one.";

/** Writes text cells as they are, and notes or escapes those that a spreadsheet would run. */
class Quoter {
  readonly delimiter: string;
  readonly #escape: boolean;
  sawFormula = false;

  constructor({ format, escapeFormulas = false }: WriteOptions) {
    this.delimiter = format === "tsv" ? "\t" : ",";
    this.#escape = escapeFormulas;
  }

  quote(text: string): string {
    const formula = FORMULA.test(text) && text.length > 1 && kindOf(text) === "text";
    if (formula && this.#escape) text = `'${text}`;
    else this.sawFormula ||= formula;
    const plain = text !== "" && !formula && !/["\r\n,;\t]/.test(text);
    return plain ? text : `"${text.replaceAll('"', '""')}"`;
  }

  get warnings(): string[] {
    return this.sawFormula ? [FORMULA_WARNING] : [];
  }
}

/** Gives a column's cell as it stands in a line. A list fills `width` cells. */
function columnText(data: Data, quoter: Quoter, width: number): Cells {
  const { type } = data;
  let cells: Cells;
  if (DataType.isDictionary(type)) {
    const values = columnText(flatten(data.dictionary!), quoter, width);
    cells = (row) => values(Number(data.values[row]));
  } else if (isList(type)) {
    const values = columnText(data.children[0], quoter, width),
      blank = quoter.delimiter.repeat(width - 1);
    return (row) => {
      if (!data.getValid(row)) return blank;
      const [from] = evenListRange(data, row, width);
      return Array.from({ length: width }, (_, i) => values(from + i)).join(quoter.delimiter);
    };
  } else {
    const plain = textOf(type)!(data);
    cells = isText(type) ? (row) => quoter.quote(plain(row)) : plain;
  }
  return data.nullCount ? (row) => data.getValid(row) ? cells(row) : "" : cells;
}

function encode(schema: Schema, batches: Iterable<Batch>, options: WriteOptions): Piece<null> {
  const quoter = new Quoter(options), bytes: Uint8Array[] = [], { delimiter } = quoter;
  for (const { name } of schema.fields) quoter.quote(name);
  for (const { rows, columns } of batches) {
    const texts = columns.map((data) => columnText(data, quoter, options.width));
    const lines = Array.from({ length: rows }, (_, row) => {
      const cells = texts.map((text) => text(row)), line = cells.join(delimiter);
      if (line.length > cells.length + options.width || line.replaceAll(delimiter, "")) {
        return `${line}\n`;
      }
      // Readers pass over a line that holds nothing, so its missing numbers are spelt out.
      const spelt = cells.map((cell, i) =>
        options.matrix.includes(i) ? cell.split(delimiter).fill("NA").join(delimiter) : cell
      );
      return `${spelt.join(delimiter)}\n`;
    });
    bytes.push(utf8(lines.join("")));
  }
  return { bytes, index: null, warnings: quoter.warnings };
}

function headerCells({ name, type, metadata }: Field, inMatrix: boolean, width: number): string[] {
  if (inMatrix && isList(type)) return Array.from({ length: width }, (_, i) => `${name}_${i}`);
  const bytes = DataType.isFixedSizeBinary(type) &&
    metadata.get("ARROW:extension:name") !== "arrow.uuid";
  if (textOf(valueType(type)) && !bytes) return [name];
  throw unsupported(
    `Text cannot hold column "${name}", of type ${type}. Write Parquet or Arrow instead.`,
  );
}

/** Writes CSV and TSV: UTF-8, with a decimal point, and LF at the ends of lines. */
export const csvWriter: Writer<null> = {
  encode,
  join({ fields }, options) {
    const quoter = new Quoter(options), matrix = new Set(options.matrix);
    const names = fields.flatMap((field, i) => headerCells(field, matrix.has(i), options.width));
    const header = `${names.map((name) => name && quoter.quote(name)).join(quoter.delimiter)}\n`;
    return {
      head: () => options.traits.unnamed ? [] : [utf8(header)],
      add: ({ bytes }) => bytes,
      tail: () => [],
    };
  },
};
