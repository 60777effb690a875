import assert from "node:assert/strict";
import { fileTest, finish, namesIn, ROOT, start } from "./support/files.ts";

const example = (name: string, ...args: string[]) =>
  finish(
    start([Deno.execPath(), "run", "-RW", "--allow-run", `examples/${name}.ts`, ...args], ROOT),
  );

fileTest("the demo sweeps, prunes to a tenth of the rows and verifies", async (at) => {
  const { code, err } = await example("demo", at());
  assert.deepEqual([code, namesIn(at())], [0, [
    "embeddings.parquet",
    "pruned.parquet",
    "sweep.svg",
  ]], err);
  assert.match(err, /zero rows +45,000 of 50,000[^]*pruned.parquet is exact/);
});

Deno.test("all three solvers recover the groups of Davis's regression", async () => {
  const { out } = await example("oscar_regression");
  assert.equal(
    out.match(/groups at 3.00, -4.00, 6.00; largest error 0.0\d; converged/g)?.length,
    3,
    out,
  );
});

Deno.test("the multi-task lasso recovers the planted support", async () => {
  assert.match((await example("multi_task")).out, /^planted: +(.+)\nselected: \1\n/);
});
