// Compresses a text format's output. Each piece becomes a gzip member or a Zstandard frame of its
// own, so the thread that encodes it can compress it, and the results simply follow one another.
import zlib from "node:zlib";
import { concat, lengthOf } from "../../storage/bytes.ts";
import { allocate, release } from "../../storage/spare_buffers.ts";
import type { Piece, Writer } from "../format.ts";
import type { TextCompression } from "./names.ts";
import { CHUNK_SIZE, DEFLATE_LEVEL } from "./zlib_streams.ts";

function compress(bytes: Uint8Array, compression: TextCompression): Uint8Array {
  const { ZSTD_c_checksumFlag, ZSTD_c_compressionLevel } = zlib.constants;
  const params = { [ZSTD_c_compressionLevel]: 1, [ZSTD_c_checksumFlag]: 1 };
  const result = compression === "gzip"
    ? zlib.gzipSync(bytes, { level: DEFLATE_LEVEL, chunkSize: CHUNK_SIZE })
    : zlib.zstdCompressSync(bytes, { params, chunkSize: CHUNK_SIZE });
  // A copy, since node:zlib may hand out a part of memory that it shares.
  return new Uint8Array(result);
}

/** Gives a writer whose bytes are compressed. */
export function compressing(writer: Writer, compression: TextCompression): Writer {
  function member(parts: Uint8Array[]): Uint8Array[] {
    if (lengthOf(parts) === 0) return [];
    const joined = concat(parts, allocate(Uint8Array, lengthOf(parts)));
    const compressed = compress(joined, compression);
    release(joined);
    return [compressed];
  }

  function compressed(piece: Piece): Piece {
    const bytes = member(piece.bytes);
    piece.bytes.forEach(release);
    return { ...piece, bytes };
  }

  return {
    ...writer,
    resizesHead: writer.rewritesHead,
    encode(schema, batches, options) {
      const piece = writer.encode(schema, batches, options);
      // A piece that the joiner may still change is compressed after that.
      return writer.join(schema, options).recode ? piece : compressed(piece);
    },
    join(schema, options) {
      const joiner = writer.join(schema, options);
      return {
        head: () => member(joiner.head()),
        separator: joiner.separator && ((index) => member(joiner.separator!(index))),
        add: (index) => joiner.add(index),
        recode: joiner.recode && ((piece) => compressed(joiner.recode!(piece))),
        // The last member is written even if it is empty, so that a file without rows is valid.
        tail: () => [compress(concat(joiner.tail()), compression)],
      };
    },
  };
}
