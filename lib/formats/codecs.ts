// The codecs that Arrow and Parquet share.
import zlib from "node:zlib";
// @ts-types="@types/lz4js"
import lz4 from "lz4js";
import { viewOf } from "../storage/bytes.ts";
import { corrupt } from "../storage/faults.ts";

const LZ4_MAGIC = 0x184d2204;

export function exactly(size: number, bytes: Uint8Array): Uint8Array {
  if (bytes.length === size) return bytes;
  throw corrupt(
    `A compressed buffer holds ${bytes.length} bytes, not the ${size} that it declares`,
  );
}

export function unzstd(bytes: Uint8Array, size: number): Uint8Array {
  const chunkSize = Math.max(64, Math.min(size, 1 << 24));
  const decoded = zlib.zstdDecompressSync(bytes, { maxOutputLength: size + 1, chunkSize });
  // A copy, since node:zlib may hand out a part of memory that it shares.
  return exactly(size, new Uint8Array(decoded));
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

export function unlz4Block(block: Uint8Array, out: Uint8Array, at: number): number {
  return lz4.decompressBlock(block, out, 0, block.length, at);
}
