import zlib from "node:zlib";
import { viewOf } from "../../storage/bytes.ts";
import { exactly, freeResult, unlz4Block, unzstdFrames } from "../codecs.ts";
import { corrupt, unsupported } from "../../storage/faults.ts";
import { CODECS } from "./metadata.ts";
import { unsnappy } from "./snappy.ts";

/** These codecs give no output until they have read a whole block, of up to this many bytes. */
const BLOCKS: Record<string, number | undefined> = { lz4: Infinity, zstd: 2 ** 17 + 64 };

/** LZ4 pages are one block, or blocks in Hadoop's frames. */
function unlz4(bytes: Uint8Array, size: number): Uint8Array {
  const out = new Uint8Array(Math.min(size, 255 * bytes.length));
  const view = viewOf(bytes);
  let at = 0, filled = 0;
  while (at + 8 <= bytes.length && at + 8 + view.getUint32(at + 4) <= bytes.length) {
    filled = unlz4Block(bytes.subarray(at + 8, at += 8 + view.getUint32(at + 4)), out, filled);
  }
  return out.subarray(0, filled === size ? size : unlz4Block(bytes, out, 0));
}

/** Decompresses a page of `size` bytes. With `wanted`, `bytes` may be just the page's start. */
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

/** Decompresses a page of `size` bytes. The result is valid until the next call. */
export function decompress(codec: number, bytes: Uint8Array, size: number): Uint8Array {
  if (size === 0) return new Uint8Array();
  freeResult(lastResult);
  const page = decode(codec, bytes, size);
  if (CODECS[codec] === "zstd") lastResult = page;
  return exactly(size, page);
}

/**
 * Decompresses at least the first `wanted` bytes of a page, reading as little as possible.
 * `read(n)` gives the first n compressed bytes, or fewer if the page ends.
 */
export function pageStart(
  codec: number,
  read: (length: number) => Uint8Array,
  wanted: number,
  size: number,
): Uint8Array {
  for (let length = wanted + (BLOCKS[CODECS[codec]] ?? 4096);; length *= 4) {
    const bytes = read(length);
    const start = decode(codec, bytes, size, wanted);
    if (start.length >= wanted) return start;
    if (bytes.length < length) throw corrupt("A page is shorter than its levels");
  }
}
