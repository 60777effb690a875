import type { Schema } from "apache-arrow";
import { kernelsFor } from "../../core/kernels.ts";
import { bytesOf } from "../../storage/bytes.ts";
import { allocate } from "../../storage/spare_buffers.ts";
import { type Dense, denseOf, valuesOf } from "../arrays/dense.ts";
import { nameOf, shapeOf } from "../arrays/shape.ts";
import { isList } from "../arrow/columns.ts";
import { type Batch, type Joiner, RECORD_KEY, type WriteOptions, type Writer } from "../format.ts";
import { recycling } from "../recycling.ts";
import { READ_AS } from "./dtypes.ts";
import { type Header, METADATA } from "./header.ts";
import { writeHeader } from "./write_header.ts";

/** A header has room for this many more digits than it needs while there are no rows. */
const DIGITS = 32;

/** A tensor that was bfloat16 is one list column without nulls. */
function narrowed({ rows, columns: [list] }: Batch, { cols }: Dense): Uint8Array {
  const bits = allocate(Uint16Array, rows * cols);
  kernelsFor(1).narrow(list.children[0].values.subarray(0, bits.length), "BF16", bits);
  return bytesOf(bits);
}

function leftOut({ fields }: Schema, { places }: Dense): string[] {
  const inMatrix = new Set(places);
  const names = fields.filter((_, i) => !inMatrix.has(i)).map(({ name }) => `"${name}"`);
  if (names.length === 0) return [];
  return [
    `A .safetensors file holds only the matrix, so it lacks the columns ${names.join(", ")}.`,
  ];
}

/** A file of one tensor, which has the name of its list column, or else `values`. */
function joinOne(schema: Schema, options: WriteOptions): Joiner<number> {
  const { cols, type, places } = denseOf(schema, options);
  const field = schema.fields[places[0]];
  const name = isList(field.type) && field.name !== METADATA ? field.name : "values";
  const [own] = [...READ_AS].find(([, read]) => read === nameOf(type))!;
  const dtype = options.traits.bfloat16 ? "BF16" : own;
  const header: Header = {
    tensors: [{ name, dtype, shape: [], start: 0, size: 0 }],
    members: [[name, JSON.stringify({ dtype })]],
    start: 0,
  };
  function headFor(rows: number, length?: number): Uint8Array {
    const reshaped = { name, shape: shapeOf(rows, cols, options) };
    return writeHeader(header, schema.metadata.get(RECORD_KEY), reshaped, length);
  }
  const length = headFor(0).length + DIGITS;
  let rows = 0;
  return {
    head: () => [headFor(rows, length)],
    add(count) {
      rows += count;
    },
    tail: () => [],
  };
}

/** Writes a matrix as a tensor. A piece's index is its number of rows. */
export const safetensorsWriter: Writer<number> = {
  rewritesHead: true,
  encode(schema, batches, options) {
    const dense = denseOf(schema, options);
    const piece = { bytes: [] as Uint8Array[], index: 0, warnings: leftOut(schema, dense) };
    for (const batch of recycling(batches)) {
      piece.bytes.push(options.traits.bfloat16 ? narrowed(batch, dense) : valuesOf(batch, dense));
      piece.index += batch.rows;
    }
    return piece;
  },
  join: joinOne,
};
