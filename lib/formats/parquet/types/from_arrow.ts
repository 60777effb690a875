// From Arrow's types to Parquet's, at any depth. A type is carried exactly, or the column is refused
// or warned of by name.
import * as arrow from "apache-arrow";
import {
  type Data,
  DataType,
  DateUnit,
  type Decimal,
  Field,
  IntervalUnit,
  Precision,
  TimeUnit,
} from "apache-arrow";
import { bytesOf } from "../../../storage/bytes.ts";
import { unsupported } from "../../../storage/faults.ts";
import {
  fieldsIn,
  isList,
  isView,
  mapFields,
  withChildData,
  withChildren,
  withType,
  withValues,
} from "../../arrow/columns.ts";
import { compact } from "../../arrow/compact.ts";
import { extensionOf } from "../../arrow/extensions.ts";
import { withNullsThroughout, withoutDictionary } from "../../arrow/gather.ts";
import { isString, valueType } from "../../arrow/values.ts";
import { unknownType } from "./annotations.ts";
import { toInterval } from "./twelve_bytes.ts";

const FIELD_ID = "PARQUET:field_id";

/** Whether readers make a dictionary of these values when the hint asks for one. */
export function keepsDictionary(values: DataType): boolean {
  const { isInt, isDate, isTime, isTimestamp, isDuration } = DataType;
  if (DataType.isFloat(values)) return values.precision !== Precision.HALF;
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

function renamed({ type, nullable, metadata }: Field, name: string, mayBeNull = true): Field {
  return new Field(name, type, nullable && mayBeNull, metadata);
}

/** Lists and maps have the names that Parquet's specification gives their parts. */
function inParquetNames(type: DataType): DataType {
  if (isList(type)) return withChildren(type, [renamed(type.children[0], "element")]);
  if (!DataType.isMap(type)) return type;
  const [entries] = type.children;
  const [key, value] = entries.type.children;
  const pair = withChildren(entries.type, [renamed(key, "key", false), renamed(value, "value")]);
  return withChildren(type, [renamed(withType(entries, pair), "key_value", false)]);
}

function cannotHold(type: DataType): boolean {
  if (DataType.isStruct(type)) return type.children.length === 0;
  if (DataType.isDecimal(type)) return type.scale < 0 || type.scale > type.precision;
  if (DataType.isFixedSizeBinary(type)) return type.byteWidth === 0;
  if (DataType.isFixedSizeList(type)) return type.listSize === 0;
  return DataType.isUnion(type);
}

/** The column as Parquet holds it. Throws if it cannot. */
export function heldField(column: Field): Field {
  return mapFields(column, ({ name, type, nullable, metadata }) => {
    if (cannotHold(valueType(type))) {
      throw unsupported(
        `Parquet cannot hold column "${column.name}", of type ${column.type}. Write Arrow instead.`,
      );
    }
    const values = inParquetNames(inParquetUnits(valueType(type)));
    const held = DataType.isDictionary(type) && keepsDictionary(values)
      ? new arrow.Dictionary(values, type.indices, type.id, type.isOrdered)
      : values;
    return new Field(name, held, nullable || DataType.isNull(values), metadata);
  });
}

/** What `heldField` changes, in words for the user. */
export function changesTo(column: Field): string[] {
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

/** The field for Arrow's readers to go by. arrow-rs refuses months with days, and views in a dictionary. */
export function hintedField(held: Field): Field {
  return mapFields(held, (field) => {
    const { type } = field;
    if (DataType.isDictionary(type)) {
      return withType(
        field,
        new arrow.Dictionary(withoutView(type.dictionary), type.indices, type.id, type.isOrdered),
      );
    }
    const mixed = DataType.isInterval(type) && type.unit === IntervalUnit.MONTH_DAY_NANO;
    return mixed ? withType(field, new arrow.FixedSizeBinary(12)) : field;
  });
}

/** The field that parquet-wasm encodes. It mistreats dictionaries, intervals and binary metadata. */
export function encodedField(held: Field): Field {
  return mapFields(held, ({ name, type, nullable, metadata }) => {
    const values = DataType.isInterval(type) ? new arrow.FixedSizeBinary(12) : valueType(type);
    return new Field(
      name,
      values,
      nullable,
      new Map([...metadata].filter(([key]) => key === FIELD_ID)),
    );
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
    const clean = withNullsThroughout(data);
    return withChildData(clean, clean.children.map((child) => toEncoded(child, name)));
  }
  if (DataType.isInterval(type)) return toInterval(data, name);
  if (DataType.isDecimal(type)) checkDigits(data as Data<Decimal>, name);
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
      throw unsupported(
        `Column "${name}" has the ${data.type} value ${
          data.values[i]
        }, which Parquet cannot hold. Write Arrow instead.`,
      );
    }
  }
  return withValues(data, type, values);
}

/** Parquet keeps only the bytes that a decimal's precision needs, so the others must be its sign. */
function checkDigits(data: Data<Decimal>, name: string): void {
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
