import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { oscarWeights, owlNorm, projectOwl, projectOwlRows } from "../../mod.ts";
import {
  duckWrite,
  fileTest,
  finish,
  matrixIn,
  noise,
  noiseColumns,
  slowTest,
  start,
} from "../support/files.ts";
import { assertClose } from "../support/promise.ts";
import { largest, rowsOf, transposed } from "../support/reference.ts";
import { npy } from "../support/tables.ts";
import { writeNpy } from "../support/tables.ts";
import { projectFile } from "../support/verified.ts";

const weights = "oscar:1,0.5";

fileTest(
  "owl projects each row in one read, by radius, by ratio or by a column of radii",
  async (at) => {
    const input = await duckWrite(
      at("in.parquet"),
      5000,
      `${noiseColumns(6)}, abs(${noise(9)}) * 9 as r`,
      "row_group_size 2048",
    );
    const matrix = await matrixIn(input),
      w = oscarWeights(6, 1, 0.5),
      norms = rowsOf(matrix).map((row) => owlNorm(row, w));
    const balls = [
      [{ radius: 4, exclude: ["r"] }, 4],
      [{ ratio: 0.3, columns: ["w*"] }, norms.map((norm) => 0.3 * norm)],
      [{ radiusColumn: "r" }, (await matrixIn(input, "[r]")).data],
    ] as const;
    for (const [ball, radii] of balls) {
      const output = at("out.parquet");
      const report = await projectFile(
        { command: "owl", input, output, weights, memory: "100KB", force: true, ...ball } as never,
      );
      assertClose((await matrixIn(output)).data, projectOwlRows(matrix, w, radii).data, 1);
      assertClose([report.inputNorm], [largest(norms)]);
      assert.deepEqual(await matrixIn(output, "[r]"), await matrixIn(input, "[r]"));
      assert.equal(report.passes, 1);
    }
  },
);

fileTest("owl projects each column, or all values as one vector", async (at) => {
  const input = await duckWrite(at("in.parquet"), 3000, noiseColumns(3), "row_group_size 2048"),
    matrix = await matrixIn(input);
  const options = {
    command: "owl",
    input,
    output: at("out.parquet"),
    weights,
    radius: 5000,
    force: true,
    chunkRows: 700,
  } as const;
  await projectFile({ ...options, over: "columns" });
  const columns = projectOwlRows(transposed(matrix), oscarWeights(3000, 1, 0.5), 5000);
  assertClose((await matrixIn(options.output)).data, transposed(columns).data, 1);

  const report = await projectFile({ ...options, over: "all" }),
    all = projectOwl(matrix.data, oscarWeights(9000, 1, 0.5), 5000);
  assertClose((await matrixIn(options.output)).data, all.data, 1);
  assert.deepEqual([report.multiplier, report.passes], [all.multiplier, 1]);
  await assert.rejects(projectFile({ ...options, over: "all", memory: "100KB" }), {
    code: "NOT_ENOUGH_MEMORY",
    message: /--over all needs 504 kB in memory, and the budget is 100 kB/,
  });
});

fileTest("every way to give weights means what it says", async (at) => {
  const input = at("in.csv"), output = at("out.csv"), x = [3, -2, 1];
  Deno.writeTextFileSync(input, `a,b,c\n${x}\n`);
  Deno.writeTextFileSync(at("row.txt"), "3 2 0.5");
  Deno.writeTextFileSync(at("column.csv"), "\ufeffweight\r\n3\r\n2\r\n0,5\r\n");
  Deno.writeFileSync(at("w.npy"), npy("<i4", "3,", Int32Array.of(3, 2, 1)));
  await duckWrite(at("w.parquet"), 3, "3 - i as w");
  const specs: [string | number[], number[]][] = [
    ["l1", [1, 1, 1]],
    ["linf", [1, 0, 0]],
    ["topk:2", [1, 1, 0]],
    ["oscar:1,2", [5, 3, 1]],
    ["5,4,3", [5, 4, 3]],
    [[2, 1, 1], [2, 1, 1]],
    [`@${at("row.txt")}`, [3, 2, 0.5]],
    [`@${at("column.csv")}`, [3, 2, 0.5]],
    [`@${at("w.npy")}`, [3, 2, 1]],
    [`@${at("w.parquet")}`, [3, 2, 1]],
  ];
  for (const [weights, numbers] of specs) {
    await projectFile({ command: "owl", input, output, weights, radius: 2, force: true });
    const [, row] = Deno.readTextFileSync(output).split("\n");
    assert.deepEqual(row.split(",").map(Number), [...projectOwl(x, numbers, 2).data]);
  }
  Deno.writeTextFileSync(at("square.csv"), "3,2\n2,1\n");
  Deno.writeTextFileSync(at("gap.csv"), "w\n3\nNA\n1\n");
  Deno.writeTextFileSync(at("rising.csv"), "1\n2\n3\n");
  const refusals: [string, RegExp][] = [
    ["2,1", /2 weights for 3 values.* The matrix is \w+, \w+, \w+; choose/],
    ["1,2,3", /rise at index 1/],
    ["oscar:1", /Write oscar:A,B/],
    ["l2", /l1, linf, a list/],
    ["topk:4", /from 1 to 3/],
    [`@${at("square.csv")}`, /square.csv: It holds 2 x 2/],
    [`@${at("rising.csv")}`, /rising.csv: The weights rise/],
    [`@${at("gap.csv")}`, /^[^ ]*gap.csv: row 2, column "w" is missing. Make it a number.$/],
    ["@nowhere", /Cannot read nowhere/],
  ];
  for (const [weights, message] of refusals) {
    await assert.rejects(
      projectFile({ command: "owl", input, output, weights, radius: 2, force: true }),
      { message },
    );
  }
});

fileTest("a radius that is missing or negative is refused with its row", async (at) => {
  Deno.writeTextFileSync(at("in.csv"), "a,b,r\n1,2,1\n3,4,-1\n");
  const options = { command: "owl", input: at("in.csv"), output: at("out.csv"), weights } as const;
  await assert.rejects(projectFile({ ...options, radiusColumn: "r", chunkRows: 1 }), {
    message: /row 2, column "r" is -1/,
  });
  await assert.rejects(projectFile({ ...options, radiusColumn: "s" }), { code: "INVALID_COLUMNS" });
});

slowTest(
  "without --memory, OWL over all may take what the machine has, and asks for nothing",
  async (at) => {
    // This needs 572 MB. The last value is not finite, which stops a run that has been let in.
    const data = new Float32Array(11e6);
    data[data.length - 1] = Infinity;
    writeNpy(at("in.npy"), { data, rows: 11e3, cols: 1e3 });
    const main = fileURLToPath(import.meta.resolve("../../cli/main.ts"));
    const run = async (permissions: string, ...more: string[]) => {
      const deno = [Deno.execPath(), "run", "--no-check", "--no-prompt", ...permissions.split(" ")];
      const owl = "owl in.npy -o out.npy --over all --weights l1 --radius 1".split(" ");
      return (await finish(start([...deno, main, ...owl, ...more], at()))).err;
    };
    assert.match(await run("-RW --allow-sys=systemMemoryInfo"), /Infinity/);
    assert.match(
      await run("-RW --allow-sys=systemMemoryInfo", "--memory", "512MB"),
      /budget is 512 MB/,
    );
    assert.match(await run("-RW"), /Infinity|Pass --memory/);
  },
);
