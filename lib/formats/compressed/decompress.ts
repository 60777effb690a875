// Decompresses a stream of any number of gzip members or Zstandard frames.
import zlib from "node:zlib";
import { NormballError } from "../../core/errors.ts";
import type { ByteQueue } from "../../storage/byte_queue.ts";
import { corrupt, unsupported } from "../../storage/faults.ts";
import { steps } from "../format.ts";
import { isSkippableFrame, isZstdFrame, type TextCompression } from "./names.ts";
import { CHUNK_SIZE, through } from "./zlib_streams.ts";
import { BLOCK_HEADER, blockAt, frameLayout, MIN_FRAME } from "./zstd_frames.ts";

/** Beyond `FREE_BYTES`, a stream may grow at most this many times. gzip cannot exceed 1,032. */
const MAX_GROWTH = 2000;
const FREE_BYTES = 2 ** 30;

/** Takes compressed bytes from a queue, and counts them. */
class Input {
  taken = 0;

  constructor(readonly queue: ByteQueue) {}

  async take(length: number): Promise<Uint8Array> {
    const bytes = await this.queue.take(length);
    this.taken += bytes.length;
    return bytes;
  }

  /** Like the queue's `peek`, but the bytes must be there. */
  async demand(length: number): Promise<Uint8Array> {
    const bytes = await this.queue.peek(length);
    if (bytes.length < length) throw corrupt("Its zstd stream ends within a frame");
    return bytes;
  }

  async takeExactly(length: number): Promise<Uint8Array> {
    await this.demand(length);
    return await this.take(length);
  }
}

async function* gunzip(input: Input): AsyncGenerator<Uint8Array> {
  async function* chunks(): AsyncGenerator<Uint8Array> {
    for (let bytes; (bytes = await input.take(1 << 16)).length > 0;) yield bytes;
  }
  const decoder = zlib.createGunzip({ chunkSize: CHUNK_SIZE });
  yield* through(decoder, chunks());
  // zlib stops quietly at a zero byte after a member, whatever follows it.
  if (decoder.bytesWritten < input.taken) throw corrupt("Other bytes follow its gzip stream");
}

/** The bytes of the next frame, a block at a time. */
async function* frameOf(input: Input): AsyncGenerator<Uint8Array> {
  const { header, checksum } = frameLayout(await input.demand(MIN_FRAME));
  yield await input.takeExactly(header);
  for (let isLast = false, size; !isLast;) {
    ({ size, isLast } = blockAt(await input.demand(BLOCK_HEADER), 0));
    yield await input.takeExactly(size + (isLast ? checksum : 0));
  }
}

async function* unzstd(input: Input): AsyncGenerator<Uint8Array> {
  while ((await input.queue.peek(1)).length > 0) {
    const start = await input.demand(MIN_FRAME);
    if (isZstdFrame(start)) {
      yield* through(zlib.createZstdDecompress({ chunkSize: CHUNK_SIZE }), frameOf(input));
      continue;
    }
    if (!isSkippableFrame(start)) throw corrupt("Other bytes follow its zstd stream");
    for (const [from, to] of steps(0, frameLayout(start).header, CHUNK_SIZE)) {
      await input.takeExactly(to - from);
    }
  }
}

/** Turns an error of node:zlib into ours. */
function faultOf(error: unknown, compression: TextCompression): unknown {
  if (error instanceof NormballError || !(error instanceof Error)) return error;
  if (/too much memory/i.test(error.message)) {
    return unsupported("Its zstd window is over 128 MiB. Unpack it first: zstd -d --long=31 FILE");
  }
  return corrupt(`Its ${compression} stream cannot be unpacked (${error.message})`);
}

/** The bytes that a queue holds in compressed form. Throws if they are cut short or damaged. */
export async function* decompress(
  queue: ByteQueue,
  compression: TextCompression,
): AsyncGenerator<Uint8Array> {
  const input = new Input(queue);
  let size = 0;
  try {
    for await (const bytes of compression === "gzip" ? gunzip(input) : unzstd(input)) {
      size += bytes.length;
      if (size > Math.max(FREE_BYTES, MAX_GROWTH * input.taken)) {
        throw unsupported(
          `It unpacks to over 1 GiB, and over ${MAX_GROWTH} times its size. ` +
            `If that is expected, unpack it first: ${compression} -d FILE`,
        );
      }
      yield bytes;
    }
  } catch (error) {
    throw faultOf(error, compression);
  }
}
