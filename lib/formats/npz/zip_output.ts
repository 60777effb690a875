// Writes a ZIP archive from front to back. zip.js lays it out, as ZIP64 where that is needed, and
// is given bytes that node:zlib has already deflated and summed.
import zlib from "node:zlib";
import { type Zip, zipJs } from "./zip_library.ts";
import type { Bytes } from "../../storage/bytes.ts";
import { chunksIn } from "../../storage/chunks.ts";
import { CHUNK_SIZE, DEFLATE_LEVEL, through } from "../compressed/zlib_streams.ts";
import { DEFLATED, STORED, type ZipMember } from "./members.ts";

/** 1 January 1980 as ZIP writes it. As in NumPy, a fixed date makes equal arrays equal files. */
const FIXED_DATE = 0x21 << 16;

export class ZipOutput {
  readonly #zip: Zip.ZipWriter<unknown>;

  constructor(write: (bytes: Uint8Array) => Promise<void>) {
    this.#zip = new zipJs.ZipWriter(new WritableStream({ write }), {
      passThrough: true,
      useWebWorkers: false,
      rawLastModDate: FIXED_DATE,
      extendedTimestamp: false,
    });
  }

  async add(name: string, content: Bytes, isDeflated: boolean): Promise<void> {
    let crc32 = 0;
    for await (const chunk of chunksIn(content)) crc32 = zlib.crc32(chunk, crc32);
    const member = { name, size: content.size, crc32, isDeflated };
    if (!isDeflated) return await this.#put(member, chunksIn(content), content.size);
    const deflate = zlib.createDeflateRaw({ level: DEFLATE_LEVEL, chunkSize: CHUNK_SIZE });
    await this.#put(member, through(deflate, chunksIn(content)));
  }

  /** Adds a member of another archive as it is stored there, with its checksum. */
  copy(archive: Bytes, member: ZipMember): Promise<void> {
    const { start, end } = member;
    return this.#put(member, chunksIn(archive, start, end), end - start);
  }

  async close(comment: Uint8Array | undefined): Promise<void> {
    await this.#zip.close(comment);
  }

  /** If `storedSize` is known, the member's header has it, and no data descriptor follows. */
  async #put(
    { name, size, crc32, isDeflated }: Omit<ZipMember, "start" | "end">,
    chunks: AsyncIterable<Uint8Array>,
    storedSize?: number,
  ): Promise<void> {
    // A folder's entry has no content.
    if (name.endsWith("/")) {
      return void await this.#zip.add(name, undefined, { passThrough: false });
    }
    await this.#zip.add(name, { readable: ReadableStream.from(chunks), ...{ size: storedSize } }, {
      uncompressedSize: size,
      crc32,
      compressionMethod: isDeflated ? DEFLATED : STORED,
      dataDescriptor: storedSize === undefined,
    });
  }
}
