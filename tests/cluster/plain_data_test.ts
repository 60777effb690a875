import assert from "node:assert/strict";
import { digestOf, fromBytes, toBytes } from "../../lib/engine/execute/plain_data.ts";
import { concat } from "../../lib/storage/bytes.ts";

const roundTrip = (data: unknown) => fromBytes(concat(toBytes(data)));

Deno.test("plain data carries every typed array, each in a buffer of its own", () => {
  const { buffer } = Uint8Array.from({ length: 64 }, (_, i) => i);
  const names = Object.getOwnPropertyNames(globalThis).filter((name) => /\d+\w*Array$/.test(name));
  assert.ok(names.length >= 12);
  const arrays = names.map((name) => new (Reflect.get(globalThis, name))(buffer, 8, 3));
  const back = roundTrip(arrays) as Uint8Array[];
  assert.deepEqual(back, arrays);
  for (const array of back) assert.equal(array.buffer.byteLength, array.byteLength);
  assert.throws(() => fromBytes(concat(toBytes(arrays)).subarray(0, -1)), /ends early/);
  for (const bare of [buffer, new DataView(buffer)]) assert.throws(() => toBytes(bare), TypeError);
});

Deno.test("plain data carries what JSON loses, and objects that look like its marks", () => {
  const data = {
    numbers: [NaN, -Infinity, -0, 0.1, -(2n ** 70n), null],
    map: new Map<unknown, unknown>([["a", Uint32Array.of(1)], [2, new Set([Int8Array.of(-1)])]]),
    column: { $: "number", value: Float32Array.of(2) },
    text: "line\n\ud800",
  };
  assert.deepEqual(roundTrip(data), data);
  assert.deepEqual([...roundTrip([undefined, 1]) as unknown[]], [undefined, 1]);
});

Deno.test("a digest is the one in a released ledger", () => {
  const options = [["command", "l1inf"], ["keep", 2]];
  assert.equal(digestOf(options), "31be0ba4c96836a0d7d5de065114f7aa");
});
