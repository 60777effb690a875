import type { Run } from "../../engine/run.ts";
import { checkWritable } from "../../engine/write/output_files.ts";
import { writePieces } from "../../engine/write/pieces.ts";
import { lostExtensions } from "../../table/output_schema.ts";
import type { ContainerWriter, Destinations } from "../container.ts";
import type { EditSettings } from "../operation.ts";
import { holdsTensors } from "../tensors/tensors.ts";
import { checkIdentified, KeptTable } from "../write/kept_table.ts";
import {
  dropOf,
  halfRoundingFor,
  needsOwnValues,
  ownTypeColumnsOf,
  shapeOutput,
} from "../write/shape_output.ts";
import { Totaller } from "../write/totals.ts";
import type { WritingOptions } from "../write/write_options.ts";
import { writeRows } from "../write/write_rows.ts";
import { planOutputs, storedFor } from "./plan_outputs.ts";
import { planDescriptions, writeDescriptions } from "./saved_dataset_output.ts";

/** Prepares to write one matrix, with the columns beside it, as one table or a folder of them. */
export async function tableWriter(
  opened: Run,
  { destination, kept: keptTo }: Destinations,
  settings: EditSettings & WritingOptions,
): Promise<ContainerWriter> {
  const { plan } = opened;
  const ownTypeColumns = ownTypeColumnsOf(plan, settings);
  const halfRounding = halfRoundingFor(plan, ownTypeColumns, settings);
  const outputs = await planOutputs(plan, destination, { ...settings, onWarning: opened.warn });
  for (const { options } of outputs) options.mayOmitOthers = holdsTensors(options.format);
  const descriptions = planDescriptions(plan.dataset, destination, settings, opened.warn);
  checkIdentified(plan, settings, outputs[0].options.format);
  for (const output of outputs) await checkWritable(shapeOutput(output, { ownTypeColumns }, {}));
  const kept = keptTo && await KeptTable.open(opened, keptTo, settings);
  const run = opened.withReadSettings({
    own: needsOwnValues(plan, settings),
    storedFor: storedFor(outputs, !settings.drop || settings.byColumns, true),
  });
  return {
    run,
    isPartial: outputs.some(({ name }) => destination.isDone(name)),
    async *write(edits, record) {
      const edit = await edits.result(0);
      const shape = { ownTypeColumns, drop: dropOf(settings, edit) };
      const shaped = outputs.map((output) => shapeOutput(output, shape, record));
      for (const [i, { schema, options }] of outputs.entries()) {
        lostExtensions(schema, shaped[i].schema, options.matrix).forEach(run.warn);
      }
      const pieces = writePieces(
        run,
        destination,
        shaped,
        writeRows,
        (request, partition, output) => {
          const operation = edit.operationFor(partition);
          return {
            ...request,
            operation,
            halfRounding,
            ownTypeColumns,
            removal: output.removal,
            listing: kept?.listing,
          };
        },
      );
      const totaller = new Totaller();
      for await (const written of pieces) {
        totaller.add(written);
        await kept?.addRows(written.listed);
      }
      await writeDescriptions(descriptions, plan.dataset, shaped, destination, record);
      await kept?.finish(edit.columns);
      yield totaller.totals;
    },
  };
}
