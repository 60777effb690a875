// Reads large Snappy pages in blocks. DuckDB writes pages of up to 100 MB. Decoded whole, each
// would be in memory twice, and be decoded again for every partition that it overlaps.
import { Scratch } from "../../core/scratch.ts";
import type { Bytes } from "../../storage/bytes.ts";
import { corrupt } from "../../storage/faults.ts";
import { attempt } from "../lenient.ts";
import { CODECS, ENCODING } from "./metadata.ts";
import { DATA_PAGE, PAGE } from "./page_header.ts";
import type { Page } from "./pages.ts";
import { expand, type Expanded, firstElement, snappyBound, unsnappy } from "./snappy.ts";

/** Snappy compressors usually restart every 64 KiB, so a block of this size decodes alone. */
const BLOCK_SIZE = 1 << 18;

const packedSpace = new Scratch(Uint8Array);
/** The offsets of the blocks found so far, by file and by the offset of the page's body. */
const known = new WeakMap<Bytes, Map<number, number[]>>();

/** Whether a page can and should be read in blocks. A checksum would need the whole page. */
export function isLarge({ header }: Page, codec: number): boolean {
  if (CODECS[codec] !== "snappy" || header.has(PAGE.crc) || !header.has(PAGE.v1)) return false;
  const plain = header.struct(PAGE.v1).number(DATA_PAGE.encoding) === ENCODING.plain;
  return plain && header.number(PAGE.rawSize) > 8 * BLOCK_SIZE;
}

/** Decodes one block, or returns undefined if it refers to earlier bytes or is damaged. */
function decodeBlock(bytes: Bytes, start: number, end: number, size: number): Expanded | undefined {
  const length = Math.min(end - start, snappyBound(size, 0));
  const packed = packedSpace.take(length).subarray(0, length);
  bytes.fill(start, packed);
  const block = attempt(() => expand(packed, size));
  return block?.exact ? block : undefined;
}

/** Decodes a byte range of a large page in parts. Each is valid until the next is decoded. */
export function* partsOf(
  bytes: Bytes,
  { header, body, end }: Page,
  from: number,
  to: number,
): Generator<Uint8Array, undefined> {
  const size = header.number(PAGE.rawSize);
  if (to > size) throw corrupt("A page has fewer values than it declares");
  const starts = known.getOrInsertComputed(bytes, () => new Map()).getOrInsertComputed(
    body,
    () => [body + firstElement(bytes.read(body, Math.min(5, end - body)))],
  );
  for (let i = Math.min(Math.floor(from / BLOCK_SIZE), starts.length - 1); from < to; i++) {
    const before = i * BLOCK_SIZE;
    const block = decodeBlock(bytes, starts[i], end, Math.min(BLOCK_SIZE, size - before));
    if (!block || (before + BLOCK_SIZE >= size && starts[i] + block.used !== end)) {
      yield unsnappy(bytes.read(body, end - body), size).subarray(from, to);
      return;
    }
    starts[i + 1] = starts[i] + block.used;
    if (from >= before + BLOCK_SIZE) continue;
    const part = block.out.subarray(from - before, to - before);
    from += part.length;
    yield part;
  }
}
