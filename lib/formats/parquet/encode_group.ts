// Encodes the column chunks of one row group.
import { type Data, DataType, type Field, Schema } from "apache-arrow";
import { isList, leafFields, leavesOf, withType } from "../arrow/columns.ts";
import { compact } from "../arrow/compact.ts";
import { capacityOf, isNarrow } from "../arrow/dictionaries.ts";
import type { BytePile } from "../../storage/byte_pile.ts";
import { memoryBytes } from "../../storage/bytes.ts";
import type { Batch, WriteOptions } from "../format.ts";
import type { Declared } from "./declaration.ts";
import { dictionaryChunk } from "./dictionary_chunk.ts";
import { batchColumns, encodeFile } from "./engine.ts";
import { metasOf, readFooter } from "./footer.ts";
import type { Struct } from "./thrift.ts";
import { type ColumnChunk, FILE, META, startOf } from "./metadata.ts";
import { maxDictionarySize } from "./pages.ts";
import { withFloatStatistics, withoutOldStatistics, withTrueStatistics } from "./statistics.ts";
import { encodedField, isCategorical, storableField, toEncoded } from "./types/from_arrow.ts";
import { FloatChunk, writesFloats } from "./write_floats.ts";

/** Batches wait until the matrix has this many values in a column, so that no page is tiny. */
const MIN_PAGE_VALUES = 1 << 14;

/** A column of a row group. */
interface GroupColumn {
  field: Field;
  parts: Data[];
  /** Columns of one kind are encoded alike. */
  kind: "matrix" | "floats" | "other";
  /** How the input declared it, if its parts are as the input stored them. */
  kept?: Declared;
  chunks?: ColumnChunk[];
}

export interface EncodedGroup {
  rows: number;
  bytes: Uint8Array[];
  /** The ColumnMetaData of each chunk. */
  metas: Struct[];
  /** The columns with more categories in this group than their indices can count. */
  crowded: number[];
}

/** Starts a column. `type` is the type in which its parts arrive. */
function columnOf(field: Field, type: DataType, inMatrix: boolean, kept?: Declared): GroupColumn {
  const own = kept ? withType(field, type) : field;
  const floats = leafFields(own).every(({ type }) => DataType.isFloat(type));
  return { field: own, parts: [], kept, kind: !floats ? "other" : inMatrix ? "matrix" : "floats" };
}

/** Encodes columns of one kind together with parquet-wasm, and sets their `chunks`. */
function encodeSet(columns: GroupColumn[], compression: string): void {
  const [{ kind, parts }] = columns;
  const fields = columns.map(({ field }) => encodedField(storableField(field)));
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

/** Encodes the columns that have no chunks yet, in sets of one kind. */
function encodeRest(columns: GroupColumn[], compression: string): void {
  const sizeOf = (column: number): number =>
    columns[column].parts.reduce((sum, part) => sum + part.byteLength, 0);
  const left = [...columns.keys()].filter((i) => !columns[i].chunks);
  for (const alike of Map.groupBy(left, (i) => columns[i].kind).values()) {
    for (const set of batchColumns(alike, sizeOf)) {
      encodeSet(set.map((i) => columns[i]), compression);
    }
  }
}

function withStatistics({ parts, kind, kept, chunks }: GroupColumn): ColumnChunk[] {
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

function overflowsIndices(field: Field, chunks: ColumnChunk[]): boolean {
  const leaves = leafFields(field);
  return leaves.length === chunks.length && leaves.some(({ type }, i) => {
    const { bytes, meta } = chunks[i];
    return isNarrow(type) && maxDictionarySize(memoryBytes(bytes), 0, meta) > capacityOf(type);
  });
}

/** Encodes a row group: the matrix's floats as their batches come, and the rest at the end. */
export class GroupEncoder {
  /** Whether the group copies chunks from the input, and so must match an input group's rows. */
  readonly copies: boolean;
  readonly #fields: Field[];
  readonly #compression: string;
  readonly #columns: GroupColumn[];
  readonly #copied: (ColumnChunk[] | undefined)[];
  readonly #floats = new Map<number, FloatChunk>();
  /** Whether `#floats` covers the whole matrix, so that its arrays can be recycled early. */
  readonly #recycles: boolean;
  readonly #rowValues: number;
  #waiting: Batch[] = [];
  #waitingRows = 0;
  #rows = 0;

  /** The `first` batch is only looked at, and is yet to be added. */
  constructor(
    { fields }: Schema,
    first: Batch,
    kept: (Declared | undefined)[],
    options: WriteOptions,
    private readonly pile: BytePile,
  ) {
    const { compression = "snappy" } = options;
    const matrix = new Set(options.matrix);
    this.copies = Boolean(first.copied?.size);
    this.#fields = fields;
    this.#compression = compression;
    this.#copied = first.columns.map((data) =>
      first.copied?.get(data) as ColumnChunk[] | undefined
    );
    this.#columns = fields.map((field, i) =>
      columnOf(field, first.columns[i].type, matrix.has(i), kept[i])
    );
    for (const [i, { field, kind }] of this.#columns.entries()) {
      if (kind !== "matrix" || !writesFloats(field, compression)) continue;
      this.#floats.set(i, new FloatChunk(field, compression));
    }
    this.#recycles = this.#floats.size === matrix.size;
    this.#rowValues = options.matrix.some((i) => isList(fields[i].type)) ? options.width : 1;
  }

  add(batch: Batch): void {
    for (const [i, column] of this.#columns.entries()) {
      if (!this.#floats.has(i)) column.parts.push(batch.columns[i]);
    }
    this.#rows += batch.rows;
    this.#waitingRows += batch.rows;
    this.#waiting.push(batch);
    if (this.#waitingRows * this.#rowValues >= MIN_PAGE_VALUES) this.#flush();
  }

  finish(): EncodedGroup {
    this.#flush();
    const rest = this.#columns.filter((_, i) => !this.#floats.has(i) && !this.#copied[i]);
    for (const column of rest.filter(({ field }) => isCategorical(field.type))) {
      column.chunks = [dictionaryChunk(column.field, column.parts)];
    }
    encodeRest(rest, this.#compression);
    const group: EncodedGroup = { rows: this.#rows, bytes: [], metas: [], crowded: [] };
    for (const i of this.#columns.keys()) {
      const floats = this.#floats.get(i);
      if (floats) group.metas.push(floats.meta());
      for (const bytes of floats?.bytes ?? []) group.bytes.push(bytes);
      if (!floats) this.#addOther(i, group);
    }
    return group;
  }

  #addOther(i: number, group: EncodedGroup): void {
    const column = this.#columns[i];
    const copied = this.#copied[i];
    const chunks = copied ?? withStatistics(column);
    for (const { bytes, meta } of chunks) {
      group.bytes.push(bytes);
      group.metas.push(copied ? withoutOldStatistics(meta) : meta);
    }
    const field = this.#fields[i];
    const held = column.kept ? column.kept.hint ?? field : storableField(field);
    if (!copied && overflowsIndices(held, chunks)) group.crowded.push(i);
  }

  #flush(): void {
    const batches = this.#waiting.splice(0);
    this.#waitingRows = 0;
    for (const [i, chunk] of this.#floats) {
      chunk.add(batches.map(({ columns }) => columns[i]), this.pile);
    }
    if (this.#recycles) batches.forEach((batch) => batch.recycle?.());
  }
}
