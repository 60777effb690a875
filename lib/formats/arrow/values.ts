// Reads Arrow's numbers, strings and lists as JavaScript values.
import { type Data, DataType, type Interval, IntervalUnit, Precision, Type } from "apache-arrow";
import { bytesOf } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";
import { isView } from "./columns.ts";
import { MAX_INLINE_BYTES } from "./compact.ts";

/** The type of a column's values, whether or not they are in a dictionary. */
export function valueType(type: DataType): DataType {
  return DataType.isDictionary(type) ? type.dictionary : type;
}

export function isNumeric(type: DataType): boolean {
  const values = valueType(type);
  return DataType.isFloat(values) || DataType.isInt(values) || DataType.isDecimal(values);
}

/** Whether float32 holds every value of the type. */
export function fitsFloat32(type: DataType): boolean {
  const values = valueType(type);
  return DataType.isFloat(values) && values.precision !== Precision.DOUBLE;
}

export function isHalf(type: DataType): boolean {
  return DataType.isFloat(type) && type.precision === Precision.HALF;
}

/** The values of a float column, with float16 read as numbers rather than as bits. */
export function floatsOf(
  { type, values, length }: Data,
): Float16Array | Float32Array | Float64Array {
  if (isHalf(type)) return new Float16Array(values.buffer, values.byteOffset, length);
  return values.subarray(0, length);
}

/** Whether a column's values are runs of bytes of any length, which may be text. */
export function isString(type: DataType): boolean {
  const { Utf8, LargeUtf8, Binary, LargeBinary } = Type;
  return isView(type) || [Utf8, LargeUtf8, Binary, LargeBinary].includes(type.typeId);
}

/** The stored bytes of one value of a flat column. A boolean is one byte. */
export function valueBytes(data: Data, index: number): Uint8Array {
  const { type, values, valueOffsets, stride } = data;
  if (DataType.isBool(type)) {
    const bit = data.offset + index;
    return Uint8Array.of(values[bit >> 3] >> (bit & 7) & 1);
  }
  if (valueOffsets) return values.subarray(...listRange(data, index));
  const bytes = bytesOf(values.subarray(index * stride, (index + 1) * stride));
  if (!isView(type)) return bytes;
  const [length, , buffer, offset] = new Int32Array(bytes.slice().buffer);
  if (length <= MAX_INLINE_BYTES) return bytes.subarray(4, 4 + length);
  return data.variadicBuffers[buffer].subarray(offset, offset + length);
}

/** The digits of a decimal, as a whole number. */
export function decimalDigits({ values, stride }: Data, index: number): bigint {
  const bytes = bytesOf(values.subarray(index * stride, (index + 1) * stride));
  return BigInt.asIntN(8 * bytes.length, BigInt(`0x${bytes.toReversed().toHex()}`));
}

/** An interval of any unit, as months, days and nanoseconds. */
export function intervalAt({ type, values }: Data, index: number): [number, number, bigint] {
  const { unit } = type as Interval;
  if (unit === IntervalUnit.YEAR_MONTH) return [values[index], 0, 0n];
  if (unit === IntervalUnit.DAY_TIME) {
    return [0, values[2 * index], BigInt(values[2 * index + 1]) * 1_000_000n];
  }
  const [months, days, low, high] = values.subarray(4 * index, 4 * index + 4);
  return [months, days, BigInt(high) << 32n | BigInt(low >>> 0)];
}

/** The range of a list's values in its child column. */
export function listRange({ valueOffsets, stride }: Data, row: number): [number, number] {
  return valueOffsets
    ? [Number(valueOffsets[row]), Number(valueOffsets[row + 1])]
    : [row * stride, (row + 1) * stride];
}

/** Like `listRange`, for a format that needs all lists equally long. */
export function evenListRange(list: Data, row: number, width: number): [number, number] {
  const [from, to] = listRange(list, row);
  if (to - from === width) return [from, to];
  const lists = `Lists of ${width} and of ${to - from} values`;
  throw unsupported(`${lists} do not make a table. Write Parquet or Arrow instead.`);
}
