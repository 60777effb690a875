import { crowdedColumns } from "../engine/crowded_columns.ts";
import type { Member } from "../engine/dataset.ts";
import type { Output } from "../engine/output_files.ts";
import type { Plan } from "../engine/plan.ts";
import type { Manner } from "../engine/run.ts";
import { type FormatName, formatOfPath } from "../formats/format_names.ts";
import { writerOf } from "../formats/formats.ts";
import { refuse } from "../options/check_options.ts";
import type { WritingOptions } from "../options/option_types.ts";
import { mirrorName, namedFormat, writeOptions } from "../options/write_options.ts";
import type { Destination } from "../storage/destination.ts";
import { outputSchema } from "../table/output_schema.ts";

function ownFormat({ file }: Member): FormatName {
  return file.format === "csv" && formatOfPath(file.path) === "tsv" ? "tsv" : file.format;
}

function joinedOutput({ dataset, cols }: Plan, path: string, given: WritingOptions): Output {
  const { members: [first], schema, traits } = dataset;
  const format = path === "-" ? given.format ?? ownFormat(first) : namedFormat(path, given);
  return { name: "", schema, options: writeOptions(format, given, traits, first.file, cols) };
}

function mirroredOutputs({ dataset, cols }: Plan, given: WritingOptions): Output[] {
  const outputs = dataset.members.map((member) => ({
    name: mirrorName(member.name, given.format),
    schema: member.schema,
    options: writeOptions(
      given.format ?? ownFormat(member),
      given,
      member.traits,
      member.file,
      cols,
    ),
  }));
  const names = outputs.map(({ name }) => name).sort();
  const twice = names.find((name, i) => name === names[i + 1]);
  if (twice) refuse(`Two inputs would both become ${twice}. Name one file as the output.`);
  if (names[0] === "") {
    refuse("A stream has no name to mirror in a folder. Name one file as the output.");
  }
  return outputs;
}

/**
 * Decides what files to write, and refuses at once those that exist or cannot hold the columns.
 * Their schemas are still the inputs'.
 */
export async function planOutputs(
  plan: Plan,
  destination: Destination,
  given: WritingOptions,
): Promise<Output[]> {
  const outputs = destination.isFolder
    ? mirroredOutputs(plan, given)
    : [joinedOutput(plan, destination.path, given)];
  for (const { name, schema, options } of outputs.map((each) => finalOutput(each, {}))) {
    if (destination.isFolder) destination.claim(name);
    (await writerOf(options.format)).join(schema, options);
  }
  for (const [i, { schema, options }] of outputs.entries()) {
    if (options.format !== "arrow") continue;
    const own = plan.partitions.filter(({ fileIndex }) => !destination.isFolder || fileIndex === i);
    options.crowded = await crowdedColumns(schema, own, !destination.isFolder);
  }
  return outputs;
}

/** An output with the schema that it will have. */
export function finalOutput(output: Output, record: object): Output {
  return { ...output, schema: outputSchema(output.schema, output.options.matrix, record) };
}

/** How to read for some outputs. From Parquet to Parquet, other columns are left as they are stored. */
export function mannerFor(outputs: Output[]): Manner {
  return {
    storedFor({ file, fileIndex }) {
      const { traits, compression } = (outputs[fileIndex] ?? outputs[0]).options;
      if (!traits.declared) return undefined;
      return { typed: [...file.matrix, ...file.beside], copy: compression };
    },
  };
}
