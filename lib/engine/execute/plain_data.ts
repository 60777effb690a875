// Plain data as bytes, for the disk and for other machines: a line of JSON, and then its arrays.
// Equal data gives equal bytes, which stored digests rest on, and each array comes back with a
// buffer of its own, which may be given back. `node:v8` does neither.
import { createHash } from "node:crypto";
import { bytesOf, concat, utf8 } from "../../storage/bytes.ts";
import { systemFault } from "../../storage/faults.ts";
import { storeOf } from "../../storage/stores.ts";

const ARRAYS = {
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  BigInt64Array,
  BigUint64Array,
  Float16Array,
  Float32Array,
  Float64Array,
};
const ARRAY_NAMES = Object.keys(ARRAYS) as (keyof typeof ARRAYS)[];

/** What stands in the JSON for a value that JSON lacks, or for an object that looks like a mark. */
type Mark =
  | { $: keyof typeof ARRAYS; value: number }
  | { $: "number" | "bigint"; value: string }
  | { $: "Map" | "object"; value: [string, unknown][] }
  | { $: "Set"; value: unknown[] }
  | { $: "undefined" };

function markOf(value: unknown, arrays: Uint8Array[]): Mark | undefined {
  if (typeof value === "bigint") return { $: "bigint", value: String(value) };
  if (typeof value === "number") {
    if (Object.is(value, -0)) return { $: "number", value: "-0" };
    return Number.isFinite(value) ? undefined : { $: "number", value: String(value) };
  }
  if (typeof value !== "object" || value === null) return undefined;
  if (value instanceof Map) return { $: "Map", value: [...value] };
  if (value instanceof Set) return { $: "Set", value: [...value] };
  if (Object.hasOwn(value, "$")) return { $: "object", value: Object.entries(value) };
  if (!ArrayBuffer.isView(value) && !(value instanceof ArrayBuffer)) return undefined;
  const name = ARRAY_NAMES.find((name) => value instanceof ARRAYS[name]);
  if (!name) throw new TypeError(`${value} is not plain data. Use a typed array.`);
  arrays.push(bytesOf(value as ArrayBufferView));
  return { $: name, value: value.byteLength };
}

export function toBytes(data: unknown): Uint8Array[] {
  const arrays: Uint8Array[] = [];
  const json = JSON.stringify({ data }, function (key, value): unknown {
    if (value === undefined && Array.isArray(this)) return { $: "undefined" } satisfies Mark;
    return markOf(this[key], arrays) ?? value;
  });
  return [utf8(`${json}\n`), ...arrays];
}

export function fromBytes(bytes: Uint8Array): unknown {
  let at = bytes.indexOf(10) + 1;
  function revive(_key: string, item: Mark | null): unknown {
    if (!item?.$) return item;
    switch (item.$) {
      case "undefined":
        return undefined;
      case "number":
        return Number(item.value);
      case "bigint":
        return BigInt(item.value);
      case "Map":
        return new Map(item.value);
      case "Set":
        return new Set(item.value);
      case "object":
        return Object.fromEntries(item.value);
    }
    const own = new Uint8Array(bytes.subarray(at, at + item.value));
    if (own.length !== item.value) throw new RangeError("The data ends early.");
    at += own.length;
    return new ARRAYS[item.$](own.buffer);
  }
  return JSON.parse(new TextDecoder().decode(bytes.subarray(0, at)), revive).data;
}

/** A name that is the same for equal data. */
export function digestOf(data: unknown): string {
  return createHash("sha256").update(concat(toBytes(data))).digest("hex").slice(0, 32);
}

/** Stores plain data so that a reader finds all of it or, as after a power cut, nothing. */
export function store(path: string, data: unknown): Promise<void> {
  return storeOf(path).write(path, toBytes(data));
}

/** What `store` left at a path, if anything. */
export async function stored<T>(path: string): Promise<T | undefined> {
  const bytes = await storeOf(path).read(path);
  try {
    return bytes && fromBytes(bytes) as T;
  } catch (error) {
    throw systemFault(error, `read ${path}`);
  }
}
