import { type Data, DataType, makeData, Null, Schema } from "apache-arrow";
import { mapLeafTypes, mapLeaves } from "../arrow/columns.ts";
import { type Bytes, concat } from "../../storage/bytes.ts";
import { corrupt, unsupported } from "../../storage/faults.ts";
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
import { decodeSchema, inSets } from "./engine.ts";
import { decodeExcerpt, type View } from "./excerpt.ts";
import { completed, decodable, hintFor, readHint } from "./hint.ts";
import {
  ARROW_SCHEMA,
  type Chunk,
  CODECS,
  type Column,
  columnsOf,
  FILE,
  footerOf,
  GROUP,
  keyValuesOf,
  MAGIC,
  META,
  metasOf,
  readFooter,
  startOf,
} from "./metadata.ts";
import { checkChunk, firstListLength } from "./pages.ts";
import { canSkip, decodedSize, planGroups, sliceFor, type Span } from "./plan.ts";
import { floatsTypeOf, readFloats } from "./read_floats.ts";
import { encode, Struct, structList } from "./thrift.ts";
import { asStored, fromTwelveBytes, isInt96, isTwelveBytes, twelveByteType } from "./types.ts";

/** The columns as parquet-wasm sees them once `change` has been applied to their elements. */
function viewsOf(columns: Column[], change: (element: Struct) => Struct, hint?: Schema): View[] {
  const elements = columns.map((column) => column.elements.map(change));
  const keyValues = new Map(hint && [hintFor(hint.fields.map(decodable))]);
  const { fields } = decodeSchema(concat([MAGIC, footerOf(elements, [], 0, keyValues)]));
  if (fields.length !== columns.length) throw corrupt("Its schema is no tree");
  return fields.map((field, i) => ({ field, elements: elements[i], leaves: columns[i].leaves }));
}

class ParquetSource implements Source<Span[]> {
  readonly schema: Schema;
  readonly traits: Traits;
  readonly #bytes: Bytes;
  readonly #columns: Column[];
  readonly #groups: Struct[];
  readonly #spark: boolean;
  readonly #typed: View[];
  #stored?: View[];

  constructor(bytes: Bytes) {
    const footer = readFooter(bytes),
      keyValues = keyValuesOf(footer),
      hint = readHint(keyValues);
    this.#bytes = bytes;
    this.#columns = columnsOf(footer);
    this.#groups = footer.structs(FILE.groups);
    this.#spark = keyValues.has("org.apache.spark.version");
    this.#typed = viewsOf(
      this.#columns,
      (element) => isTwelveBytes(element) ? asStored(element) : element,
      hint,
    );

    const metas = this.#groups.slice(0, 1).flatMap(metasOf).sort((a, b) =>
      b.number(META.size) - a.number(META.size)
    );
    const codecs = metas.map((meta) => CODECS[meta.number(META.codec)]);
    if (codecs.includes("lzo")) {
      throw unsupported("It is compressed with LZO. Write it with another codec.");
    }
    // Metadata that is not text can only go on to another Parquet file.
    const elements = [new Struct(), ...this.#columns.flatMap((column) => column.elements)];
    const binary = footer.structs(FILE.keyValues).filter((pair) => pair.text(2).includes("\ufffd"));
    const declared = encode(
      new Struct([structList(FILE.schema, elements), structList(FILE.keyValues, binary)]),
    );
    this.traits = {
      compression: codecs.find((codec) => codec !== "none") ?? codecs[0],
      declared: declared.toBase64(),
      int96: this.#columns.filter(({ elements }) => elements.some(isInt96)).map(({ leaves }) =>
        leaves[0].path[0]
      ),
      hinted: hint !== undefined,
    };

    const fields = this.#typed.map(({ field, elements }, i) => {
      const typed = mapLeafTypes(field, this.#onTwelveBytes<DataType>(i, (_, type) => type));
      return completed(typed, elements[0], hint?.fields[i]);
    });
    // Some writers keep the metadata only inside the hint.
    const metadata = new Map([...hint?.metadata ?? [], ...keyValues]);
    metadata.delete(ARROW_SCHEMA);
    this.schema = new Schema(fields, metadata);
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

  *read(spans: Span[], options: ReadOptions): Generator<Batch> {
    for (const span of spans) {
      const copied = options.copy ? this.#copy(span, options) : undefined;
      const { decoded, unshared } = this.#decode(span, {
        ...options,
        columns: options.columns.filter((column) => !copied?.has(column)),
      });
      // Each part is let go as it is handed on.
      decoded.forEach((parts) => parts.reverse());
      for (const [from, to] of steps(0, span.rows, options.chunkRows)) {
        const blank = makeData({ type: new Null(), length: to - from });
        const columns = options.columns.map((column) => decoded.get(column)?.pop() ?? blank);
        yield { rows: to - from, columns, copied: from === 0 ? copied : undefined, unshared };
      }
    }
  }

  /** The chunks that can go to the output as they are. Their pages are checked, but not decoded. */
  #copy(span: Span, { columns, typed, copy }: ReadOptions): Map<number, Chunk[]> {
    const metas = metasOf(this.#groups[span.group]),
      spared = new Set(typed),
      copied = new Map<number, Chunk[]>();
    for (const column of span.slices ? [] : columns.filter((column) => !spared.has(column))) {
      const own = this.#columns[column].leaves.map(({ index }) => metas[index]);
      if (
        own.some((meta) => meta.number(META.codec) !== CODECS.lastIndexOf(copy!)) ||
        DataType.isDictionary(this.schema.fields[column].type)
      ) continue;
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

  /** Each wanted column, in parts of `chunkRows`. */
  #decode(
    span: Span,
    { columns, chunkRows, typed }: ReadOptions,
  ): { decoded: Map<number, Data[]>; unshared: Set<number> } {
    const group = this.#groups[span.group],
      metas = metasOf(group),
      groupRows = group.number(GROUP.rows),
      { rows } = span;
    const spared = new Set(typed ?? columns), parts = new Map<number, Data[]>();
    for (const column of columns) {
      const { field, leaves: [leaf] } = this.#typed[column];
      if (!spared.has(column) || !floatsTypeOf(field)) continue;
      const meta = metas[leaf.index],
        wanted = { ...sliceFor(span, leaf.index, meta), rows, groupRows };
      const data = readFloats(this.#bytes, field, leaf, meta, wanted);
      if (data) {
        parts.set(
          column,
          Array.from(steps(0, rows, chunkRows), ([from, to]) => data.slice(from, to - from)),
        );
      }
    }
    const unshared = new Set(parts.keys());
    const sizeOf = (column: number): number => {
      const { leaves } = this.#columns[column];
      if (span.slices && !canSkip(leaves, metas)) return Infinity; // so that it goes alone
      return leaves.reduce(
        (sum, leaf) => sum + decodedSize(this.#bytes, leaf, metas[leaf.index]),
        0,
      ) * rows / groupRows;
    };
    for (const set of inSets(columns.filter((column) => !parts.has(column)), sizeOf)) {
      const views = set.map((column) =>
        spared.has(column) ? this.#typed[column] : this.#asStored(column)
      );
      decodeExcerpt(this.#bytes, metas, span, views, chunkRows).forEach((own, i) => {
        parts.set(
          set[i],
          spared.has(set[i]) ? own.map((data) => this.#withMeaning(data, set[i])) : own,
        );
      });
    }
    return { decoded: parts, unshared };
  }

  /** Dictionary columns keep their type, since the order of their values is a part of it. */
  #asStored(column: number): View {
    if (DataType.isDictionary(this.#typed[column].field.type)) return this.#typed[column];
    return (this.#stored ??= viewsOf(this.#columns, asStored))[column];
  }

  #withMeaning(data: Data, column: number): Data {
    const { name } = this.schema.fields[column];
    return mapLeaves(
      data,
      this.#onTwelveBytes<Data>(column, (leaf, type) => fromTwelveBytes(leaf, type, name)),
    );
  }

  /** A visitor of a column's leaves, in order, that changes those which were read as 12 bytes. */
  #onTwelveBytes<T>(column: number, change: (leaf: T, type: DataType) => T): (leaf: T) => T {
    const leaves = this.#columns[column].leaves.values();
    return (leaf) => {
      const element = leaves.next().value?.element;
      return element && isTwelveBytes(element)
        ? change(leaf, twelveByteType(element, this.#spark))
        : leaf;
    };
  }
}

/** Reads Parquet, a few columns and if need be a few pages at a time. */
export const parquetReader: Reader<Span[]> = { open: (bytes) => new ParquetSource(bytes) };
