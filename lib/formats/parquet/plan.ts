import type { ByteRange, Bytes } from "../../storage/bytes.ts";
import { corrupt } from "../../storage/faults.ts";
import { evenSteps, pack, type Part, type PartSizes } from "../format.ts";
import {
  type Column,
  ELEMENT,
  ENCODING,
  GROUP,
  type Leaf,
  META,
  metasOf,
  PAGE,
  PHYSICAL,
  startOf,
} from "./metadata.ts";
import { indexPages, type PageIndex } from "./page_index.ts";
import { firstHeaderOf, pagesIn } from "./pages.ts";
import { Struct } from "./thrift.ts";

/** A page is decoded again for each slice that it reaches into, so slices are at least this share. */
const SLICES_PER_PAGE = 8;
/** The headers of so many row groups are asked for at once. */
const LOOKED_AHEAD = 256;
/** The bytes of one value, by physical type. A byte array's are those of its offset. */
const WIDTHS = [1, 4, 8, 12, 4, 8, 4];

/** The pages of one leaf that hold a slice's rows. */
export interface LeafSlice {
  dictionary: [number, number];
  pages: [number, number];
  /** How many rows they hold before the slice, counting the end of an earlier row as one. */
  lead: number;
}

/** A row group, or some of its rows. */
export interface Span {
  group: number;
  rows: number;
  slices?: LeafSlice[];
}

/** The pages of a leaf that hold a span's rows. */
export function sliceFor({ slices }: Span, leaf: number, meta: Struct): LeafSlice {
  const start = startOf(meta);
  return slices?.[leaf] ??
    { dictionary: [start, start], pages: [start, start + meta.number(META.size)], lead: 0 };
}

/** About how many bytes a chunk decodes to. */
export function decodedSize(bytes: Bytes, { element }: Leaf, meta: Struct): number {
  const type = element.number(ELEMENT.type), values = meta.number(META.values);
  const fixed = values * (WIDTHS[type] ?? element.number(ELEMENT.length, 0));
  if (type !== PHYSICAL.byteArray) return fixed;
  // Strings from a dictionary take their full length again for each use.
  const start = startOf(meta), [page] = pagesIn(bytes, start, start + meta.number(META.size));
  const entries = page?.header.struct(PAGE.dictionary, new Struct()).number(1, 0);
  return fixed +
    Math.max(
      meta.number(META.rawSize),
      entries ? values * page.header.number(PAGE.rawSize) / entries : 0,
    );
}

/** What `decodedSize` reads of a row group. */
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
): Part<Span[]>[] {
  const leaves = columns.flatMap((column) => column.leaves);
  // After groups that were cut, a large rest would keep one thread busy while the others wait.
  let mostWhole = sizes.largest;
  const spans = groups.flatMap((struct, group): Part<Span>[] => {
    const rows = struct.number(GROUP.rows), metas = metasOf(struct);
    if (metas.length !== leaves.length || rows < 0) {
      throw corrupt("A row group does not match the schema");
    }
    if (group % LOOKED_AHEAD === 0) {
      bytes.expect?.(groups.slice(group, group + LOOKED_AHEAD).flatMap(textHeadersIn));
    }
    if (rows === 0) return [];
    const weights = leaves.map((leaf, i) => decodedSize(bytes, leaf, metas[i]));
    const size = weights.reduce((sum, weight) => sum + weight, 0);
    if (size <= mostWhole) return [{ place: { group, rows }, rows, bytes: size }];

    mostWhole = 2 * sizes.packed;
    const chunks = struct.structs(GROUP.chunks);
    const indexes = leaves.map((leaf, i) => indexPages(bytes, leaf, chunks[i], rows));
    const heaviest = weights.reduce((best, weight, i) => weight > weights[best] ? i : best, 0);
    return cutRows(indexes[heaviest], rows, size, sizes).map(([from, to]) => ({
      place: {
        group,
        rows: to - from,
        slices: columns.flatMap(({ leaves }) =>
          slicesOf(leaves.map(({ index }) => indexes[index]), from, to, canSkip(leaves, metas))
        ),
      },
      rows: to - from,
      bytes: size * (to - from) / rows,
    }));
  });
  return pack(spans, sizes.packed);
}

/**
 * Nearly equal ranges of a group of `size` bytes. They are small where they can end with a page, so
 * that threads finish together, and large where a page must be shared.
 */
function cutRows(
  { pages }: PageIndex,
  rows: number,
  size: number,
  sizes: PartSizes,
): [number, number][] {
  const count = Math.ceil(size / sizes.packed);
  const most = rows * sizes.largest / 2 / size;
  const edges = [...pages.map((page) => page.row), rows];
  const stretchOf = (row: number): number => Math.floor(row * count / rows);
  const ranges: [number, number][] = [];
  let from = 0;
  for (const [i, edge] of edges.entries()) {
    // The cut is at the edge that lies nearest to where the next stretch begins.
    const before = (edges[i - 1] + edge) / 2;
    const after = (edge + edges[i + 1]) / 2;
    if (edge === from || (edge < rows && stretchOf(before) === stretchOf(after))) continue;
    const slices = Math.min(SLICES_PER_PAGE, Math.round((edge - from) / most));
    ranges.push(...evenSteps(from, edge, slices));
    from = edge;
  }
  return ranges;
}

/** The slices of a column's leaves. Unless rows can be skipped, they begin where all have a page. */
function slicesOf(indexes: PageIndex[], from: number, to: number, skips: boolean): LeafSlice[] {
  const opens = ({ pages }: PageIndex, row: number): boolean =>
    pages.some((page) => page.row === row && !page.continues);
  const shared = skips
    ? undefined
    : indexes[0].pages.findLast(({ row }) =>
      row <= from && indexes.every((index) => opens(index, row))
    );
  return indexes.map(({ dictionary, pages }) => {
    const first = pages.findLast((page) => page.row <= (shared?.row ?? from))!;
    const last = pages.findLast((page) => page.row < to || (page.row === to && page.continues))!;
    return {
      dictionary,
      pages: [first.start, last.end],
      lead: from - first.row + Number(first.continues),
    };
  });
}
