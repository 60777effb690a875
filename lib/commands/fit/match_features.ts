// Finds a model's features in a table, by their names.
import type { Schema } from "apache-arrow";
import { DataError } from "../../core/errors.ts";
import { isList } from "../../formats/arrow/columns.ts";
import { isNumeric } from "../../formats/arrow/values.ts";
import type { Traits } from "../../formats/format.ts";
import { itemType, listFields } from "../../table/choose_matrix.ts";
import { type Feature, featureName } from "../../table/features.ts";
import { listSome } from "./list_some.ts";
import { type StoredModel, unescaped } from "./read_model.ts";

export function missingFeatures(names: string[], { fields }: Schema): DataError {
  const some = listSome(names.map((name) => `"${name}"`));
  return new DataError(
    "INVALID_COLUMNS",
    `The data lacks the model's feature${names.length > 1 ? "s" : ""} ${some}. ` +
      `Add or rename columns; it has ${listFields(fields)}.`,
  );
}

/** What a name may stand for, the likeliest first: a column, a position in a list, or a level. */
function* interpretations(
  name: string,
  places: Map<string, number[]>,
  { fields }: Schema,
  { record }: StoredModel,
): Generator<Feature> {
  const named = (column: string, list: boolean): Feature[] =>
    (places.get(column) ?? []).filter((place) => isList(fields[place].type) === list).map((
      place,
    ) => ({ place, column }));
  const isLevel = record?.encoded?.some((column) => name.startsWith(`${column}=`));
  if (!isLevel) yield* named(name, false);
  const [, list, item] = /^(.*)_(0|[1-9]\d*)$/s.exec(name) ?? [];
  if (item) yield* named(list, true).map((feature) => ({ ...feature, item: Number(item) }));
  for (let at = name.lastIndexOf("="); at >= 0; at = at ? name.lastIndexOf("=", at - 1) : -1) {
    const column = name.slice(0, at);
    if (record && !record.encoded?.includes(column)) continue;
    yield* named(column, false).map((feature) => ({ ...feature, level: name.slice(at + 1) }));
  }
  if (isLevel) yield* named(name, false);
}

/** Each of the model's features in a table. Names that read alike take their columns in order. */
export function matchFeatures(model: StoredModel, schema: Schema, { untyped }: Traits): Feature[] {
  const { fields } = schema;
  const places = Map.groupBy(fields.keys(), (i) => fields[i].name);
  const taken = new Set<string>();
  const keyOf = (feature: Feature): string => `${feature.place} ${featureName(feature)}`;
  const features = model.features.map((name) => {
    const spellings = [...new Set([unescaped(name, model.isText), name])];
    const likeliest = spellings.flatMap((spelling) => {
      return interpretations(spelling, places, schema, model).find((each) =>
        !taken.has(keyOf(each))
      ) ??
        [];
    });
    const feature = likeliest.sort((a, b) => a.place - b.place).at(0);
    if (feature) taken.add(keyOf(feature));
    return feature;
  });
  const missing = model.features.filter((_, i) => !features[i]);
  if (missing.length > 0) {
    throw missingFeatures(missing.map((name) => unescaped(name, model.isText)), schema);
  }

  const found = features as Feature[];
  const stray = found.find(({ place, level }) =>
    !untyped && level === undefined && !isNumeric(itemType(fields[place]))
  );
  if (!stray) return found;
  throw new DataError(
    "INVALID_COLUMNS",
    `The model takes ${listFields([fields[stray.place]])} as numbers. Cast it to a numeric type.`,
  );
}
