import { readSparse } from "../../containers/sparse/read_sparse.ts";
import { startTable } from "../../containers/table/open_table.ts";
import { Warnings } from "../../engine/controls.ts";
import { PendingRun } from "../../engine/start_run.ts";
import type { Model } from "../../fit/model.ts";
import { DEFAULT_WEIGHTS } from "../../options/fit_signatures.ts";
import { loadWeights } from "../../options/load_weights.ts";
import { runSettingsOf } from "../../options/run_settings.ts";
import { weightsFor } from "../../options/weights_spec.ts";
import { Destination } from "../../storage/destination.ts";
import { featureName } from "../../table/features.ts";
import { chooseRoles, numericColumns, type Roles, unusedWarnings } from "./choose_roles.ts";
import { groupsOf } from "./feature_groups.ts";
import { findVariables, type Variables } from "./find_variables.ts";
import type { FitFileOptions } from "./fit_options.ts";
import { type FitReport, fitReport } from "./fit_report.ts";
import type { FitResult } from "./fit_result.ts";
import { fitWarnings } from "./fit_warnings.ts";
import { modelTable } from "./model_table.ts";
import { prepareTable, writeTable } from "./output_table.ts";
import { FIT_PASSES } from "./passes/mod.ts";
import { pathTable } from "./path_table.ts";
import { readSamples, type Samples } from "./read_samples.ts";
import { selectModel } from "./select_model.ts";
import { refuseIndexBase } from "./sparse/file_columns.ts";
import { sparseFitInput } from "./sparse/fit_input.ts";
import { readSparseSamples } from "./sparse/sparse_samples.ts";
// Threads load this module by its URL. The empty import makes `deno pack` include it.
import type {} from "./passes/thread.ts";

/** Draws a fit's path as SVG. */
export type DrawPath = (result: FitResult) => Promise<string>;

/** The options with their defaults, and with a file of weights loaded. */
async function completeOptions(options: FitFileOptions): Promise<FitFileOptions> {
  if (options.fdr !== undefined) return { ...options, standardize: true };
  if (options.norm === "l1inf") return options;
  return { ...options, weights: await loadWeights(options) ?? DEFAULT_WEIGHTS };
}

/** The library's model for these variables. The OWL weights are as many as the penalized features or groups. */
async function modelFor(
  { family, features, unpenalized, task, sparse }: Variables,
  options: FitFileOptions,
): Promise<Model> {
  const free = new Set(unpenalized);
  const groups = await groupsOf(features, options);
  const labels = (groups ?? features.map(featureName)).filter((_, i) => !free.has(i));
  const penalized = groups ? [...new Set(labels)] : labels;
  const count = penalized.length + (sparse?.emptyFeatures ?? 0);
  const weights = options.weights === undefined
    ? undefined
    : weightsFor(options.weights, count, penalized).slice(0, penalized.length);
  return {
    ...options,
    family,
    weights,
    groups,
    unpenalized,
    apart: options.norm !== "l1inf" && !task,
  };
}

/** Reads the input. Its threads and buffers are released before the fit begins. */
async function readInput(
  options: FitFileOptions,
): Promise<{ variables: Variables; model: Model; samples: Samples; passes: number }> {
  await using pending = await PendingRun.begin(runSettingsOf(options, FIT_PASSES));
  const sparse = await readSparse(pending).then((file) => file && sparseFitInput(file, options));
  if (sparse) pending.files = sparse.files;
  else refuseIndexBase(options.indexBase);
  const ofTable = sparse?.options ?? options;
  let roles!: Roles;
  await using run = await startTable(pending, (schema, traits) => {
    roles = chooseRoles(schema, traits, ofTable);
    return { matrix: roles.matrix, beside: numericColumns(roles) };
  });
  unusedWarnings(run.plan.dataset.members[0], roles, ofTable).forEach(run.warn);
  const found = await findVariables(run, roles, ofTable);
  const variables = sparse?.withFeatures(found) ?? found;
  const model = await modelFor(variables, options);
  const samples = await (variables.sparse ? readSparseSamples : readSamples)(
    run,
    variables,
    options,
  );
  // Messages can name a class only if its number means the same for every target.
  if (samples.classes?.length === 1) model.classNames = samples.classes[0].map(({ name }) => name);
  // The coding of a sparse file holds a second copy of its values, which the fit has no use for.
  return {
    variables: { ...variables, coding: undefined },
    model,
    samples,
    passes: run.effort.reads,
  };
}

/** Runs `normball fit` with checked options. The output is written whether or not it converged. */
export async function fitFile(given: FitFileOptions, drawPath: DrawPath): Promise<FitReport> {
  const started = performance.now();
  const warnings = new Warnings(given);
  const { force = false, signal } = given;
  using output = new Destination(given.output, force);
  using path = given.path === undefined ? undefined : new Destination(given.path, force);
  using plot = given.plot === undefined ? undefined : new Destination(given.plot, force);
  await prepareTable(output, given);
  if (path) await prepareTable(path, { signal });
  plot?.prepare(signal);

  const options = await completeOptions({ ...given, onWarning: warnings.add });
  const { variables, model, samples, passes } = await readInput(options);
  const features = variables.features.map(featureName);
  const selection = await selectModel(samples, variables, model, options);
  const result = { ...selection, variables, samples, features, options };
  for (const warning of fitWarnings(result)) warnings.add(warning);

  if (path) await writeTable(path, pathTable(result), {}, warnings.add);
  await plot?.writeWhole("", await drawPath(result));
  await writeTable(output, modelTable(result), options, warnings.add);
  const report = fitReport(result);
  signal?.throwIfAborted();
  output.commitWith(path);
  plot?.commit();
  const seconds = (performance.now() - started) / 1000;
  return { ...report, passes, seconds, warnings: warnings.all };
}
