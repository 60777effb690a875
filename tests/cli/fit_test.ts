import assert from "node:assert/strict";
import { fit, oscarWeights, proxL1Inf, proxL1InfDual, proxOwl, proxOwlDual } from "../../mod.ts";
import {
  duckWrite,
  fileTest,
  matrixIn,
  noise,
  noiseColumns,
  normball,
  sql,
} from "../support/files.ts";
import { assertClose } from "../support/promise.ts";
import { rowsOf } from "../support/reference.ts";

const COLUMNS = `i as id, 'task ' || i % 2 as task, ${
  noiseColumns(4)
}, 5 + 2 * w0 - 2 * w1 + 0.1 * ${noise(8)} as y, (9 * w1)::int as z`;

fileTest(
  "fit streams a file into the same coefficients as the library finds in memory",
  async (at) => {
    const input = await duckWrite(at("in.parquet"), 9000, COLUMNS, "row_group_size 2048");
    const run = await normball(
      at(),
      "fit in.parquet --target y,z -o out.csv --weights oscar:1,1 --penalty 60 --memory 300KB --threads 2",
    );
    const expected = fit({ x: await matrixIn(input), y: await matrixIn(input, "[y, z]") }, {
      weights: oscarWeights(4, 1, 1),
      penalty: 60,
    });
    assertClose(
      (await matrixIn(at("out.csv"), "[y, z]")).data,
      [...expected.intercepts, ...expected.coefficients.data],
      1,
      1e-7,
    );
    assert.deepEqual((await sql(`select feature from '${at("out.csv")}'`)).flat(), [
      "(intercept)",
      "w0",
      "w1",
      "w2",
      "w3",
    ]);
    assert.match(
      run.err,
      /kept +2 of 4: w0, w1\nclusters +y: w0 \+1.9\d+, w1 -1.9\d+\n +z: w1 \+8.9\d+\nobjective .* relative gap /,
    );
    assert.equal(run.code, 0);
  },
);

fileTest("fit takes a design for each task, from rows in memory or from moments", async (at) => {
  const input = await duckWrite(at("in.parquet"), 6000, COLUMNS, "row_group_size 2048"), tasks = [];
  for (const task of [0, 1]) {
    await sql(`copy (from '${input}' where id % 2 = ${task}) to '${at("task.parquet")}'`);
    tasks.push({
      x: await matrixIn(at("task.parquet")),
      y: await matrixIn(at("task.parquet"), "[y]"),
    });
  }
  const expected = fit(tasks, { norm: "l1inf", radius: 3, intercept: false });
  for (const memory of ["1GB", "200KB"]) {
    const run = await normball(
      at(),
      `fit in.parquet --target y --task task -o out.parquet --norm l1inf --radius 3 --no-intercept --memory ${memory} --force --json`,
    );
    assertClose(
      (await matrixIn(at("out.parquet"), '["task 0", "task 1"]')).data,
      expected.coefficients.data,
      1,
      1e-7,
    );
    assert.deepEqual([JSON.parse(run.out).targets, JSON.parse(run.out).rows], [
      ["task 0", "task 1"],
      6000,
    ]);
    assert.match(run.err, /not features: z \(Int32\)/);
  }
});

fileTest(
  "fit handles wide data and missing values, keeps names as text, and fails if it does not converge",
  async (at) => {
    const table = "=cmd,b,c,d,y\n1,0,2,5,3\n0,1,7,1,1\n9,9,9,9,\n2,3,1,1,8\n",
      args = "fit - --target y -o - --weights l1 --penalty 0.1";
    assert.match((await normball(at(), args, table)).err, /row 3, column "y" is missing/);
    const { code, out } = await normball(at(), `${args} --nulls skip`, table);
    assert.ok(
      code === 0 && out.startsWith("feature,y\n(intercept),") && out.includes(`\n"'=cmd",`),
      out,
    );
    const early = await normball(at(), `${args} --nulls skip --max-iterations 2 -q`, table);
    assert.deepEqual(
      [early.code, /warning: The fit has not converged: its gap is/.test(early.err)],
      [1, true],
    );
  },
);

fileTest(
  "prox applies each of the four operators, and streams all but the ℓ1,∞ dual",
  async (at) => {
    const input = await duckWrite(at("in.parquet"), 5000, noiseColumns(4), "row_group_size 2048"),
      matrix = await matrixIn(input);
    const byRow = (operator: typeof proxOwl) =>
      rowsOf(matrix).flatMap((row) => [...operator(row, [4, 3, 2, 1], 0.1).data]);
    const cases = [
      ["owl --weights oscar:1,1 --step 0.1", byRow(proxOwl), 1],
      ["owl --weights oscar:1,1 --step 0.1 --dual", byRow(proxOwlDual), 1],
      ["l1inf --step 0.7", proxL1Inf(matrix, 0.7).data, 1],
      ["l1inf --step 700 --dual", proxL1InfDual(matrix, 700).data, 2],
      [
        "l1inf --step 700 --groups columns --memory 1GB",
        proxL1Inf(matrix, 700, { groups: "columns" }).data,
        1,
      ],
    ] as const;
    for (const [args, expected, passes] of cases) {
      const { out } = await normball(
        at(),
        `prox in.parquet -o out.parquet --force --json --memory 100KB --norm ${args}`,
      );
      assertClose((await matrixIn(at("out.parquet"))).data, expected, 1);
      assert.equal(JSON.parse(out).passes, passes);
    }
  },
);
