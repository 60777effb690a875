// The chunks of one row group.
import { type Data, DataType, type Field, Schema } from "apache-arrow";
import { leafFields, leavesOf, withType } from "../arrow/columns.ts";
import { compact } from "../arrow/compact.ts";
import { capacityOf, isNarrow } from "../arrow/dictionaries.ts";
import { memoryBytes } from "../../storage/bytes.ts";
import type { Batch, WriteOptions } from "../format.ts";
import type { Declared } from "./declaration.ts";
import { dictionaryChunk } from "./dictionary_chunk.ts";
import { encodeFile, inSets } from "./engine.ts";
import { type Chunk, FILE, META, metasOf, readFooter, startOf } from "./metadata.ts";
import { mostCategories } from "./pages.ts";
import { withFloatStatistics, withoutOldStatistics, withTrueStatistics } from "./statistics.ts";
import { encodedField, heldField, isCategorical, toEncoded } from "./types/from_arrow.ts";
import { writeFloats } from "./write_floats.ts";

/** A column of a row group. */
interface Column {
  field: Field;
  parts: Data[];
  /** Columns of one kind are encoded alike. */
  kind: "matrix" | "floats" | "other";
  /** How the input declared it, if its parts are as the input stored them. */
  kept?: Declared;
  chunks?: Chunk[];
}

export interface EncodedGroup {
  chunks: Chunk[];
  /** The columns with more categories in this group than their indices can count. */
  crowded: number[];
}

function columnOf(field: Field, parts: Data[], inMatrix: boolean, kept?: Declared): Column {
  const own = kept ? withType(field, parts[0].type) : field;
  const floats = leafFields(own).every(({ type }) => DataType.isFloat(type));
  if (!floats) return { field: own, parts, kept, kind: "other" };
  return { field: own, parts, kept, kind: inMatrix ? "matrix" : "floats" };
}

/** Gives columns of one kind their chunks, by parquet-wasm. */
function encodeSet(columns: Column[], compression: string): void {
  const [{ kind, parts }] = columns;
  const fields = columns.map(({ field }) => encodedField(heldField(field)));
  for (const column of columns) {
    column.parts = column.parts.map((part) => toEncoded(part, column.field.name));
  }
  const batches = parts.map(({ length }, i) => ({
    rows: length,
    columns: columns.map((column) => column.parts[i]),
  }));
  const settings = { compression, dictionary: kind === "other", statistics: kind !== "matrix" };
  const file = memoryBytes(encodeFile(new Schema(fields), batches, settings));
  const metas = metasOf(readFooter(file).structs(FILE.groups)[0]).values();
  columns.forEach((column, i) => {
    column.chunks = leafFields(fields[i]).map(() => {
      const meta = metas.next().value!;
      return { meta, bytes: file.read(startOf(meta), meta.number(META.size)) };
    });
  });
}

/** Those that are left go in sets of one kind. */
function encodeRest(columns: Column[], compression: string): void {
  const sizeOf = (column: number): number =>
    columns[column].parts.reduce((sum, part) => sum + part.byteLength, 0);
  const left = [...columns.keys()].filter((i) => !columns[i].chunks);
  for (const alike of Map.groupBy(left, (i) => columns[i].kind).values()) {
    for (const set of inSets(alike, sizeOf)) encodeSet(set.map((i) => columns[i]), compression);
  }
}

function withStatistics({ parts, kind, kept, chunks }: Column): Chunk[] {
  if (kind === "matrix") {
    if (!DataType.isFloat(parts[0].type)) return chunks!;
    return chunks!.map(({ bytes, meta }) => ({ bytes, meta: withFloatStatistics(meta, parts) }));
  }
  const leaves = parts.map((part) => leavesOf(compact(part)));
  return chunks!.map(({ bytes, meta }, i) => ({
    bytes,
    meta: withTrueStatistics(meta, leaves.map((own) => own[i]), kept?.leaves[i]),
  }));
}

function isCrowded(field: Field, chunks: Chunk[]): boolean {
  const leaves = leafFields(field);
  return leaves.length === chunks.length && leaves.some(({ type }, i) => {
    const { bytes, meta } = chunks[i];
    return isNarrow(type) && mostCategories(memoryBytes(bytes), 0, meta) > capacityOf(type);
  });
}

export function encodeGroup(
  { fields }: Schema,
  batches: Batch[],
  kept: (Declared | undefined)[],
  options: WriteOptions,
): EncodedGroup {
  const { compression = "snappy" } = options;
  const matrix = new Set(options.matrix);
  const copied = batches[0].columns.map((data) =>
    batches[0].copied?.get(data) as Chunk[] | undefined
  );
  const columns = fields.map((field, i) =>
    columnOf(field, batches.map((batch) => batch.columns[i]), matrix.has(i), kept[i])
  );
  columns.forEach((column, i) => {
    const { field, parts, kind } = column;
    const floats = kind === "matrix" ? writeFloats(field, parts, compression) : undefined;
    if (floats) column.chunks = [floats];
    else if (copied[i]) column.chunks = copied[i];
    else if (isCategorical(field.type)) column.chunks = [dictionaryChunk(field, parts)];
  });
  encodeRest(columns, compression);
  const chunks = columns.map((column, i) =>
    copied[i]?.map(({ bytes, meta }) => ({ bytes, meta: withoutOldStatistics(meta) })) ??
      withStatistics(column)
  );
  const crowded = [...fields.keys()].filter((i) =>
    !copied[i] && isCrowded(kept[i] ? kept[i].hint ?? fields[i] : heldField(fields[i]), chunks[i])
  );
  return { chunks: chunks.flat(), crowded };
}
