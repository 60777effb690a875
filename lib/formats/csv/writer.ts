import { type Data, DataType, type Field, type Schema } from "apache-arrow";
import { isList } from "../arrow/columns.ts";
import { EXTENSION_NAME } from "../arrow/extensions.ts";
import { evenListRange, valueType } from "../arrow/values.ts";
import { utf8 } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";
import type { Batch, Piece, WriteOptions, Writer } from "../format.ts";
import { recycling } from "../recycling.ts";
import { type CellWriter, cellWriter, textOf } from "./cells.ts";
import { LineBuffer } from "./lines.ts";
import { kindOf } from "./numbers.ts";

const FORMULA = /^[=+\-@\t\r]/;
const FORMULA_WARNING =
  "Some text begins with =, +, - or @, which a spreadsheet may run as a formula. " +
  "Pass --escape-formulas if the output is for one.";

/** Writes text cells as they are, and notes or escapes those that a spreadsheet would run. */
class Quoter {
  readonly delimiter: string;
  sawFormula = false;

  constructor(private readonly options: WriteOptions) {
    this.delimiter = options.format === "tsv" ? "\t" : ",";
  }

  quote(text: string): string {
    const formula = FORMULA.test(text) && text.length > 1 && kindOf(text) === "text";
    if (formula && this.options.escapeFormulas) text = `'${text}`;
    else this.sawFormula ||= formula;
    const plain = text !== "" && !formula && !/["\r\n,;\t]/.test(text);
    return plain ? text : `"${text.replaceAll('"', '""')}"`;
  }
}

/** Writes a column's cell as it stands in a line. A list fills `width` cells, or one. */
function cellsOf(
  data: Data,
  lines: LineBuffer,
  quoter: Quoter,
  { width, traits }: WriteOptions,
): CellWriter {
  const { delimiter } = quoter;
  if (!isList(data.type)) return cellWriter(data, lines, "", (text) => quoter.quote(text));
  const spelling = traits.inCell ? traits.spelling ?? "[, ]" : undefined;
  const separator = spelling?.slice(1, -1) ?? delimiter;
  const missing = !spelling ? "" : separator === " " ? "NaN" : "null";
  const item = cellWriter(data.children[0], lines, missing, (text) => quoter.quote(text));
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

/** The cells of an all-null row. Readers would skip a blank line, so its numbers become NA. */
function emptyLine({ fields }: Schema, options: WriteOptions): string[] {
  const matrix = new Set(options.matrix);
  return fields.flatMap((field, i) =>
    matrix.has(i) ? headerCells(field, true, options).fill("NA") : [""]
  );
}

function encode(schema: Schema, batches: Iterable<Batch>, options: WriteOptions): Piece<null> {
  const quoter = new Quoter(options);
  const lines = new LineBuffer();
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
  const warnings = quoter.sawFormula ? [FORMULA_WARNING] : [];
  return { bytes: lines.finish(), index: null, warnings };
}

function headerCells(
  { name, type, metadata }: Field,
  inMatrix: boolean,
  { width, traits }: WriteOptions,
): string[] {
  if (inMatrix && isList(type)) {
    return traits.inCell ? [name] : Array.from({ length: width }, (_, i) => `${name}_${i}`);
  }
  const bytes = DataType.isFixedSizeBinary(type) && metadata.get(EXTENSION_NAME) !== "arrow.uuid";
  if (textOf(valueType(type)) && !bytes) return [name];
  throw unsupported(
    `Text cannot hold column "${name}", of type ${type}. Write Parquet or Arrow instead.`,
  );
}

/** Writes CSV and TSV: UTF-8, with a decimal point, and LF at the ends of lines. */
export const csvWriter: Writer<null> = {
  encode,
  join({ fields }, options) {
    const quoter = new Quoter(options);
    const matrix = new Set(options.matrix);
    const names = fields.flatMap((field, i) => headerCells(field, matrix.has(i), options));
    const header = `${names.map((name) => name && quoter.quote(name)).join(quoter.delimiter)}\n`;
    return { head: () => options.traits.unnamed ? [] : [utf8(header)], add() {}, tail: () => [] };
  },
};
