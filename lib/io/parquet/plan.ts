import type { Bytes } from "../bytes.ts";
import { corrupt } from "../faults.ts";
import { evenSteps, pack, type Part, type PartSizes } from "../format.ts";
import { ELEMENT, GROUP, type Leaf, META, metasOf, PHYSICAL, startOf } from "./metadata.ts";
import { indexPages, type PageIndex } from "./pages.ts";
import type { Struct } from "./thrift.ts";

/** A page is decoded again for each slice that it reaches into, so slices are at least this share. */
const SLICES_PER_PAGE = 8;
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
export function decodedSize({ element }: Leaf, meta: Struct): number {
  const type = element.number(ELEMENT.type), stored = meta.number(META.rawSize);
  const fixed = meta.number(META.values) * (WIDTHS[type] ?? element.number(ELEMENT.length, 0));
  return type === PHYSICAL.byteArray ? fixed + stored : fixed;
}

/** Packs small row groups together, and cuts large ones between pages. */
export function planGroups(
  bytes: Bytes,
  groups: Struct[],
  leaves: Leaf[],
  sizes: PartSizes,
): Part<Span[]>[] {
  const spans = groups.flatMap((struct, group): Part<Span>[] => {
    const rows = struct.number(GROUP.rows), metas = metasOf(struct);
    if (metas.length !== leaves.length || rows < 0) {
      throw corrupt("A row group does not match the schema");
    }
    if (rows === 0) return [];
    const weights = leaves.map((leaf, i) => decodedSize(leaf, metas[i]));
    const size = weights.reduce((sum, weight) => sum + weight, 0);
    if (size <= sizes.largest) return [{ place: { group, rows }, rows, bytes: size }];

    const indexes = leaves.map((leaf, i) => indexPages(bytes, leaf, metas[i], rows));
    const heaviest = weights.reduce((best, weight, i) => weight > weights[best] ? i : best, 0);
    return cutRows(indexes[heaviest], rows, rows * sizes.largest / 2 / size).map(([from, to]) => ({
      place: { group, rows: to - from, slices: indexes.map((index) => sliceOf(index, from, to)) },
      rows: to - from,
      bytes: size * (to - from) / rows,
    }));
  });
  return pack(spans, sizes.packed);
}

/** Ranges of about `target` rows that end where pages do, as far as the pages allow. */
function cutRows({ pages }: PageIndex, rows: number, target: number): [number, number][] {
  const edges = [...pages.map((page) => page.row), rows], ranges: [number, number][] = [];
  let from = 0;
  edges.forEach((edge, i) => {
    if (edge === from || edges[i + 1] - from <= target) return;
    ranges.push(
      ...evenSteps(from, edge, Math.min(SLICES_PER_PAGE, Math.round((edge - from) / target))),
    );
    from = edge;
  });
  return ranges;
}

function sliceOf({ dictionary, pages }: PageIndex, from: number, to: number): LeafSlice {
  const first = pages.findLast((page) => page.row <= from)!;
  const last = pages.findLast((page) => page.row < to || (page.row === to && page.continues))!;
  return {
    dictionary,
    pages: [first.start, last.end],
    lead: from - first.row + Number(first.continues),
  };
}
