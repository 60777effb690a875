// Arrow's values as text.
import { type Data, DataType, DateUnit, Vector } from "apache-arrow";
import { decimalDigits, floatsOf } from "../arrow/values.ts";
import { unsupported } from "../../storage/faults.ts";
import { formatNumber } from "./numbers.ts";

/** Gives the text of a column's cell, which is not null. */
export type Cells = (row: number) => string;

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
  try {
    return new Temporal.Instant(nanoseconds).toString().slice(0, -1);
  } catch {
    throw unsupported(
      "It has a date too far off to write as text. Write Parquet or Arrow instead.",
    );
  }
}

/** How to write a column's cells, if text can hold its type. */
export function textOf(type: DataType): ((data: Data) => Cells) | undefined {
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
  if (DataType.isFixedSizeBinary(type) && type.byteWidth === 16) {
    return ({ values }) => (row) =>
      values.subarray(16 * row, 16 * row + 16).toHex().replace(
        /(.{8})(.{4})(.{4})(.{4})/,
        "$1-$2-$3-$4-",
      );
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
