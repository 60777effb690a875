// The codecs that Arrow and Parquet share.
import { Buffer } from "node:buffer";
import zlib from "node:zlib";
// @ts-types="@types/lz4js"
import lz4 from "lz4js";
import { concat, viewOf } from "../storage/bytes.ts";
import { corrupt } from "../storage/faults.ts";
import { release } from "../storage/spare_buffers.ts";
import { isSkippableFrame } from "./compressed/names.ts";
import { frameLength } from "./compressed/zstd_frames.ts";

const LZ4_MAGIC = 0x184d2204;

/**
 * Frees a buffer that node:zlib returned, so that its next call reuses the memory and avoids page
 * faults. Small results are slices of a shared pool, and must not be freed.
 */
export function freeResult(bytes: Uint8Array): void {
  if (bytes.length > Buffer.poolSize) release(bytes);
}

/** Returns decompressed bytes after checking that they have their declared size. */
export function exactly(size: number, bytes: Uint8Array): Uint8Array {
  if (bytes.length === size) return bytes;
  const problem = `A compressed buffer holds ${bytes.length} bytes`;
  throw corrupt(`${problem}, not the ${size} that it declares`);
}

/** Decodes any number of Zstandard frames. node:zlib stops after the first. */
export function unzstdFrames(
  bytes: Uint8Array,
  options: zlib.ZstdOptions & { maxOutputLength: number },
): Uint8Array {
  const parts: Uint8Array[] = [];
  for (let room = options.maxOutputLength; bytes.length > 0 && room > 0;) {
    const frame = bytes.subarray(0, frameLength(bytes));
    bytes = bytes.subarray(frame.length);
    if (isSkippableFrame(frame)) continue;
    // A later frame gets no more room than it may need, since there may be thousands.
    const own = parts.length ? { chunkSize: 1 << 14, maxOutputLength: room } : {};
    parts.push(zlib.zstdDecompressSync(frame, { ...options, ...own }));
    room -= parts.at(-1)!.length;
  }
  return parts.length === 1 ? parts[0] : concat(parts);
}

export function unzstd(bytes: Uint8Array, size: number): Uint8Array {
  const chunkSize = Math.max(64, Math.min(size, 1 << 24));
  const decoded = unzstdFrames(bytes, { maxOutputLength: size + 1, chunkSize });
  // A copy, since node:zlib may hand out a part of memory that it shares.
  return exactly(size, new Uint8Array(decoded));
}

/** Compresses at level 1, as Arrow does. On floats the default is half as fast for little. */
export function zstd(bytes: Uint8Array): Uint8Array {
  const params = { [zlib.constants.ZSTD_c_compressionLevel]: 1 };
  // Output that fits one chunk is not copied again.
  const chunkSize = Math.min(bytes.length + 1024, 1 << 24);
  return zlib.zstdCompressSync(bytes, { params, chunkSize });
}

/** Decodes an LZ4 frame. The frame is walked here because lz4js misplaces block checksums. */
export function unlz4Frame(bytes: Uint8Array, size: number): Uint8Array {
  const view = viewOf(bytes);
  const flags = bytes[4];
  // LZ4 shrinks by at most 255 to 1.
  if (view.getUint32(0, true) !== LZ4_MAGIC || size > 255 * bytes.length) {
    throw corrupt("A compressed buffer is no LZ4 frame of the size that it declares");
  }
  const out = new Uint8Array(size);
  const checksum = flags & 0x10 ? 4 : 0;
  let at = 7 + (flags & 0x08 ? 8 : 0) + (flags & 0x01 ? 4 : 0);
  let filled = 0;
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
