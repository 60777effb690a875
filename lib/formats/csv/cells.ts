// Formats Arrow's values as the text of cells.
import { type Data, DataType, DateUnit, Vector } from "apache-arrow";
import { flatten } from "../arrow/gather.ts";
import { decimalDigits, floatsOf } from "../arrow/values.ts";
import { unsupported } from "../../storage/faults.ts";
import { attempt } from "../lenient.ts";
import type { LineBuffer } from "./lines.ts";
import { formatNumber } from "./numbers.ts";

/** Gives the text of a column's cell, which is not null. */
export type CellText = (row: number) => string;

export function isText(type: DataType): boolean {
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
  const time = attempt(() => new Temporal.Instant(nanoseconds));
  if (time) return time.toString().slice(0, -1);
  throw unsupported("It has a date too far off to write as text. Write Parquet or Arrow instead.");
}

/** Returns a formatter for columns of a type, or undefined if text cannot hold that type. */
export function textOf(type: DataType): ((data: Data) => CellText) | undefined {
  if (DataType.isFloat(type)) {
    return (data) => {
      const values = floatsOf(data);
      return (row) => formatNumber(values[row]);
    };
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
  if (DataType.isFixedSizeBinary(type) && type.byteWidth === 16) {
    const groups = /(.{8})(.{4})(.{4})(.{4})/; // of a UUID
    return ({ values }) => (row) =>
      values.subarray(16 * row, 16 * row + 16).toHex().replace(groups, "$1-$2-$3-$4-");
  }
  if (DataType.isDate(type)) {
    const scale = type.unit === DateUnit.DAY ? 86_400_000n : 1n;
    return ({ values }) => (row) =>
      isoTime(BigInt(values[row]) * scale, 1).replace(/T00:00:00$/, "");
  }
  if (isText(type) || DataType.isInt(type) || DataType.isBool(type) || DataType.isNull(type)) {
    return (data) => {
      const vector = new Vector([data]);
      return (row) => String(vector.get(row) ?? "");
    };
  }
}

/** Adds the value at an index to the current line. */
export type CellWriter = (index: number) => void;

function textsOf(data: Data, missing: string, quote: (text: string) => string): CellText {
  let cells: CellText;
  if (DataType.isDictionary(data.type)) {
    const values = textsOf(flatten(data.dictionary!), missing, quote);
    cells = (row) => values(Number(data.values[row]));
  } else {
    const plain = textOf(data.type)!(data);
    cells = isText(data.type) ? (row) => quote(plain(row)) : plain;
  }
  return data.nullCount ? (row) => data.getValid(row) ? cells(row) : missing : cells;
}

/** Makes the writer of a flat column. `missing` stands for null, and `quote` escapes text. */
export function cellWriter(
  data: Data,
  lines: LineBuffer,
  missing: string,
  quote: (text: string) => string,
): CellWriter {
  if (!DataType.isFloat(data.type)) {
    const cells = textsOf(data, missing, quote);
    return (row) => lines.add(cells(row));
  }
  const values = floatsOf(data);
  if (!data.nullCount) return (row) => lines.addFloat(values[row]);
  return (row) => data.getValid(row) ? lines.addFloat(values[row]) : lines.add(missing);
}
