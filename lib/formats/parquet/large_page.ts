// DuckDB writes pages of up to 100 MB, in Snappy by default. Decoded whole, each would be held
// twice, and decoded again for every partition that it reaches into.
import { Scratch } from "../../core/scratch.ts";
import type { Bytes } from "../../storage/bytes.ts";
import { corrupt } from "../../storage/faults.ts";
import { CODECS, ENCODING, PAGE } from "./metadata.ts";
import type { Page } from "./pages.ts";
import { expand, type Expanded, firstElement, snappyBound, unsnappy } from "./snappy.ts";

/** The usual compressors start afresh every 64 KiB, so a stretch of this size stands alone. */
const STRETCH = 1 << 18;

const packedSpace = new Scratch(Uint8Array);
/** For a file, and the start of a page in it: where each stretch begins that has been found. */
const known = new WeakMap<Bytes, Map<number, number[]>>();

/** Whether a page is worth taking in stretches, and can be. A checksum is of the whole. */
export function isLarge({ header }: Page, codec: number): boolean {
  if (CODECS[codec] !== "snappy" || header.has(PAGE.crc) || !header.has(PAGE.v1)) return false;
  const plain = header.struct(PAGE.v1).number(2) === ENCODING.plain;
  return plain && header.number(PAGE.rawSize) > 8 * STRETCH;
}

/** Nothing, if the stretch does not stand alone or is damaged. */
function stretchAt(bytes: Bytes, start: number, end: number, size: number): Expanded | undefined {
  const length = Math.min(end - start, snappyBound(size, 0));
  const packed = packedSpace.take(length).subarray(0, length);
  bytes.fill(start, packed);
  try {
    const stretch = expand(packed, size);
    return stretch.exact ? stretch : undefined;
  } catch {
    return undefined;
  }
}

/** A range of what a large page decodes to, in parts that are each valid until the next decoding. */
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
  for (let i = Math.min(Math.floor(from / STRETCH), starts.length - 1); from < to; i++) {
    const before = i * STRETCH;
    const stretch = stretchAt(bytes, starts[i], end, Math.min(STRETCH, size - before));
    if (!stretch || (before + STRETCH >= size && starts[i] + stretch.used !== end)) {
      yield unsnappy(bytes.read(body, end - body), size).subarray(from, to);
      return;
    }
    starts[i + 1] = starts[i] + stretch.used;
    if (from >= before + STRETCH) continue;
    const part = stretch.out.subarray(from - before, to - before);
    from += part.length;
    yield part;
  }
}
