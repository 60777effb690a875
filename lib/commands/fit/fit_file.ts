import { Warnings } from "../../engine/controls.ts";
import { refuse } from "../../storage/refuse.ts";
import { loadWeights } from "../../options/load_weights.ts";
import { weightsFor } from "../../options/weights_spec.ts";
import { samplesOf } from "./passes/samples_of.ts";
import { Destination } from "../../storage/destination.ts";
import { nameOf } from "../../table/features.ts";
import { chooseRoles, type Roles, unusedWarnings } from "./choose_roles.ts";
import { findFeatures } from "./find_features.ts";
import { crossValidates, type FitFileOptions } from "./fit_options.ts";
import { findingsOf, type FitReport, fitWarnings } from "./fit_report.ts";
import { modelTable } from "./model_table.ts";
import { prepareTable, writeTable } from "./own_table.ts";
import { pathTable } from "./path_table.ts";
import { attended, type Selected, selectModel } from "./select_model.ts";
import { openTable } from "../../containers/table/open_table.ts";
import { runSettingsOf } from "../../options/run_settings.ts";
import { FIT_PASSES } from "./passes/mod.ts";
// Threads load this module by its URL. The empty import makes `deno pack` include it.
import type {} from "./passes/thread.ts";

const FOLDS = 5;

/** Draws a selection's path as SVG. */
export type Draw = (selected: Selected, features: string[], targets: string[]) => Promise<string>;

function foldsFor(options: FitFileOptions, rows: number): number {
  if (!crossValidates(options)) return 1;
  const { cv = Math.max(1, Math.min(FOLDS, rows)) } = options;
  if (cv > Math.max(1, rows)) {
    refuse(`--cv is ${cv}, and there are only ${rows} rows. Give fewer folds.`);
  }
  return cv;
}

/** Runs `normball fit` with checked options. The output is written whether or not it converged. */
export async function fitFile(given: FitFileOptions, draw: Draw): Promise<FitReport> {
  const started = performance.now();
  const warnings = new Warnings(given);
  const options = { ...given, onWarning: warnings.add };
  const { force = false, seed = 0, signal } = options;
  using output = new Destination(options.output, force);
  using path = options.path === undefined ? undefined : new Destination(options.path, force);
  using plot = options.plot === undefined ? undefined : new Destination(options.plot, force);
  await prepareTable(output, options);
  if (path) await prepareTable(path, { signal });
  plot?.prepare(signal);

  const loaded = await loadWeights(options);
  let roles!: Roles;
  await using run = await openTable(runSettingsOf(options, FIT_PASSES), (schema, traits) => {
    return roles = chooseRoles(schema, traits, options);
  });
  unusedWarnings(run.plan.dataset.members[0], roles, options).forEach(run.warn);
  const { listed, ...wanted } = await findFeatures(run, roles, options);
  const features = wanted.features.map(nameOf);
  const weights = loaded ? weightsFor(loaded, features.length, features) : undefined;
  const samples = await samplesOf(run, {
    ...wanted,
    folds: foldsFor(options, run.plan.rows),
    seed,
  });
  const { targets } = samples;

  const model = { ...options, weights, apart: !!weights && !wanted.task };
  const selected = await attended(selectModel(samples.folded, features.length, model), signal);
  fitWarnings(selected, samples, features, options).forEach(run.warn);

  if (path) await writeTable(path, pathTable(selected.path!, features, targets), {}, run.warn);
  await plot?.writeWhole("", await draw(selected, features, targets));
  await writeTable(
    output,
    modelTable(selected, { ...wanted, listed }, targets, options),
    options,
    run.warn,
  );
  signal?.throwIfAborted();
  output.commitWith(path);
  plot?.commit();
  return {
    ...findingsOf(selected, samples, features, options),
    columns: [...new Set(listed.map(({ column }) => column))],
    passes: run.effort.reads,
    seconds: (performance.now() - started) / 1000,
    warnings: warnings.all,
  };
}
