// Gives bytes from front to back, a chunk at a time.
import { setImmediate } from "node:timers/promises";
import type { ByteQueue } from "./byte_queue.ts";
import type { Bytes } from "./bytes.ts";

const CHUNK = 1 << 20;

/** The bytes of a range. Reads block, so the event loop gets a turn between them, as Ctrl-C needs. */
export async function* chunksIn(
  bytes: Bytes,
  from = 0,
  to = bytes.size,
): AsyncGenerator<Uint8Array> {
  for (; from < to; from += CHUNK) {
    yield bytes.read(from, Math.min(CHUNK, to - from));
    if (from + CHUNK < to) await setImmediate();
  }
}

/** All that is left in a queue. */
export async function* restOf(queue: Pick<ByteQueue, "take">): AsyncGenerator<Uint8Array> {
  for (let bytes; (bytes = await queue.take(CHUNK)).length > 0;) yield bytes;
}
