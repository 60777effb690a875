import { type ColumnChooser, datasetOf } from "../../engine/plan/dataset.ts";
import { makePlan } from "../../engine/plan/plan.ts";
import type { Run } from "../../engine/run.ts";
import { PendingRun, type RunSettings } from "../../engine/start_run.ts";

/** Starts a run on files that have been found, as one table. */
export async function startTable(pending: PendingRun, choose: ColumnChooser): Promise<Run> {
  const dataset = await datasetOf(pending.files, pending.options, choose);
  const typed = pending.settings.text.missing &&
    dataset.members.find(({ traits }) => !traits.untyped);
  if (typed) {
    pending.options.warn(
      `${typed.file.label}: --missing is for text files, so only nulls are missing here.`,
    );
  }
  return pending.start(await makePlan(dataset, pending.settings));
}

/** Starts a run on the input as a table. A safetensors file is then a table of its only matrix. */
export async function openTable(settings: RunSettings, choose: ColumnChooser): Promise<Run> {
  await using pending = await PendingRun.begin(settings);
  return await startTable(pending, choose);
}
