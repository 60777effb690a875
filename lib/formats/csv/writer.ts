import { type Data, DataType, type Field, type Schema } from "apache-arrow";
import { isList } from "../arrow/columns.ts";
import { evenListRange, valueType } from "../arrow/values.ts";
import { utf8 } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";
import type { Batch, Piece, WriteOptions, Writer } from "../format.ts";
import { recycling } from "../recycling.ts";
import { textOf } from "./cells.ts";
import { Lines } from "./lines.ts";
import { kindOf } from "./numbers.ts";
import { type Put, putValues } from "./put_values.ts";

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

/** Writes a column's cell as it stands in a line. A list fills `width` cells, or one. */
function cellsOf(data: Data, lines: Lines, quoter: Quoter, { width, traits }: WriteOptions): Put {
  const { delimiter } = quoter;
  if (!isList(data.type)) return putValues(data, lines, "", (text) => quoter.quote(text));
  const spelling = traits.inCell ? traits.spelling ?? "[, ]" : undefined;
  const separator = spelling?.slice(1, -1) ?? delimiter;
  const missing = !spelling ? "" : separator === " " ? "NaN" : "null";
  const item = putValues(data.children[0], lines, missing, (text) => quoter.quote(text));
  // A tab is not in a vector, and many readers of TSV know no quotes.
  const quote = delimiter === "," ? '"' : "";
  const opening = spelling ? quote + spelling[0] : "";
  const closing = spelling ? spelling.at(-1) + quote : "";
  const blank = spelling ? "" : delimiter.repeat(Math.max(0, width - 1));
  return (row) => {
    if (!data.getValid(row)) return lines.add(blank);
    const [from, to] = evenListRange(data, row, width);
    lines.add(opening);
    for (let i = from; i < to; i++) {
      if (i > from) lines.add(separator);
      item(i);
    }
    lines.add(closing);
  };
}

/** The line for a row that holds nothing, which readers would pass over: its numbers are spelt out. */
function emptyLine({ fields }: Schema, options: WriteOptions): string[] {
  const matrix = new Set(options.matrix);
  return fields.flatMap((field, i) =>
    matrix.has(i) ? headerCells(field, true, options).fill("NA") : [""]
  );
}

function encode(schema: Schema, batches: Iterable<Batch>, options: WriteOptions): Piece<null> {
  const quoter = new Quoter(options);
  const lines = new Lines();
  const delimiter = quoter.delimiter.charCodeAt(0);
  const empty = emptyLine(schema, options);
  for (const { name } of schema.fields) quoter.quote(name);
  for (const { rows, columns } of recycling(batches)) {
    const cells = columns.map((data) => cellsOf(data, lines, quoter, options));
    for (let row = 0; row < rows; row++) {
      for (let i = 0; i < cells.length; i++) {
        if (i > 0) lines.addByte(delimiter);
        cells[i](row);
      }
      if (lines.lineLength < empty.length) lines.replaceLine(empty.join(quoter.delimiter));
      lines.endLine();
    }
  }
  return { bytes: lines.finish(), index: null, warnings: quoter.warnings };
}

function headerCells(
  { name, type, metadata }: Field,
  inMatrix: boolean,
  { width, traits }: WriteOptions,
): string[] {
  if (inMatrix && isList(type)) {
    return traits.inCell ? [name] : Array.from({ length: width }, (_, i) => `${name}_${i}`);
  }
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
    const names = fields.flatMap((field, i) => headerCells(field, matrix.has(i), options));
    const header = `${names.map((name) => name && quoter.quote(name)).join(quoter.delimiter)}\n`;
    return {
      head: () => options.traits.unnamed ? [] : [utf8(header)],
      add() {},
      tail: () => [],
    };
  },
};
