// From the roles of columns to the features, targets and family of a regression.
import { DataError } from "../../core/errors.ts";
import type { Run } from "../../engine/run.ts";
import type { Dense } from "../../fit/linear_algebra.ts";
import type { FamilyName } from "../../fit/losses/families/families.ts";
import { matcherOf } from "../../formats/patterns.ts";
import { type Feature, featureName } from "../../table/features.ts";
import { hasLevels } from "../../table/levels.ts";
import { placeAt, refuseColumns, type Roles } from "./choose_roles.ts";
import { defaultFamily, sortedClasses, tooManyClasses } from "./classes.ts";
import type { FitFileOptions } from "./fit_options.ts";
import { levelWarnings } from "./level_warnings.ts";
import { listSome } from "./list_some.ts";
import { type DistinctValues, findDistinctValues, MAX_LEVELS } from "./passes/distinct_values.ts";
import { matrixFeatures } from "./read_table.ts";
import { type Coding, levelCoding, type SparseDesign } from "./sparse/coding.ts";
import { checkManyLevels, MAX_SPARSE_LEVELS } from "./sparse/many_levels.ts";
import { readTargetFile } from "./target_file.ts";

/** What a regression reads from a table. */
export interface Variables {
  family: FamilyName;
  /** The features that are fitted. */
  features: Feature[];
  /** The features that the model lists: those, and the baseline levels, which get 0. */
  listed: Feature[];
  /** The positions in `features` of those that are not penalized. */
  unpenalized: number[];
  targets: Feature[];
  /** The targets' values, if they are from another file. */
  targetValues?: Dense;
  /** The most classes that a target was seen to have before its rows are read, or else 1. */
  classCount: number;
  task?: Feature;
  rowWeights?: Feature;
  /** The column of `--folds`. It has `labels` unless there are more than `MAX_LEVELS`. */
  foldColumn?: Feature;
  /** If the features are held as a sparse matrix: what the model says of it, and how it is read. */
  sparse?: SparseDesign;
  coding?: Coding;
}

/**
 * The sorted values of the columns that hold levels, classes or folds. A text file's types are
 * guesses, so a column there that turns out to hold only numbers is left out, and is read as numbers.
 */
async function findLabels(
  run: Run,
  { texts, categories, classColumns, folds }: Roles,
  { family }: FitFileOptions,
): Promise<{ labels: Map<number, string[]>; classCount: number }> {
  const { schema: { fields }, members } = run.plan.dataset;
  const untyped = members.every(({ traits }) => traits.untyped);
  function isNumbers(place: number, { allNumbers, hasCode }: DistinctValues): boolean {
    if (place === folds || categories.includes(place)) return false;
    if (!untyped) return !hasLevels(fields[place].type);
    // A target such as 007 is a number, unless --family asks for classes.
    return allNumbers && (!hasCode || (classColumns.includes(place) && !family));
  }
  const places = [...texts, ...classColumns, ...folds === undefined ? [] : [folds]];
  const limitOf = (place: number): number => texts.includes(place) ? MAX_SPARSE_LEVELS : MAX_LEVELS;
  function check(place: number, distinct: DistinctValues, most = limitOf(place)): void {
    if (distinct.values.size <= most || place === folds || isNumbers(place, distinct)) return;
    const { name } = fields[place];
    if (classColumns.includes(place)) throw tooManyClasses(name);
    checkManyLevels(name, distinct, categories.includes(place));
  }
  const listed = places.map((place) => ({ place, limit: limitOf(place) }));
  const found = await findDistinctValues(run, listed, check);
  const labels = new Map<number, string[]>();
  for (const [place, distinct] of found) {
    const { values } = distinct;
    // Whether a column is an id shows only once all its rows are counted.
    check(place, distinct, MAX_LEVELS);
    if (values.size > limitOf(place) || (values.size > 0 && isNumbers(place, distinct))) continue;
    labels.set(place, classColumns.includes(place) ? sortedClasses(values) : [...values].sort());
  }
  const classCount = Math.max(1, ...classColumns.map((place) => found.get(place)!.values.size));
  return { labels, classCount };
}

/** The features of a column that may have levels: one for each level, or else the column itself. */
function encodeColumn(run: Run, column: Feature, levels?: string[]): Feature[] {
  const { dataset: { schema, traits }, nulls } = run.plan;
  const name = column.column;
  if (levels?.length === 0 && traits.unnamed) {
    run.warn(`Passed over ${name}, which is empty.`);
    return [];
  }
  if (levels?.length === 0 && nulls === "skip") {
    throw new DataError(
      "INVALID_SHAPE",
      `There is nothing to fit, since column "${name}" is empty. Leave it out with --exclude.`,
    );
  }
  if (!levels?.length) return [column];
  levelWarnings(name, levels).forEach(run.warn);
  const features = levels.map((level) => ({ ...column, level }));
  const taken = new Set(schema.names);
  const clash = features.map(featureName).find((each) => taken.has(each));
  if (clash) {
    refuseColumns(`A level of "${name}" would be named like the column "${clash}". Rename one.`);
  }
  return features;
}

/** The features that `--unpenalized` names, by their columns or by their own names. */
function matchUnpenalized(features: Feature[], patterns: string[] = []): Set<Feature> {
  return new Set(patterns.flatMap((pattern) => {
    const named = (matches: (name: string) => boolean): Feature[] =>
      features.filter((feature) => matches(feature.column) || matches(featureName(feature)));
    const exact = named((name) => name === pattern);
    const matcher = matcherOf(pattern);
    const found = exact.length > 0 ? exact : named((name) => matcher.test(name));
    if (found.length > 0) return found;
    refuseColumns(
      `--unpenalized names "${pattern}", but there is no such feature. ` +
        `The features are: ${listSome(features.map(featureName))}.`,
    );
  }));
}

/**
 * The levels that get 0, because beside an intercept they say nothing that their column's other
 * levels do not: the first of two, and the first of a column whose levels are all unpenalized.
 */
function baselinesAmong(listed: Feature[], unpenalized: Set<Feature>): Set<Feature> {
  const encoded = listed.filter(({ level }) => level !== undefined);
  const columns = Map.groupBy(encoded, ({ place }) => place).values();
  return new Set(columns.flatMap((levels) => {
    const isFree = (level: Feature): boolean => unpenalized.has(level);
    if (levels.length > 1 && levels.every(isFree)) return [levels[0]];
    return levels.length === 2 ? [levels.find((level) => !isFree(level))!] : [];
  }));
}

/** Features come in the order of their columns. A column of levels gives one for each level. */
export async function findVariables(
  run: Run,
  roles: Roles,
  options: FitFileOptions,
): Promise<Variables> {
  const { fields } = run.plan.dataset.schema;
  const columnAt = (place: number): Feature => ({ place, column: fields[place].name });
  const numbers = matrixFeatures(run.plan);
  if (roles.targetItems.length > 0 && numbers[0]?.item === undefined) {
    refuseColumns(
      "--target is a position in a list that is not the matrix. Name that list with --columns.",
    );
  }
  const items = new Set(
    roles.targetItems.map((item) => numbers[placeAt(item, numbers.length, "values in a row")]),
  );
  const file = roles.targetFile === undefined
    ? undefined
    : await readTargetFile(roles.targetFile, options);
  const targetCount = file?.targets.length ?? roles.targetColumns.length + items.size;
  if (roles.task !== undefined && targetCount > 1) {
    refuseColumns("--task names one column, and goes with one other as --target.");
  }

  const { labels, classCount } = await findLabels(run, roles, options);
  function withLabels(place: number): Feature {
    const own = labels.get(place);
    return { ...columnAt(place), labels: own?.length ? own : undefined };
  }
  const targets = file?.targets ?? [...roles.targetColumns.map(withLabels), ...items];
  for (const { column, labels = [] } of targets) levelWarnings(column, labels).forEach(run.warn);

  const listed = [
    ...numbers.filter((feature) => !items.has(feature)),
    ...roles.covariates.map(columnAt),
    ...roles.texts.flatMap((place) => encodeColumn(run, columnAt(place), labels.get(place))),
  ].sort((a, b) => a.place - b.place);
  const unpenalized = matchUnpenalized(listed, options.unpenalized);
  const baselines = options.intercept === false ? undefined : baselinesAmong(listed, unpenalized);
  const features = listed.filter((feature) => !baselines?.has(feature));
  const isSparse = roles.texts.some((place) => (labels.get(place)?.length ?? 0) > MAX_LEVELS);
  return {
    sparse: isSparse ? { kind: "sparse", emptyFeatures: 0 } : undefined,
    coding: isSparse ? levelCoding(features, listed) : undefined,
    family: options.family ?? defaultFamily(targets),
    features,
    listed,
    unpenalized: [...features.keys()].filter((i) => unpenalized.has(features[i])),
    targets,
    targetValues: file?.values,
    classCount: targets[0].labels?.length ?? classCount,
    task: roles.task === undefined ? undefined : columnAt(roles.task),
    rowWeights: roles.rowWeights === undefined ? undefined : columnAt(roles.rowWeights),
    foldColumn: roles.folds === undefined ? undefined : withLabels(roles.folds),
  };
}
