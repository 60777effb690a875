// Decompression for Arrow buffers, and for the starts of Parquet pages. Whole Parquet pages are
// parquet-wasm's work.
import zlib from "node:zlib";
// @ts-types="@types/lz4js"
import lz4 from "lz4js";
import { viewOf } from "./bytes.ts";
import { corrupt } from "./faults.ts";

const LZ4_MAGIC = 0x184d2204;

function exactly(size: number, bytes: Uint8Array): Uint8Array {
  if (bytes.length === size) return bytes;
  throw corrupt(
    `A compressed buffer holds ${bytes.length} bytes, not the ${size} that it declares`,
  );
}

export function unzstd(bytes: Uint8Array, size: number): Uint8Array {
  const chunkSize = Math.max(64, Math.min(size, 1 << 24));
  const { buffer, byteOffset, length } = zlib.zstdDecompressSync(bytes, {
    maxOutputLength: size + 1,
    chunkSize,
  });
  return exactly(size, new Uint8Array(buffer, byteOffset, length));
}

export function zstd(bytes: Uint8Array): Uint8Array {
  return zlib.zstdCompressSync(bytes);
}

/** Decodes an LZ4 frame. The frame is walked here because lz4js misplaces block checksums. */
export function unlz4Frame(bytes: Uint8Array, size: number): Uint8Array {
  const view = viewOf(bytes), flags = bytes[4];
  // LZ4 shrinks by at most 255 to 1.
  if (view.getUint32(0, true) !== LZ4_MAGIC || size > 255 * bytes.length) {
    throw corrupt("A compressed buffer is no LZ4 frame of the size that it declares");
  }
  const out = new Uint8Array(size), checksum = flags & 0x10 ? 4 : 0;
  let at = 7 + (flags & 0x08 ? 8 : 0) + (flags & 0x01 ? 4 : 0), filled = 0;
  for (let word; (word = view.getInt32(at, true)) !== 0 && filled <= size;) {
    const block = bytes.subarray(at + 4, at + 4 + (word & 0x7fffffff));
    if (word < 0) out.set(block, filled);
    filled = word < 0 ? filled + block.length : unlz4Block(block, out, filled);
    at += 4 + block.length + checksum;
  }
  return exactly(size, filled > size ? out.subarray(1) : out.subarray(0, filled));
}

function unlz4Block(block: Uint8Array, out: Uint8Array, at: number): number {
  return lz4.decompressBlock(block, out, 0, block.length, at);
}

/** Parquet's LZ4 pages are one block, or blocks in Hadoop's frames. */
function unlz4Page(bytes: Uint8Array, size: number): Uint8Array {
  const out = new Uint8Array(size), view = viewOf(bytes);
  let at = 0, filled = 0;
  while (at + 8 <= bytes.length && at + 8 + view.getUint32(at + 4) <= bytes.length) {
    const block = bytes.subarray(at + 8, at += 8 + view.getUint32(at + 4));
    filled = unlz4Block(block, out, filled);
  }
  return exactly(size, out.subarray(0, filled === size ? size : unlz4Block(bytes, out, 0)));
}

/** The first `wanted` bytes of a Snappy block, or as many as `bytes` hold. No library stops early. */
function snappyStart(bytes: Uint8Array, wanted: number): Uint8Array {
  const out = new Uint8Array(wanted);
  let at = bytes.findIndex((byte) => byte < 0x80) + 1, filled = 0;
  const number = (width: number): number =>
    bytes.subarray(at, at += width).reduceRight((sum, byte) => sum * 256 + byte, 0);
  while (filled < wanted && at < bytes.length) {
    const tag = bytes[at++], kind = tag & 3, upper = tag >> 2;
    if (kind === 0) {
      const length = 1 + (upper < 60 ? upper : number(upper - 59));
      const literal = bytes.subarray(at, at += length).subarray(0, wanted - filled);
      out.set(literal, filled);
      filled += literal.length;
    } else {
      const back = kind === 1 ? (upper >> 3) * 256 + number(1) : number(2 * kind - 2);
      if (at > bytes.length) break;
      const end = Math.min(wanted, filled + (kind === 1 ? 4 + (upper & 7) : 1 + upper));
      for (; filled < end; filled++) out[filled] = out[filled - back];
    }
  }
  return out.subarray(0, filled);
}

/**
 * At least the first `wanted` of a Parquet page's `size` bytes, reading no more of it than that
 * takes. `read` gives the page's first so many compressed bytes, and fewer at its end.
 */
export function pageStart(
  codec: number,
  read: (length: number) => Uint8Array,
  wanted: number,
  size: number,
): Uint8Array {
  const { Z_SYNC_FLUSH, BROTLI_OPERATION_FLUSH, ZSTD_e_flush } = zlib.constants;
  const maxOutputLength = size + 1;
  const decoders: Record<number, (bytes: Uint8Array) => Uint8Array> = {
    0: (bytes) => bytes,
    1: (bytes) => snappyStart(bytes, wanted),
    2: (bytes) => zlib.gunzipSync(bytes, { finishFlush: Z_SYNC_FLUSH, maxOutputLength }),
    4: (bytes) =>
      zlib.brotliDecompressSync(bytes, { finishFlush: BROTLI_OPERATION_FLUSH, maxOutputLength }),
    6: (bytes) => zlib.zstdDecompressSync(bytes, { finishFlush: ZSTD_e_flush, maxOutputLength }),
  };
  if (!decoders[codec]) return unlz4Page(read(Infinity), size);
  for (let length = wanted + 4096;; length *= 4) {
    const bytes = read(length), start = decoders[codec](bytes);
    if (start.length >= wanted) return start;
    if (bytes.length < length) throw corrupt("A page is shorter than its levels");
  }
}
