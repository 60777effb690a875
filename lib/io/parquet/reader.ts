import { type Data, DataType, type Field, Schema } from "apache-arrow";
import { mapLeafTypes, mapLeaves } from "../arrow/columns.ts";
import { schemaMessage } from "../arrow/messages.ts";
import { type Bytes, concat } from "../bytes.ts";
import { corrupt, unsupported } from "../faults.ts";
import type { Batch, Reader, ReadOptions, Source } from "../format.ts";
import { decodeFile, decodeSchema, inSets } from "./engine.ts";
import {
  ARROW_SCHEMA,
  CODECS,
  type Column,
  columnsOf,
  ELEMENT,
  FILE,
  footerOf,
  GROUP,
  groupOf,
} from "./metadata.ts";
import { keyValuesOf, MAGIC, META, metasOf, readFooter, startOf } from "./metadata.ts";
import { checkPages, firstListLength, phantomPage } from "./pages.ts";
import { decodedSize, planGroups, type Span } from "./plan.ts";
import { encode, I32, I64, Struct, structList } from "./thrift.ts";
import { asStored, fromTwelveBytes, isTwelveBytes, twelveByteType } from "./types.ts";

/** parquet-wasm decodes short runs of skipped rows, which phantom pages would not survive. */
const LEAST_SKIP = 1024;

/** A column as parquet-wasm is to see it. */
interface View {
  field: Field;
  elements: Struct[];
}

function schemaFrom(columns: Struct[][], keyValues: Map<string, string>): Schema {
  return decodeSchema(concat([MAGIC, footerOf(columns, [], 0, keyValues)]));
}

/** A small Parquet file with some columns of one span, and the rows to skip at its start. */
function excerpt(
  bytes: Bytes,
  metas: Struct[],
  span: Span,
  columns: Column[],
  views: View[],
): [Uint8Array, number] {
  const leaves = columns.flatMap((column) => column.leaves);
  const skip = span.slices
    ? LEAST_SKIP + Math.max(...leaves.map(({ index }) => span.slices![index].lead))
    : 0;
  let size = MAGIC.length;
  const chunks = leaves.map(({ index, element }) => {
    const meta = metas[index], slice = span.slices?.[index], start = size;
    const parts = slice
      ? [slice.dictionary, phantomPage(skip - slice.lead), slice.pages]
      : [[startOf(meta), startOf(meta) + meta.number(META.size)]];
    for (const part of parts) {
      if (part instanceof Uint8Array) size += part.length;
      else if (part[0] >= 0 && part[0] <= part[1] && part[1] <= bytes.size) {
        size += part[1] - part[0];
      } else throw corrupt("A column lies outside the file");
    }
    const placed = new Struct(meta.entries.filter(([id]) => id <= META.rawSize)).with(
      [META.type, I32, asStored(element).number(ELEMENT.type)],
      [META.size, I64, size - start],
      [META.data, I64, start],
    );
    return { parts, start, end: size, placed };
  });
  const hint = schemaMessage(new Schema(views.map((view) => view.field))).toBase64();
  const footer = footerOf(
    views.map((view) => view.elements),
    [groupOf(chunks.map((chunk) => chunk.placed), skip + span.rows)],
    skip + span.rows,
    new Map([[ARROW_SCHEMA, hint]]),
  );
  const file = new Uint8Array(size + footer.length);
  file.set(MAGIC);
  file.set(footer, size);
  for (const { parts, start, end } of chunks) {
    let at = start;
    for (const part of parts) {
      if (part instanceof Uint8Array) file.set(part, (at += part.length) - part.length);
      else bytes.fill(part[0], file.subarray(at, at += part[1] - part[0]));
    }
    checkPages(file.subarray(start, end));
  }
  return [file, skip];
}

function open(bytes: Bytes): Source<Span[]> {
  const footer = readFooter(bytes), columns = columnsOf(footer), keyValues = keyValuesOf(footer);
  const groups = footer.structs(FILE.groups), leaves = columns.flatMap((column) => column.leaves);
  const codecs = groups.slice(0, 1).flatMap(metasOf).map((meta) => CODECS[meta.number(META.codec)]);
  if (codecs.includes("lzo")) {
    throw unsupported("It is compressed with LZO. Write it with another codec.");
  }

  const readable = columns.map(({ elements }) =>
    elements.map((e) => isTwelveBytes(e) ? asStored(e) : e)
  );
  const decoded = schemaFrom(readable, keyValues),
    spark = keyValues.has("org.apache.spark.version");
  if (decoded.fields.length !== columns.length) throw corrupt("Its schema is no tree");
  const metadata = new Map([...decoded.metadata, ...keyValues]);
  metadata.delete(ARROW_SCHEMA);

  /** Applies `change` to the 12-byte leaves of a column's field or data. */
  function onTwelveBytes<T>(
    column: number,
    change: (leaf: T, type: DataType) => T,
  ): (leaf: T) => T {
    const elements = columns[column].leaves.map((leaf) => leaf.element).values();
    return (leaf) => {
      const element = elements.next().value;
      return element && isTwelveBytes(element)
        ? change(leaf, twelveByteType(element, spark))
        : leaf;
    };
  }
  const fields = decoded.fields.map((field, i) =>
    mapLeafTypes(field, onTwelveBytes<DataType>(i, (_, type) => type))
  );

  let bare: View[] | undefined;
  /** Dictionary columns keep their type, since the order of their values is a part of it. */
  function viewOf(column: number, stored: boolean): View {
    const field = decoded.fields[column];
    if (!stored || DataType.isDictionary(field.type)) return { field, elements: readable[column] };
    if (!bare) {
      const elements = columns.map((column) => column.elements.map(asStored));
      bare = schemaFrom(elements, new Map()).fields.map((field, i) => ({
        field,
        elements: elements[i],
      }));
    }
    return bare[column];
  }

  function readSpan(span: Span, { columns: wanted, chunkRows, typed }: ReadOptions): Batch[] {
    const metas = metasOf(groups[span.group]),
      share = span.rows / groups[span.group].number(GROUP.rows);
    const spared = new Set(typed),
      stored = (column: number): boolean => !!typed && !spared.has(column);
    const sizeOf = (column: number): number =>
      columns[column].leaves.reduce(
        (sum, leaf) => sum + share * decodedSize(leaf, metas[leaf.index]),
        0,
      );
    let batches: Batch[] | undefined;
    for (const set of inSets(wanted, sizeOf)) {
      const views = set.map((column) => viewOf(column, stored(column)));
      const [file, offset] = excerpt(
        bytes,
        metas,
        span,
        set.map((column) => columns[column]),
        views,
      );
      const range = offset ? { offset, limit: span.rows } : {};
      const parts = decodeFile(file, { batchSize: Math.min(chunkRows, span.rows), ...range });
      if (parts.reduce((rows, part) => rows + part.rows, 0) !== span.rows) {
        throw corrupt("A column does not have the rows that its group declares");
      }
      batches ??= parts.map(({ rows }) => ({ rows, columns: [] }));
      parts.forEach((part, at) => {
        batches![at].columns.push(
          ...part.columns.map((data, i) => stored(set[i]) ? data : withMeaning(data, set[i])),
        );
      });
    }
    return batches ?? [];
  }

  const withMeaning = (data: Data, column: number): Data =>
    mapLeaves(
      data,
      onTwelveBytes<Data>(column, (leaf, type) => fromTwelveBytes(leaf, type, fields[column].name)),
    );

  const declared = encode(
    new Struct([structList(FILE.schema, [new Struct(), ...columns.flatMap((c) => c.elements)])]),
  );
  return {
    schema: new Schema(fields, metadata),
    traits: {
      compression: codecs[0],
      declared: declared.toBase64(),
      hinted: keyValues.has(ARROW_SCHEMA),
    },
    firstLength(column) {
      const [leaf] = columns[column].leaves;
      return groups[0] && leaf.depth === 1
        ? firstListLength(bytes, metasOf(groups[0])[leaf.index])
        : undefined;
    },
    plan: (sizes) => planGroups(bytes, groups, leaves, sizes),
    *read(spans, options) {
      // Each batch is let go as it is handed on.
      for (const span of spans) {
        for (const left = readSpan(span, options).reverse(); left.length;) yield left.pop()!;
      }
    },
  };
}

/** Reads Parquet, a few columns and if need be a few pages at a time. */
export const parquetReader: Reader<Span[]> = { open };
