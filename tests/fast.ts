// One process of `deno task test:fast`, which takes every COUNT-th file of tests from INDEX on. Deno
// would give each file a runtime of its own, in which the library is loaded and compiled anew.
// Imported from here, they all share one.
import { readdirSync } from "node:fs";

const [index, count] = Deno.args.map(Number);
const paths = readdirSync(import.meta.dirname!, { recursive: true, encoding: "utf8" })
  .filter((path) => path.endsWith("_test.ts"))
  .sort();
for (let i = index; i < paths.length; i += count) await import(`./${paths[i]}`);
