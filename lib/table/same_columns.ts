import type { DataType, Field } from "apache-arrow";
import { DataError } from "../core/errors.ts";
import { childrenOf } from "../formats/arrow/columns.ts";

/** A type in full, with what may be null inside it. */
function signatureOf(type: DataType): string {
  const inner = childrenOf(type).map((child) =>
    `${signatureOf(child.type)}${child.nullable ? "" : " not null"}`
  );
  return inner.length ? `${type} of ${inner.join(", ")}` : String(type);
}

/** Fields, and what to call their owner. */
export interface Owned {
  label: string;
  fields: Field[];
}

function disagree(problem: string, first: Owned, other: Owned): never {
  throw new DataError(
    "SCHEMA_MISMATCH",
    `${first.label} and ${other.label} disagree: ${problem}. Give them the same columns.`,
  );
}

/** The index in `other` of each of `first`'s columns, by name. Throws unless both have the same. */
export function matchByName(first: Owned, other: Owned): number[] {
  const places = Map.groupBy(other.fields.keys(), (i) => other.fields[i].name);
  const order = first.fields.map(({ name }) =>
    places.get(name)?.shift() ?? disagree(`only the first has column "${name}"`, first, other)
  );
  for (const [name, left] of places) {
    if (left.length > 0) disagree(`only the second has column "${name}"`, first, other);
  }
  return order;
}

/** Throws unless the columns that `order` pairs have the same types. */
export function checkTypes(first: Owned, other: Owned, order: number[]): void {
  first.fields.forEach(({ name, type }, i) => {
    const otherType = other.fields[order[i]].type;
    if (signatureOf(type) === signatureOf(otherType)) return;
    const show = String(type) === String(otherType) ? signatureOf : String;
    disagree(
      `column "${name}" is ${show(type)} in the first and ${show(otherType)} in the second`,
      first,
      other,
    );
  });
}
