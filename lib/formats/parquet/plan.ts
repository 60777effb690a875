import type { ByteRange, Bytes } from "../../storage/bytes.ts";
import { corrupt } from "../../storage/faults.ts";
import { evenSteps, pack, type Part, type PartSizes } from "../format.ts";
import { metasOf } from "./footer.ts";
import { ELEMENT, ENCODING, GROUP, META, PHYSICAL, startOf } from "./metadata.ts";
import type { Column, Leaf } from "./metadata.ts";
import { DICTIONARY_PAGE, PAGE } from "./page_header.ts";
import { indexPages, type PageIndex } from "./page_index.ts";
import { chunkPages, firstHeaderOf } from "./pages.ts";
import { Struct } from "./thrift.ts";

/** A page is decoded again for each slice that overlaps it, so it gets at most this many. */
const SLICES_PER_PAGE = 8;
/** Planning prefetches the page headers of this many row groups at a time. */
const PREFETCH_COUNT = 256;
/** The bytes of one value, by physical type. A byte array's are those of its offset. */
const WIDTHS = [1, 4, 8, 12, 4, 8, 4];

type Range = [from: number, to: number];

/** The pages of one leaf that hold a slice's rows. */
export interface LeafSlice {
  dictionary: [number, number];
  pages: [number, number];
  /** How many rows the pages hold before the slice. The tail of an earlier row counts as one. */
  rowsBefore: number;
}

/** A row group, or some of its rows. */
export interface RowGroupSpan {
  group: number;
  rows: number;
  slices?: LeafSlice[];
}

/** The pages of a leaf that hold a span's rows. */
export function sliceFor({ slices }: RowGroupSpan, leaf: number, meta: Struct): LeafSlice {
  const start = startOf(meta);
  return slices?.[leaf] ??
    { dictionary: [start, start], pages: [start, start + meta.number(META.size)], rowsBefore: 0 };
}

/** About how many bytes a chunk decodes to. */
export function decodedSize(bytes: Bytes, { element }: Leaf, meta: Struct): number {
  const type = element.number(ELEMENT.type);
  const values = meta.number(META.values);
  const fixed = values * (WIDTHS[type] ?? element.number(ELEMENT.length, 0));
  if (type !== PHYSICAL.byteArray) return fixed;
  // Strings from a dictionary take their full length again for each use.
  const [page] = chunkPages(bytes, meta);
  const entries = page?.header.struct(PAGE.dictionary, new Struct()).number(
    DICTIONARY_PAGE.numValues,
    0,
  );
  const expanded = entries ? values * page.header.number(PAGE.rawSize) / entries : 0;
  return fixed + Math.max(meta.number(META.rawSize), expanded);
}

/** The byte ranges that `decodedSize` reads in a row group, so that they can be prefetched. */
function textHeadersIn(group: Struct): ByteRange[] {
  return metasOf(group).filter((meta) => meta.number(META.type) === PHYSICAL.byteArray)
    .map(firstHeaderOf);
}

/** Whether parquet-wasm can skip rows within these leaves' pages. It fails on DuckDB's deltas. */
export function canSkip(leaves: Leaf[], metas: Struct[]): boolean {
  return leaves.every(({ index }) =>
    !metas[index].numbers(META.encodings).includes(ENCODING.delta)
  );
}

/** Packs small row groups together, and cuts large ones between pages. */
export function planGroups(
  bytes: Bytes,
  groups: Struct[],
  columns: Column[],
  sizes: PartSizes,
): Part<RowGroupSpan[]>[] {
  const leaves = columns.flatMap((column) => column.leaves);
  // Once a group has been cut, a large whole one would keep a thread busy while others wait.
  let mostWhole = sizes.largest;
  const spans = groups.flatMap((struct, group): Part<RowGroupSpan>[] => {
    const rows = struct.number(GROUP.rows);
    const metas = metasOf(struct);
    if (metas.length !== leaves.length || rows < 0) {
      throw corrupt("A row group does not match the schema");
    }
    if (group % PREFETCH_COUNT === 0) {
      bytes.expect?.(groups.slice(group, group + PREFETCH_COUNT).flatMap(textHeadersIn));
    }
    if (rows === 0) return [];
    const weights = leaves.map((leaf, i) => decodedSize(bytes, leaf, metas[i]));
    const size = weights.reduce((sum, weight) => sum + weight, 0);
    if (size <= mostWhole) return [{ place: { group, rows }, rows, bytes: size }];

    mostWhole = 2 * sizes.packed;
    const chunks = struct.structs(GROUP.chunks);
    const indexes = leaves.map((leaf, i) => indexPages(bytes, leaf, chunks[i], rows));
    const heaviest = weights.reduce((best, weight, i) => weight > weights[best] ? i : best, 0);
    return cutRows(indexes[heaviest], rows, size, sizes).map(([from, to]) => {
      const slices = columns.flatMap(({ leaves }) =>
        slicesOf(leaves.map(({ index }) => indexes[index]), from, to, canSkip(leaves, metas))
      );
      const count = to - from;
      return { place: { group, rows: count, slices }, rows: count, bytes: size * count / rows };
    });
  });
  return pack(spans, sizes.packed);
}

/**
 * Cuts the rows of a group of `size` bytes into nearly equal ranges. Ranges are small where they
 * can end with a page, so that threads finish together, and large where they must share one.
 */
function cutRows({ pages }: PageIndex, rows: number, size: number, sizes: PartSizes): Range[] {
  const count = Math.ceil(size / sizes.packed);
  const most = rows * sizes.largest / 2 / size;
  const edges = [...pages.map((page) => page.row), rows];
  const sliceOf = (row: number): number => Math.floor(row * count / rows);
  const ranges: Range[] = [];
  let from = 0;
  for (const [i, edge] of edges.entries()) {
    // A cut is made at the page edge nearest to where the next equal slice would begin.
    const before = (edges[i - 1] + edge) / 2;
    const after = (edge + edges[i + 1]) / 2;
    if (edge === from || (edge < rows && sliceOf(before) === sliceOf(after))) continue;
    const slices = Math.min(SLICES_PER_PAGE, Math.round((edge - from) / most));
    ranges.push(...evenSteps(from, edge, slices));
    from = edge;
  }
  return ranges;
}

/** Finds each leaf's pages. If rows cannot be skipped, all leaves must start at the same row. */
function slicesOf(indexes: PageIndex[], from: number, to: number, skips: boolean): LeafSlice[] {
  const opens = ({ pages }: PageIndex, row: number): boolean =>
    pages.some((page) => page.row === row && !page.continues);
  const isShared = ({ row }: { row: number }): boolean =>
    row <= from && indexes.every((index) => opens(index, row));
  const shared = skips ? undefined : indexes[0].pages.findLast(isShared);
  return indexes.map(({ dictionary, pages }) => {
    const first = pages.findLast((page) => page.row <= (shared?.row ?? from))!;
    const last = pages.findLast((page) => page.row < to || (page.row === to && page.continues))!;
    const rowsBefore = from - first.row + Number(first.continues);
    return { dictionary, pages: [first.start, last.end], rowsBefore };
  });
}
