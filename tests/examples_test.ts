import assert from "node:assert/strict";
import { finish, namesIn, ROOT, slowTest, start } from "./support/files.ts";

const example = (name: string, ...args: string[]) =>
  finish(
    start([Deno.execPath(), "run", "-RW", "--allow-run", `examples/${name}.ts`, ...args], ROOT),
  );

slowTest(
  "the demo bounds and prunes real vectors, verifies them, and selects dimensions",
  async (at) => {
    const { code, out, err } = await example("demo", at());
    assert.deepEqual([code, namesIn(at()).length, err.match(/is exact/g)?.length], [0, 9, 3], err);
    // The README quotes the table, in which each of our figures has a baseline after it.
    const table = out.slice(out.indexOf("\nfile "));
    assert.ok(
      Deno.readTextFileSync(`${ROOT}README.md`).includes(`\`\`\`text${table}\`\`\``),
      table,
    );
    assert.equal(table.match(/\.parquet .*\n {2}against/g).length, 3);
    assert.match(table, /fit chose .*%\n.*largest dimensions .*%\n.*all 384 dimensions .*%\n/);
    assert.match(table, /random .* 0.79\n.*SVD .* 0.98\n.*float16 .* 1.00\n/);
  },
);

slowTest("all the solvers recover the groups of Davis's regression", async () => {
  const { out } = await example("oscar_regression");
  assert.equal(
    out.match(/groups at 3.00, -4.00, 6.00; largest error 0.0\d; converged/g)?.length,
    4,
    out,
  );
});

slowTest("the multi-task lasso recovers the planted support", async () => {
  assert.match((await example("multi_task")).out, /^planted: +(.+)\nselected: \1\n/);
});
