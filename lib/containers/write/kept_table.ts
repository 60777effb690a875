// The table of what stayed, which `--kept` asks for.
import { Field, Int64, Schema, Utf8, vectorFromArray } from "apache-arrow";
import { hasNamedColumns, type Plan } from "../../engine/plan/plan.ts";
import type { Run } from "../../engine/run.ts";
import { TableWriter } from "../../engine/write/table_writer.ts";
import { valueType } from "../../formats/arrow/values.ts";
import type { Batch } from "../../formats/format.ts";
import type { FormatName } from "../../formats/format_names.ts";
import type { AnyOptions } from "../../options/any_options.ts";
import { refuse } from "../../storage/refuse.ts";
import { keptFormat, writeOptions } from "./write_options.ts";
import { indexColumn } from "./listing.ts";
import type { Destination } from "../../storage/destination.ts";

/** Refuses to drop groups if nothing would tell which ones are left. */
export function checkIdentified(plan: Plan, options: AnyOptions, format: FormatName): void {
  const { drop, kept, groups = "rows" } = options;
  // Without `keep`, the user has named all that stays.
  const isListed = options.command === "prune" && options.keep === undefined;
  if (!drop || kept !== undefined || isListed) return;
  const { schema, matrix } = plan.dataset;
  const named = groups === "rows" ? schema.fields.length > matrix.length : hasNamedColumns(plan);
  if (named && format !== "safetensors") return;
  refuse(
    `Only their positions tell these ${groups} apart, and --drop changes those. ` +
      "Pass --kept FILE, which lists the positions of the ones that stay.",
  );
}

/** An index, and then the id or the column's name if there is one. */
function fieldsOf(plan: Plan, { id, groups }: AnyOptions): Field[] {
  const index = new Field("index", new Int64(), false);
  if (groups === "columns") {
    return hasNamedColumns(plan) ? [index, new Field("name", new Utf8(), false)] : [index];
  }
  const field = plan.dataset.schema.fields.find(({ name }) => name === id);
  if (!field) return [index];
  const extension = [...field.metadata].filter(([key]) => key.startsWith("ARROW:extension:"));
  return [
    index,
    new Field(id === "index" ? "id" : id!, valueType(field.type), true, new Map(extension)),
  ];
}

export function openKeptTable(
  run: Run,
  destination: Destination,
  options: AnyOptions,
): Promise<TableWriter> {
  const format = keptFormat(destination.path);
  const schema = new Schema(fieldsOf(run.plan, options));
  // A .npy file holds only a matrix, which here is the index.
  const how = writeOptions(
    format,
    { escapeFormulas: options.escapeFormulas },
    {},
    { matrix: [0] },
    1,
  );
  return TableWriter.open(
    destination,
    { name: "", schema, options: { ...how, vector: true } },
    run.warn,
  );
}

/** The table's rows for the marked columns. */
export function keptColumns(plan: Plan, marks: Uint8Array): Batch {
  const index = indexColumn(marks, 0);
  const names = plan.columns.filter((_, i) => marks[i]);
  const named = hasNamedColumns(plan) ? vectorFromArray(names, new Utf8()).data : [];
  return { rows: index.length, columns: [index, ...named] };
}
