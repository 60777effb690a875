// Lists and reads the members of a ZIP archive. zip.js reads the directory; the members' bytes are
// read here, since they are needed in place, by range, and at the speed of node:zlib.
import zlib from "node:zlib";
import { type Zip, zipJs } from "./zip_library.ts";
import { NormballError } from "../../core/errors.ts";
import { type Bytes, checkRange, MAX_METADATA, startsWith, viewOf } from "../../storage/bytes.ts";
import { chunksIn } from "../../storage/chunks.ts";
import { corrupt, unsupported } from "../../storage/faults.ts";
import { CHUNK_SIZE, through } from "../compressed/zlib_streams.ts";

const MAX_MEMBERS = 65_536;
/** No deflate stream grows more than this many times. */
const MAX_GROWTH = 1032;
/** The fixed part of the header before each member's bytes. */
const LOCAL_HEADER = 30;
/** About how much of each member is read to describe it. */
const FIRST_BYTES = 1024;
export const STORED = 0;
export const DEFLATED = 8;

/** A file in an archive. Its name is only ever a name, and never a path on a disk. */
export interface ZipMember {
  name: string;
  /** The size and checksum of its content. */
  size: number;
  crc32: number;
  isDeflated: boolean;
  /** Where its bytes are in the archive. */
  start: number;
  end: number;
}

export interface ZipDirectory {
  members: ZipMember[];
  comment: Uint8Array;
}

class BytesReader extends zipJs.Reader<Bytes> {
  constructor(private readonly bytes: Bytes) {
    super(bytes);
    this.size = bytes.size;
  }

  override readUint8Array(offset: number, length: number): Promise<Uint8Array> {
    return Promise.try(() => {
      const present = Math.min(length, this.size - offset);
      if (present > MAX_METADATA) throw corrupt(`Its ZIP directory declares ${length} bytes`);
      // zip.js takes the result for a whole buffer, so it must be a copy.
      return new Uint8Array(this.bytes.read(offset, present));
    });
  }
}

async function entriesOf(reader: Zip.ZipReader<Bytes>): Promise<Zip.Entry[]> {
  const entries: Zip.Entry[] = [];
  let declared = 0;
  // zip.js tells the number of entries only in its reports of progress.
  const onprogress = (_: number, total: number): void => void (declared = total);
  try {
    for await (
      const entry of reader.getEntriesGenerator({ filenameValidation: "balanced", onprogress })
    ) {
      if (declared > MAX_MEMBERS) {
        throw unsupported(`It has more than ${MAX_MEMBERS} members. Stack them into fewer arrays.`);
      }
      entries.push(entry);
    }
    return entries;
  } catch (error) {
    if (error instanceof NormballError) throw error;
    const { message, filename } = error as Error & { filename?: string };
    if (message !== zipJs.ERR_UNSAFE_FILENAME) {
      throw corrupt(`Its ZIP directory is unreadable (${message})`);
    }
    const problem = `Its member ${JSON.stringify(filename)} would be unpacked outside its folder`;
    throw unsupported(`${problem}. Save the array under a name without ".." or a leading slash.`);
  }
}

function memberOf(bytes: Bytes, entry: Zip.Entry): ZipMember {
  const { filename: name, offset, compressionMethod, compressedSize, uncompressedSize: size } =
    entry;
  if (entry.encrypted || (compressionMethod !== STORED && compressionMethod !== DEFLATED)) {
    const problem = entry.encrypted ? "is encrypted" : "is neither stored nor deflated";
    throw unsupported(`Its member "${name}" ${problem}. Save the arrays again with numpy.savez.`);
  }
  const header = bytes.read(offset, LOCAL_HEADER);
  if (!startsWith(header, "PK\x03\x04")) throw corrupt(`Its member "${name}" has no header`);
  const [nameLength, extraLength] = [26, 28].map((at) => viewOf(header).getUint16(at, true));
  const start = offset + LOCAL_HEADER + nameLength + extraLength;
  checkRange(start, compressedSize, bytes.size);
  const isDeflated = compressionMethod === DEFLATED;
  if (isDeflated ? size > MAX_GROWTH * compressedSize : size !== compressedSize) {
    throw corrupt(`Its member "${name}" declares ${size} bytes in ${compressedSize}`);
  }
  return { name, size, crc32: entry.crc32!, isDeflated, start, end: start + compressedSize };
}

/** Members that share bytes would let a small archive grow without limit. */
function checkApart(members: ZipMember[]): void {
  const inOrder = members.toSorted((a, b) => a.start - b.start);
  const overlapping = inOrder.find(({ start }, i) => start < inOrder[i - 1]?.end);
  if (overlapping) throw corrupt(`Its member "${overlapping.name}" overlaps another`);
}

export async function readDirectory(bytes: Bytes): Promise<ZipDirectory> {
  const reader = new zipJs.ZipReader(new BytesReader(bytes));
  const entries = await entriesOf(reader);
  bytes.expect?.(
    entries.map(({ offset }) => [offset, Math.min(bytes.size, offset + 2 * FIRST_BYTES)]),
  );
  const members = entries.map((entry) => memberOf(bytes, entry));
  checkApart(members);
  return { members, comment: reader.comment };
}

function damaged({ name }: ZipMember, error: unknown): unknown {
  if (error instanceof NormballError || !(error instanceof Error)) return error;
  return corrupt(`Its member "${name}" cannot be unpacked (${error.message})`);
}

/** At least the first `length` bytes of a member's content, or all of it. Nothing checks them. */
export function headOf(bytes: Bytes, member: ZipMember, length: number): Uint8Array {
  const { start, end, isDeflated } = member;
  if (!isDeflated) return bytes.read(start, Math.min(length, end - start));
  const packed = bytes.read(start, Math.min(FIRST_BYTES + 2 * length, end - start));
  try {
    return zlib.inflateRawSync(packed, { finishFlush: zlib.constants.Z_SYNC_FLUSH });
  } catch (error) {
    throw damaged(member, error);
  }
}

/** A member's content. Throws at the end if it does not have its checksum. */
export async function* contentOf(bytes: Bytes, member: ZipMember): AsyncGenerator<Uint8Array> {
  const stored = chunksIn(bytes, member.start, member.end);
  const chunks = member.isDeflated
    ? through(zlib.createInflateRaw({ chunkSize: CHUNK_SIZE }), stored)
    : stored;
  let size = 0;
  let crc32 = 0;
  try {
    for await (const chunk of chunks) {
      size += chunk.length;
      if (size > member.size) break;
      crc32 = zlib.crc32(chunk, crc32);
      yield chunk;
    }
  } catch (error) {
    throw damaged(member, error);
  }
  if (size !== member.size || crc32 !== member.crc32) {
    throw corrupt(`Its member "${member.name}" does not have its checksum`);
  }
}

/** What NumPy calls the array in a member. */
export function arrayName({ name }: ZipMember): string {
  return name.replace(/\.npy$/, "");
}

/** The content of every member, in memory, by NumPy's names: `data` for `data.npy`. */
export async function readMembers(bytes: Bytes): Promise<Map<string, Uint8Array>> {
  const contents = new Map<string, Uint8Array>();
  for (const member of (await readDirectory(bytes)).members) {
    const content = new Uint8Array(member.size);
    let filled = 0;
    for await (const chunk of contentOf(bytes, member)) {
      content.set(chunk, filled);
      filled += chunk.length;
    }
    contents.set(arrayName(member), content);
  }
  return contents;
}
