// Parquet types that do not survive the way through Arrow as parquet-wasm takes it.
import * as arrow from "apache-arrow";
import { type Data, DataType, DateUnit, TimeUnit } from "apache-arrow";
import { withValues } from "../arrow/columns.ts";
import { viewOf } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";
import { ELEMENT, PHYSICAL } from "./metadata.ts";
import { I32, type Struct } from "./thrift.ts";

const CONVERTED_INTERVAL = 21;
const EPOCH_JULIAN_DAY = 2_440_588n, DAY_NANOSECONDS = 86_400_000_000_000n;

export function isInt96(element: Struct): boolean {
  return element.number(ELEMENT.type, -1) === PHYSICAL.int96;
}

/** INT96 timestamps would overflow and intervals lose their months, so both are read as 12 bytes. */
export function isTwelveBytes(element: Struct): boolean {
  return isInt96(element) || element.number(ELEMENT.converted, -1) === CONVERTED_INTERVAL;
}

/** A schema element that says how a leaf is stored, and nothing of what it means. */
export function asStored(element: Struct): Struct {
  if (!element.has(ELEMENT.type) || element.number(ELEMENT.children, 0) > 0) return element;
  const bare = element.without(
    ELEMENT.converted,
    ELEMENT.scale,
    ELEMENT.precision,
    ELEMENT.logical,
  );
  return isInt96(element)
    ? bare.with([ELEMENT.type, I32, PHYSICAL.fixed], [ELEMENT.length, I32, 12])
    : bare;
}

/** Whether a leaf's values sort as its stored type does, so that statistics of one hold for both. */
export function sortsAsStored(element: Struct): boolean {
  // UTF8, ENUM, DATE, the times and timestamps, the signed integers, and JSON.
  const converted = [-1, 0, 4, 6, 7, 8, 9, 10, 15, 16, 17, 18, 19];
  // STRING, ENUM, DATE, TIME, TIMESTAMP, INTEGER (whose sign `converted` tells), JSON and UUID.
  const logical = [undefined, 1, 4, 6, 7, 8, 10, 12, 14];
  const kind = element.has(ELEMENT.logical)
    ? element.struct(ELEMENT.logical).entries[0]?.[0]
    : undefined;
  return !isInt96(element) && converted.includes(element.number(ELEMENT.converted, -1)) &&
    logical.includes(kind);
}

/** The Arrow type of a 12-byte leaf. Spark keeps microseconds, and dates far beyond 2262. */
export function twelveByteType(element: Struct, spark: boolean): DataType {
  if (!isInt96(element)) return new arrow.IntervalMonthDayNano();
  return spark ? new arrow.TimestampMicrosecond() : new arrow.TimestampNanosecond();
}

export function fromTwelveBytes(data: Data, type: DataType, name: string): Data {
  const view = viewOf(data.values),
    wide = new BigInt64Array(data.length * (DataType.isInterval(type) ? 2 : 1));
  for (let i = 0, at = 0; i < data.length; i++, at += 12) {
    if (!data.getValid(i)) continue;
    const low = view.getBigInt64(at, true), high = BigInt(view.getInt32(at + 8, true));
    if (DataType.isTimestamp(type)) {
      const time = (high - EPOCH_JULIAN_DAY) * DAY_NANOSECONDS + low;
      const unit = type.unit === TimeUnit.NANOSECOND ? 1n : 1000n;
      // Spark's microseconds wrap around as it stores them, and back again here.
      wide[i] = time / unit;
      if (unit === 1n ? wide[i] !== time : time % unit !== 0n) {
        throw unsupported(
          `Column "${name}" has an INT96 time that no ${type} can hold. Write Parquet, which keeps it.`,
        );
      }
    } else {
      wide.set([low, high * 1_000_000n], 2 * i); // months and days, then milliseconds
    }
  }
  return withValues(data, type, new type.ArrayType(wide.buffer));
}

/** The type to write for one that parquet-wasm would store as plain integers, or refuse. */
export function writableType(type: DataType): DataType {
  if (DataType.isDate(type) && type.unit === DateUnit.MILLISECOND) return new arrow.DateDay();
  if (DataType.isTime(type) && type.unit === TimeUnit.SECOND) return new arrow.TimeMillisecond();
  if (DataType.isTimestamp(type) && type.unit === TimeUnit.SECOND) {
    return new arrow.TimestampMillisecond(type.timezone);
  }
  return type;
}

export function toWritable(data: Data): Data {
  const type = writableType(data.type);
  if (type === data.type) return data;
  const values = new type.ArrayType(data.length),
    typed = values instanceof BigInt64Array ? BigInt : Number;
  const [times, over] = DataType.isDate(type) ? [1n, 86_400_000n] : [1000n, 1n];
  for (let i = 0; i < data.length; i++) {
    if (!data.getValid(i)) continue;
    const scaled = BigInt(data.values[i]) * times;
    values[i] = typed(scaled / over);
    if (BigInt(values[i]) * over !== scaled) {
      throw unsupported(
        `Parquet cannot hold the ${data.type} value ${data.values[i]}. Write Arrow instead.`,
      );
    }
  }
  return withValues(data, type, values);
}
