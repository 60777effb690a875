// Whether a column has come through unchanged, though perhaps into another format.
import { Buffer } from "node:buffer";
import { type Data, DataType, DateUnit, TimeUnit } from "apache-arrow";
import { byBytes, cellKeys, type Keys } from "../../formats/arrow/cell_keys.ts";
import { isList } from "../../formats/arrow/columns.ts";
import { compact } from "../../formats/arrow/compact.ts";
import type { JsonPair } from "../../formats/arrow/extensions.ts";
import { decimalDigits, intervalAt, valueType } from "../../formats/arrow/values.ts";
import { bytesOf } from "../../storage/bytes.ts";
import { textOf } from "../../formats/csv/cells.ts";
import { jsonKeys } from "../../formats/json/cell_keys.ts";

/** Keys by what values mean, whatever their unit or width. */
function byMeaning(data: Data): Keys {
  const { type, values } = data;
  if (DataType.isInterval(type)) return (row) => intervalAt(data, row).join();
  if (DataType.isDecimal(type)) return (row) => String(decimalDigits(data, row));
  const times = (scale: bigint): Keys => (row) => String(BigInt(values[row]) * scale);
  if (DataType.isDate(type)) return times(type.unit === DateUnit.DAY ? 86_400_000n : 1n);
  if (DataType.isTime(type) || DataType.isTimestamp(type)) {
    return times(1000n ** BigInt(TimeUnit.NANOSECOND - type.unit));
  }
  return byBytes(data);
}

function byText(data: Data): Keys {
  return textOf(data.type)?.(data) ?? byMeaning(data);
}

function sameBuffers(a: Data, b: Data): boolean {
  if (
    String(a.type) !== String(b.type) || a.dictionary || a.variadicBuffers.length ||
    a.length !== b.length
  ) return false;
  const [first, second] = [a, b].map((data) =>
    [...data.buffers as unknown as (ArrayBufferView | undefined)[]].map((buffer) =>
      buffer ? bytesOf(buffer) : new Uint8Array()
    )
  );
  return first.every((bytes, i) => Buffer.compare(bytes, second[i]) === 0) &&
    a.children.every((child, i) => sameBuffers(child, b.children[i]));
}

/**
 * The first row in which two columns differ, or -1. With `text`, one of them has been through CSV,
 * which has no types, and no difference between null and empty.
 */
export function firstDifference(before: Data, after: Data, text: boolean): number {
  if (sameBuffers(compact(before), compact(after))) return -1;
  const [first, second] = [before, after].map((data) => cellKeys(data, text ? byText : byMeaning));
  const retyped = !text && kindOf(before.type) !== kindOf(after.type);
  // Version 0.1 wrote a whole float without its ".0".
  const floats = text && DataType.isFloat(valueType(before.type));
  for (let row = 0; row < before.length; row++) {
    const a = first(row), b = second(row);
    if (floats && a === `${b}.0`) continue;
    if (retyped || (text ? (a ?? "") !== (b ?? "") && b !== `'${a}` : a !== b)) return row;
  }
  return -1;
}

/** The first row in which a column differs from that of a JSON output, which may lack it; or -1. */
export function firstJsonDifference(before: Data, after: Data | undefined, json: JsonPair): number {
  if (after && json[0] === json[1] && sameBuffers(compact(before), compact(after))) return -1;
  const written = after && jsonKeys(after, json[1]);
  return jsonKeys(before, json[0]).findIndex((key, row) => key !== (written?.[row] ?? "null"));
}

/** A type, without what formats differ in: layouts, units, and the names of zones and of items. */
function kindOf(given: DataType): string {
  const type = valueType(given);
  if (isList(type)) return `List<${kindOf(type.children[0].type)}>`;
  if (DataType.isMap(type)) {
    return `Map<${type.children[0].type.children.map((child) => kindOf(child.type))}>`;
  }
  if (DataType.isStruct(type) || DataType.isUnion(type)) {
    return JSON.stringify([
      type.typeId,
      type.children.map((child) => [child.name, kindOf(child.type)]),
    ]);
  }
  if (DataType.isTimestamp(type)) return type.timezone ? "Instant" : "Timestamp";
  if (DataType.isDate(type)) return "Date";
  if (DataType.isTime(type)) return "Time";
  if (DataType.isInterval(type)) return "Interval";
  return String(type).replace(/Large|View/g, "");
}
