import { type Data, DataType, DateUnit, type Field, type Schema, Vector } from "apache-arrow";
import { isList } from "../arrow/columns.ts";
import { flatten } from "../arrow/dictionaries.ts";
import { decimalDigits, evenListRange, floatsOf, valueType } from "../arrow/values.ts";
import { utf8 } from "../bytes.ts";
import { unsupported } from "../faults.ts";
import type { Batch, Piece, WriteOptions, Writer } from "../format.ts";
import { formatNumber, kindOf } from "./numbers.ts";

/** Gives the text of a column's cell, which is not null. */
type Cells = (row: number) => string;

const FORMULA = /^[=+\-@\t\r]/;
const FORMULA_WARNING =
  "Some text begins with =, +, - or @, which a spreadsheet may run as a formula. " +
  "Pass --escape-formulas if the output is for one.";

function isText(type: DataType): boolean {
  return DataType.isUtf8(type) || DataType.isLargeUtf8(type) || DataType.isUtf8View(type);
}

function withPoint(digits: bigint, places: number): string {
  if (places <= 0) return String(digits * 10n ** BigInt(-places));
  const text = String(digits < 0 ? -digits : digits).padStart(places + 1, "0");
  return `${digits < 0 ? "-" : ""}${text.slice(0, -places)}.${text.slice(-places)}`;
}

/** ISO 8601 for a count of units since 1970, where a unit is 1000 to the power of -`unit` seconds. */
function isoTime(count: bigint | number, unit: number): string {
  const nanoseconds = BigInt(count) * 1000n ** BigInt(3 - unit);
  try {
    return new Temporal.Instant(nanoseconds).toString().slice(0, -1);
  } catch {
    throw unsupported(
      "It has a date too far off to write as text. Write Parquet or Arrow instead.",
    );
  }
}

/** How to write a column's cells, if text can hold its type. */
function cellsOf(type: DataType): ((data: Data) => Cells) | undefined {
  if (DataType.isFloat(type)) {
    return (data) => ((values) => (row) => formatNumber(values[row]))(floatsOf(data));
  }
  if (DataType.isDecimal(type)) {
    return (data) => (row) => withPoint(decimalDigits(data, row), type.scale);
  }
  if (DataType.isTimestamp(type)) {
    return ({ values }) => (row) => isoTime(values[row], type.unit) + (type.timezone ? "Z" : "");
  }
  if (DataType.isTime(type)) {
    return ({ values }) => (row) =>
      isoTime(values[row], type.unit).replace("1970-01-01T", "").replace("1970-01-02T00", "24");
  }
  if (DataType.isDuration(type)) {
    return ({ values }) => (row) =>
      `PT${withPoint(values[row], 3 * type.unit)}S`.replace("PT-", "-PT");
  }
  if (DataType.isDate(type)) {
    const scale = type.unit === DateUnit.DAY ? 86_400_000n : 1n;
    return ({ values }) => (row) =>
      isoTime(BigInt(values[row]) * scale, 1).replace(/T00:00:00$/, "");
  }
  if (isText(type) || DataType.isInt(type) || DataType.isBool(type) || DataType.isNull(type)) {
    return (data) => ((vector) => (row) => String(vector.get(row) ?? ""))(new Vector([data]));
  }
}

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
    const plain = cellsOf(type)!(data);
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
      const line = texts.map((text) => text(row)).join(delimiter);
      // Readers pass over a line that holds nothing, so a row of missing values is spelt out.
      return line.length < texts.length * Math.max(1, options.width) &&
          !line.replaceAll(delimiter, "")
        ? `${line.split(delimiter).fill("NA").join(delimiter)}\n`
        : `${line}\n`;
    });
    bytes.push(utf8(lines.join("")));
  }
  return { bytes, index: null, warnings: quoter.warnings };
}

function headerCells({ name, type }: Field, inMatrix: boolean, width: number): string[] {
  if (inMatrix && isList(type)) return Array.from({ length: width }, (_, i) => `${name}_${i}`);
  if (cellsOf(valueType(type))) return [name];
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
