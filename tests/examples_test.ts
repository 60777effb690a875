import assert from "node:assert/strict";
import { fileTest, finish, namesIn, ROOT, start } from "./support/files.ts";

const example = (name: string, ...args: string[]) =>
  finish(
    start([Deno.execPath(), "run", "-RW", "--allow-run", `examples/${name}.ts`, ...args], ROOT),
  );

fileTest(
  "the demo bounds and prunes real vectors, verifies them and measures the cost",
  async (at) => {
    const { code, out, err } = await example("demo", at());
    assert.deepEqual([code, namesIn(at()).length, err.match(/is exact/g)?.length], [0, 5, 3], err);
    assert.match(
      out,
      /bounded.parquet .* 19.\d% +0.92\nhalf.parquet +192 .* 0.6\d MB +52.8% +0.80\n/,
    );
  },
);

Deno.test("all the solvers recover the groups of Davis's regression", async () => {
  const { out } = await example("oscar_regression");
  assert.equal(
    out.match(/groups at 3.00, -4.00, 6.00; largest error 0.0\d; converged/g)?.length,
    4,
    out,
  );
});

Deno.test("the multi-task lasso recovers the planted support", async () => {
  assert.match((await example("multi_task")).out, /^planted: +(.+)\nselected: \1\n/);
});
