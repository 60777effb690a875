import { chosenLabels } from "../checkpoint/plan_checkpoint.ts";
import { checkWritable } from "../../engine/write/output_files.ts";
import type { Run } from "../../engine/run.ts";
import type { AnyOptions } from "../../options/any_options.ts";
import type { ProjectFileOptions } from "../../options/option_types.ts";
import { recordOf } from "../../options/record.ts";
import type { Solution } from "../operation.ts";
import type { Totals } from "../write/totals.ts";
import { writeOutputs } from "../../passes/write_outputs.ts";
import { lostExtensions } from "../../table/output_schema.ts";
import { checkIdentified, keptColumns, openKeptTable } from "../write/kept_table.ts";
import { planOutputs, storedFor } from "./plan_outputs.ts";
import type { Recipe, Rewriting, Setup } from "../../commands/recipe.ts";
import { type Findings, findingsOf } from "../../commands/report.ts";
import { planDescriptions, writeDescriptions } from "./saved_dataset_output.ts";
import {
  dropOf,
  inHalves,
  narrowColumns,
  needsOwnValues,
  shapeOutput,
} from "../write/shape_output.ts";
import { tensorReportOf } from "../../commands/tensors/tensor_report.ts";

/** Prepares to write one matrix, of tables or of one tensor, as tables. */
export async function rewriteTable(
  opened: Run,
  given: ProjectFileOptions,
  setup: Setup,
): Promise<Rewriting> {
  const { destination } = setup;
  const options: AnyOptions = given;
  const byRows = options.groups !== "columns";
  const { plan } = opened;
  const narrow = narrowColumns(plan, options);
  const outputs = await planOutputs(plan, destination, options);
  const descriptions = planDescriptions(plan.dataset, destination, options, opened.warn);
  checkIdentified(plan, options, outputs[0].options.format);
  for (const output of outputs) await checkWritable(shapeOutput(output, { narrow }, {}));
  const kept = setup.kept && await openKeptTable(opened, setup.kept, options);
  const pruning = options.command === "prune";
  const run = opened.reading({
    own: pruning && needsOwnValues(plan, narrow),
    storedFor: storedFor(outputs, !(options.drop && byRows)),
  });
  // If an earlier run has written some of the files, totals cover only the rest.
  const partial = outputs.some(({ name }) => destination.isDone(name));

  async function write(solution: Solution, record: object): Promise<Totals> {
    const shape = { narrow, drop: dropOf(options, solution) };
    const shaped = outputs.map((output) => shapeOutput(output, shape, record));
    for (const [i, { schema, options }] of outputs.entries()) {
      lostExtensions(schema, shaped[i].schema, options.matrix).forEach(run.warn);
    }
    const totals = await writeOutputs(run, destination, {
      outputs: shaped,
      operationFor: (pruning ? solution : inHalves(solution, narrow, plan)).operationFor,
      narrow,
      listing: kept && byRows ? { id: options.id, add: (batch) => kept.add(batch) } : undefined,
    });
    await writeDescriptions(descriptions, plan.dataset, shaped, destination, record);
    if (!byRows) await kept?.add(keptColumns(plan, solution.columns!));
    await kept?.finish();
    options.signal?.throwIfAborted();
    return totals;
  }

  async function apply({ loaded, solve }: Recipe): Promise<Findings> {
    const { solution, found, conclude } = await solve(run, 0);
    const columns = plan.checkpoint ? chosenLabels(plan.checkpoint) : plan.columns;
    const record = recordOf(options, { ...plan, columns }, { ...loaded, ...found });
    const totals = await write(solution, record);
    const { findings, warnings } = conclude(
      findingsOf(given, plan, run.effort, solution, totals),
      totals,
    );
    if (!partial) warnings.forEach(run.warn);
    return plan.checkpoint
      ? { ...findings, tensors: [tensorReportOf(plan, 0, findings)] }
      : findings;
  }

  return { run, apply };
}
