// Reads and writes a Parquet file's footer, which holds its schema and its row groups.
import { type Bytes, concat, MAX_COLUMNS, utf8, words } from "../../storage/bytes.ts";
import { corrupt, unsupported } from "../../storage/faults.ts";
import { fromEscapedText } from "../escaped_text.ts";
import { readFooterBytes, tooManyColumns } from "../footer.ts";
import { CHUNK, type Column, ELEMENT, FILE, GROUP, type Leaf, META, startOf } from "./metadata.ts";
import { DATA_PAGE, PAGE } from "./page_header.ts";
import { pagesIn } from "./pages.ts";
import { BINARY, decode, encode, I32, I64, STRUCT, Struct, structList } from "./thrift.ts";

const REPETITION = { required: 0, repeated: 2 };

export const MAGIC: Uint8Array = utf8("PAR1");

export function readFooter(bytes: Bytes): Struct {
  return decode(readFooterBytes(bytes, "PAR1", "Parquet")).struct;
}

/** Encodes the footer and the bytes that end a file. Row groups may be encoded already. */
export function footerOf(
  columns: Struct[][],
  groups: (Struct | Uint8Array)[],
  rows: number,
  keyValues: Map<string, string>,
  rest: Struct = new Struct(),
): Uint8Array {
  const name = utf8("schema");
  const root = new Struct([[ELEMENT.name, BINARY, name], [ELEMENT.children, I32, columns.length]]);
  const pairs = [...keyValues].map(([key, value]) =>
    new Struct([[1, BINARY, fromEscapedText(key)], [2, BINARY, fromEscapedText(value)]])
  );
  const footer = encode(rest.with(
    [FILE.version, I32, 1],
    structList(FILE.schema, [root, ...columns.flat()]),
    [FILE.rows, I64, rows],
    structList(FILE.groups, groups),
    structList(FILE.keyValues, pairs),
  ));
  return concat([footer, words(footer.length), MAGIC]);
}

export function keyValuesOf(footer: Struct): Map<string, string> {
  return new Map(footer.structs(FILE.keyValues).map((pair) => [pair.text(1), pair.text(2)]));
}

export function columnsOf(footer: Struct): Column[] {
  const elements = footer.structs(FILE.schema);
  const columns: Column[] = [];
  let at = 1, index = 0;
  /** Adds the next element and all below it to a column. `above` describes its parent. */
  function visit(column: Column, above: Omit<Leaf, "element" | "index">): void {
    const element = elements[at++];
    if (!element || above.path.length > 100) throw corrupt("Its schema is no tree");
    const path = [...above.path, element.text(ELEMENT.name)];
    const count = element.number(ELEMENT.children, 0);
    const repetition = element.number(ELEMENT.repetition, 0);
    const maxRepetition = above.maxRepetition + Number(repetition === REPETITION.repeated);
    const maxDefinition = above.maxDefinition + Number(repetition !== REPETITION.required);
    column.elements.push(element);
    if (count === 0 && element.has(ELEMENT.type)) {
      column.leaves.push({
        element,
        parent: above.parent,
        index: index++,
        path,
        maxRepetition,
        maxDefinition,
      });
    }
    for (let i = 0; i < count; i++) {
      visit(column, { parent: element, path, maxRepetition, maxDefinition });
    }
  }
  if (elements.length > 4 * MAX_COLUMNS || elements[0]?.number(ELEMENT.children, 0) > MAX_COLUMNS) {
    throw tooManyColumns();
  }
  while (at < elements.length) {
    columns.push({ elements: [], leaves: [] });
    visit(columns.at(-1)!, { path: [], maxRepetition: 0, maxDefinition: 0 });
  }
  return columns;
}

export function nameOf({ elements }: Column): string {
  return elements[0].text(ELEMENT.name);
}

export function groupOf(metas: Struct[], rows: number): Struct {
  const chunks = metas.map((meta) =>
    new Struct([[CHUNK.offset, I64, 0], [CHUNK.meta, STRUCT, meta]])
  );
  const bytes = metas.reduce((sum, meta) => sum + meta.number(META.rawSize), 0);
  const list = structList(GROUP.chunks, chunks);
  return new Struct([list, [GROUP.bytes, I64, bytes], [GROUP.rows, I64, rows]]);
}

/** The metadata of a row group's chunks, in the order of the leaves. */
export function metasOf(group: Struct): Struct[] {
  return group.structs(GROUP.chunks).map((chunk) => {
    if (chunk.has(CHUNK.encryption)) {
      throw unsupported(
        "It has encrypted columns. Decrypt it first, with the tool that has its keys.",
      );
    }
    if (chunk.text(CHUNK.path) || !chunk.has(CHUNK.meta)) {
      throw unsupported("Its columns lie in other files. Give those files instead.");
    }
    return chunk.struct(CHUNK.meta);
  });
}

/** Before 1.2.9, parquet-mr left the header of a dictionary page out of a chunk's size. */
const SHORT_SIZES = /^parquet-mr($| version 1\.([01]\.|2\.[0-8]\b))/;

function withTrueSize(bytes: Bytes, meta: Struct): Struct {
  const start = startOf(meta);
  let values = 0;
  for (const { header, end } of pagesIn(bytes, start, bytes.size)) {
    values += header.struct(PAGE.v1, new Struct()).number(DATA_PAGE.numValues, 0);
    if (values >= meta.number(META.values)) return meta.with([META.size, I64, end - start]);
  }
  return meta;
}

/** A file's row groups, with the true sizes of their chunks. */
export function groupsOf(bytes: Bytes, footer: Struct): Struct[] {
  const groups = footer.structs(FILE.groups);
  if (!SHORT_SIZES.test(footer.text(FILE.createdBy))) return groups;
  return groups.map((group) => {
    if (group.number(GROUP.rows) === 0) return group;
    const chunks = metasOf(group).map((meta) =>
      new Struct([[CHUNK.meta, STRUCT, withTrueSize(bytes, meta)]])
    );
    return group.with(structList(GROUP.chunks, chunks));
  });
}
