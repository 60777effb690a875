// Which columns are the features, the targets, the task, the row weights and the folds, as far as a
// schema tells.
import { DataType, type Schema } from "apache-arrow";
import { ArgumentError } from "../../core/errors.ts";
import type { Member } from "../../engine/plan/dataset.ts";
import { hasClasses } from "../../fit/losses/families/families.ts";
import { isList } from "../../formats/arrow/columns.ts";
import { isNumeric, valueType } from "../../formats/arrow/values.ts";
import { textOf } from "../../formats/csv/cells.ts";
import type { Traits } from "../../formats/format.ts";
import { isIdName } from "../../formats/id_names.ts";
import { matcherOf } from "../../formats/patterns.ts";
import { flagOf } from "../../options/options.ts";
import { refuse } from "../../storage/refuse.ts";
import { chooseMatrix, itemType, listFields, matchColumns } from "../../table/choose_matrix.ts";
import { hasLevels } from "../../table/levels.ts";
import { pandasIndex } from "../../table/pandas.ts";
import type { FitFileOptions } from "./fit_options.ts";
import { listSome } from "./list_some.ts";

/** What each column is for. Columns are given by their places in the schema. */
export interface Roles {
  /** The features that are numbers, or the one list that holds them. */
  matrix: number[];
  /** Numeric columns outside the matrix that are features because `--unpenalized` names them. */
  covariates: number[];
  /** The features that may have levels. */
  texts: number[];
  /** Those of `texts` that have levels even if they hold only numbers. */
  categories: number[];
  /** Row names, ids and unnamed columns that would have been features. */
  passedOver: number[];
  /** The targets are columns, positions in the matrix's lists, or a file. */
  targetColumns: number[];
  targetItems: number[];
  targetFile?: string;
  /** Those of `targetColumns` whose values may be classes. */
  classColumns: number[];
  task?: number;
  rowWeights?: number;
  folds?: number;
}

type FeatureRoles = Pick<Roles, "matrix" | "covariates" | "texts" | "categories" | "passedOver">;

export function refuseColumns(message: string): never {
  throw new ArgumentError("INVALID_COLUMNS", message);
}

/** A position among `count`, which counts from the end if it is negative. */
export function placeAt(position: number, count: number, what: string): number {
  if (position >= -count && position < count) return (position + count) % count;
  refuseColumns(
    `--target is position ${position}, but there are ${count} ${what}. They count from 0.`,
  );
}

/**
 * Each entry of `--target` is first tried as a column's name. Otherwise a number is a position: in
 * the list if the features are a list column, and else among the columns.
 */
function chooseTargets(
  schema: Schema,
  { target, columns, exclude = [] }: FitFileOptions,
): Pick<Roles, "targetColumns" | "targetItems" | "targetFile"> {
  if (!target) refuse("Give --target.");
  const { fields } = schema;
  const excluded = matchColumns(schema, exclude, "--exclude");
  const open = columns ? [...matchColumns(schema, columns, "--columns")] : [...fields.keys()];
  const lists = open.filter((i) => !excluded.has(i)).map((i) => fields[i])
    .filter((field) => isList(field.type) && isNumeric(itemType(field)));
  const names: string[] = [];
  const items: number[] = [];
  for (const name of target) {
    const [, list, position] = /^(?:(.*)_)?(-?\d+)$/s.exec(name) ?? [];
    if (fields.some((field) => field.name === name)) names.push(name);
    else if (name.startsWith("@")) {
      if (target.length > 1) {
        refuseColumns(`--target ${name} holds all the targets. Name no other.`);
      }
      return { targetColumns: [], targetItems: [], targetFile: name.slice(1) };
    } else if (position && lists.some((field) => (list ?? field.name) === field.name)) {
      items.push(Number(position));
    } else if (position && list === undefined) {
      names.push(fields[placeAt(Number(position), fields.length, "columns")].name);
    } else names.push(name);
  }
  return { targetColumns: [...matchColumns(schema, names, "--target")], targetItems: items };
}

/** Tells whether the column at a place holds row names or ids, or is left by a trailing delimiter. */
export function nonDataIn(schema: Schema, { rowNames = [] }: Traits): (place: number) => boolean {
  const { fields } = schema;
  const isIndex = pandasIndex(schema);
  const firstNamed = fields.findIndex(({ name }) => name !== "");
  return (place) => {
    const { name, type } = fields[place];
    if (isList(type)) return false;
    if (name === "") return place < firstNamed || !isNumeric(type);
    if (isIndex(name) || isIdName(name) || rowNames.includes(name)) return true;
    // This is pandas' name for the column that a trailing delimiter leaves.
    return /^Unnamed: \d+$/.test(name) && !isNumeric(type);
  };
}

function checkCategories({ fields }: Schema, categories: number[]): void {
  const stray = categories.map((i) => fields[i]).find(({ type }) => !textOf(valueType(type)));
  if (!stray) return;
  refuseColumns(
    `--categories names ${listFields([stray])}. Name columns of numbers, text, booleans or dates.`,
  );
}

/** The features among the columns that are not `used` otherwise. An id is one only if named exactly. */
function chooseFeatures(
  schema: Schema,
  traits: Traits,
  { columns, categories: categoryNames = [], unpenalized = [] }: FitFileOptions,
  used: string[],
): FeatureRoles {
  const { fields } = schema;
  const excluded = matchColumns(schema, used, "--exclude");
  const open = [...fields.keys()].filter((i) => !excluded.has(i));
  const inColumns = matchColumns(schema, columns ?? [], "--columns");
  const inCategories = matchColumns(schema, categoryNames, "--categories");
  const isFloats = (i: number): boolean => DataType.isFloat(valueType(itemType(fields[i])));
  // Without --columns, a list of floats is the matrix, and other floats are not.
  const hasList = open.some((i) => isList(fields[i].type) && isFloats(i));
  const isOffered = (i: number): boolean =>
    columns ? inColumns.has(i) : isFloats(i) && isList(fields[i].type) === hasList;
  // An entry of --unpenalized that names no column may still name a level or a list's item.
  const matchers = unpenalized.map(matcherOf);
  const isUnpenalized = (i: number): boolean =>
    unpenalized.includes(fields[i].name) || matchers.some((each) => each.test(fields[i].name));
  const offered = open.filter((i) => isOffered(i) || inCategories.has(i) || isUnpenalized(i));

  const exactNames = new Set([...columns ?? [], ...categoryNames, ...unpenalized]);
  const isNonData = nonDataIn(schema, traits);
  const isPassedOver = (i: number): boolean => isNonData(i) && !exactNames.has(fields[i].name);
  const passedOver = offered.filter(isPassedOver);
  const taken = offered.filter((i) => !isPassedOver(i));
  if (taken.length === 0 && passedOver.length > 0) {
    refuseColumns(
      `No feature is left but row names and ids: ${
        listFields(passedOver.map((i) => fields[i]))
      }. ` +
        "Give exact names in --columns to use them.",
    );
  }
  const categories = taken.filter((i) => inCategories.has(i));
  checkCategories(schema, categories);
  const texts = taken.filter((i) => inCategories.has(i) || hasLevels(fields[i].type));
  const hasListOffered = taken.some((i) => isOffered(i) && isList(fields[i].type));
  const covariates = taken.filter((i) =>
    isUnpenalized(i) && !texts.includes(i) && isNumeric(fields[i].type) &&
    (hasListOffered || !isOffered(i))
  );
  const others = [...texts, ...covariates];
  const exclude = [...used, ...[...others, ...passedOver].map((i) => fields[i].name)];
  const matrix = others.length > 0 && others.length === taken.length
    ? []
    : chooseMatrix(schema, { columns, exclude }, traits);
  return { matrix, covariates, texts, categories, passedOver };
}

/** Refuses targets of a type that the family cannot take, and returns those that may hold classes. */
function classColumnsAmong(
  targets: number[],
  { fields }: Schema,
  { untyped }: Traits,
  { family, categories }: FitFileOptions,
): number[] {
  for (const field of targets.map((i) => fields[i])) {
    const refuse = (remedy: string): never =>
      refuseColumns(`--target names ${listFields([field])}. ${remedy}.`);
    if (isList(field.type)) refuse("Give a position in it, such as -1, or @FILE");
    if (categories?.includes(field.name)) {
      refuseColumns(
        `--categories names the target "${field.name}". Leave it out; --family binomial or ` +
          "--family multinomial makes its values classes.",
      );
    }
    if (untyped || isNumeric(field.type)) continue;
    if (!hasLevels(field.type)) refuse("Name columns of numbers, text or booleans");
    if (family && !hasClasses(family)) {
      refuse(`The ${family} family needs numbers: cast it, or leave out --family`);
    }
  }
  return targets.filter((i) => family ? hasClasses(family) : hasLevels(fields[i].type));
}

/** The one column that an option names, if it was given. */
function columnFor(
  option: "task" | "rowWeights" | "folds",
  schema: Schema,
  options: FitFileOptions,
  targets: number[],
): number | undefined {
  const name = options[option];
  if (name === undefined) return undefined;
  const [place, ...more] = matchColumns(schema, [name], flagOf(option));
  if (more.length > 0 || targets.includes(place) || isList(schema.fields[place].type)) {
    refuseColumns(`${flagOf(option)} names one column, which is neither a target nor a list.`);
  }
  return place;
}

export function chooseRoles(schema: Schema, traits: Traits, options: FitFileOptions): Roles {
  const { fields } = schema;
  const targets = chooseTargets(schema, options);
  const { targetColumns } = targets;
  const classColumns = classColumnsAmong(targetColumns, schema, traits, options);
  const task = columnFor("task", schema, options, targetColumns);
  const rowWeights = columnFor("rowWeights", schema, options, targetColumns);
  const folds = columnFor("folds", schema, options, targetColumns);
  if (rowWeights !== undefined && !traits.untyped && !isNumeric(fields[rowWeights].type)) {
    refuseColumns(
      `--row-weights names ${listFields([fields[rowWeights]])}. Name a numeric column.`,
    );
  }
  const taken = [...targetColumns, task, rowWeights, folds].filter((i) => i !== undefined);
  const used = [...options.exclude ?? [], ...taken.map((i) => fields[i].name)];
  const features = chooseFeatures(schema, traits, options, used);
  return { ...targets, ...features, classColumns, task, rowWeights, folds };
}

/** The columns beside the matrix that a text file must give as numbers. It gives the rest as text. */
export function numericColumns(roles: Roles): number[] {
  const { targetColumns, classColumns, covariates, rowWeights } = roles;
  const targets = targetColumns.filter((place) => !classColumns.includes(place));
  return [...targets, ...covariates, ...rowWeights === undefined ? [] : [rowWeights]];
}

/** Names the columns that the user may expect among the features, and that are not. */
export function* unusedWarnings(
  { schema, traits }: Member,
  { matrix, covariates, texts, passedOver, targetColumns, task, rowWeights, folds }: Roles,
  { columns, exclude = [] }: FitFileOptions,
): Generator<string> {
  if (passedOver.length > 0) {
    const labels = passedOver.map((i) => {
      const { name } = schema.fields[i];
      return name === "" ? `unnamed column ${i + 1}` : `"${name}"`;
    });
    yield `Passed over as row names, ids or empty columns: ${listSome(labels)}. ` +
      "Give its exact name in --columns to make one a feature.";
  }
  // Integers, text and booleans are features only when named, which is easy to overlook.
  if (columns) return;
  const known = new Set([
    ...matrix,
    ...texts,
    ...covariates,
    ...targetColumns,
    task,
    rowWeights,
    folds,
    ...matchColumns(schema, exclude, "--exclude"),
  ]);
  const isNonData = nonDataIn(schema, traits);
  const unused = schema.fields.filter(({ type }, i) =>
    (isNumeric(type) || hasLevels(type)) && !known.has(i) && !isNonData(i)
  );
  if (unused.length === 0) return;
  yield `These columns are not features: ${listFields(unused)}. ` +
    "Name the features with --columns to use them.";
}
