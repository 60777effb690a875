import { concat, lengthOf } from "./bytes.ts";

/** Parts that are no larger than this on average are joined, and written in one call. */
const SMALL_PART_BYTES = 1 << 13;

/** Anything that bytes can be written to, perhaps only a few at a time. */
export interface Sink {
  write(bytes: Uint8Array): Promise<number>;
}

/** Writes every byte of the parts, however short each write turns out. */
export async function writeAll(sink: Sink, parts: Uint8Array[]): Promise<void> {
  for (const part of joinedIfSmall(parts)) {
    for (let done = 0; done < part.length;) done += await sink.write(part.subarray(done));
  }
}

export function joinedIfSmall(parts: Uint8Array[]): Uint8Array[] {
  return lengthOf(parts) <= SMALL_PART_BYTES * parts.length ? [concat(parts)] : parts;
}
