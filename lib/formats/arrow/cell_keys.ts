import { Buffer } from "node:buffer";
import { type Data, DataType, UnionMode } from "apache-arrow";
import { flatten } from "./gather.ts";
import { listRange, valueBytes } from "./values.ts";

/** Gives text that is equal for equal cells of a column, or null for a null. */
export type Keys = (row: number) => string | null;

/** The keys of a flat column, by its stored bytes. */
export function byBytes(data: Data): Keys {
  return (row) => Buffer.from(valueBytes(data, row)).toString("latin1");
}

/** The keys of a column of any type, given those of flat ones. A dictionary is its values. */
export function cellKeys(data: Data, flat: (data: Data) => Keys): Keys {
  const { type } = data;
  if (DataType.isNull(type)) return () => null;
  const children = data.children.map((child) => cellKeys(child, flat));
  if (DataType.isUnion(type)) {
    return (row) => {
      const at = type.mode === UnionMode.Dense ? data.valueOffsets[row] : row;
      return joined([
        `${data.typeIds[row]}`,
        children[type.typeIdToChildIndex[data.typeIds[row]]](at),
      ]);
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
