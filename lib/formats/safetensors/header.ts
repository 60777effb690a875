// A safetensors file is a 64-bit length, a JSON header of that length, and then the tensors' bytes,
// little-endian and row-major, with no gap and no overlap.
import { type Bytes, viewOf } from "../../storage/bytes.ts";
import { corrupt } from "../../storage/faults.ts";
import { productOf } from "../arrays/shape.ts";
import { attempt, parseJson } from "../lenient.ts";
import { bitsOf } from "./dtypes.ts";
import { type JsonMember, membersOf } from "./members.ts";

/** The longest header that the format allows. */
export const MAX_HEADER = 100_000_000;
export const METADATA = "__metadata__";

/** A tensor's entry in the header. It is plain data. */
export interface Tensor {
  name: string;
  dtype: string;
  shape: number[];
  /** Where its bytes begin in the file, and how many they are. */
  start: number;
  size: number;
  /** Whether this is no real tensor, but a range of bytes that is copied as it is. */
  raw?: boolean;
}

export interface Header {
  /** The tensors, in the order of their bytes. */
  tensors: Tensor[];
  /** A file may have none, which is not the same as an empty one. */
  metadata?: Map<string, string>;
  /** The header as it was written. */
  members: JsonMember[];
  /** Where the tensors' bytes begin. */
  start: number;
}

function areCounts(values: unknown): values is number[] {
  return Array.isArray(values) && values.every((each) => Number.isSafeInteger(each) && each >= 0);
}

function textOf(bytes: Bytes): { text: string; start: number } {
  if (bytes.size < 10) throw corrupt("It is too short to have a header");
  const length = viewOf(bytes.read(0, 8)).getBigUint64(0, true);
  if (length > MAX_HEADER) {
    throw corrupt(`Its header declares ${length} bytes, and the format allows ${MAX_HEADER}`);
  }
  const encoded = bytes.read(8, Number(length));
  const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
  const text = attempt(() => decoder.decode(encoded));
  if (text?.trimStart().startsWith("{") && parseJson(text)) {
    return { text, start: 8 + encoded.length };
  }
  throw corrupt("Its header is not a JSON object");
}

function metadataOf(text = "null"): Map<string, string> | undefined {
  if (text === "null") return undefined;
  const members = text.startsWith("{") ? membersOf(text) : undefined;
  if (!members?.every(([, value]) => value.startsWith('"'))) {
    throw corrupt(`Its ${METADATA} holds something other than strings`);
  }
  return new Map(members.map(([name, value]) => [name, JSON.parse(value)]));
}

function tensorOf([name, text]: JsonMember, origin: number): Tensor {
  const { dtype, shape, data_offsets: offsets } = JSON.parse(text) ?? {};
  const ranged = areCounts(offsets) && offsets.length === 2 && offsets[0] <= offsets[1];
  if (typeof dtype !== "string" || !areCounts(shape) || !ranged) {
    throw corrupt(`Tensor "${name}" lacks a sound dtype, shape or data_offsets`);
  }
  const size = offsets[1] - offsets[0];
  const bits = bitsOf(dtype);
  if (bits !== undefined && productOf(shape) * bits !== 8 * size) {
    throw corrupt(`Tensor "${name}" has ${size} bytes, which is not ${dtype} of shape [${shape}]`);
  }
  return { name, dtype, shape, start: origin + offsets[0], size };
}

/** Refuses a file that breaks any rule of the format. It reads nothing but the header. */
export function readHeader(bytes: Bytes): Header {
  const { text, start } = textOf(bytes);
  const members = membersOf(text);
  const byName = new Map<string, string>();
  for (const [name, value] of members) {
    if (byName.has(name)) throw corrupt(`Its header names "${name}" twice`);
    byName.set(name, value);
  }
  const tensors = members.filter(([name]) => name !== METADATA)
    .map((member) => tensorOf(member, start))
    .sort((a, b) => a.start - b.start || a.size - b.size);
  let end = start;
  for (const tensor of tensors) {
    const fault = tensor.start < end ? "overlaps the one before it" : "comes after a gap";
    if (tensor.start !== end) throw corrupt(`Tensor "${tensor.name}" ${fault}`);
    end += tensor.size;
  }
  if (end !== bytes.size) {
    throw corrupt(`Its header declares ${end} bytes, and it has ${bytes.size}`);
  }
  return { tensors, metadata: metadataOf(byName.get(METADATA)), members, start };
}
