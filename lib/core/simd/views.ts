import { BAND, CAPS, INPUT, LEAF, RESULT, ROW, SORTED, TAGS, TILE } from "./layout.ts";

/** Typed views of the regions that `layout.ts` describes. */
export interface Views {
  result: Float64Array;
  input64: Float64Array;
  input32: Float32Array;
  row: Float64Array;
  band: Float64Array;
  caps: Float64Array;
  sorted: Float64Array;
  tags: Uint32Array;
}

/** Lays the views over a block of memory. */
export function viewsOf(buffer: ArrayBufferLike): Views {
  return {
    result: new Float64Array(buffer, RESULT, 2),
    input64: new Float64Array(buffer, INPUT, TILE),
    input32: new Float32Array(buffer, INPUT, TILE),
    row: new Float64Array(buffer, ROW, TILE),
    band: new Float64Array(buffer, BAND, TILE),
    caps: new Float64Array(buffer, CAPS, TILE),
    sorted: new Float64Array(buffer, SORTED, LEAF),
    tags: new Uint32Array(buffer, TAGS, LEAF),
  };
}
