import { type Field, Schema } from "apache-arrow";
import { readSparse } from "../../containers/sparse/read_sparse.ts";
import { startTable } from "../../containers/table/open_table.ts";
import { planOutputs, storedFor } from "../../containers/table/plan_outputs.ts";
import {
  planDescriptions,
  writeDescriptions,
} from "../../containers/table/saved_dataset_output.ts";
import { namedFormat } from "../../containers/write/write_options.ts";
import { Warnings } from "../../engine/controls.ts";
import { roomIn } from "../../engine/read/gather.ts";
import { startsOf } from "../../engine/read/row_counts.ts";
import type { Run } from "../../engine/run.ts";
import { PendingRun } from "../../engine/start_run.ts";
import { checkWritable, type Output } from "../../engine/write/output_files.ts";
import { writePieces } from "../../engine/write/pieces.ts";
import type { FamilyName } from "../../fit/losses/families/families.ts";
import { MissingMarks } from "../../formats/csv/missing_marks.ts";
import type { FileOptions } from "../../options/option_types.ts";
import { runSettingsOf } from "../../options/run_settings.ts";
import { Destination } from "../../storage/destination.ts";
import { refuse } from "../../storage/refuse.ts";
import { listFields } from "../../table/choose_matrix.ts";
import { RECORD_KEY, untypedMetadata } from "../../table/output_schema.ts";
import { refuseColumns } from "./choose_roles.ts";
import { checkListLength, columnsToRead, matchModel } from "./match_model.ts";
import { FIT_PASSES } from "./passes/mod.ts";
import { predictionFields } from "./passes/prediction_columns.ts";
import { type MatchedModel, predictions } from "./passes/predictions.ts";
import { type PredictionScores, ScoreTotals } from "./prediction_scores.ts";
import { readModel, type StoredModel } from "./read_model.ts";
import { rowRange } from "./sparse/compressed_rows.ts";
import { type IndexBase, refuseIndexBase } from "./sparse/file_columns.ts";
import { sparsePredictInput } from "./sparse/predict_input.ts";

/** The arguments and flags of `normball predict`. */
export interface PredictOptions extends FileOptions {
  model: string;
  task?: string;
  indexBase?: IndexBase;
}

/** What `normball predict --json` prints. */
export interface PredictReport {
  output: string;
  family: FamilyName;
  /** The rows that were written, and how many of them have no prediction. */
  rows: number;
  skippedRows: number;
  /** The names of the new columns. */
  added: string[];
  /** For each target whose true values the input has. */
  scores: PredictionScores[];
  seconds: number;
  warnings: string[];
}

/** A mark such as `?` stops the run if it is forgotten, but -999 would pass for a value. */
function checkMarks({ warn }: Run, { record }: StoredModel, { missing }: PredictOptions): void {
  const [number] = new MissingMarks(record?.missing).numbers;
  if (number === undefined || missing) return;
  warn(`The model was fitted with --missing ${number}, which is a value here. Pass it again.`);
}

/** Whether an output is one array of numbers, which has no place for the input's columns. */
function isArray({ options }: Output): boolean {
  return ["npy", "npz", "safetensors"].includes(options.format);
}

function addedFields({ targets }: MatchedModel, toArray: boolean): Field[] {
  return targets.flatMap(({ name, submodels }) =>
    predictionFields(name, submodels[0].classes, toArray)
  );
}

/** An output with the new columns after its own, or for an array in their place. */
function withPredictions(output: Output, model: MatchedModel): Output {
  const { name, schema, options } = output;
  const fields = addedFields(model, isArray(output));
  if (isArray(output)) {
    const own = { matrix: [...fields.keys()], width: fields.length, vector: fields.length === 1 };
    return { name, schema: new Schema(fields), options: { ...options, ...own, traits: {} } };
  }
  if (options.format === "vec") {
    refuse("A .vec file has no place for predictions. Write Parquet, Arrow or CSV.");
  }
  const taken = fields.find(({ name }) => schema.names.includes(name))?.name;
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
  await using pending = await PendingRun.begin({
    ...runSettingsOf(options, FIT_PASSES),
    // A sparse model's data is likely to be a sparse file, which cannot be read in segments.
    segment: model.design ? undefined : format === "parquet" ? Infinity : 1,
    avoid: [destination.path, options.model],
    workspace: () => destination.workspace,
  });
  const sparse = await readSparse(pending)
    .then((file) => file && sparsePredictInput(file, model, options));
  if (sparse) pending.files = sparse.files;
  else refuseIndexBase(options.indexBase);
  if (sparse && destination.isFolder) {
    refuse("The predictions for a sparse matrix are one table. Name a file.");
  }
  if (sparse && options.output === "-") options.format ??= "csv";
  let matched!: MatchedModel;
  await using opened = await startTable(pending, (schema, traits) => {
    // The table beside a sparse matrix holds none of the features.
    matched = sparse
      ? matchModel({ ...model, features: [] }, schema, traits, sparse.task)
      : matchModel(model, schema, traits, options.task);
    return columnsToRead(matched, traits);
  });
  const { plan } = opened;
  checkListLength(opened, matched);
  checkMarks(opened, model, options);

  const planned = await planOutputs(plan, destination, options);
  const descriptions = planDescriptions(plan.dataset, destination, options, opened.warn);
  const outputs = planned.map((output) => withPredictions(output, matched));
  for (const output of outputs) await checkWritable(output);
  const { schema, traits } = plan.dataset;
  if (outputs.some(isArray) && traits.dimensions === undefined && !sparse) {
    opened.warn(
      `An array holds only the predictions, so the output lacks ${listFields(schema.fields)}.`,
    );
  }

  const run = opened.withReadSettings({ storedFor: storedFor(outputs, true) });
  const totals = { rows: 0, skippedRows: 0 };
  const room = roomIn(plan) / matched.targets.length;
  const scoreTotals = matched.targets.map((target) => new ScoreTotals(target, room));
  const unseen = new Map<string, string>();
  const missingAsLevel = new Map<string, string>();
  const starts = sparse && startsOf(plan.partitions.map(({ rows }) => rows));
  const written = writePieces(
    run,
    destination,
    outputs,
    predictions,
    (request, { index }, output) => {
      return {
        ...request,
        ...matched,
        length: plan.cols,
        nulls: plan.nulls,
        isArray: isArray(output),
        x: sparse && rowRange(sparse.x, starts![index], starts![index + 1]),
      };
    },
  );
  for await (const found of written) {
    totals.rows += found.rows;
    totals.skippedRows += found.skippedRows;
    found.sums.forEach((sums, i) => scoreTotals[i].add(sums));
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
  const scores = scoreTotals.flatMap((each) => each.finish(run.warn) ?? []);
  await writeDescriptions(descriptions, plan.dataset, outputs, destination, [matched, plan.nulls]);
  options.signal?.throwIfAborted();
  destination.commit();
  const seconds = (performance.now() - started) / 1000;
  const added = addedFields(matched, outputs.every(isArray)).map(({ name }) => name);
  const { output } = options;
  return {
    output,
    family: model.family,
    ...totals,
    added,
    scores,
    seconds,
    warnings: warnings.all,
  };
}
