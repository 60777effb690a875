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
import { memoryBytes, utf8 } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";
import type { Batch, Joiner, Piece, WriteOptions, Writer } from "../format.ts";
import { dictionaryChunk } from "./dictionary_chunk.ts";
import { encodeFile, inSets } from "./engine.ts";
import { annotated, hintFor } from "./hint.ts";
import {
  type Chunk,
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
import { floatsTypeOf } from "./read_floats.ts";
import { BINARY, decode, encode, I32, LIST, STRUCT, Struct, structList } from "./thrift.ts";
import { sortsAsStored, toWritable, writableType } from "./types.ts";
import { writeFloats } from "./write_floats.ts";

/** Row groups in Thrift and base64. Their chunks follow one another. */
type Index = string[];

function writableField(field: Field): Field {
  return mapLeafTypes(field, writableType);
}

/** The chunks of some columns, by parquet-wasm. */
function encodeSet(fields: Field[], batches: Batch[], compression: string): Chunk[] {
  const schema = new Schema(fields.map(writableField));
  const writable = batches.map(({ rows, columns }) => ({
    rows,
    columns: columns.map((data) => mapLeaves(data, toWritable)),
  }));
  const file = memoryBytes(encodeFile(schema, writable, compression, !fields.every(floatsTypeOf)));
  const metas = metasOf(readFooter(file).structs(FILE.groups)[0]);
  return metas.map((meta) => ({ meta, bytes: file.read(startOf(meta), meta.number(META.size)) }));
}

/** Whether each column comes as the input stored it, and is to be declared as it was there. */
function keptColumns(
  { fields }: Schema,
  { traits, matrix, beside = [] }: WriteOptions,
  declared: number,
): boolean[] {
  const typed = new Set([...matrix, ...beside]);
  return fields.map(({ type }, i) =>
    !!traits.declared && i < declared && !typed.has(i) && !DataType.isDictionary(type)
  );
}

function encodeGroup(schema: Schema, batches: Batch[], options: WriteOptions): Chunk[] {
  const { compression = "snappy" } = options,
    matrix = new Set(options.matrix),
    kept = keptColumns(schema, options, Infinity);
  const fields = schema.fields.map((field, i) =>
    kept[i] ? withType(field, batches[0].columns[i].type) : field
  );
  const partsOf = (column: number): Data[] => batches.map((batch) => batch.columns[column]);
  const byColumn = fields.map((field, i): Chunk[] | undefined => {
    if (batches[0].copied?.has(i)) return batches[0].copied.get(i) as Chunk[];
    if (
      partsOf(i).some(({ dictionary }) => dictionary?.length && !DataType.isBool(dictionary.type))
    ) {
      return [dictionaryChunk(field, partsOf(i) as Data<Dictionary>[])];
    }
    const chunk = matrix.has(i) ? writeFloats(field, partsOf(i), compression) : undefined;
    return chunk && [chunk];
  });
  // The rest go in sets of neighbours, and floats apart from the others.
  const runs: number[][] = [], floats = (i: number): boolean => !!floatsTypeOf(fields[i]);
  for (const i of fields.keys().filter((i) => !byColumn[i])) {
    if (runs.at(-1)?.at(-1) !== i - 1 || floats(i) !== floats(i - 1)) runs.push([]);
    runs.at(-1)!.push(i);
  }
  const sizeOf = (column: number): number =>
    partsOf(column).reduce((sum, part) => sum + part.byteLength, 0);
  for (const set of runs.flatMap((run) => inSets(run, sizeOf))) {
    const some = batches.map(({ rows, columns }) => ({
      rows,
      columns: set.map((i) => columns[i]),
    }));
    byColumn[set[0]] = encodeSet(set.map((i) => fields[i]), some, compression);
  }
  return byColumn.flatMap((own) => own ?? []);
}

/** One row group; or, where chunks are copied, one for each of the input's. */
function encodeGroups(
  schema: Schema,
  batches: Iterable<Batch>,
  options: WriteOptions,
): Piece<Index> {
  const groups: Batch[][] = [], piece: Piece<Index> = { bytes: [], index: [] };
  for (const batch of batches) {
    if (batch.rows === 0) continue;
    if (
      groups.length === 0 || batch.copied?.size || (batch.copied && groups.at(-1)![0].copied?.size)
    ) groups.push([]);
    groups.at(-1)!.push(batch);
  }
  for (const group of groups) {
    const chunks = encodeGroup(schema, group, options),
      rows = group.reduce((sum, batch) => sum + batch.rows, 0);
    for (const chunk of chunks) piece.bytes.push(chunk.bytes);
    piece.index.push(encode(groupOf(chunks.map((chunk) => chunk.meta), rows)).toBase64());
  }
  return piece;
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

/** The part of the input's footer that the output keeps. */
function declarationOf({ traits: { declared } }: WriteOptions): Struct {
  return declared ? decode(Uint8Array.fromBase64(declared)).struct : new Struct();
}

/** Whether a chunk's statistics are its true extremes. Strings read as bytes may be cut mid-letter. */
function isExact(meta: Struct): boolean {
  const statistics = meta.struct(META.statistics, new Struct());
  return statistics.number(7, 1) + statistics.number(8, 1) === 2;
}

/** How the output declares each column: as the input did if it is stored alike, else as Arrow does. */
function declare(schema: Schema, options: WriteOptions): (Column & { kept: boolean })[] {
  const original = columnsOf(declarationOf(options));
  const kept = keptColumns(schema, options, original.length);
  const fields = schema.fields.filter((_, i) => !kept[i]);
  for (const { type, name } of fields) checkWritable(type, name);
  const empty = encodeFile(new Schema(fields.map(writableField)), [], "none", false);
  const fresh = columnsOf(readFooter(memoryBytes(empty))).values();
  return kept.map((kept, i) => {
    if (kept) return { ...original[i], kept };
    const { elements: [top, ...inner], leaves } = fresh.next().value!;
    return { elements: [annotated(top, schema.fields[i]), ...inner], leaves, kept };
  });
}

function join(schema: Schema, options: WriteOptions): Joiner<Index> {
  const columns = declare(schema, options), groups: Uint8Array[] = [];
  const leaves = columns.flatMap(({ leaves, kept }) =>
    leaves.map(({ element, path }) => ({ element, path, ordered: !kept || sortsAsStored(element) }))
  );
  let position = MAGIC.length, rows = 0;
  function place(group: Struct): void {
    const metas = metasOf(group).map((meta, i) => {
      const { element, path, ordered } = leaves[i], start = position;
      position += meta.number(META.size);
      return movedTo(ordered && isExact(meta) ? meta : meta.without(META.statistics), start).with(
        [META.type, I32, element.number(ELEMENT.type)],
        [META.path, LIST, { type: BINARY, items: path.map(utf8) }],
      );
    });
    rows += group.number(GROUP.rows);
    groups.push(encode(groupOf(metas, group.number(GROUP.rows))));
  }
  return {
    head: () => [MAGIC],
    add({ bytes, index }) {
      for (const group of index) place(decode(Uint8Array.fromBase64(group)).struct);
      return bytes;
    },
    tail() {
      const keyValues = new Map(schema.metadata);
      if (!options.traits.declared || options.traits.hinted) {
        keyValues.set(...hintFor(schema.fields.map(writableField), schema.metadata));
      }
      const typeOrder = new Struct([[1, STRUCT, new Struct()]]);
      const rest = declarationOf(options).with(
        [FILE.createdBy, BINARY, utf8(`normball version ${VERSION}`)],
        structList(FILE.orders, leaves.map(() => typeOrder)),
      );
      return [footerOf(columns.map((column) => column.elements), groups, rows, keyValues, rest)];
    },
  };
}

/** Writes Parquet. Each piece holds whole row groups, and the joiner writes the one footer for them all. */
export const parquetWriter: Writer<Index> = { encode: encodeGroups, join };
