// Writing the small tables that `fit` makes: the model and the path.
import { Field, Float64, Int32, makeData, Schema, Utf8, vectorFromArray } from "apache-arrow";
import type { Controls } from "../../engine/controls.ts";
import { checkWritable, type Output } from "../../engine/write/output_files.ts";
import { TableWriter } from "../../engine/write/table_writer.ts";
import type { Batch } from "../../formats/format.ts";
import { refuse } from "../../storage/refuse.ts";
import type { WritingOptions } from "../../options/option_types.ts";
import { namedFormat, writeOptions } from "../../containers/write/write_options.ts";
import type { Destination } from "../../storage/destination.ts";
import { RECORD_KEY } from "../../table/output_schema.ts";

type Values = string[] | Int32Array | Float64Array;

export interface OutputTable {
  columns: [name: string, values: Values][];
  record?: object;
}

function dataOf(values: Values): Batch["columns"][0] {
  if (Array.isArray(values)) return vectorFromArray(values, new Utf8()).data[0];
  if (values instanceof Int32Array) return makeData({ type: new Int32(), data: values });
  return makeData({ type: new Float64(), data: values });
}

function toOutput(
  { path }: Destination,
  { columns, record }: OutputTable,
  given: WritingOptions,
): { output: Output; batch: Batch } {
  const data = columns.map(([, values]) => dataOf(values));
  const fields = columns.map(([name], i) => new Field(name, data[i].type));
  const schema = new Schema(fields, new Map(record ? [[RECORD_KEY, JSON.stringify(record)]] : []));
  const matrix = [...columns.keys()].filter((i) => columns[i][1] instanceof Float64Array);
  const format = path === "-" ? given.format ?? "csv" : namedFormat(path, given);
  // These tables are made for spreadsheets, so a name never goes in as a formula.
  const options = writeOptions(
    format,
    { ...given, escapeFormulas: true },
    {},
    { matrix },
    matrix.length,
  );
  return { output: { name: "", schema, options }, batch: { rows: data[0].length, columns: data } };
}

/** Checks, before any input is read, that the destination can take a table of names and numbers. */
export async function prepareTable(
  destination: Destination,
  given: WritingOptions & Controls,
): Promise<void> {
  if (destination.isFolder) refuse(`${destination.path} is a folder. Name a file.`);
  const example: OutputTable = {
    columns: [["feature", [""]], ["coefficient", new Float64Array(1)]],
  };
  const { output } = toOutput(destination, example, given);
  const { format } = output.options;
  if (format === "vec" || format === "safetensors") {
    refuse(`A .${format} file cannot hold a table with names. Write Parquet, Arrow or CSV.`);
  }
  await checkWritable(output);
  destination.prepare(given.signal);
}

/** Writes a table, and leaves it to be committed. */
export async function writeTable(
  destination: Destination,
  table: OutputTable,
  given: WritingOptions,
  warn: (message: string) => void,
): Promise<void> {
  const { output, batch } = toOutput(destination, table, given);
  const writer = await TableWriter.open(destination, output, warn);
  await writer.add(batch);
  await writer.finish();
}
