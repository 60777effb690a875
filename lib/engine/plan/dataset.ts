import { Field, Schema } from "apache-arrow";
import { ArgumentError } from "../../core/errors.ts";
import { about } from "../../storage/faults.ts";
import { findInputs } from "../../containers/search/find_inputs.ts";
import { type FoundFile, isStream, partitionKeys } from "../../storage/input_files.ts";
import type {
  OpenOptions,
  Part,
  PartSizes,
  Segment,
  Source,
  Traits,
} from "../../formats/format.ts";
import type { FormatName, TextOptions } from "../../formats/format_names.ts";
import { readerOf, sniff, SNIFFED } from "../../formats/formats.ts";
import { shown } from "../../storage/paths.ts";
import { cacheWarning } from "../../containers/search/saved_datasets.ts";
import type { Workspace } from "../../storage/workspace.ts";
import { joinedMetadata } from "../../table/joined_metadata.ts";
import { abortable } from "../execute/abortable.ts";
import { openStream, type Segmented } from "./open_stream.ts";
import { bytesAt, type InputFile, keyField, type Partition } from "./partition.ts";
import { approach } from "../read/prefetch.ts";
import { checkTypes, matchByName } from "../../table/same_columns.ts";

/** Paths, folders and globs; or `-` or a pipe; or the bytes of one file. */
export type Input = string | string[] | Uint8Array | AsyncIterable<Uint8Array>;

export interface DatasetOptions {
  text: TextOptions;
  sizes: PartSizes;
  /** Chooses the matrix, and any other columns that must be read as numbers, given the first file. */
  choose(schema: Schema, traits: Traits): { matrix: number[]; beside?: number[] };
  /** The size of a stream's segments; or nothing, if the input must be read more than once. */
  segment?: number;
  /** Paths that searches pass over. */
  avoid?: string[];
  workspace(): Workspace;
  warn(message: string): void;
  signal?: AbortSignal;
}

/** A file of a data set, with its own schema. */
export interface Member {
  /** Its path below the folder that all the inputs share. */
  name: string;
  file: InputFile;
  schema: Schema;
  traits: Traits;
}

/** A JSON file of a saved data set, by its path below the folder that all the inputs share. */
export interface Description {
  name: string;
  text: string;
}

/** Any number of files, as one table. */
export interface Dataset {
  members: Member[];
  descriptions?: Description[];
  /** The first file's columns, and then the partition keys. */
  schema: Schema;
  traits: Traits;
  /** The indices of the matrix's columns. */
  matrix: number[];
  /** The length of the lists in a matrix of one list column, if it is known without reading. */
  listLength?: number;
  /** All the partitions; or those of a stream, which come only once. */
  partitions: Partition[] | AsyncIterable<Partition>;
}

/** A segment of a stream is in memory already, so there is no use in cutting it. */
const WHOLE: PartSizes = { packed: Infinity, largest: Infinity };

export type Found = FoundFile & { label: string; format?: FormatName; segment?: Segment };

/** Opens the inputs, matches their columns, and divides their rows into partitions. */
export async function openDataset(input: Input, options: DatasetOptions): Promise<Dataset> {
  return await datasetOf(await findFiles(input, options), options);
}

/** The files of an input; for a stream, its first segment and what gives the rest. */
export interface FoundFiles {
  found: Found[];
  descriptions?: Description[];
  stream?: Segmented;
}

export async function datasetOf(
  { found, descriptions, stream }: FoundFiles,
  options: DatasetOptions,
): Promise<Dataset> {
  const members: Member[] = [], partitions: Partition[] = [];
  let listLength: number | undefined;
  for (const [i, each] of found.entries()) {
    await abortable(approach(found, i), options.signal);
    options.signal?.throwIfAborted();
    const { member, source } = await openMember(each, members[0], options);
    const { file } = member, content = each.segment?.bytes, before = partitions.length;
    for (const part of attempt(each.label, () => source.plan(stream ? WHOLE : options.sizes))) {
      partitions.push({
        ...part,
        index: partitions.length,
        fileIndex: members.length,
        file,
        content,
      });
    }
    if (before === 0 && file.matrix.length === 1) {
      listLength = attempt(each.label, () => source.firstLength?.(file.matrix[0]));
    }
    members.push(member);
  }
  const [first] = members, keys = addKeys(members);
  return {
    members,
    descriptions,
    schema: joinedSchema(members, keys),
    traits: joinedTraits(members),
    matrix: first.file.matrix,
    listLength,
    partitions: stream ? streamed(partitions, stream, first, options) : partitions,
  };
}

export function attempt<T>(label: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw about(label, error);
  }
}

function openOptions(label: string, { text, warn }: DatasetOptions): OpenOptions {
  return { ...text, warn: (message) => warn(`${label}: ${message}`) };
}

export async function findFiles(input: Input, options: DatasetOptions): Promise<FoundFiles> {
  const inMemory = (label: string, segment: Segment, format?: FormatName): Found[] => [
    { path: "", name: "", stamp: "", size: segment.bytes.length, label, segment, format },
  ];
  if (input instanceof Uint8Array) return { found: inMemory("the input", { bytes: input }) };
  const paths = typeof input === "string" ? [input] : Array.isArray(input) ? input : undefined;
  if (paths && !paths.some(isStream)) {
    const files = await abortable(findInputs(paths, options.avoid), options.signal);
    const data = files.filter(({ description }) => description === undefined);
    const warning = cacheWarning(data);
    if (warning) options.warn(warning);
    return {
      found: data.map((file) => ({ ...file, label: shown(file.path) })),
      descriptions: files.flatMap(({ name, description: text }) => text ? { name, text } : []),
    };
  }
  if (paths && paths.length > 1) {
    throw new ArgumentError(
      "INVALID_OPTION",
      "Standard input or a pipe must be the only input. Save it to a file first.",
    );
  }
  const label = !paths ? "the input" : paths[0] === "-" ? "standard input" : paths[0];
  const opened = await openStream(paths?.[0] ?? input as AsyncIterable<Uint8Array>, {
    ...options,
    label,
    open: openOptions(label, options),
  });
  return "path" in opened
    ? { found: [{ ...opened, label }] }
    : { found: inMemory(label, opened.first, opened.format), stream: opened };
}

/** A file's format. Its first bytes are read only once. */
export function formatOf(found: Found): FormatName {
  const { label, path, size, segment } = found;
  const head = (): Uint8Array => bytesAt(found, segment?.bytes).read(0, Math.min(SNIFFED, size));
  return found.format ??= attempt(label, () => sniff(head(), path));
}

async function openMember(
  found: Found,
  first: Member | undefined,
  options: DatasetOptions,
): Promise<{ member: Member; source: Source }> {
  const { label, name, path, size, stamp, segment } = found, bytes = bytesAt(found, segment?.bytes);
  const format = formatOf(found);
  const reader = await readerOf(format);
  const open = (settled: unknown): Source =>
    attempt(label, () => reader.open(bytes, { ...openOptions(label, options), settled }));
  let source = open(segment?.settled);
  const reference = first && { label: first.file.label, fields: first.schema.fields };
  const order = reference && matchByName(reference, { label, fields: source.schema.fields });
  const inOwnOrder = (columns: number[]): number[] => columns.map((i) => order![i]);
  const { matrix, beside = [] } = first
    ? { matrix: inOwnOrder(first.file.matrix), beside: inOwnOrder(first.file.beside) }
    : attempt(label, () => options.choose(source.schema, source.traits));
  if (source.settleFor) source = open(source.settleFor(matrix, beside));
  const { schema, traits, settled } = source;
  if (order) checkTypes(reference!, { label, fields: schema.fields }, order, options.warn);
  const moved = order?.some((place, i) => place !== i) ? order : undefined;
  return {
    source,
    member: {
      name,
      schema,
      traits,
      file: { path, label, size, stamp, format, settled, matrix, beside, order: moved, keys: [] },
    },
  };
}

/** Gives each file its values of the partition keys that are not columns already, and returns those. */
function addKeys(members: Member[]): string[] {
  const values = members.map(({ name }) => new Map(partitionKeys(name))),
    columns = new Set(members[0].schema.names);
  const keys = [...new Set(values.flatMap((own) => [...own.keys()]))].filter((key) =>
    !columns.has(key)
  );
  members.forEach(({ file }, i) => file.keys = keys.map((key) => values[i].get(key) ?? null));
  return keys;
}

function joinedSchema(members: Member[], keys: string[]): Schema {
  const [{ schema }] = members;
  const fields = schema.fields.map(({ name, type, metadata }, i) => {
    const nullable = members.some(({ schema, file }) =>
      schema.fields[file.order?.[i] ?? i].nullable
    );
    return new Field(name, type, nullable, metadata);
  });
  const metadata = joinedMetadata(members.map((member) => member.schema), keys.length > 0);
  return new Schema([...fields, ...keys.map(keyField)], metadata);
}

/** The traits that all the files share. */
function joinedTraits([first, ...others]: Member[]): Traits {
  const shared = Object.entries(first.traits).filter(([key, value]) =>
    others.every(({ traits }) => traits[key as keyof Traits] === value)
  );
  return Object.fromEntries(shared);
}

async function* streamed(
  opening: Partition[],
  stream: Segmented,
  first: Member,
  options: DatasetOptions,
): AsyncGenerator<Partition> {
  const reader = await readerOf(stream.format), { label, matrix, beside } = first.file;
  let index = opening.length;
  yield* opening.splice(0);
  for (let next; !(next = await stream.rest.next()).done;) {
    const content = next.value.bytes, bytes = bytesAt(first.file, content);
    let { settled } = next.value;
    const parts = attempt(label, (): Part[] => {
      const open = (): Source => reader.open(bytes, { ...openOptions(label, options), settled });
      settled = open().settleFor?.(matrix, beside) ?? settled;
      return open().plan(WHOLE);
    });
    for (const part of parts) {
      yield { ...part, index: index++, fileIndex: 0, file: { ...first.file, settled }, content };
    }
  }
}
