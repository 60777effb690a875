import { setImmediate } from "node:timers/promises";
import { Field, Float64, makeData, Schema, Utf8, vectorFromArray } from "apache-arrow";
import { ArgumentError } from "../core/errors.ts";
import { transpose } from "../core/transpose.ts";
import { Warnings } from "../engine/controls.ts";
import type { Run } from "../engine/run.ts";
import { type FitOptions, fitSamples, type FullFit } from "../fit/fit_samples.ts";
import { rowOf } from "../fit/linear_algebra.ts";
import { isList } from "../formats/arrow/columns.ts";
import { toRecordBatch } from "../formats/arrow/record_batch.ts";
import { isNumeric } from "../formats/arrow/values.ts";
import type { Traits } from "../formats/format.ts";
import { loadWeights } from "../options/load_weights.ts";
import { openRun } from "../options/open_run.ts";
import type { FileOptions, Weights } from "../options/option_types.ts";
import { weightsFor } from "../options/weights_spec.ts";
import { namedFormat } from "../options/write_options.ts";
import { samplesOf } from "../passes/observe.ts";
import { Destination } from "../storage/destination.ts";
import { writeBatches } from "../streams/write_batches.ts";
import { chooseMatrix, listFields, matchColumns } from "../table/choose_matrix.ts";
import { RECORD_KEY, RECORD_VERSION } from "../table/output_schema.ts";

/** The flags of `normball fit`. */
export interface FitFileOptions extends FileOptions, Omit<FitOptions, "weights"> {
  target: string[];
  task?: string;
  weights?: Weights;
}

/** Features whose coefficients have one magnitude, as the norm sees them. */
export interface Cluster {
  target: string;
  magnitude: number;
  features: string[];
}

/** What `normball fit --json` prints. */
export interface FitReport extends Pick<FullFit, "objective" | "gap" | "converged" | "iterations"> {
  output: string;
  /** The observations that were used, and the features. */
  rows: number;
  cols: number;
  columns: string[];
  /** The names of the targets or tasks. */
  targets: string[];
  /** The features that have a coefficient other than 0. */
  kept: string[];
  /** For OWL, largest first. */
  clusters: Cluster[];
  passes: number;
  seconds: number;
  warnings: string[];
}

const INTERCEPT = "(intercept)";

function chooseColumns(
  schema: Schema,
  traits: Traits,
  { target, task, columns, exclude = [] }: FitFileOptions,
): { matrix: number[]; beside: number[] } {
  const beside = [...matchColumns(schema, target, "--target")],
    tasks = task === undefined ? [] : [...matchColumns(schema, [task], "--task")];
  const stray = beside.map((i) => schema.fields[i]).find(({ type }) =>
    !traits.untyped && !isNumeric(type)
  );
  if (stray) {
    throw new ArgumentError(
      "INVALID_COLUMNS",
      `--target names ${listFields([stray])}. Name numeric columns.`,
    );
  }
  if (task !== undefined && (beside.length > 1 || tasks.length > 1 || tasks[0] === beside[0])) {
    throw new ArgumentError(
      "INVALID_COLUMNS",
      "--task names one column, and goes with one other as --target.",
    );
  }
  const used = [...beside, ...tasks].map((i) => schema.fields[i].name);
  return {
    matrix: chooseMatrix(schema, { columns, exclude: [...exclude, ...used] }, traits),
    beside,
  };
}

/** Integer columns are features only when named, which is easy to overlook. */
function warnOfUnused(
  { plan: { dataset: { schema, matrix } }, warn }: Run,
  used: (string | undefined)[],
  { columns, exclude = [] }: FitFileOptions,
): void {
  const known = new Set([...matrix, ...matchColumns(schema, exclude, "--exclude")]);
  const unused = schema.fields.filter(({ name, type }, i) =>
    isNumeric(type) && !known.has(i) && !used.includes(name) &&
    !/^(id|index|.*_id|__index_level_\d+__)$/i.test(name)
  );
  if (!columns && unused.length > 0) {
    warn(
      `These columns are not features: ${
        listFields(unused)
      }. Name the features with --columns to use them.`,
    );
  }
}

function clustersOf({ regularized }: FullFit, targets: string[], features: string[]): Cluster[] {
  return targets.flatMap((target, row) => {
    const byMagnitude = Map.groupBy(features, (_, i) => Math.abs(rowOf(regularized, row)[i]));
    return [...byMagnitude].filter(([magnitude]) => magnitude > 0).sort(([a], [b]) => b - a).map((
      [magnitude, features],
    ) => ({ target, magnitude, features }));
  });
}

async function writeCoefficients(
  result: FullFit,
  targets: string[],
  features: string[],
  options: FitFileOptions,
): Promise<void> {
  const {
    norm = "owl",
    weights,
    radius,
    penalty,
    intercept = true,
    standardize = false,
    output,
    format,
    compression,
    force,
    signal,
  } = options;
  const names = [...intercept ? [INTERCEPT] : [], ...features],
    byTarget = transpose(result.coefficients);
  const columns = targets.map((_, i) =>
    makeData({
      type: new Float64(),
      data: Float64Array.from([...intercept ? [result.intercepts[i]] : [], ...rowOf(byTarget, i)]),
    })
  );
  const record = {
    version: RECORD_VERSION,
    command: "fit",
    norm,
    weights,
    radius,
    penalty,
    intercept,
    standardize,
    gap: result.gap,
    converged: result.converged,
  };
  const fields = [
    new Field("feature", new Utf8()),
    ...targets.map((name) => new Field(name, new Float64())),
  ];
  const schema = new Schema(fields, new Map([[RECORD_KEY, JSON.stringify(record)]]));
  const batch = toRecordBatch(schema, {
    rows: names.length,
    columns: [vectorFromArray(names, new Utf8()).data[0], ...columns],
  });
  // This table is ours, and made for spreadsheets, so a name never goes in as a formula.
  const how = {
    format: format ?? (output === "-" ? "csv" : undefined),
    compression,
    force,
    signal,
    escapeFormulas: true,
  };
  await ReadableStream.from([batch]).pipeTo(writeBatches(output, how));
}

/** Runs `normball fit` with checked options. The output is written whether or not it converged. */
export async function fitFile(options: FitFileOptions): Promise<FitReport> {
  const started = performance.now(), { output, task, signal } = options;
  if (output !== "-") namedFormat(output, options);
  using destination = new Destination(output, options.force ?? false);
  destination.prepare();
  const warnings = new Warnings(options);
  const given = options.weights && await loadWeights(options.weights, options);
  await using run = await openRun({ ...options, onWarning: warnings.add }, {
    choose: (schema, traits) => chooseColumns(schema, traits, options),
  });
  const { schema, matrix, members } = run.plan.dataset;
  const { cols, columns } = run.plan;
  const weights = given ? weightsFor(given, cols) : undefined,
    named = members[0].file.beside.map((i) => schema.fields[i].name);
  const taskName = task && schema.fields[[...matchColumns(schema, [task], "--task")][0]].name;
  warnOfUnused(run, [...named, taskName], options);
  const samples = await samplesOf(run, named, taskName),
    targets = task === undefined ? named : [...samples.keys()];

  const steps = fitSamples([...samples.values()], cols, { ...options, weights });
  let step = steps.next();
  for (let due = 0; !step.done; step = steps.next()) {
    if (performance.now() < due) continue;
    await setImmediate();
    signal?.throwIfAborted();
    due = performance.now() + 50;
  }
  const result = step.value, { objective, gap, converged, iterations, coefficients } = result;
  if (!converged) {
    const remedy = options.standardize
      ? "Raise --max-iterations"
      : "Pass --standardize, raise --max-iterations";
    run.warn(
      `The fit has not converged: its gap is ${
        gap.toPrecision(2)
      } after ${iterations} iterations. ${remedy}, or try another --solver.`,
    );
  }
  const features = isList(schema.fields[matrix[0]].type)
    ? Array.from({ length: cols }, (_, i) => `${columns[0]}_${i}`)
    : columns;
  await writeCoefficients(result, targets, features, options);
  return {
    output,
    rows: [...samples.values()].reduce(
      (sum, sample) => sum + ("data" in sample ? sample.rows : sample.count),
      0,
    ),
    cols,
    columns,
    targets,
    kept: features.filter((_, i) => rowOf(coefficients, i).some((value) => value !== 0)),
    clusters: weights ? clustersOf(result, targets, features) : [],
    objective,
    gap,
    converged,
    iterations,
    passes: run.effort.reads,
    seconds: (performance.now() - started) / 1000,
    warnings: warnings.all,
  };
}
