import type { Schema } from "apache-arrow";
import { ArgumentError } from "../core/errors.ts";
import { schemaMessage } from "../formats/arrow/messages.ts";
import type { Destination, OutputFile } from "../storage/destination.ts";
import type { Traits, WriteOptions } from "../formats/format.ts";
import { type FormatName, formatOfPath, FORMATS } from "../formats/format_names.ts";
import { writerOf } from "../formats/formats.ts";
import { outputSchema } from "../table/output_schema.ts";
import { either } from "../options/check_options.ts";
import type { WritingOptions } from "../options/option_types.ts";
import type { Partition } from "../engine/partition.ts";
import type { WriteRequest, Written } from "../passes/write.ts";
import type { Run } from "../engine/run.ts";
import type { Solution } from "./solve.ts";

/** One file to write. */
export interface Output {
  /** Its name in the output folder; empty if there is no folder. */
  name: string;
  /** The columns that go into it, before the matrix is made floats. */
  schema: Schema;
  options: WriteOptions;
}

/** The format that a file output asks for. Throws if its name does not say. */
export function namedFormat(path: string, { format }: WritingOptions): FormatName {
  const found = format ?? formatOfPath(path);
  if (found) return found;
  const extensions = Object.values(FORMATS).map(({ extensions }) => extensions[0]);
  throw new ArgumentError(
    "INVALID_OPTION",
    `The name ${path} does not say which format to write. End it in ${
      either(extensions)
    }, or pass --format.`,
  );
}

export function writeOptions(
  format: FormatName,
  given: WritingOptions,
  traits: Traits,
  { matrix, beside }: Pick<WriteOptions, "matrix" | "beside">,
  width: number,
): WriteOptions {
  const { compressions } = FORMATS[format], parquet = format === "parquet";
  const compression = given.compression ?? (parquet && traits.compression || compressions[0]);
  if (!compressions.includes(compression)) {
    throw new ArgumentError(
      "INVALID_OPTION",
      `The ${format} format is not written with ${compression}. Give ${either(compressions)}.`,
    );
  }
  const own = { ...traits, declared: parquet ? traits.declared : undefined };
  return {
    format,
    compression,
    traits: own,
    matrix,
    beside,
    width,
    escapeFormulas: given.escapeFormulas,
  };
}

/** The name of an input's mirror: its own, with the extension of another format if one is given. */
export function mirrorName(name: string, format?: FormatName): string {
  if (!format || formatOfPath(name) === format) return name;
  return (formatOfPath(name) ? name.slice(0, name.lastIndexOf(".")) : name) +
    FORMATS[format].extensions[0];
}

/** Decides what files to write, and refuses at once those that exist or cannot hold the columns. */
export async function planOutputs(
  run: Run,
  destination: Destination,
  given: WritingOptions,
): Promise<Output[]> {
  const { members, schema, traits } = run.dataset, { cols } = run.reading;
  const ownFormat = ({ file }: typeof members[0]): FormatName =>
    file.format === "csv" && formatOfPath(file.path) === "tsv" ? "tsv" : file.format;
  const outputs = destination.isFolder
    ? members.map((member) => {
      const options = writeOptions(
        given.format ?? ownFormat(member),
        given,
        member.traits,
        member.file,
        cols,
      );
      return { name: mirrorName(member.name, given.format), schema: member.schema, options };
    })
    : [{
      name: "",
      schema,
      options: writeOptions(
        destination.path === "-"
          ? given.format ?? ownFormat(members[0])
          : namedFormat(destination.path, given),
        given,
        traits,
        members[0].file,
        cols,
      ),
    }];
  const names = outputs.map(({ name }) => name),
    twice = names.toSorted().find((name, i, all) => name === all[i + 1]);
  if (destination.isFolder && (names[0] === "" || twice)) {
    const problem = twice
      ? `Two inputs would both become ${twice}`
      : "A stream has no name to mirror in a folder";
    throw new ArgumentError("INVALID_OPTION", `${problem}. Name one file as the output.`);
  }
  for (const { name, schema, options } of outputs) {
    if (destination.isFolder) destination.claim(name);
    (await writerOf(options.format)).join(outputSchema(schema, options.matrix, {}), options);
  }
  members.forEach(({ file }, i) => {
    const { traits, compression } = outputs[destination.isFolder ? i : 0].options;
    file.stored = traits.declared && compression;
  });
  return outputs;
}

/** The writing pass. It yields what each partition came to; the files are left to be committed. */
export async function* writeOutputs(
  run: Run,
  destination: Destination,
  outputs: Output[],
  solution: Solution,
  record: object,
): AsyncGenerator<Written> {
  const schemas = outputs.map(({ schema, options }) =>
    outputSchema(schema, options.matrix, record)
  );
  const indexOf = ({ fileIndex }: Partition): number => destination.isFolder ? fileIndex : 0;
  let message = { index: -1, schema: new Uint8Array() as Uint8Array };
  function requestFor(partition: Partition): WriteRequest {
    const index = indexOf(partition);
    if (message.index !== index) message = { index, schema: schemaMessage(schemas[index]) };
    return {
      operation: solution.operationFor(partition),
      schema: message.schema,
      options: outputs[index].options,
      joined: !destination.isFolder,
    };
  }

  const done = outputs.map(({ name }) => destination.isDone(name));
  let file: OutputFile | undefined, begun = 0;
  /** Finishes files until the one with this index is open. An input without rows has no partition. */
  async function advanceTo(index: number): Promise<void> {
    for (; begun <= index; begun++) {
      await file?.finish();
      file = undefined;
      if (begun === outputs.length) return;
      if (done[begun]) continue;
      const { name, options } = outputs[begun], writer = await writerOf(options.format);
      file = await destination.begin(
        name,
        writer.join(schemas[begun], options),
        writer.rewritesHead,
      );
    }
  }
  run.reading.keep = false;
  for await (
    const [written, partition] of run.pass(
      "write",
      "writing",
      requestFor,
      (each) => !done[indexOf(each)],
    )
  ) {
    await advanceTo(indexOf(partition));
    await file!.add(written.piece);
    written.piece.warnings?.forEach(run.warn);
    yield written;
  }
  await advanceTo(outputs.length);
}
