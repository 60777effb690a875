// Which columns are the features, the targets and the task, as far as a schema tells.
import { DataType, type Schema } from "apache-arrow";
import { ArgumentError } from "../../core/errors.ts";
import type { Member } from "../../engine/plan/dataset.ts";
import { isList } from "../../formats/arrow/columns.ts";
import { isNumeric, valueType } from "../../formats/arrow/values.ts";
import { textOf } from "../../formats/csv/cells.ts";
import type { Traits } from "../../formats/format.ts";
import { isIdName } from "../../formats/id_names.ts";
import { chooseMatrix, itemType, listFields, matchColumns } from "../../table/choose_matrix.ts";
import { hasLevels } from "../../table/levels.ts";
import { pandasIndex } from "../../table/pandas.ts";
import type { FitFileOptions } from "./fit_options.ts";

export interface Roles {
  /** The features that are numbers or a list, and those that may have levels. */
  matrix: number[];
  texts: number[];
  /** Those of `texts` that have levels even if they hold only numbers. */
  categories: number[];
  /** Row names, ids and unnamed columns that would have been features. */
  passedOver: number[];
  /** The targets: columns, positions in the matrix's lists, or a file. */
  beside: number[];
  items: number[];
  file?: string;
  task?: number;
}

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

/** A name comes before a position, which is one in the lists if the features are a list column. */
function chooseTargets(
  schema: Schema,
  { target, columns, exclude = [] }: FitFileOptions,
): Pick<Roles, "beside" | "items" | "file"> {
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
      return { beside: [], items, file: name.slice(1) };
    } else if (position && lists.some((field) => (list ?? field.name) === field.name)) {
      items.push(Number(position));
    } else if (position && list === undefined) {
      names.push(fields[placeAt(Number(position), fields.length, "columns")].name);
    } else names.push(name);
  }
  return { beside: [...matchColumns(schema, names, "--target")], items };
}

/** Tells whether the column at a place holds row names or ids, or is left by a trailing delimiter. */
function nonDataIn(schema: Schema, { rowNames = [] }: Traits): (place: number) => boolean {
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

/** The features among the columns that are not `used` otherwise. Only its exact name makes an id one. */
function chooseFeatures(
  schema: Schema,
  traits: Traits,
  { columns, categories: categoryNames = [] }: FitFileOptions,
  used: string[],
): Pick<Roles, "matrix" | "texts" | "categories" | "passedOver"> {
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
  const offered = open.filter((i) => isOffered(i) || inCategories.has(i));

  const exactNames = new Set([...columns ?? [], ...categoryNames]);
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
  const exclude = [...used, ...[...texts, ...passedOver].map((i) => fields[i].name)];
  const matrix = texts.length > 0 && texts.length === taken.length
    ? []
    : chooseMatrix(schema, { columns, exclude }, traits);
  return { matrix, texts, categories, passedOver };
}

export function chooseRoles(schema: Schema, traits: Traits, options: FitFileOptions): Roles {
  const { fields } = schema;
  const { task, categories, exclude = [] } = options;
  const targets = chooseTargets(schema, options);
  const { beside } = targets;
  const stray = beside.map((i) => fields[i]).find(({ type }) =>
    isList(type) || (!traits.untyped && !isNumeric(type))
  );
  if (stray) {
    const remedy = isList(stray.type)
      ? "Give a position in it, such as -1, or @FILE"
      : "Name numeric columns";
    refuseColumns(`--target names ${listFields([stray])}. ${remedy}.`);
  }
  const tasks = task === undefined ? [] : [...matchColumns(schema, [task], "--task")];
  if (tasks.length > 1 || beside.includes(tasks[0])) {
    refuseColumns("--task names one column, and goes with one other as --target.");
  }
  const nameAt = (i: number): string => fields[i].name;
  const categorical = beside.map(nameAt).find((name) => categories?.includes(name));
  if (categorical !== undefined) {
    refuseColumns(
      `--categories names the target "${categorical}", which must be numbers. Leave it out.`,
    );
  }
  const used = [...exclude, ...beside.map(nameAt), ...tasks.map(nameAt)];
  return { ...targets, ...chooseFeatures(schema, traits, options, used), task: tasks[0] };
}

/** Names the columns that the user may expect among the features, and that are not. */
export function* unusedWarnings(
  { schema, traits }: Member,
  { matrix, texts, passedOver, beside, task }: Roles,
  { columns, exclude = [] }: FitFileOptions,
): Generator<string> {
  if (passedOver.length > 0) {
    const labels = passedOver.slice(0, 8).map((i) => {
      const { name } = schema.fields[i];
      return name === "" ? `unnamed column ${i + 1}` : `"${name}"`;
    });
    const more = passedOver.length > 8 ? ` and ${passedOver.length - 8} more` : "";
    yield `Passed over as row names, ids or empty columns: ${labels.join(", ")}${more}. ` +
      "Give its exact name in --columns to make one a feature.";
  }
  // Integers, text and booleans are features only when named, which is easy to overlook.
  if (columns) return;
  const known = new Set([
    ...matrix,
    ...texts,
    ...beside,
    task,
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
