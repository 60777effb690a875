// Gives bytes from front to back, a chunk at a time.
import type { ByteQueue } from "./byte_queue.ts";
import type { Bytes } from "./bytes.ts";

const CHUNK = 1 << 20;

/** The bytes of a range. Between chunks other work may go on, such as that of a signal. */
export async function* chunksIn(
  bytes: Bytes,
  from = 0,
  to = bytes.size,
): AsyncGenerator<Uint8Array> {
  for (; from < to; from += CHUNK) yield bytes.read(from, Math.min(CHUNK, to - from));
}

/** All that is left in a queue. */
export async function* restOf(queue: Pick<ByteQueue, "take">): AsyncGenerator<Uint8Array> {
  for (let bytes; (bytes = await queue.take(CHUNK)).length > 0;) yield bytes;
}
