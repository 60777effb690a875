import { utf8, viewOf } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";
import { productOf } from "../arrays/shape.ts";
import { RECORD_KEY } from "../format.ts";
import { bitsOf } from "./dtypes.ts";
import { type Header, MAX_HEADER, METADATA, type Tensor } from "./header.ts";
import { type JsonMember, objectText } from "./members.ts";

/**
 * The metadata assumed for a file that has none. Hugging Face's loaders refuse metadata without a
 * `format`, so the record cannot be added alone.
 */
const IMPLIED = new Map([["format", "pt"]]);

/** A tensor's new shape. */
export type Reshaped = Pick<Tensor, "name" | "shape">;

export function sizeOf({ dtype, shape }: Pick<Tensor, "dtype" | "shape">): number {
  return productOf(shape) * bitsOf(dtype)! / 8;
}

/** The header's tensors as they were written, but for what a new shape changes. */
function tensorMembers({ members, tensors, start }: Header, reshaped?: Reshaped): JsonMember[] {
  const changes = new Map<string, object>();
  let at = 0;
  for (const tensor of reshaped ? tensors : []) {
    const changed = tensor.name === reshaped!.name;
    const shape = changed ? reshaped!.shape : tensor.shape;
    const size = changed ? sizeOf({ ...tensor, shape }) : tensor.size;
    if (changed || start + at !== tensor.start) {
      changes.set(tensor.name, { shape, data_offsets: [at, at + size] });
    }
    at += size;
  }
  return members.filter(([name]) => name !== METADATA).map(([name, text]) => {
    const change = changes.get(name);
    return [name, change ? JSON.stringify({ ...JSON.parse(text), ...change }) : text];
  });
}

/**
 * Encodes a header with the record added. It is padded with spaces to at least `length` bytes, and
 * to a multiple of 8, which keeps the tensors aligned.
 */
export function writeHeader(
  header: Header,
  record: string | undefined,
  reshaped?: Reshaped,
  length = 0,
): Uint8Array {
  const metadata = new Map(header.metadata ?? IMPLIED);
  if (record !== undefined) metadata.set(RECORD_KEY, record);
  const strings = [...metadata].map(([name, value]): JsonMember => [name, JSON.stringify(value)]);
  const text = utf8(
    objectText([[METADATA, objectText(strings)], ...tensorMembers(header, reshaped)]),
  );
  if (text.length > MAX_HEADER) {
    throw unsupported("With the record, a header would be too long. Split the file into shards.");
  }
  const bytes = new Uint8Array(Math.max(length, 8 + 8 * Math.ceil(text.length / 8))).fill(0x20);
  viewOf(bytes).setBigUint64(0, BigInt(bytes.length - 8), true);
  bytes.set(text, 8);
  return bytes;
}
