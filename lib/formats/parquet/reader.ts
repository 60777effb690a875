import { Data, Null, Schema } from "apache-arrow";
import { withUniqueIds } from "../arrow/dictionaries.ts";
import type { ByteRange, Bytes } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";
import { steps } from "../format.ts";
import type { Batch, Part, PartSizes, Reader, ReadOptions, Source, Traits } from "../format.ts";
import { declarationOf } from "./declaration.ts";
import { batchColumns } from "./engine.ts";
import { decodeExcerpt } from "./excerpt.ts";
import { type FloatColumnSlice, mayUseFastPath } from "./float_pages.ts";
import { columnsOf, groupsOf, keyValuesOf, metasOf, nameOf, readFooter } from "./footer.ts";
import { ARROW_SCHEMA, readHint } from "./hint.ts";
import { CODECS, GROUP, META, startOf } from "./metadata.ts";
import type { Column, ColumnChunk, Leaf } from "./metadata.ts";
import { checkChunk, firstHeaderOf, firstListLength, maxDictionarySize } from "./pages.ts";
import { canSkip, decodedSize, planGroups, type RowGroupSpan, sliceFor } from "./plan.ts";
import { readFloats } from "./read_floats.ts";
import type { Struct } from "./thrift.ts";
import { isInt96 } from "./types/stored.ts";
import { storedViews, toLogical, typedViews, withValidNulls } from "./types/to_arrow.ts";
import type { ColumnView } from "./types/to_arrow.ts";

class ParquetSource implements Source<RowGroupSpan[]> {
  readonly schema: Schema;
  readonly traits: Traits;
  readonly #columns: Column[];
  readonly #groups: Struct[];
  readonly #typed: ColumnView[];
  #stored?: ColumnView[];
  #metas?: Struct[][];

  constructor(private readonly bytes: Bytes) {
    const footer = readFooter(bytes);
    const keyValues = keyValuesOf(footer);
    const columns = columnsOf(footer);
    const hint = readHint(keyValues.get(ARROW_SCHEMA), columns.map(nameOf));
    const hints = hint?.fields ?? [];
    this.#columns = columns;
    this.#groups = groupsOf(bytes, footer);
    const maxDictionarySize = (leaf: Leaf): number => this.#maxDictionarySize(leaf);
    const views = typedViews(columns, { hints, keyValues, maxDictionarySize });
    const fields = views.map(({ logicalField }) => logicalField);
    this.#typed = views;

    const metas = this.#groups.slice(0, 1).flatMap(metasOf);
    metas.sort((a, b) => b.number(META.size) - a.number(META.size));
    const codecs = metas.map((meta) => CODECS[meta.number(META.codec)]);
    if (codecs.includes("lzo")) {
      throw unsupported("It is compressed with LZO. Write it with another codec.");
    }
    const declared = columns.map((column, i) => ({
      ...column,
      hint: String(hints[i]?.type) === String(fields[i].type) ? undefined : hints[i],
    }));
    this.traits = {
      compression: codecs.find((codec) => codec !== "none") ?? codecs[0],
      declared: declarationOf(declared),
      int96: columns.filter(({ elements }) => elements.some(isInt96)).map(nameOf),
      hinted: hint !== undefined,
    };

    // Some writers keep the metadata only inside the hint.
    const metadata = new Map([...hint?.metadata ?? [], ...keyValues]);
    metadata.delete(ARROW_SCHEMA);
    this.schema = withUniqueIds(new Schema(fields, metadata, new Map()));
  }

  firstLength(column: number): number | undefined {
    const [{ maxRepetition, index }] = this.#columns[column].leaves;
    const [group] = this.#groups;
    return group && maxRepetition === 1
      ? firstListLength(this.bytes, metasOf(group)[index])
      : undefined;
  }

  plan(sizes: PartSizes): Part<RowGroupSpan[]>[] {
    return planGroups(this.bytes, this.#groups, this.#columns, sizes);
  }

  ranges(spans: RowGroupSpan[], columns: number[]): ByteRange[] {
    const leaves = columns.flatMap((column) => this.#columns[column].leaves);
    return spans.flatMap((span) => {
      const metas = metasOf(this.#groups[span.group]);
      return leaves.flatMap(({ index }) => {
        const { dictionary, pages } = sliceFor(span, index, metas[index]);
        return [dictionary, pages];
      });
    });
  }

  *read(spans: RowGroupSpan[], options: ReadOptions): Generator<Batch> {
    for (const span of spans) yield* this.#readSpan(span, options);
  }

  *#readSpan(span: RowGroupSpan, options: ReadOptions): Generator<Batch> {
    const { chunkRows } = options;
    const copied = options.copy ? this.#copy(span, options) : undefined;
    const wanted = options.columns.filter((column) => !copied?.has(column));
    const floats = this.#floats(span, options);
    /** Holds the remaining parts of the columns that parquet-wasm decoded, in reverse order. */
    const decoded = new Map<number, Data[]>();
    for (const [from, to] of steps(0, span.rows, chunkRows)) {
      const fastPath = new Map(floats.flatMap((each) => [...each.next().value!]));
      const columns = wanted.filter((column) => !fastPath.has(column) && !decoded.has(column));
      for (const [column, parts] of this.#decode(span, { ...options, columns })) {
        decoded.set(column, parts.slice(from / chunkRows).reverse());
      }
      const chunks = new Map<Data, ColumnChunk[]>();
      const dataOf = (column: number): Data => {
        if (!copied?.has(column)) return fastPath.get(column) ?? decoded.get(column)!.pop()!;
        const blank = new Data(new Null(), 0, to - from, to - from);
        chunks.set(blank, copied.get(column)!);
        return blank;
      };
      const own = options.columns.map(dataOf);
      yield { rows: to - from, columns: own, copied: copied && from === 0 ? chunks : undefined };
    }
  }

  /** Starts the fast path twice, so that the matrix shares no array with other float columns. */
  #floats(span: RowGroupSpan, options: ReadOptions): Generator<Map<number, Data>, undefined>[] {
    const { columns, typed = columns, chunkRows } = options;
    const group = this.#groups[span.group];
    const metas = metasOf(group);
    const typedColumns = new Set(typed);
    const matrix = new Set(options.matrix);
    const sets = [new Map<number, FloatColumnSlice>(), new Map<number, FloatColumnSlice>()];
    for (const column of columns.filter((column) => typedColumns.has(column))) {
      const { field, leaves: [leaf] } = this.#typed[column];
      if (!leaf) continue;
      const meta = metas[leaf.index];
      const rows = { rows: span.rows, groupRows: group.number(GROUP.rows) };
      const wanted = { ...sliceFor(span, leaf.index, meta), ...rows, field, leaf, meta };
      if (mayUseFastPath(wanted)) sets[Number(matrix.has(column))].set(column, wanted);
    }
    return sets.map((set) => readFloats(this.bytes, set, span.rows, chunkRows));
  }

  /** The chunks that can go to the output as they are. Their pages are checked, but not decoded. */
  #copy(span: RowGroupSpan, { columns, typed, copy }: ReadOptions): Map<number, ColumnChunk[]> {
    const metas = metasOf(this.#groups[span.group]);
    const typedColumns = new Set(typed);
    const copied = new Map<number, ColumnChunk[]>();
    for (const column of span.slices ? [] : columns.filter((column) => !typedColumns.has(column))) {
      const own = this.#columns[column].leaves.map(({ index }) => metas[index]);
      if (own.some((meta) => meta.number(META.codec) !== CODECS.lastIndexOf(copy!))) continue;
      const chunks = own.map((meta) => {
        const bytes = this.bytes.read(startOf(meta), meta.number(META.size));
        checkChunk(bytes, meta);
        return { bytes, meta };
      });
      copied.set(column, chunks);
    }
    return copied;
  }

  /** Decodes the given columns with parquet-wasm, each in parts of `chunkRows`. */
  #decode(span: RowGroupSpan, { columns, chunkRows, typed }: ReadOptions): Map<number, Data[]> {
    const parts = new Map<number, Data[]>();
    if (columns.length === 0) return parts;
    const group = this.#groups[span.group];
    const metas = metasOf(group);
    const typedColumns = new Set(typed ?? columns);
    const sizeOf = (column: number): number => {
      const { leaves } = this.#columns[column];
      // A column whose rows cannot be skipped must be decoded in a set of its own.
      if (span.slices && !canSkip(leaves, metas)) return Infinity;
      const sizes = leaves.map((leaf) => decodedSize(this.bytes, leaf, metas[leaf.index]));
      return sizes.reduce((sum, size) => sum + size, 0) * span.rows / group.number(GROUP.rows);
    };
    for (const set of batchColumns(columns, sizeOf)) {
      const views = set.map((column) =>
        typedColumns.has(column) ? this.#typed[column] : this.#physicalView(column)
      );
      decodeExcerpt(this.bytes, metas, span, views, chunkRows).forEach((decoded, i) => {
        const own = decoded.map(withValidNulls);
        const { type, name } = this.schema.fields[set[i]];
        const isTyped = typedColumns.has(set[i]);
        parts.set(set[i], isTyped ? own.map((data) => toLogical(data, type, name)) : own);
      });
    }
    return parts;
  }

  #physicalView(column: number): ColumnView {
    this.#stored ??= storedViews(this.#columns, this.schema.fields);
    return this.#stored[column];
  }

  #maxDictionarySize({ index }: Leaf): number {
    this.#metas ??= this.#groups.map(metasOf);
    const metas = this.#metas.map((group) => group[index]);
    this.bytes.alsoExpect?.(metas.map(firstHeaderOf));
    const counts = metas.map((meta) => maxDictionarySize(this.bytes, startOf(meta), meta));
    return counts.reduce((most, count) => Math.max(most, count), 0);
  }
}

/** Reads Parquet, a few columns and if need be a few pages at a time. */
export const parquetReader: Reader<RowGroupSpan[]> = { open: (bytes) => new ParquetSource(bytes) };
