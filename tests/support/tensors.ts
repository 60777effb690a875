// Checkpoints, written by hand and read through Hugging Face's own parser.
import { Buffer } from "node:buffer";
import { basename, dirname } from "node:path";
import { parseSafetensorsMetadata } from "@huggingface/hub";
import { sample } from "./random.ts";

export interface Made {
  dtype: string;
  shape: number[];
  bytes: Uint8Array;
}

const ARRAYS = { F64: Float64Array, F32: Float32Array, F16: Float16Array, I16: Int16Array };
type Known = keyof typeof ARRAYS | "BF16";

export function tensorOf(dtype: Known, shape: number[], values: ArrayLike<number>): Made {
  const array = dtype === "BF16"
    ? Uint16Array.from(new Uint32Array(Float32Array.from(values).buffer), (word) => word >>> 16)
    : new ARRAYS[dtype](Array.from(values));
  return { dtype, shape, bytes: new Uint8Array(array.buffer) };
}

export function noisy(dtype: Known, shape: number[], seed: number, scale = 1): Made {
  const values = sample("gaussian", shape.reduce((a, b) => a * b, 1), seed);
  return tensorOf(dtype, shape, values.map((x) => x * scale));
}

export function valuesOf({ dtype, bytes }: Made): Float64Array {
  const { buffer } = new Uint8Array(bytes);
  if (dtype !== "BF16") return Float64Array.from(new ARRAYS[dtype as "F32"](buffer));
  const words = Uint32Array.from(new Uint16Array(buffer), (bits) => bits << 16);
  return Float64Array.from(new Float32Array(words.buffer));
}

export function withHeader(header: string, ...data: Uint8Array[]): Uint8Array {
  const length = BigUint64Array.of(BigInt(Buffer.byteLength(header)));
  return Buffer.concat([new Uint8Array(length.buffer), Buffer.from(header), ...data]);
}

/** Its header is not padded, so that nothing may count on alignment. */
export function writeTensors(path: string, tensors: Record<string, Made>, metadata?: object) {
  let end = 0;
  const entries = Object.entries(tensors).map(([name, { dtype, shape, bytes }]) => {
    return [name, { dtype, shape, data_offsets: [end, end += bytes.length] }];
  });
  const header = JSON.stringify({ ...Object.fromEntries(entries), __metadata__: metadata });
  Deno.writeFileSync(path, withHeader(header, ...Object.values(tensors).map(({ bytes }) => bytes)));
  return path;
}

/** A file's tensors, in the order of their bytes. The parser's requests are answered from the file. */
export async function readTensors(path: string) {
  const file = Deno.readFileSync(path);
  const fetch = (_: unknown, init?: RequestInit) => {
    const [from, to] = new Headers(init!.headers).get("range")!.match(/\d+/g)!.map(Number);
    const headers = { etag: "0", "content-range": `bytes ${from}-${to}/${file.length}` };
    return Promise.resolve(new Response(file.slice(from, to + 1), { status: 206, headers }));
  };
  const where = { repo: "a/b", hubUrl: `file://${dirname(path)}`, path: basename(path) };
  const parsed = await parseSafetensorsMetadata({ ...where, fetch });
  const { __metadata__: metadata, ...entries } = (parsed as { header: object }).header as {
    __metadata__?: Record<string, string>;
  };
  const start = 8 + Buffer.from(file).readUint32LE();
  const listed = Object.entries<Omit<Made, "bytes"> & { data_offsets: number[] }>(entries)
    .sort(([, a], [, b]) => a.data_offsets[0] - b.data_offsets[0]);
  const tensors: Record<string, Made> = {};
  let end = 0;
  for (const [name, { dtype, shape, data_offsets: [from, to] }] of listed) {
    if (from !== end) throw new Error(`${name} does not follow the tensor before it`);
    tensors[name] = { dtype, shape, bytes: file.slice(start + from, start + to) };
    end = to;
  }
  if (start + end !== file.length) throw new Error(`${path} has bytes of no tensor`);
  return { tensors, metadata, start };
}

export const SHARDS = [1, 2].map((i) => `model-0000${i}-of-00002.safetensors`);
export const INDEX = "model.safetensors.index.json";

/** A sharded BF16 model with a config and a tokenizer. Returns its tensors. */
export function writeModel(folder: string, layers = 4): Record<string, Made> {
  Deno.mkdirSync(`${folder}/tokenizer`, { recursive: true });
  const shards: Record<string, Made>[] = [{ "embed.weight": noisy("BF16", [50, 24], 99) }, {}];
  for (let layer = 0; layer < layers; layer++) {
    Object.assign(shards[Number(layer >= layers / 2)], {
      [`layers.${layer}.mlp.up.weight`]: noisy("BF16", [90, 24], layer + 1, layer + 1),
      [`layers.${layer}.mlp.up.bias`]: noisy("BF16", [90], layer + 20),
      [`layers.${layer}.mlp.down.weight`]: noisy("BF16", [24, 90], layer + 40),
      [`layers.${layer}.norm.weight`]: noisy("BF16", [24], layer + 60),
    });
  }
  shards.forEach((each, i) => writeTensors(`${folder}/${SHARDS[i]}`, each, { format: "pt" }));
  const all: Record<string, Made> = Object.assign({}, ...shards);
  const places = shards.flatMap((each, i) => Object.keys(each).map((name) => [name, SHARDS[i]]));
  const size = Object.values(all).reduce((sum, { bytes }) => sum + bytes.length, 0);
  const index = { metadata: { total_size: size }, weight_map: Object.fromEntries(places) };
  Deno.writeTextFileSync(`${folder}/${INDEX}`, JSON.stringify(index));
  Deno.writeTextFileSync(`${folder}/config.json`, '{ "hidden_size": 24 }\r\n');
  Deno.writeTextFileSync(`${folder}/__init__.py`, "");
  Deno.writeFileSync(`${folder}/tokenizer/tokenizer.model`, Uint8Array.of(10, 0, 255));
  return all;
}

export async function readModel(folder: string): Promise<Record<string, Made>> {
  const shards = await Promise.all(SHARDS.map((name) => readTensors(`${folder}/${name}`)));
  return Object.assign({}, ...shards.map(({ tensors }) => tensors));
}

/** The values with all but the `count` largest magnitudes zeroed. Of ties, the earlier stays. */
export function largestOf(values: Float64Array, count: number): Float64Array {
  const order = [...values.keys()].sort((a, b) => Math.abs(values[b]) - Math.abs(values[a]));
  const stays = new Set(order.slice(0, count));
  return values.map((value, i) => stays.has(i) ? value : 0);
}
