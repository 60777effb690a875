// Finds where a Zstandard frame ends. node:zlib stops after one frame, and does not say where it
// stopped or whether the frame was whole.
import { viewOf } from "../../storage/bytes.ts";
import { isSkippableFrame } from "./names.ts";

/** Every frame has at least this many bytes, which are enough for `frameLayout`. */
export const MIN_FRAME = 8;
export const BLOCK_HEADER = 3;

/** The sizes of what comes before and after a frame's blocks. A skippable frame is all header. */
export function frameLayout(start: Uint8Array): { header: number; checksum: number } {
  if (isSkippableFrame(start)) return { header: 8 + viewOf(start).getUint32(4, true), checksum: 0 };
  const flags = start[4];
  const single = flags >> 5 & 1;
  const header = 6 - single + [0, 1, 2, 4][flags & 3] + [single, 2, 4, 8][flags >> 6];
  return { header, checksum: flags & 4 };
}

/** The size of the block that begins at `at`, with its header. */
export function blockAt(bytes: Uint8Array, at: number): { size: number; isLast: boolean } {
  const header = bytes[at] | bytes[at + 1] << 8 | bytes[at + 2] << 16;
  const repeatsOneByte = (header >> 1 & 3) === 1;
  return { size: BLOCK_HEADER + (repeatsOneByte ? 1 : header >> 3), isLast: (header & 1) === 1 };
}

/** The length of the first frame. If it is truncated, this exceeds `bytes.length`. */
export function frameLength(bytes: Uint8Array): number {
  if (bytes.length < MIN_FRAME) return Infinity;
  const { header, checksum } = frameLayout(bytes);
  if (isSkippableFrame(bytes)) return header;
  for (let at = header; at + BLOCK_HEADER <= bytes.length;) {
    const { size, isLast } = blockAt(bytes, at);
    at += size;
    if (isLast) return at + checksum;
  }
  return Infinity;
}
