// Encodes the matrix's columns of floats as their batches come; see float_pages.ts for why.
import { type Data, DataType, type Field } from "apache-arrow";
import { Scratch } from "../../core/scratch.ts";
import type { Floats } from "../../core/types.ts";
import type { BytePile } from "../../storage/byte_pile.ts";
import { bytesOf, concat, lengthOf } from "../../storage/bytes.ts";
import { freeResult, zstd } from "../codecs.ts";
import { floatsTypeOf } from "./float_pages.ts";
import { CODECS, ENCODING, META } from "./metadata.ts";
import { pageHeader } from "./pages.ts";
import { plainPagesOf } from "./plain_floats.ts";
import { literalHead, snappy, snappyBound } from "./snappy.ts";
import { FloatStatistics } from "./statistics.ts";
import { I32, I64, LIST, STRUCT, Struct } from "./thrift.ts";

const pageSpace = new Scratch(Uint8Array);

/** A page's body, in parts that are valid until the next call. */
type Packer = (levels: Uint8Array, arrays: Floats[]) => Uint8Array[];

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

const PACKERS: Record<string, Packer | undefined> = {
  none: store,
  snappy: packSnappy,
  zstd: packZstd,
};

/** Whether a `FloatChunk` can write a column. */
export function writesFloats(field: Field, compression: string): boolean {
  return PACKERS[compression] !== undefined && floatsTypeOf(field) !== undefined;
}

/** One column's pages in one row group. */
export class FloatChunk {
  readonly bytes: Uint8Array[] = [];
  readonly #field: Field;
  readonly #compression: string;
  readonly #statistics?: FloatStatistics;
  #count = 0;
  #rawSize = 0;

  constructor(field: Field, compression: string) {
    this.#field = field;
    this.#compression = compression;
    if (DataType.isFloat(field.type)) this.#statistics = new FloatStatistics();
  }

  /** Adds pages for some parts, and keeps nothing of them. */
  add(parts: Data[], pile: BytePile): void {
    for (const { count, levels, arrays } of plainPagesOf(this.#field, parts)) {
      const size = lengthOf(store(levels, arrays));
      const body = PACKERS[this.#compression]!(levels, arrays);
      const fields = [count, ENCODING.plain, ENCODING.rle, ENCODING.rle];
      const header = pageHeader("v1", fields, size, lengthOf(body));
      pile.add([header, ...body]);
      this.#rawSize += header.length + size;
      this.#count += count;
    }
    for (const part of parts) this.#statistics?.add(part);
    for (const bytes of pile.take()) this.bytes.push(bytes);
  }

  /** The joiner completes it. */
  meta(): Struct {
    const meta = new Struct([
      [META.encodings, LIST, { type: I32, items: [ENCODING.plain, ENCODING.rle] }],
      [META.codec, I32, CODECS.indexOf(this.#compression)],
      [META.values, I64, this.#count],
      [META.rawSize, I64, this.#rawSize],
      [META.size, I64, lengthOf(this.bytes)],
      [META.data, I64, 4],
    ]);
    if (!this.#statistics) return meta;
    return meta.with([META.statistics, STRUCT, this.#statistics.struct()]);
  }
}
