import {
  type Data,
  DataType,
  type Dictionary,
  type Field,
  IntervalUnit,
  Schema,
} from "apache-arrow";
import { VERSION } from "../../version.ts";
import { childrenOf, mapLeafTypes, mapLeaves, withType } from "../arrow/columns.ts";
import { schemaMessage } from "../arrow/messages.ts";
import { memoryBytes, utf8 } from "../bytes.ts";
import { unsupported } from "../faults.ts";
import type { Batch, Joiner, Piece, WriteOptions, Writer } from "../format.ts";
import { dictionaryChunk } from "./dictionary_chunk.ts";
import { encodeFile, inSets } from "./engine.ts";
import {
  ARROW_SCHEMA,
  type Column,
  columnsOf,
  ELEMENT,
  FILE,
  footerOf,
  GROUP,
  groupOf,
  MAGIC,
} from "./metadata.ts";
import { META, metasOf, movedTo, readFooter, startOf } from "./metadata.ts";
import { BINARY, decode, encode, I32, LIST, STRUCT, Struct, structList } from "./thrift.ts";
import { sortsAsStored, toWritable, writableType } from "./types.ts";

/** A row group in Thrift and base64, or nothing for no rows. Its chunks follow one another. */
type Index = string | null;

function writableField(field: Field): Field {
  return mapLeafTypes(field, writableType);
}

/** The chunks of some columns. Those of the matrix get neither dictionary nor statistics. */
function encodeSet(
  fields: Field[],
  batches: Batch[],
  compression: string,
  plain: boolean,
): { bytes: Uint8Array; meta: Struct }[] {
  const file = memoryBytes(
    encodeFile(new Schema(fields.map(writableField)), batches, compression, !plain),
  );
  const metas = metasOf(readFooter(file).structs(FILE.groups)[0]);
  return metas.map((meta) => ({ meta, bytes: file.read(startOf(meta), meta.number(META.size)) }));
}

function encodeGroup(schema: Schema, source: Iterable<Batch>, options: WriteOptions): Piece<Index> {
  const batches = [...source].filter((batch) => batch.rows > 0), matrix = new Set(options.matrix);
  if (batches.length === 0) return { bytes: [], index: null };
  const partsOf = (column: number): Data[] => batches.map((batch) => batch.columns[column]);
  const kindOf = (column: number): "matrix" | "dictionary" | "other" => {
    if (matrix.has(column)) return "matrix";
    const filled = partsOf(column).some((part) => part.dictionary?.length);
    return filled ? "dictionary" : "other";
  };
  const runs: number[][] = [];
  schema.fields.forEach((_, i) => {
    if (i === 0 || kindOf(i) !== kindOf(i - 1) || kindOf(i) === "dictionary") runs.push([]);
    runs.at(-1)!.push(i);
  });
  const sizeOf = (column: number): number =>
    partsOf(column).reduce((sum, part) => sum + part.byteLength, 0);
  const chunks = runs.flatMap((run) => inSets(run, sizeOf)).flatMap((set) => {
    const kind = kindOf(set[0]);
    // Columns that come as stored have other types than the schema's.
    const stored = options.traits.declared && kind === "other";
    const fields = set.map((i) =>
      stored ? withType(schema.fields[i], batches[0].columns[i].type) : schema.fields[i]
    );
    if (kind === "dictionary") {
      return [dictionaryChunk(fields[0], partsOf(set[0]) as Data<Dictionary>[])];
    }
    const some = batches.map(({ rows, columns }) => ({
      rows,
      columns: set.map((i) => mapLeaves(columns[i], toWritable)),
    }));
    return encodeSet(fields, some, options.compression ?? "snappy", kind === "matrix");
  });
  const rows = batches.reduce((sum, batch) => sum + batch.rows, 0);
  const group = groupOf(chunks.map((chunk) => chunk.meta), rows);
  return { bytes: chunks.map((chunk) => chunk.bytes), index: encode(group).toBase64() };
}

function checkWritable(type: DataType, name: string): void {
  const lost = DataType.isUnion(type) || (DataType.isStruct(type) && type.children.length === 0) ||
    (DataType.isInterval(type) && type.unit === IntervalUnit.MONTH_DAY_NANO) ||
    (DataType.isDictionary(type) && type.children?.length > 0);
  if (lost) {
    throw unsupported(
      `Parquet cannot hold column "${name}", of type ${type}. Write Arrow instead.`,
    );
  }
  for (const child of childrenOf(type)) checkWritable(child.type, name);
}

/** How the output declares each column: as the input did if it is stored alike, else as Arrow does. */
function declare(
  schema: Schema,
  { traits, matrix, beside = [] }: WriteOptions,
): (Column & { kept: boolean })[] {
  const original = traits.declared
    ? columnsOf(decode(Uint8Array.fromBase64(traits.declared)).struct)
    : [];
  const typed = new Set([...matrix, ...beside]);
  const kept = schema.fields.map(({ type }, i) =>
    i < original.length && !typed.has(i) && !DataType.isDictionary(type)
  );
  const fields = schema.fields.filter((_, i) => !kept[i]);
  for (const { type, name } of fields) checkWritable(type, name);
  const empty = encodeFile(new Schema(fields.map(writableField)), [], "none", false);
  const fresh = columnsOf(readFooter(memoryBytes(empty))).values();
  return kept.map((kept, i) => ({ ...kept ? original[i] : fresh.next().value!, kept }));
}

function join(schema: Schema, options: WriteOptions): Joiner<Index> {
  const columns = declare(schema, options), groups: Uint8Array[] = [];
  const leaves = columns.flatMap(({ leaves, kept }) =>
    leaves.map(({ element, path }) => ({ element, path, ordered: !kept || sortsAsStored(element) }))
  );
  let position = MAGIC.length, rows = 0;
  return {
    head: () => [MAGIC],
    add({ bytes, index }) {
      if (index === null) return [];
      const group = decode(Uint8Array.fromBase64(index)).struct;
      const metas = metasOf(group).map((meta, i) => {
        const { element, path, ordered } = leaves[i], start = position;
        position += meta.number(META.size);
        return movedTo(ordered ? meta : meta.without(META.statistics), start).with(
          [META.type, I32, element.number(ELEMENT.type)],
          [META.path, LIST, { type: BINARY, items: path.map(utf8) }],
        );
      });
      rows += group.number(GROUP.rows);
      groups.push(encode(groupOf(metas, group.number(GROUP.rows))));
      return bytes;
    },
    tail() {
      const keyValues = new Map(schema.metadata);
      if (!options.traits.declared || options.traits.hinted) {
        keyValues.set(ARROW_SCHEMA, schemaMessage(schema).toBase64());
      }
      const typeOrder = new Struct([[1, STRUCT, new Struct()]]);
      const rest = new Struct([
        [FILE.createdBy, BINARY, utf8(`normball version ${VERSION}`)],
        structList(FILE.orders, leaves.map(() => typeOrder)),
      ]);
      return [footerOf(columns.map((column) => column.elements), groups, rows, keyValues, rest)];
    },
  };
}

/** Writes Parquet. Each piece is a row group, and the joiner writes the one footer for them all. */
export const parquetWriter: Writer<Index> = { encode: encodeGroup, join };
