// The table of what stayed, which `--kept` asks for.
import { Field, Int64, Schema, Utf8, vectorFromArray } from "apache-arrow";
import { hasNamedColumns, type Plan } from "../../engine/plan/plan.ts";
import type { Run } from "../../engine/run.ts";
import { TableWriter } from "../../engine/write/table_writer.ts";
import { valueType } from "../../formats/arrow/values.ts";
import type { Batch } from "../../formats/format.ts";
import type { FormatName } from "../../formats/format_names.ts";
import { refuse } from "../../storage/refuse.ts";
import { keptFormat, writeOptions, type WritingOptions } from "./write_options.ts";
import { batchesOf, indexColumn, type Listed } from "./listing.ts";
import type { Destination } from "../../storage/destination.ts";
import { holdsTensors } from "../tensors/tensors.ts";
import type { EditSettings } from "../operation.ts";

/** Refuses to drop groups if nothing would tell which ones are left. */
export function checkIdentified(plan: Plan, settings: EditSettings, format: FormatName): void {
  const { drop, kept, byColumns, namesAllKept } = settings;
  if (!drop || kept !== undefined || namesAllKept) return;
  const groups = byColumns ? "columns" : "rows";
  const { schema, matrix } = plan.dataset;
  const named = groups === "rows" ? schema.fields.length > matrix.length : hasNamedColumns(plan);
  if (named && !holdsTensors(format)) return;
  refuse(
    `Only their positions tell these ${groups} apart, and --drop changes those. ` +
      "Pass --kept FILE, which lists the positions of the ones that stay.",
  );
}

/** An index, and then the id or the column's name if there is one. */
function fieldsOf(plan: Plan, { id, byColumns }: EditSettings): Field[] {
  const index = new Field("index", new Int64(), false);
  if (byColumns) {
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

/** Writes the table: of rows as the writing pass lists them, and of columns at the end. */
export class KeptTable {
  /** What the writing pass is to be asked for. */
  readonly listing?: { id?: string };
  readonly #writer: TableWriter;
  readonly #plan: Plan;
  #rows = 0;

  private constructor(writer: TableWriter, plan: Plan, { byColumns, id }: EditSettings) {
    this.listing = byColumns ? undefined : { id };
    this.#writer = writer;
    this.#plan = plan;
  }

  static async open(
    { plan, warn }: Run,
    to: Destination,
    settings: EditSettings & WritingOptions,
  ): Promise<KeptTable> {
    const { escapeFormulas } = settings;
    // A .npy file holds only a matrix, which here is the index.
    const options = writeOptions(keptFormat(to.path), { escapeFormulas }, {}, { matrix: [0] }, 1);
    const schema = new Schema(fieldsOf(plan, settings));
    const output = { name: "", schema, options: { ...options, vector: true } };
    return new KeptTable(await TableWriter.open(to, output, warn), plan, settings);
  }

  /** Takes what was listed of each partition in turn. */
  async addRows(chunks: Listed[]): Promise<void> {
    for (const batch of batchesOf(chunks, this.#rows)) await this.#writer.add(batch);
    for (const { marks } of chunks) this.#rows += marks.length;
  }

  /** `columns` marks those that stay, if they are what is listed. */
  async finish(columns?: Uint8Array): Promise<void> {
    if (!this.listing) await this.#writer.add(keptColumns(this.#plan, columns!));
    await this.#writer.finish();
  }
}

/** The table's rows for the marked columns. */
export function keptColumns(plan: Plan, marks: Uint8Array): Batch {
  const index = indexColumn(marks, 0);
  const names = plan.columns.filter((_, i) => marks[i]);
  const named = hasNamedColumns(plan) ? vectorFromArray(names, new Utf8()).data : [];
  return { rows: index.length, columns: [index, ...named] };
}
