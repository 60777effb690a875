// Arrow's numbers and lists, as JavaScript's.
import { type Data, DataType, Precision } from "apache-arrow";
import { bytesOf } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";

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

/** The values of a float column, with float16 read as numbers rather than as bits. */
export function floatsOf(
  { type, values, length }: Data,
): Float16Array | Float32Array | Float64Array {
  const half = DataType.isFloat(type) && type.precision === Precision.HALF;
  return half
    ? new Float16Array(values.buffer, values.byteOffset, length)
    : values.subarray(0, length);
}

/** The digits of a decimal, as a whole number. */
export function decimalDigits({ values, stride }: Data, index: number): bigint {
  const bytes = bytesOf(values.subarray(index * stride, (index + 1) * stride));
  return BigInt.asIntN(8 * bytes.length, BigInt(`0x${bytes.toReversed().toHex()}`));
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
  throw unsupported(
    `Lists of ${width} and of ${
      to - from
    } values do not make a table. Write Parquet or Arrow instead.`,
  );
}
