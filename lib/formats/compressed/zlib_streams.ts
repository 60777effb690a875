// What gzip, zstd and ZIP archives share in using the streams of node:zlib.
import { Readable, type Transform } from "node:stream";

/** The size of the chunks that a stream is asked to give. The default of 16 KiB is slow. */
export const CHUNK_SIZE = 1 << 18;

/** Level 1 barely shrinks digits here, and the default of 6 takes twice as long for 3% less. */
export const DEFLATE_LEVEL = 2;

/** Passes chunks through a stream, no faster than its results are taken. */
export async function* through(
  transform: Transform,
  chunks: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
): AsyncGenerator<Uint8Array> {
  const source = Readable.from(chunks, { highWaterMark: 1 });
  source.on("error", (error) => transform.destroy(error));
  try {
    yield* source.pipe(transform);
  } finally {
    source.destroy();
  }
}
