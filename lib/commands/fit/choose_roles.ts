// Which columns are the features, the targets and the task, as far as a schema tells.
import type { Schema } from "apache-arrow";
import { ArgumentError } from "../../core/errors.ts";
import { isList } from "../../formats/arrow/columns.ts";
import { isNumeric } from "../../formats/arrow/values.ts";
import type { Traits } from "../../formats/format.ts";
import { chooseMatrix, itemType, listFields, matchColumns } from "../../table/choose_matrix.ts";
import { hasLevels } from "../../table/features.ts";
import { pandasIndex } from "../../table/pandas.ts";
import type { FitFileOptions } from "./fit_options.ts";

export interface Roles {
  /** The features that are numbers or a list, and those that are text or booleans. */
  matrix: number[];
  texts: number[];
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

export function chooseRoles(schema: Schema, traits: Traits, options: FitFileOptions): Roles {
  const { fields } = schema;
  const { task, columns, exclude = [] } = options;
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
  const used = [...exclude, ...beside.map(nameAt), ...tasks.map(nameAt)];
  const excluded = matchColumns(schema, used, "--exclude");
  const named = [...matchColumns(schema, columns ?? [], "--columns")].filter((i) =>
    !excluded.has(i)
  );
  const texts = named.filter((i) => hasLevels(fields[i].type)).sort((a, b) => a - b);
  const matrix = texts.length > 0 && texts.length === named.length
    ? []
    : chooseMatrix(schema, { columns, exclude: [...used, ...texts.map(nameAt)] }, traits);
  return { ...targets, matrix, texts, task: tasks[0] };
}

/** Integers, text and booleans are features only when named, which is easy to overlook. */
export function* unusedWarnings(
  schema: Schema,
  { matrix, beside, task }: Roles,
  { columns, exclude = [] }: FitFileOptions,
): Generator<string> {
  if (columns) return;
  const known = new Set([
    ...matrix,
    ...beside,
    task,
    ...matchColumns(schema, exclude, "--exclude"),
  ]);
  const isIndex = pandasIndex(schema);
  const unused = schema.fields.filter(({ name, type }, i) =>
    (isNumeric(type) || hasLevels(type)) && !known.has(i) && !isIndex(name) &&
    !/^(|id|index|.*_id|unnamed: 0|__index_level_\d+__)$/i.test(name)
  );
  if (unused.length === 0) return;
  yield `These columns are not features: ${listFields(unused)}. ` +
    "Name the features with --columns to use them.";
}
