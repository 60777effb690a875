// Finds in a table all that `predict` reads: the features, the task, and the targets' true values.
import type { Schema } from "apache-arrow";
import type { Run } from "../../engine/run.ts";
import { isNumeric } from "../../formats/arrow/values.ts";
import type { Traits } from "../../formats/format.ts";
import { matchColumns } from "../../table/choose_matrix.ts";
import { type Feature, featureName } from "../../table/features.ts";
import { hasLevels } from "../../table/levels.ts";
import { refuseColumns } from "./choose_roles.ts";
import { matchFeatures, missingFeatures } from "./match_features.ts";
import type { MatchedModel, PredictedTarget } from "./passes/predictions.ts";
import type { StoredModel } from "./read_model.ts";

/** Where a table has a target: in a column of its name, or in the list that holds the features. */
function findTarget(name: string, { fields }: Schema, features: Feature[]): Feature | undefined {
  const place = fields.findIndex((field) => field.name === name);
  if (place >= 0) {
    const { type } = fields[place];
    return isNumeric(type) || hasLevels(type) ? { place, column: name } : undefined;
  }
  const list = features.find(({ item }) => item !== undefined);
  const [, column, item] = /^(.*)_(0|[1-9]\d*)$/s.exec(name) ?? [];
  return list && list.column === column ? { ...list, item: Number(item) } : undefined;
}

/** `taskColumn` is the value of `--task`, which comes before the column that the model names. */
export function matchModel(
  model: StoredModel,
  schema: Schema,
  traits: Traits,
  taskColumn?: string,
): MatchedModel {
  const { family, submodels } = model;
  const features = matchFeatures(model, schema, traits);
  const isSparse = model.design !== undefined;
  function targetOf(
    name: string | undefined,
    submodels: StoredModel["submodels"],
  ): PredictedTarget {
    const observed = name === undefined ? undefined : findTarget(name, schema, features);
    return { name, submodels, observed };
  }
  const taskName = taskColumn ?? model.task;
  if (taskName === undefined) {
    return {
      family,
      features,
      isSparse,
      targets: submodels.map((each) => targetOf(each.name, [each])),
    };
  }
  if (new Set(submodels.map(({ classes }) => JSON.stringify(classes))).size > 1) {
    refuseColumns(
      "The model's targets have different classes, so they are no tasks. Leave out --task.",
    );
  }
  const [place] = matchColumns(schema, [taskName], taskColumn ? "--task" : "The model");
  const task = { place, column: schema.fields[place].name };
  return { family, features, isSparse, task, targets: [targetOf(model.target, submodels)] };
}

/** The matrix, and the other columns that must come with their types. */
export function columnsToRead(
  { features, task, targets }: MatchedModel,
  { untyped }: Traits,
): { matrix: number[]; beside: number[] } {
  const placesOf = (some: (Feature | undefined)[]): number[] =>
    [...new Set(some.flatMap((each) => each?.place ?? []))].sort((a, b) => a - b);
  const lists = placesOf(features.filter(({ item }) => item !== undefined));
  if (lists.length > 1) {
    refuseColumns("The model's features are in several lists. Join them into one.");
  }
  const numbers = placesOf(features.filter(({ level }) => level === undefined));
  const matrix = lists.length > 0 ? lists : numbers;
  // A text file gives what is beside the matrix as numbers, so its other columns are left as text.
  const used = untyped
    ? numbers
    : placesOf([...features, task, ...targets.map(({ observed }) => observed)]);
  const inMatrix = new Set(matrix);
  return { matrix, beside: used.filter((place) => !inMatrix.has(place)) };
}

/**
 * Refuses a list that lacks some of the model's features, and warns of a longer one, which may not be
 * the list that was meant. A target beyond the list's end is not scored.
 */
export function checkListLength(
  { plan, warn }: Run,
  { features, targets, isSparse }: MatchedModel,
): void {
  const items = features.filter(({ item }) => item !== undefined);
  if (items.length === 0 || plan.cols === 0) return;
  const beyond = items.filter(({ item }) => item! >= plan.cols);
  if (beyond.length > 0) throw missingFeatures(beyond.map(featureName), plan.dataset.schema);
  const listTargets = targets.filter(({ observed }) => observed?.item !== undefined);
  for (const target of listTargets) {
    if (target.observed!.item! >= plan.cols) target.observed = undefined;
  }
  const known = items.length + listTargets.length;
  if (plan.cols > known && !isSparse) {
    warn(
      `Column "${items[0].column}" has ${plan.cols} values a row, and the model knows of ${known}.`,
    );
  }
}
