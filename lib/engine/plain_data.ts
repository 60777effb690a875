// Plain data as bytes, for the disk and for other machines: a line of JSON, and then its arrays.
import { createHash } from "node:crypto";
import { bytesOf, concat, utf8 } from "../storage/bytes.ts";
import { writeAll } from "../storage/destination.ts";
import { systemFault } from "../storage/faults.ts";

const ARRAYS = { Uint8Array, Float32Array, Float64Array };

/** What stands in the JSON for an array, or for a number that JSON lacks. */
interface Mark {
  $: keyof typeof ARRAYS | "number";
  value: number | string;
}

export function toBytes(data: unknown): Uint8Array[] {
  const arrays: Uint8Array[] = [];
  const json = JSON.stringify({ data }, function (key, value): unknown {
    const original = this[key];
    if (ArrayBuffer.isView(original)) {
      const $ = (Object.keys(ARRAYS) as (keyof typeof ARRAYS)[]).find((name) =>
        original instanceof ARRAYS[name]
      )!;
      arrays.push(bytesOf(original));
      return { $, value: original.byteLength } satisfies Mark;
    }
    return typeof value === "number" && !Number.isFinite(value)
      ? { $: "number", value: String(value) } satisfies Mark
      : value;
  });
  return [utf8(`${json}\n`), ...arrays];
}

export function fromBytes(bytes: Uint8Array): unknown {
  let at = bytes.indexOf(10) + 1;
  return JSON.parse(new TextDecoder().decode(bytes.subarray(0, at)), (_, item: Mark | null) => {
    if (!item?.$) return item;
    if (item.$ === "number") return Number(item.value);
    const own = new Uint8Array(bytes.subarray(at, at += Number(item.value)));
    if (own.length !== item.value) throw new RangeError("The data ends early.");
    return new ARRAYS[item.$](own.buffer);
  }).data;
}

/** A name that is the same for equal data. */
export function digestOf(data: unknown): string {
  return createHash("sha256").update(concat(toBytes(data))).digest("hex").slice(0, 32);
}

/** Stores plain data so that a reader finds all of it or nothing. */
export async function store(path: string, data: unknown): Promise<void> {
  const staged = `${path}.${crypto.randomUUID()}.tmp`;
  try {
    using file = await Deno.open(staged, { createNew: true, write: true });
    await writeAll(file, toBytes(data));
    await file.sync();
    await Deno.rename(staged, path);
  } catch (error) {
    await Deno.remove(staged).catch(() => {});
    throw systemFault(error, `write ${path}`);
  }
}

/** What `store` left at a path, if anything. */
export async function stored<T>(path: string): Promise<T | undefined> {
  try {
    return fromBytes(await Deno.readFile(path)) as T;
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw systemFault(error, `read ${path}`);
  }
}
