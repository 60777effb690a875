import { Field, Float64, Schema } from "apache-arrow";
import { Warnings } from "../../engine/controls.ts";
import { checkWritable, type Output } from "../../engine/write/output_files.ts";
import type { Run } from "../../engine/run.ts";
import { MissingMarks } from "../../formats/csv/missing_marks.ts";
import type { Traits } from "../../formats/format.ts";
import { refuse } from "../../storage/refuse.ts";
import type { FileOptions } from "../../options/option_types.ts";
import { namedFormat } from "../../containers/write/write_options.ts";
import { writePieces } from "../../engine/write/pieces.ts";
import { predictions } from "./passes/predictions.ts";
import { Destination } from "../../storage/destination.ts";
import { listFields, matchColumns } from "../../table/choose_matrix.ts";
import { type Feature, nameOf } from "../../table/features.ts";
import { RECORD_KEY, untypedMetadata } from "../../table/output_schema.ts";
import { planOutputs, storedFor } from "../../containers/table/plan_outputs.ts";
import {
  planDescriptions,
  writeDescriptions,
} from "../../containers/table/saved_dataset_output.ts";
import { refuseColumns } from "./choose_roles.ts";
import { matchFeatures, missingFeatures, unescaped } from "./match_features.ts";
import { readModel, type StoredModel } from "./model_table.ts";
import { openTable } from "../../containers/table/open_table.ts";
import { runSettingsOf } from "../../options/run_settings.ts";
import { FIT_PASSES } from "./passes/mod.ts";

/** The arguments and flags of `normball predict`. */
export interface PredictOptions extends FileOptions {
  model: string;
  task?: string;
}

/** What `normball predict --json` prints. */
export interface PredictReport {
  output: string;
  /** The rows that were written, and how many of them have no prediction. */
  rows: number;
  skippedRows: number;
  /** The names of the new columns. */
  added: string[];
  seconds: number;
  warnings: string[];
}

interface Matched {
  features: Feature[];
  task?: Feature;
  matrix: number[];
  beside: number[];
}

function match(
  model: StoredModel,
  schema: Schema,
  traits: Traits,
  options: PredictOptions,
): Matched {
  const features = matchFeatures(model, schema, traits);
  const name = options.task ?? model.record?.task;
  const [place] = name === undefined
    ? []
    : matchColumns(schema, [name], options.task ? "--task" : "The model");
  const task = place === undefined ? undefined : { place, column: schema.fields[place].name };
  const placesOf = (some: Feature[]): number[] =>
    [...new Set(some.map(({ place }) => place))].sort((a, b) => a - b);
  const lists = placesOf(features.filter(({ item }) => item !== undefined));
  if (lists.length > 1) {
    refuseColumns("The model's features are in several lists. Join them into one.");
  }
  const numbers = placesOf(features.filter(({ level }) => level === undefined));
  const matrix = lists.length > 0 ? lists : numbers;
  // In a text file, what is beside the matrix is read as numbers.
  const used = traits.untyped ? numbers : placesOf(task ? [...features, task] : features);
  const inMatrix = new Set(matrix);
  return { features, task, matrix, beside: used.filter((place) => !inMatrix.has(place)) };
}

/** A list must hold the model's positions, and one that holds more may not be the one that was meant. */
function checkList({ plan, warn }: Run, features: Feature[], targets: string[]): void {
  const items = features.filter(({ item }) => item !== undefined);
  if (items.length === 0 || plan.cols === 0) return;
  const beyond = items.filter(({ item }) => item! >= plan.cols);
  if (beyond.length > 0) throw missingFeatures(beyond.map(nameOf), plan.dataset.schema);
  const { column } = items[0];
  const known = items.length + targets.filter((name) => name.startsWith(`${column}_`)).length;
  if (plan.cols > known) {
    warn(`Column "${column}" has ${plan.cols} values a row, and the model knows of ${known}.`);
  }
}

/** A mark such as `?` stops the run if it is forgotten, but -999 would pass for a value. */
function checkMarks({ warn }: Run, { record }: StoredModel, { missing }: PredictOptions): void {
  const [number] = new MissingMarks(record?.missing).numbers;
  if (number === undefined || missing) return;
  warn(`The model was fitted with --missing ${number}, which is a value here. Pass it again.`);
}

/** An output with the new columns after its own, or `alone`. */
function withAdded({ name, schema, options }: Output, added: string[], alone: boolean): Output {
  const fields = added.map((name) => new Field(name, new Float64(), true));
  if (alone) {
    const own = { matrix: [...fields.keys()], width: fields.length, vector: fields.length === 1 };
    return { name, schema: new Schema(fields), options: { ...options, ...own, traits: {} } };
  }
  if (options.format === "vec") {
    refuse("A .vec file has no place for predictions. Write Parquet, Arrow or CSV.");
  }
  const taken = added.find((name) => schema.names.includes(name));
  if (taken) {
    refuseColumns(`The data has a column "${taken}" already. Rename it, or the model's column.`);
  }
  const metadata = untypedMetadata(schema);
  metadata.delete(RECORD_KEY);
  const beside = [...options.beside ?? [], ...fields.map((_, i) => schema.fields.length + i)];
  return {
    name,
    schema: new Schema([...schema.fields, ...fields], metadata),
    options: { ...options, beside, traits: { ...options.traits, unnamed: false } },
  };
}

/** Runs `normball predict` with checked options. */
export async function predict(given: PredictOptions): Promise<PredictReport> {
  const started = performance.now();
  const warnings = new Warnings(given);
  const options = { ...given, onWarning: warnings.add };
  using destination = new Destination(options.output, options.force ?? false);
  const named = !destination.isFolder && options.output !== "-";
  const format = named ? namedFormat(options.output, options) : options.format;
  destination.prepare(options.signal);
  const model = await readModel(options.model, options);
  let matched!: Matched;
  await using opened = await openTable({
    ...runSettingsOf(options, FIT_PASSES),
    segment: format === "parquet" ? Infinity : 1,
    avoid: [destination.path, options.model],
    workspace: () => destination.workspace,
  }, (schema, traits) => matched = match(model, schema, traits, options));
  const { plan } = opened;
  const { features, task } = matched;
  const targets = model.targets.map((name) => unescaped(name, model));
  checkList(opened, features, targets);
  checkMarks(opened, model, options);

  const shared = model.record?.target;
  const added = task
    ? [shared ? `${shared}_predicted` : "predicted"]
    : targets.map((name) => `${name}_predicted`);
  const planned = await planOutputs(plan, destination, options);
  const descriptions = planDescriptions(plan.dataset, destination, options, opened.warn);
  const isAlone = ({ options }: Output): boolean => ["npy", "safetensors"].includes(options.format);
  const outputs = planned.map((output) => withAdded(output, added, isAlone(output)));
  for (const output of outputs) await checkWritable(output);
  const { schema, traits } = plan.dataset;
  if (outputs.some(isAlone) && traits.dimensions === undefined) {
    opened.warn(
      `An array holds only the predictions, so the output lacks ${listFields(schema.fields)}.`,
    );
  }

  const { coefficients, intercepts } = model;
  const predictor = {
    features,
    coefficients,
    intercepts,
    targets,
    task,
    length: plan.cols,
    nulls: plan.nulls,
  };
  const run = opened.withReadSettings({ storedFor: storedFor(outputs, true) });
  const totals = { rows: 0, skippedRows: 0 };
  const unseen = new Map<string, string>();
  const missingAsLevel = new Map<string, string>();
  const written = writePieces(run, destination, outputs, predictions, (request, _, output) => {
    return { ...request, ...predictor, alone: isAlone(output) };
  });
  for await (const found of written) {
    totals.rows += found.rows;
    totals.skippedRows += found.skippedRows;
    for (const [column, level] of found.unseen) unseen.getOrInsert(column, level);
    for (const [column, level] of found.missingAsLevel) missingAsLevel.getOrInsert(column, level);
  }
  for (const [column, level] of missingAsLevel) {
    run.warn(
      `Column "${column}" has ${level} without quotes, which is taken as the model's level ` +
        `"${level}". Name it with --missing if it is a missing value.`,
    );
  }
  for (const [column, level] of unseen) {
    run.warn(
      `Column "${column}" has levels that the model has not seen, first "${level}". They count as missing.`,
    );
  }
  await writeDescriptions(descriptions, plan.dataset, outputs, destination, predictor);
  options.signal?.throwIfAborted();
  destination.commit();
  const seconds = (performance.now() - started) / 1000;
  return { output: options.output, ...totals, added, seconds, warnings: warnings.all };
}
