import { Data, Null, Schema } from "apache-arrow";
import { withOwnIds } from "../arrow/dictionaries.ts";
import type { ByteRange, Bytes } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";
import {
  type Batch,
  type Part,
  type PartSizes,
  type Reader,
  type ReadOptions,
  type Source,
  steps,
  type Traits,
} from "../format.ts";
import { declarationOf } from "./declaration.ts";
import { inSets } from "./engine.ts";
import { decodeExcerpt } from "./excerpt.ts";
import { seemsUsual, type Wanted } from "./float_pages.ts";
import { groupsOf } from "./groups.ts";
import { readHint } from "./hint.ts";
import {
  ARROW_SCHEMA,
  type Chunk,
  CODECS,
  type Column,
  columnsOf,
  GROUP,
  keyValuesOf,
  type Leaf,
  META,
  metasOf,
  nameOf,
  readFooter,
  startOf,
} from "./metadata.ts";
import { checkChunk, firstHeaderOf, firstListLength, mostCategories } from "./pages.ts";
import { canSkip, decodedSize, planGroups, sliceFor, type Span } from "./plan.ts";
import { readFloats } from "./read_floats.ts";
import type { Struct } from "./thrift.ts";
import { isInt96 } from "./types/stored.ts";
import {
  storedViews,
  typedViews,
  type View,
  withMeaning,
  withValidNulls,
} from "./types/to_arrow.ts";

class ParquetSource implements Source<Span[]> {
  readonly schema: Schema;
  readonly traits: Traits;
  readonly #bytes: Bytes;
  readonly #columns: Column[];
  readonly #groups: Struct[];
  readonly #typed: View[];
  #stored?: View[];
  #metas?: Struct[][];

  constructor(bytes: Bytes) {
    const footer = readFooter(bytes);
    const keyValues = keyValuesOf(footer);
    const columns = columnsOf(footer);
    const hint = readHint(keyValues.get(ARROW_SCHEMA), columns.map(nameOf));
    const hints = hint?.fields ?? [];
    this.#bytes = bytes;
    this.#columns = columns;
    this.#groups = groupsOf(bytes, footer);
    const views = typedViews(columns, {
      hints,
      keyValues,
      mostCategories: (leaf) => this.#mostCategories(leaf),
    });
    const fields = views.map(({ meant }) => meant);
    this.#typed = views;

    const metas = this.#groups.slice(0, 1).flatMap(metasOf).sort((a, b) =>
      b.number(META.size) - a.number(META.size)
    );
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
    this.schema = withOwnIds(new Schema(fields, metadata, new Map()));
  }

  firstLength(column: number): number | undefined {
    const [{ depth, index }] = this.#columns[column].leaves, [group] = this.#groups;
    return group && depth === 1 ? firstListLength(this.#bytes, metasOf(group)[index]) : undefined;
  }

  plan(sizes: PartSizes): Part<Span[]>[] {
    return planGroups(
      this.#bytes,
      this.#groups,
      this.#columns,
      sizes,
    );
  }

  ranges(spans: Span[], columns: number[]): ByteRange[] {
    const leaves = columns.flatMap((column) => this.#columns[column].leaves);
    return spans.flatMap((span) => {
      const metas = metasOf(this.#groups[span.group]);
      return leaves.flatMap(({ index }) => {
        const { dictionary, pages } = sliceFor(span, index, metas[index]);
        return [dictionary, pages];
      });
    });
  }

  *read(spans: Span[], options: ReadOptions): Generator<Batch> {
    for (const span of spans) yield* this.#readSpan(span, options);
  }

  *#readSpan(span: Span, options: ReadOptions): Generator<Batch> {
    const { chunkRows } = options;
    const copied = options.copy ? this.#copy(span, options) : undefined;
    const wanted = options.columns.filter((column) => !copied?.has(column));
    const floats = this.#floats(span, options);
    /** The parts that are still to come of the other columns, the last first. */
    const decoded = new Map<number, Data[]>();
    for (const [from, to] of steps(0, span.rows, chunkRows)) {
      const usual = new Map(floats.flatMap((each) => [...each.next().value!]));
      const columns = wanted.filter((column) => !usual.has(column) && !decoded.has(column));
      for (const [column, parts] of this.#decode(span, { ...options, columns })) {
        decoded.set(column, parts.slice(from / chunkRows).reverse());
      }
      const chunks = new Map<Data, Chunk[]>();
      const dataOf = (column: number): Data => {
        if (!copied?.has(column)) return usual.get(column) ?? decoded.get(column)!.pop()!;
        const blank = new Data(new Null(), 0, to - from, to - from);
        chunks.set(blank, copied.get(column)!);
        return blank;
      };
      yield {
        rows: to - from,
        columns: options.columns.map(dataOf),
        copied: copied && from === 0 ? chunks : undefined,
      };
    }
  }

  /** The batches of the columns of floats: those of the matrix, and apart from them the others. */
  #floats(span: Span, options: ReadOptions): Generator<Map<number, Data>, undefined>[] {
    const { columns, typed = columns, chunkRows } = options;
    const group = this.#groups[span.group];
    const metas = metasOf(group);
    const spared = new Set(typed);
    const matrix = new Set(options.matrix);
    const sets = [new Map<number, Wanted>(), new Map<number, Wanted>()];
    for (const column of columns.filter((column) => spared.has(column))) {
      const { field, leaves: [leaf] } = this.#typed[column];
      if (!leaf) continue;
      const meta = metas[leaf.index];
      const rows = { rows: span.rows, groupRows: group.number(GROUP.rows) };
      const wanted = { ...sliceFor(span, leaf.index, meta), ...rows, field, leaf, meta };
      if (seemsUsual(wanted)) sets[Number(matrix.has(column))].set(column, wanted);
    }
    return sets.map((set) => readFloats(this.#bytes, set, span.rows, chunkRows));
  }

  /** The chunks that can go to the output as they are. Their pages are checked, but not decoded. */
  #copy(span: Span, { columns, typed, copy }: ReadOptions): Map<number, Chunk[]> {
    const metas = metasOf(this.#groups[span.group]),
      spared = new Set(typed),
      copied = new Map<number, Chunk[]>();
    for (const column of span.slices ? [] : columns.filter((column) => !spared.has(column))) {
      const own = this.#columns[column].leaves.map(({ index }) => metas[index]);
      if (own.some((meta) => meta.number(META.codec) !== CODECS.lastIndexOf(copy!))) continue;
      copied.set(
        column,
        own.map((meta) => {
          const bytes = this.#bytes.read(startOf(meta), meta.number(META.size));
          checkChunk(bytes, meta);
          return { bytes, meta };
        }),
      );
    }
    return copied;
  }

  /** Each wanted column, in parts of `chunkRows`, by parquet-wasm. */
  #decode(span: Span, { columns, chunkRows, typed }: ReadOptions): Map<number, Data[]> {
    const parts = new Map<number, Data[]>();
    if (columns.length === 0) return parts;
    const group = this.#groups[span.group];
    const metas = metasOf(group);
    const spared = new Set(typed ?? columns);
    const sizeOf = (column: number): number => {
      const { leaves } = this.#columns[column];
      if (span.slices && !canSkip(leaves, metas)) return Infinity; // so that it goes alone
      return leaves.reduce(
        (sum, leaf) => sum + decodedSize(this.#bytes, leaf, metas[leaf.index]),
        0,
      ) * span.rows / group.number(GROUP.rows);
    };
    for (const set of inSets(columns, sizeOf)) {
      const views = set.map((column) =>
        spared.has(column) ? this.#typed[column] : this.#asStored(column)
      );
      decodeExcerpt(this.#bytes, metas, span, views, chunkRows).forEach((decoded, i) => {
        const own = decoded.map(withValidNulls);
        const { type, name } = this.schema.fields[set[i]];
        parts.set(
          set[i],
          spared.has(set[i]) ? own.map((data) => withMeaning(data, type, name)) : own,
        );
      });
    }
    return parts;
  }

  #asStored(column: number): View {
    this.#stored ??= storedViews(this.#columns, this.schema.fields);
    return this.#stored[column];
  }

  #mostCategories({ index }: Leaf): number {
    this.#metas ??= this.#groups.map(metasOf);
    this.#bytes.alsoExpect?.(this.#metas.map((metas) => firstHeaderOf(metas[index])));
    const counts = this.#metas.map((metas) =>
      mostCategories(this.#bytes, startOf(metas[index]), metas[index])
    );
    return counts.reduce((most, count) => Math.max(most, count), 0);
  }
}

/** Reads Parquet, a few columns and if need be a few pages at a time. */
export const parquetReader: Reader<Span[]> = { open: (bytes) => new ParquetSource(bytes) };
