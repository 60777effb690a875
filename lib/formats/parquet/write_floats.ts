// Encodes the matrix's columns of floats as their batches come; see float_pages.ts for why.
import { type Data, DataType, type Field } from "apache-arrow";
import { Scratch } from "../../core/scratch.ts";
import type { Floats } from "../../core/types.ts";
import type { BytePile } from "../../storage/byte_pile.ts";
import { bytesOf, concat, lengthOf } from "../../storage/bytes.ts";
import { freeResult, zstd } from "../codecs.ts";
import { floatsTypeOf } from "./float_pages.ts";
import { ENCODING, META, newChunkMeta } from "./metadata.ts";
import { dataPageHeader } from "./page_header.ts";
import { plainPagesOf } from "./plain_floats.ts";
import { literalHead, snappy, snappyBound } from "./snappy.ts";
import { FloatStatistics } from "./statistics.ts";
import { STRUCT, type Struct } from "./thrift.ts";

const pageSpace = new Scratch(Uint8Array);

/** Compresses a page's body, into parts that are valid until the next call. */
type Compressor = (levels: Uint8Array, arrays: Floats[]) => Uint8Array[];

function store(levels: Uint8Array, arrays: Floats[]): Uint8Array[] {
  return [levels, ...arrays.map(bytesOf)];
}

function packSnappy(levels: Uint8Array, arrays: Floats[]): Uint8Array[] {
  const parts = store(levels, arrays);
  const size = lengthOf(parts);
  const room = pageSpace.take(snappyBound(size, parts.length));
  const length = snappy(levels, arrays, room);
  return length < size ? [room.subarray(0, length)] : [literalHead(size), ...parts];
}

let lastPacked: Uint8Array = new Uint8Array();

function packZstd(levels: Uint8Array, arrays: Floats[]): Uint8Array[] {
  const parts = store(levels, arrays);
  const size = lengthOf(parts);
  freeResult(lastPacked);
  lastPacked = zstd(concat(parts, pageSpace.take(size).subarray(0, size)));
  return [lastPacked];
}

const COMPRESSORS: Record<string, Compressor | undefined> = {
  none: store,
  snappy: packSnappy,
  zstd: packZstd,
};

/** Whether a `FloatChunk` can write a column. */
export function writesFloats(field: Field, compression: string): boolean {
  return COMPRESSORS[compression] !== undefined && floatsTypeOf(field) !== undefined;
}

/** One column's pages in one row group. */
export class FloatChunk {
  readonly bytes: Uint8Array[] = [];
  readonly #statistics?: FloatStatistics;
  #count = 0;
  #rawSize = 0;

  constructor(private readonly field: Field, private readonly compression: string) {
    if (DataType.isFloat(field.type)) this.#statistics = new FloatStatistics();
  }

  /** Encodes some parts of the column as pages. It keeps no reference to their memory. */
  add(parts: Data[], pile: BytePile): void {
    for (const { count, levels, arrays } of plainPagesOf(this.field, parts)) {
      const size = lengthOf(store(levels, arrays));
      const body = COMPRESSORS[this.compression]!(levels, arrays);
      const header = dataPageHeader(count, ENCODING.plain, size, lengthOf(body));
      pile.add([header, ...body]);
      this.#rawSize += header.length + size;
      this.#count += count;
    }
    for (const part of parts) this.#statistics?.add(part);
    for (const bytes of pile.take()) this.bytes.push(bytes);
  }

  /** The chunk's metadata, which the joiner completes. */
  meta(): Struct {
    const sizes = { values: this.#count, rawSize: this.#rawSize, size: lengthOf(this.bytes) };
    const meta = newChunkMeta(this.compression, [ENCODING.plain, ENCODING.rle], sizes);
    if (!this.#statistics) return meta;
    return meta.with([META.statistics, STRUCT, this.#statistics.struct()]);
  }
}
