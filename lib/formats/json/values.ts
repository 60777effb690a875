// Writes Arrow's values as JSON.
import { type Data, DataType, type Field } from "apache-arrow";
import { unsupported } from "../../storage/faults.ts";
import { fieldsIn, isList } from "../arrow/columns.ts";
import { extensionOf, holdsJson } from "../arrow/extensions.ts";
import { flatten } from "../arrow/gather.ts";
import { floatsOf, isNumeric, listRange, valueType } from "../arrow/values.ts";
import { type CellWriter, isText, textOf } from "../csv/cells.ts";
import type { LineBuffer } from "../csv/lines.ts";
import { attempt } from "../lenient.ts";
import { CLOSE_ARRAY, CLOSE_OBJECT, COMMA, OPEN_ARRAY, OPEN_OBJECT, SPACE } from "./scanner.ts";

const REMEDY = "Write Parquet or Arrow instead.";

/** Where one column's values go. */
export interface ValueOutput {
  lines: LineBuffer;
  /** The column's name, for messages. */
  name: string;
  /** Whether a space follows a comma in an array. */
  spaced: boolean;
  warnings: Set<string>;
}

/** Throws if JSON cannot hold a column. Returns a warning if some of its values become strings. */
export function checkColumn(column: Field): string | undefined {
  let warning: string | undefined;
  for (const field of fieldsIn(column)) {
    const type = valueType(field.type);
    const isBytes = DataType.isFixedSizeBinary(type) && extensionOf(field)?.name !== "arrow.uuid";
    const keys = DataType.isMap(type) ? type.children[0].type.children[0].type : undefined;
    const names = DataType.isStruct(type) ? type.children.map(({ name }) => name) : [];
    const fits = keys
      ? textOf(valueType(keys))
      : isList(type) || (DataType.isStruct(type) && new Set(names).size === names.length) ||
        (textOf(type) && !isBytes);
    if (!fits) {
      throw unsupported(
        `JSON cannot hold column "${column.name}", of type ${column.type}. ${REMEDY}`,
      );
    }
    const isOwn = isText(type) || isNumeric(type) || DataType.isBool(type) || DataType.isNull(type);
    if (isOwn || type.children?.length) continue;
    warning = `JSON has no type ${type}, so column "${column.name}" has strings in its place.`;
  }
  return warning;
}

function floatWriter(data: Data, { lines, name, warnings }: ValueOutput): CellWriter {
  const values = floatsOf(data);
  return (index) => {
    const value = values[index];
    if (Number.isFinite(value)) return lines.addFloat(value);
    warnings.add(`JSON has no NaN or infinity, so column "${name}" has null in their place.`);
    lines.add("null");
  };
}

/** Writes a list as an array, or the entries of a map as an object. */
function runWriter(data: Data, item: CellWriter, open: number, out: ValueOutput): CellWriter {
  const { lines, spaced } = out;
  const close = open === OPEN_ARRAY ? CLOSE_ARRAY : CLOSE_OBJECT;
  const [items] = data.children;
  const floats = DataType.isFloat(items.type) && !items.nullCount ? floatsOf(items) : undefined;
  return (index) => {
    const [from, to] = listRange(data, index);
    lines.addByte(open);
    for (let i = from; i < to; i++) {
      if (floats) i = lines.addFloats(floats, i, to - 1, spaced);
      item(i);
      if (i === to - 1) break;
      lines.addByte(COMMA);
      if (spaced) lines.addByte(SPACE);
    }
    lines.addByte(close);
  };
}

/** Gives the text of each key of a map. */
function keyTexts(data: Data): (index: number) => string {
  if (!DataType.isDictionary(data.type)) return textOf(data.type)!(data);
  const values = keyTexts(flatten(data.dictionary!));
  return (index) => values(Number(data.values[index]));
}

function nestedWriter(data: Data, out: ValueOutput): CellWriter {
  const { type, children } = data, { lines } = out;
  const childWriter = ({ type, children }: Data, i: number): CellWriter =>
    valueWriter(children[i], holdsJson(type.children[i]), out);
  if (isList(type)) return runWriter(data, childWriter(data, 0), OPEN_ARRAY, out);
  if (DataType.isMap(type)) {
    const keyAt = keyTexts(children[0].children[0]), value = childWriter(children[0], 1);
    const entry: CellWriter = (index) => {
      lines.add(`${JSON.stringify(keyAt(index))}:`);
      value(index);
    };
    return runWriter(data, entry, OPEN_OBJECT, out);
  }
  const keys = type.children.map(({ name }, i) => `${i > 0 ? "," : ""}${JSON.stringify(name)}:`);
  const members = children.map((_, i) => childWriter(data, i));
  return (index) => {
    lines.addByte(OPEN_OBJECT);
    for (let i = 0; i < keys.length; i++) {
      lines.add(keys[i]);
      members[i](index);
    }
    lines.addByte(CLOSE_OBJECT);
  };
}

/** A cell of a JSON column, on one line. It is checked, since it goes into the output unquoted. */
function embedded(text: string, name: string): string {
  // A column that came from Python's JSON may have NaN, which it keeps.
  if (attempt(() => JSON.parse(text.replace(/NaN|Infinity/g, "0"))) !== undefined) {
    return text.replace(/[\r\n]\s*/g, "");
  }
  const shown = JSON.stringify(text.slice(0, 40));
  throw unsupported(`Column "${name}" is declared as JSON, but holds ${shown}. ${REMEDY}`);
}

function presentWriter(data: Data, isJson: boolean, out: ValueOutput): CellWriter {
  const { type } = data, { lines, name } = out;
  if (DataType.isDictionary(type)) {
    const value = valueWriter(flatten(data.dictionary!), isJson, out);
    return (index) => value(Number(data.values[index]));
  }
  if (DataType.isFloat(type)) return floatWriter(data, out);
  if (isList(type) || DataType.isMap(type) || DataType.isStruct(type)) {
    return nestedWriter(data, out);
  }
  const textAt = textOf(type)!(data);
  if (isNumeric(type) || DataType.isBool(type)) return (index) => lines.add(textAt(index));
  if (isJson) return (index) => lines.add(embedded(textAt(index), name));
  return (index) => lines.add(JSON.stringify(textAt(index)));
}

/** Makes the writer of a column that passes `checkColumn`. `isJson` says that its text is JSON. */
export function valueWriter(data: Data, isJson: boolean, out: ValueOutput): CellWriter {
  if (DataType.isNull(data.type)) return () => out.lines.add("null");
  const write = presentWriter(data, isJson, out);
  if (!data.nullCount) return write;
  return (index) => data.getValid(index) ? write(index) : out.lines.add("null");
}
