import { DataType, type Field } from "apache-arrow";
import { DataError } from "../core/errors.ts";
import { childrenOf, fieldsIn } from "../formats/arrow/columns.ts";
import { extensionOf } from "../formats/arrow/extensions.ts";

/** A type in full, with what may be null inside it. What a map calls its parts does not count. */
function signatureOf(type: DataType): string {
  if (DataType.isDecimal(type)) return `${type} in ${type.bitWidth} bits`;
  if (DataType.isDictionary(type)) {
    return `Dictionary<${type.indices}, ${signatureOf(type.dictionary)}>`;
  }
  const map = DataType.isMap(type);
  const inner = childrenOf(map ? type.children[0].type : type).map((child, i) => {
    const name = DataType.isStruct(type) ? `${JSON.stringify(child.name)}: ` : "";
    const strict = !child.nullable && !(map && i === 0);
    return `${name}${signatureOf(child.type)}${strict ? " not null" : ""}`;
  });
  if (inner.length === 0) return String(type);
  const kinds = DataType.isUnion(type)
    ? `(${["sparse", "dense"][type.mode]}: ${type.typeIds})`
    : "";
  return `${String(type).split("<")[0]}${kinds}<${inner.join(", ")}>`;
}

/** The fields of a table, and what messages call that table. */
export interface LabelledFields {
  label: string;
  fields: Field[];
}

function disagreement(problem: string, first: LabelledFields, other: LabelledFields): string {
  return `${first.label} and ${other.label} disagree: ${problem}.`;
}

function disagree(problem: string, first: LabelledFields, other: LabelledFields): never {
  const message = `${disagreement(problem, first, other)} Give them the same columns.`;
  throw new DataError("SCHEMA_MISMATCH", message);
}

/** The index in `other` of each of `first`'s columns, by name. Throws unless both have the same. */
export function matchByName(first: LabelledFields, other: LabelledFields): number[] {
  const places = Map.groupBy(other.fields.keys(), (i) => other.fields[i].name);
  const order = first.fields.map(({ name }) =>
    places.get(name)?.shift() ?? disagree(`only the first has column "${name}"`, first, other)
  );
  for (const [name, left] of places) {
    if (left.length > 0) disagree(`only the second has column "${name}"`, first, other);
  }
  return order;
}

/** The extension type of each field in a column, in words; empty for a field that has none. */
export function extensionsIn(column: Field): string[] {
  return fieldsIn(column).map((field) => {
    const { name = "", parameters = "" } = extensionOf(field) ?? {};
    return `${name} ${parameters === "{}" ? "" : parameters}`.trim();
  });
}

/** An extension type for a message. Its parameters may be long, or no text. */
function shown(extension: string): string {
  return extension.slice(0, 200).replace(/\p{C}/gu, "?") || "plain";
}

/**
 * Throws unless the columns that `order` pairs have the same types. Where only one has an extension
 * type, the first prevails, and `warn` is told.
 */
export function checkTypes(
  first: LabelledFields,
  other: LabelledFields,
  order: number[],
  warn: (message: string) => void,
): void {
  first.fields.forEach((field, i) => {
    const { name, type } = field;
    const second = other.fields[order[i]];
    const differs = (ours: string, theirs: string): string =>
      `column "${name}" is ${ours} in the first and ${theirs} in the second`;
    if (signatureOf(type) !== signatureOf(second.type)) {
      const show = String(type) === String(second.type) ? signatureOf : String;
      disagree(differs(show(type), show(second.type)), first, other);
    }
    const [ours, theirs] = [field, second].map(extensionsIn);
    ours.forEach((own, j) => {
      if (own === theirs[j]) return;
      const problem = differs(shown(own), shown(theirs[j]));
      if (own && theirs[j]) disagree(problem, first, other);
      warn(`${disagreement(problem, first, other)} Joined, it is as in the first.`);
    });
  });
}
