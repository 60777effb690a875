import { crowdedColumns } from "./crowded_columns.ts";
import type { Controls } from "../../engine/controls.ts";
import type { Member } from "../../engine/plan/dataset.ts";
import type { Output } from "../../engine/write/output_files.ts";
import type { Plan } from "../../engine/plan/plan.ts";
import type { ReadSettings } from "../../engine/run.ts";
import { type FormatName, formatOfPath } from "../../formats/format_names.ts";
import { refuse } from "../../storage/refuse.ts";
import type { WritingOptions } from "../write/write_options.ts";
import { mirrorName, namedFormat, writeOptions } from "../write/write_options.ts";
import type { Destination } from "../../storage/destination.ts";

function ownFormat({ file }: Member): FormatName {
  return file.format === "csv" && formatOfPath(file.label) === "tsv" ? "tsv" : file.format;
}

function joinedOutput({ dataset, cols }: Plan, path: string, given: WritingOptions): Output {
  const { members: [first], schema, traits } = dataset;
  const format = path === "-" ? given.format ?? ownFormat(first) : namedFormat(path, given);
  return { name: "", schema, options: writeOptions(format, given, traits, first.file, cols) };
}

function mirroredOutputs({ dataset, cols }: Plan, given: WritingOptions): Output[] {
  const outputs = dataset.members.map((member) => ({
    name: mirrorName(member.name, given),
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

/** Only a JSON output keeps what a wrapper holds beside its rows, and a joined one has one wrapper. */
function lostWrappers({ dataset: { members } }: Plan, outputs: Output[]): string[] {
  return members.flatMap(({ file, traits: { jsonWrapper, jsonFrame } }, i) => {
    const { format, traits } = (outputs[i] ?? outputs[0]).options;
    if (!jsonWrapper || (format === "json" && traits.jsonFrame === jsonFrame)) return [];
    return `${file.label}: The output has only its rows, and not the fields around them: ${jsonWrapper}.`;
  });
}

/** Decides what files to write, and refuses those that exist. Their schemas are still the inputs'. */
export async function planOutputs(
  plan: Plan,
  destination: Destination,
  given: WritingOptions & Controls,
): Promise<Output[]> {
  const { isFolder, path } = destination;
  const outputs = isFolder ? mirroredOutputs(plan, given) : [joinedOutput(plan, path, given)];
  for (const warning of lostWrappers(plan, outputs)) given.onWarning?.(warning);
  for (const { fileIndex, bytes } of plan.partitions) {
    const output = outputs[isFolder ? fileIndex : 0];
    output.bytes = (output.bytes ?? 0) + bytes;
  }
  for (const [i, { name, schema, options }] of outputs.entries()) {
    if (isFolder) destination.claim(name);
    if (options.format !== "arrow") continue;
    const own = plan.partitions.filter(({ fileIndex }) => !isFolder || fileIndex === i);
    options.crowded = await crowdedColumns(schema, own, !isFolder);
  }
  return outputs;
}

/**
 * From Parquet to Parquet, other columns are read as they are stored; and if they keep all their
 * rows, they are `copied` without being decoded. From JSON to JSON all fields are copied as text,
 * except the matrix if it `isEdited`.
 */
export function storedFor(
  outputs: Output[],
  copied: boolean,
  isEdited = false,
): ReadSettings["storedFor"] {
  return ({ file, fileIndex }) => {
    const { format, traits, compression } = (outputs[fileIndex] ?? outputs[0]).options;
    if (traits.jsonRow && (format === "json" || format === "jsonl")) {
      return { verbatimExcept: isEdited ? file.matrix : [] };
    }
    if (!traits.declared) return undefined;
    return { typed: [...file.matrix, ...file.beside], copy: copied ? compression : undefined };
  };
}
