import { viewOf } from "../../storage/bytes.ts";
import { decompress } from "./compression.ts";
import { ENCODING, type Leaf, PAGE } from "./metadata.ts";
import type { Struct } from "./thrift.ts";

/** A data page, decompressed and divided. */
export interface Contents {
  count: number;
  encoding: number;
  repetitions: Uint8Array;
  definitions: Uint8Array;
  values: Uint8Array;
}

/** Valid until the next call. Nothing, if its levels are in the old encoding. */
export function contentsOf(
  header: Struct,
  body: Uint8Array,
  leaf: Leaf,
  codec: number,
): Contents | undefined {
  const size = header.number(PAGE.rawSize);
  if (header.has(PAGE.v2)) {
    const v2 = header.struct(PAGE.v2),
      first = v2.number(6),
      levels = first + v2.number(5),
      rest = body.subarray(levels);
    const values = v2.number(7, 1) ? decompress(codec, rest, size - levels) : rest;
    return {
      count: v2.number(1),
      encoding: v2.number(4),
      repetitions: body.subarray(0, first),
      definitions: body.subarray(first, levels),
      values,
    };
  }
  const v1 = header.struct(PAGE.v1);
  if (
    (leaf.defined > 0 && v1.number(3) !== ENCODING.rle) ||
    (leaf.depth > 0 && v1.number(4) !== ENCODING.rle)
  ) return undefined;
  let values = decompress(codec, body, size);
  const levels = (present: number): Uint8Array => {
    const length = present ? 4 + viewOf(values).getUint32(0, true) : 0,
      own = values.subarray(4, length);
    values = values.subarray(length);
    return own;
  };
  return {
    count: v1.number(1),
    encoding: v1.number(2),
    repetitions: levels(leaf.depth),
    definitions: levels(leaf.defined),
    values,
  };
}
