import { Buffer } from "node:buffer";
import { type Data, DataType, UnionMode } from "apache-arrow";
import { flatten } from "./gather.ts";
import { listRange, valueBytes } from "./values.ts";

/** Gives each row a string that is equal for equal cells, or null for a null cell. */
export type Keys = (row: number) => string | null;

/** Keys for a flat column, made from each value's stored bytes. */
export function byBytes(data: Data): Keys {
  return (row) => Buffer.from(valueBytes(data, row)).toString("latin1");
}

/** Keys for a column of any type, built from `flat` for its leaves. Dictionaries are decoded. */
export function cellKeys(data: Data, flat: (data: Data) => Keys): Keys {
  const { type } = data;
  if (DataType.isNull(type)) return () => null;
  const children = data.children.map((child) => cellKeys(child, flat));
  if (DataType.isUnion(type)) {
    return (row) => {
      const at = type.mode === UnionMode.Dense ? data.valueOffsets[row] : row;
      const id = data.typeIds[row];
      return joined([`${id}`, children[type.typeIdToChildIndex[id]](at)]);
    };
  }
  let keys: Keys;
  if (DataType.isDictionary(type)) {
    const values = cellKeys(flatten(data.dictionary!), flat);
    keys = (row) => values(Number(data.values[row]));
  } else if (DataType.isStruct(type)) {
    keys = (row) => joined(children.map((child) => child(row)));
  } else if (children.length > 0) {
    keys = (row) => {
      const [from, to] = listRange(data, row);
      return joined(Array.from({ length: to - from }, (_, i) => children[0](from + i)));
    };
  } else {
    keys = flat(data);
  }
  return (row) => data.getValid(row) ? keys(row) : null;
}

function joined(keys: (string | null)[]): string {
  return keys.map((key) => key === null ? "-" : `${key.length}:${key}`).join("");
}
