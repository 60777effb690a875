// From Arrow's types to Parquet's, at any depth. A type is carried exactly, or the column is refused
// or warned of by name.
import * as arrow from "apache-arrow";
import { type Data, DataType, DateUnit, Field, IntervalUnit, TimeUnit } from "apache-arrow";
import { bytesOf } from "../../../storage/bytes.ts";
import { unsupported } from "../../../storage/faults.ts";
import {
  fieldsIn,
  filterMetadata,
  isList,
  isView,
  mapFields,
  withChildData,
  withChildren,
  withDictionary,
  withName,
  withType,
  withValues,
} from "../../arrow/columns.ts";
import { compact } from "../../arrow/compact.ts";
import { extensionOf } from "../../arrow/extensions.ts";
import { propagateNulls, withoutDictionary } from "../../arrow/gather.ts";
import { isHalf, isString, valueType } from "../../arrow/values.ts";
import { unknownType } from "./annotations.ts";
import { toInterval } from "./twelve_bytes.ts";

const FIELD_ID = "PARQUET:field_id";

/** Whether readers make a dictionary of these values when the hint asks for one. */
export function keepsDictionary(values: DataType): boolean {
  const { isInt, isDate, isTime, isTimestamp, isDuration } = DataType;
  if (DataType.isFloat(values)) return !isHalf(values);
  return [isString, isInt, isDate, isTime, isTimestamp, isDuration].some((is) => is(values));
}

/** Whether a column gets a dictionary page of our own, which keeps the order of its categories. */
export function isCategorical(type: DataType): boolean {
  return DataType.isDictionary(type) && isString(type.dictionary);
}

/** Parquet counts dates in days, and has no seconds. */
function inParquetUnits(type: DataType): DataType {
  if (DataType.isDate(type) && type.unit === DateUnit.MILLISECOND) return new arrow.DateDay();
  if (DataType.isTime(type) && type.unit === TimeUnit.SECOND) return new arrow.TimeMillisecond();
  if (DataType.isTimestamp(type) && type.unit === TimeUnit.SECOND) {
    return new arrow.TimestampMillisecond(type.timezone);
  }
  return type;
}

/** Lists and maps have the names that Parquet's specification gives their parts. */
function inParquetNames(type: DataType): DataType {
  if (isList(type)) return withChildren(type, [withName(type.children[0], "element")]);
  if (!DataType.isMap(type)) return type;
  const [entries] = type.children;
  const [key, value] = entries.type.children;
  const pair = withChildren(entries.type, [withName(key, "key", false), withName(value, "value")]);
  return withChildren(type, [withName(withType(entries, pair), "key_value", false)]);
}

function cannotHold(type: DataType): boolean {
  if (DataType.isStruct(type)) return type.children.length === 0;
  if (DataType.isDecimal(type)) return type.scale < 0 || type.scale > type.precision;
  if (DataType.isFixedSizeBinary(type)) return type.byteWidth === 0;
  if (DataType.isFixedSizeList(type)) return type.listSize === 0;
  return DataType.isUnion(type);
}

/** The column's field in the types that Parquet can store. Throws if there are none. */
export function storableField(column: Field): Field {
  return mapFields(column, ({ name, type, nullable, metadata }) => {
    if (cannotHold(valueType(type))) {
      throw unsupported(
        `Parquet cannot hold column "${column.name}", of type ${column.type}. Write Arrow instead.`,
      );
    }
    const values = inParquetNames(inParquetUnits(valueType(type)));
    const isDictionary = DataType.isDictionary(type) && keepsDictionary(values);
    const held = isDictionary ? withDictionary(type, values) : values;
    return new Field(name, held, nullable || DataType.isNull(values), metadata);
  });
}

/** Warnings for the user about what `storableField` changes. */
export function conversionWarnings(column: Field): string[] {
  return fieldsIn(column).flatMap((field) => {
    const { type } = field;
    const values = valueType(type);
    const held = inParquetUnits(values);
    const changes: string[] = [];
    if (held !== values) {
      changes.push(`Parquet has no ${values}, so the same times are written as ${held}`);
    }
    if (unknownType(field)) {
      changes.push(`${unknownType(field)} cannot be declared again, so it is written as ${type}`);
    }
    if (DataType.isDictionary(type) && !keepsDictionary(values)) {
      changes.push(`Parquet has no ${type}, so its plain values are written`);
    } else if (DataType.isDictionary(type) && type.isOrdered && !extensionOf(field)) {
      if (field !== column || !isCategorical(type)) {
        changes.push("Parquet loses the order of its categories");
      }
    }
    return changes.map((change) => `Column "${column.name}": ${change}.`);
  });
}

export function withoutView(type: DataType): DataType {
  if (!isView(type)) return type;
  return DataType.isUtf8View(type) ? new arrow.Utf8() : new arrow.Binary();
}

/** The field to put in the hint. arrow-rs refuses month-day intervals and views as values. */
export function hintedField(held: Field): Field {
  return mapFields(held, (field) => {
    const { type } = field;
    if (DataType.isDictionary(type)) {
      return withType(field, withDictionary(type, withoutView(type.dictionary)));
    }
    const mixed = DataType.isInterval(type) && type.unit === IntervalUnit.MONTH_DAY_NANO;
    return mixed ? withType(field, new arrow.FixedSizeBinary(12)) : field;
  });
}

/** The field for parquet-wasm, which mishandles dictionaries, intervals and binary metadata. */
export function encodedField(held: Field): Field {
  return mapFields(held, (field) => {
    const { type } = field;
    const values = DataType.isInterval(type) ? new arrow.FixedSizeBinary(12) : valueType(type);
    return filterMetadata(withType(field, values), (key) => key === FIELD_ID);
  });
}

function isConverted(type: DataType): boolean {
  return DataType.isDictionary(type) || DataType.isInterval(type) || DataType.isDecimal(type) ||
    inParquetUnits(type) !== type || (type.children ?? []).some((child) => isConverted(child.type));
}

/** A column's values in the types of its `encodedField`. Throws for one that would change. */
export function toEncoded(column: Data, name: string): Data {
  if (!isConverted(column.type)) return column;
  const data = compact(withoutDictionary(column));
  const { type } = data;
  if (data.children.length > 0) {
    // What lies under a null means nothing, and must not be refused.
    const clean = propagateNulls(data);
    return withChildData(clean, clean.children.map((child) => toEncoded(child, name)));
  }
  if (DataType.isInterval(type)) return toInterval(data, name);
  if (DataType.isDecimal(type)) checkDigits(data as Data<arrow.Decimal>, name);
  const held = inParquetUnits(type);
  return held === type ? data : rescaled(data, held, name);
}

function rescaled(data: Data, type: DataType, name: string): Data {
  const values = new type.ArrayType(data.length);
  const typed = values instanceof BigInt64Array ? BigInt : Number;
  const [times, over] = DataType.isDate(type) ? [1n, 86_400_000n] : [1000n, 1n];
  for (let i = 0; i < data.length; i++) {
    if (!data.getValid(i)) continue;
    const scaled = BigInt(data.values[i]) * times;
    values[i] = typed(scaled / over);
    if (BigInt(values[i]) * over !== scaled) {
      const problem = `Column "${name}" has the ${data.type} value ${data.values[i]}`;
      throw unsupported(`${problem}, which Parquet cannot hold. Write Arrow instead.`);
    }
  }
  return withValues(data, type, values);
}

/** Parquet keeps only the bytes that a decimal's precision needs. Throws if others matter. */
function checkDigits(data: Data<arrow.Decimal>, name: string): void {
  const { precision, bitWidth } = data.type;
  const kept = precision <= 9 ? 4 : Math.max(8, Math.ceil((precision * Math.log2(10) + 1) / 8));
  const bytes = bytesOf(data.values);
  for (let row = 0, width = bitWidth / 8; row < data.length; row++) {
    const sign = bytes[row * width + kept - 1] < 128 ? 0 : 255;
    for (let i = kept; i < width; i++) {
      if (bytes[row * width + i] === sign || !data.getValid(row)) continue;
      throw unsupported(
        `Column "${name}" has a decimal with more digits than its ${precision}, which Parquet would cut. Write Arrow instead.`,
      );
    }
  }
}
