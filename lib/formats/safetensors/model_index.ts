// The index of a sharded model, `model.safetensors.index.json`: which shard holds each tensor, and
// how large they are in all.
import { utf8 } from "../../storage/bytes.ts";
import { corrupt } from "../../storage/faults.ts";
import { productOf } from "../arrays/shape.ts";
import type { Tensor } from "./header.ts";
import { sizeOf } from "./write_header.ts";

export interface ModelIndex {
  metadata?: Record<string, unknown>;
  weight_map: Record<string, string>;
}

export function isIndexName(name: string): boolean {
  return /\.safetensors\.index(\.\w+)?\.json$/i.test(name);
}

export function readIndex(bytes: Uint8Array): ModelIndex {
  const index = JSON.parse(new TextDecoder().decode(bytes));
  const shards = index?.weight_map && Object.values(index.weight_map);
  if (shards?.every((shard: unknown) => typeof shard === "string")) return index;
  throw corrupt("It has no weight_map of tensors' names to shards' names");
}

export function indexText(index: ModelIndex): Uint8Array {
  return utf8(`${JSON.stringify(index, null, 2)}\n`);
}

/** The index's text, once one of its tensors has another shape. */
export function reshapedIndex(index: ModelIndex, tensor: Tensor, shape: number[]): Uint8Array {
  const metadata = { ...index.metadata };
  const lost = {
    total_size: tensor.size - sizeOf({ ...tensor, shape }),
    total_parameters: productOf(tensor.shape) - productOf(shape),
  };
  for (const [key, amount] of Object.entries(lost)) {
    if (typeof metadata[key] === "number") metadata[key] -= amount;
  }
  return indexText(index.metadata ? { ...index, metadata } : index);
}
