// Claims that the manual must not make, and comparisons that it must.
import assert from "node:assert/strict";
import { namesIn, ROOT } from "../support/files.ts";

const read = (path: string) => Deno.readTextFileSync(ROOT + path).replace(/\s+(\* )?/g, " ");

Deno.test("BH weights are nowhere said to hold a false discovery rate by themselves", () => {
  const pages = namesIn(`${ROOT}docs`).map((name) => `docs/${name}`);
  for (const path of ["README.md", ...pages, "lib/options/options.ts", "lib/core/weights.ts"]) {
    assert.doesNotMatch(read(path), /(at|them to hold the) false discovery rate/, path);
  }
});

Deno.test("the times for checkpoints stand beside NumPy's", () => {
  assert.match(/## Checkpoints(.*?)## /.exec(read("docs/performance.md"))[1], /NumPy.* \d\.\d s/);
});
