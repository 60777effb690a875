import zlib from "node:zlib";
import { viewOf } from "../../storage/bytes.ts";
import { exactly, freeResult, unlz4Block, unzstdFrames } from "../codecs.ts";
import { corrupt, unsupported } from "../../storage/faults.ts";
import { CODECS } from "./metadata.ts";
import { unsnappy } from "./snappy.ts";

/** The codecs that give nothing until they have had a whole block, of up to so many bytes. */
const BLOCKS: Record<string, number | undefined> = { lz4: Infinity, zstd: 2 ** 17 + 64 };

/** LZ4 pages are one block, or blocks in Hadoop's frames. */
function unlz4(bytes: Uint8Array, size: number): Uint8Array {
  const out = new Uint8Array(Math.min(size, 255 * bytes.length)), view = viewOf(bytes);
  let at = 0, filled = 0;
  while (at + 8 <= bytes.length && at + 8 + view.getUint32(at + 4) <= bytes.length) {
    filled = unlz4Block(bytes.subarray(at + 8, at += 8 + view.getUint32(at + 4)), out, filled);
  }
  return out.subarray(0, filled === size ? size : unlz4Block(bytes, out, 0));
}

/** What `bytes` decode to, of a page of `size` bytes. With `wanted`, they may be only its start. */
function decode(codec: number, bytes: Uint8Array, size: number, wanted?: number): Uint8Array {
  const { Z_SYNC_FLUSH, BROTLI_OPERATION_FLUSH, ZSTD_e_flush } = zlib.constants;
  const options = (flush: number): { maxOutputLength: number } => ({
    maxOutputLength: size + 1,
    ...wanted ? { finishFlush: flush } : { chunkSize: Math.max(64, Math.min(size + 1, 1 << 24)) },
  });
  switch (CODECS[codec]) {
    case "none":
      return bytes;
    case "snappy":
      return unsnappy(bytes, wanted ?? size, wanted !== undefined);
    case "gzip":
      return zlib.gunzipSync(bytes, options(Z_SYNC_FLUSH));
    case "brotli":
      return zlib.brotliDecompressSync(bytes, options(BROTLI_OPERATION_FLUSH));
    case "zstd":
      return unzstdFrames(bytes, options(ZSTD_e_flush));
    case "lz4":
      return unlz4(bytes, size);
  }
  throw unsupported("It is compressed with LZO or an unknown codec. Write it with another.");
}

let lastResult: Uint8Array = new Uint8Array();

/** A page's `size` bytes, valid until the next call. */
export function decompress(codec: number, bytes: Uint8Array, size: number): Uint8Array {
  if (size === 0) return new Uint8Array();
  freeResult(lastResult);
  const page = decode(codec, bytes, size);
  if (CODECS[codec] === "zstd") lastResult = page;
  return exactly(size, page);
}

/**
 * At least the first `wanted` of a page's `size` bytes, reading no more of it than that takes.
 * `read` gives the page's first so many compressed bytes, and fewer at its end.
 */
export function pageStart(
  codec: number,
  read: (length: number) => Uint8Array,
  wanted: number,
  size: number,
): Uint8Array {
  for (let length = wanted + (BLOCKS[CODECS[codec]] ?? 4096);; length *= 4) {
    const bytes = read(length), start = decode(codec, bytes, size, wanted);
    if (start.length >= wanted) return start;
    if (bytes.length < length) throw corrupt("A page is shorter than its levels");
  }
}
