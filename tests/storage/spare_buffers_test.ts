import assert from "node:assert/strict";
import { BytePile } from "../../lib/storage/byte_pile.ts";
import { concat } from "../../lib/storage/bytes.ts";
import { allocate, dropSpares, recycle } from "../../lib/storage/spare_buffers.ts";
import { seeded } from "../support/random.ts";

Deno.test("only what was lent is taken back, and no view of it outlives that", () => {
  const lent = allocate(Uint8Array, 1e5).fill(7), view = lent.subarray(9);
  const own = new Uint8Array(1e5);
  [lent, own].forEach(recycle);
  assert.deepEqual([view.length, own.length], [0, 1e5]);
  assert.equal(allocate(Uint8Array, 1e5)[0], 7);
  dropSpares();
});

Deno.test("a pile gives back what was added, whatever memory is spare", () => {
  const random = seeded(3), pile = new BytePile();
  const bytes = Uint8Array.from({ length: 300_000 }, () => random() * 256);
  const rounds = Array.from({ length: 40 }, (_, round) => {
    if (round % 3 === 0) recycle(allocate(Uint8Array, 70_000 + round * 1000).fill(1));
    const parts = [0, 1].map(() => bytes.subarray(round, Math.floor(random() ** 4 * bytes.length)));
    pile.add(parts);
    return [pile.take(), parts];
  });
  for (const [taken, added] of rounds) assert.deepEqual(concat(taken), concat(added));
  dropSpares();
});

Deno.test("NORMBALL_CHECK_BUFFERS empties small recycled arrays too, if it may be read", async () => {
  const module = new URL("../../lib/storage/spare_buffers.ts", import.meta.url);
  const source = `import { allocate, recycle } from "${module}";
    const array = allocate(Uint8Array, 3);
    recycle(array);
    console.log(array.length);`;
  async function lengthAfterRecycle(value: string, permissions: string[]): Promise<string> {
    const script = `data:text/javascript,${encodeURIComponent(source)}`;
    const { stdout } = await new Deno.Command(Deno.execPath(), {
      args: ["run", "--no-prompt", "--no-config", "-R", ...permissions, script],
      env: { NORMBALL_CHECK_BUFFERS: value, NO_COLOR: "1" },
    }).output();
    return new TextDecoder().decode(stdout).trim();
  }
  assert.equal(await lengthAfterRecycle("1", ["-E"]), "0");
  assert.equal(await lengthAfterRecycle("", ["-E"]), "3");
  assert.equal(await lengthAfterRecycle("1", []), "3");
});
