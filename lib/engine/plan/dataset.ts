import { Field, Schema } from "apache-arrow";
import type { Part, PartSizes, Reader, Source, Traits } from "../../formats/format.ts";
import { readerOf } from "../../formats/formats.ts";
import { joinedMetadata } from "../../table/joined_metadata.ts";
import { abortable } from "../execute/abortable.ts";
import {
  attempt,
  type Description,
  extracted,
  formatOf,
  type OpeningOptions,
  readerOptions,
  type SourceFile,
  type SourceFiles,
  unpacked,
} from "./find_files.ts";
import type { Segmented } from "./open_stream.ts";
import { bytesAt, type InputFile, keyField, type Partition } from "./partition.ts";
import { prefetchEnds } from "../read/prefetch.ts";
import { checkTypes, matchByName } from "../../table/same_columns.ts";
import { once } from "./once.ts";
import { partitionKeys } from "../../storage/input_files.ts";

/** Chooses the matrix, and any other columns that must be read as numbers, given the first file. */
export type ColumnChooser = (
  schema: Schema,
  traits: Traits,
) => { matrix: number[]; beside?: number[] };

/** A file of a data set, with its own schema. */
export interface Member {
  /** Its path below the folder that all the inputs share. */
  name: string;
  file: InputFile;
  /** If `file` is an unpacked copy: the size of what it was unpacked from. */
  packedSize?: number;
  schema: Schema;
  traits: Traits;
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

/** Opens the files, matches their columns, and divides their rows into partitions. */
export async function datasetOf(
  { found: given, descriptions, stream }: SourceFiles,
  options: OpeningOptions,
  choose: ColumnChooser,
): Promise<Dataset> {
  const members: Member[] = [], partitions: Partition[] = [];
  let listLength: number | undefined;
  const unpacking = { ...options, workspace: once(options.workspace) };
  const found = given.length > 1 ? await united(given, unpacking) : given;
  for (const [i, each] of found.entries()) {
    await abortable(prefetchEnds(found, i), options.signal);
    options.signal?.throwIfAborted();
    const own = await extracted(await unpacked(each, unpacking), unpacking);
    const { member, source } = await openMember(own, members[0], options, choose);
    const { file } = member, content = own.segment?.bytes, before = partitions.length;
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

/** The files, settled on the same columns if they are all of one format whose reader does that. */
async function united(given: SourceFile[], options: OpeningOptions): Promise<SourceFile[]> {
  const found = [...given];
  let unite: Reader["unite"];
  for (const i of found.keys()) {
    await abortable(prefetchEnds(given, i), options.signal);
    options.signal?.throwIfAborted();
    const file = found[i] = await unpacked(given[i], options), { label } = file;
    const reader = await readerOf(formatOf(file));
    unite ??= reader.unite;
    if (!unite || reader.unite !== unite) return found;
    const source = attempt(label, () => reader.open(bytesAt(file), readerOptions(label, options)));
    found[i] = { ...file, settled: source.settled };
  }
  return unite!(found.map(({ settled }) => settled)).map((settled, i) => ({
    ...found[i],
    settled,
  }));
}

async function openMember(
  found: SourceFile,
  first: Member | undefined,
  options: OpeningOptions,
  choose: ColumnChooser,
): Promise<{ member: Member; source: Source }> {
  const { label, name, path, size, stamp, segment } = found, bytes = bytesAt(found, segment?.bytes);
  const reader = await readerOf(formatOf(found));
  const open = (settled: unknown): Source =>
    attempt(label, () => reader.open(bytes, { ...readerOptions(label, options), settled }));
  let source = open(found.settled ?? segment?.settled);
  const reference = first && { label: first.file.label, fields: first.schema.fields };
  const order = reference && matchByName(reference, { label, fields: source.schema.fields });
  const inOwnOrder = (columns: number[]): number[] => columns.map((i) => order![i]);
  const { matrix, beside = [] } = first
    ? { matrix: inOwnOrder(first.file.matrix), beside: inOwnOrder(first.file.beside) }
    : attempt(label, () => choose(source.schema, source.traits));
  if (source.settleFor) source = open(source.settleFor(matrix, beside));
  const { schema, traits, settled, format = formatOf(found) } = source;
  if (order) checkTypes(reference!, { label, fields: schema.fields }, order, options.warn);
  const moved = order?.some((place, i) => place !== i) ? order : undefined;
  return {
    source,
    member: {
      name,
      packedSize: found.packedSize,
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
  options: OpeningOptions,
): AsyncGenerator<Partition> {
  const reader = await readerOf(stream.format), { label, matrix, beside } = first.file;
  let index = opening.length;
  yield* opening.splice(0);
  for (let next; !(next = await stream.rest.next()).done;) {
    const content = next.value.bytes, bytes = bytesAt(first.file, content);
    let { settled } = next.value;
    const parts = attempt(label, (): Part[] => {
      const open = (): Source => reader.open(bytes, { ...readerOptions(label, options), settled });
      settled = open().settleFor?.(matrix, beside) ?? settled;
      return open().plan(WHOLE);
    });
    for (const part of parts) {
      yield { ...part, index: index++, fileIndex: 0, file: { ...first.file, settled }, content };
    }
  }
}
