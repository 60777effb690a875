// The `features` in Hugging Face's dataset_info.json, which give each column's type. `datasets`
// casts a table to them as it loads it, so features that are out of date would undo or refuse a change.
import { DataType, type Schema } from "apache-arrow";
import { isList } from "../formats/arrow/columns.ts";

export type Features = Record<string, unknown>;

/** The feature of a column of floats or of lists of them, in the spelling of its earlier feature. */
function featureOf(type: DataType, earlier: unknown, earlierType?: DataType): unknown {
  if (String(type) === String(earlierType)) return earlier;
  if (!isList(type)) return { dtype: String(type).toLowerCase(), _type: "Value" };
  // Before version 4, `datasets` could write a list's feature as an array of one.
  if (Array.isArray(earlier)) {
    return [featureOf(type.children[0].type, earlier[0], earlierType?.children[0].type)];
  }
  const list: Features = { _type: "Sequence", ...Object(earlier) };
  return {
    ...list,
    feature: featureOf(type.children[0].type, list.feature, earlierType?.children[0].type),
    ...DataType.isFixedSizeList(type) ? { length: type.listSize } : {},
  };
}

/** A table's features once its schema has changed. Columns that are as they were keep theirs. */
export function featuresAfter(features: Features, before: Schema, after: Schema): Features {
  const earlier = new Map(Object.entries(features));
  const types = new Map(before.fields.map(({ name, type }) => [name, type]));
  return Object.fromEntries(after.fields.map(({ name, type }) => {
    return [name, featureOf(type, earlier.get(name), types.get(name))];
  }));
}
