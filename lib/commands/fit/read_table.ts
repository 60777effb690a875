import type { Schema } from "apache-arrow";
import { batchesIn } from "../../engine/read/batches.ts";
import type { Plan } from "../../engine/plan/plan.ts";
import type { Dense } from "../../fit/linear_algebra.ts";
import { merged } from "../../fit/designs/samples.ts";
import { isList } from "../../formats/arrow/columns.ts";
import type { Batch, Traits } from "../../formats/format.ts";
import type { InputOptions } from "../../options/option_types.ts";
import { placed, RowFault } from "../../storage/faults.ts";
import { type Feature, featureValues } from "../../table/features.ts";
import { openTable } from "../../containers/table/open_table.ts";
import { smallTableSettings } from "../../options/run_settings.ts";

/** A feature for each value in a row of a plan's matrix. */
export function matrixFeatures({ dataset: { schema, matrix }, cols }: Plan): Feature[] {
  return matrix.flatMap((place) => {
    const { name: column, type } = schema.fields[place];
    if (!isList(type)) return [{ place, column }];
    return Array.from({ length: cols }, (_, item) => ({ place, column, item }));
  });
}

/** A small table, whole: its matrix, with NaN for what is missing, and its batches. */
export async function readTable(
  options: InputOptions,
  choose: (schema: Schema, traits: Traits) => number[],
): Promise<{ plan: Plan; matrix: Dense; batches: Batch[] }> {
  await using run = await openTable(smallTableSettings(options), (schema, traits) => {
    return { matrix: choose(schema, traits) };
  });
  const { plan } = run;
  const features = matrixFeatures(plan);
  const parts: Dense[] = [{ data: new Float64Array(), rows: 0, cols: features.length }];
  const batches: Batch[] = [];
  for await (const { batch, label, first } of batchesIn(plan.dataset.partitions, options)) {
    const columnAt = (place: number): Batch["columns"][0] => batch.columns[place];
    try {
      parts.push(
        featureValues(features, { rows: batch.rows, columnAt, length: plan.cols, mark: "." })
          .matrix,
      );
    } catch (error) {
      throw error instanceof RowFault ? placed(error, label, first) : error;
    }
    batches.push(batch);
  }
  return { plan, matrix: merged(parts, Infinity) as Dense, batches };
}
