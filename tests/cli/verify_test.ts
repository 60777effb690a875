import assert from "node:assert/strict";
import { verify } from "../../lib/commands/verify.ts";
import { projectL1Inf } from "../../mod.ts";
import { duckWrite, fileTest, noiseColumns, normball, slowTest, sql } from "../support/files.ts";
import { sample } from "../support/random.ts";
import { writeNpy } from "../support/tables.ts";
import { projectFile } from "../support/verified.ts";

/** A copy of a file with one expression in place of a column, or with a clause after it. */
async function altered(at: (name: string) => string, replacement: string, clause = "") {
  await sql(
    `copy (select * replace (${replacement}) from '${at("out.parquet")}' ${clause}) to '${
      at("bad.parquet")
    }'`,
  );
  return at("bad.parquet");
}

slowTest(
  "verify passes a true output, and names the row of a nudged value or a changed id",
  async (at) => {
    for (const [type, nudge] of [["double", 1e-8], ["float", 1e-4]]) {
      const input = await duckWrite(
        at("in.parquet"),
        3000,
        `i as id, ['a', i::varchar] as tags, ${noiseColumns(6, `${type}`)}`,
      );
      for (
        const ball of [{ command: "l1inf", ratio: 0.5 }, {
          command: "owl",
          weights: "oscar:1,1",
          ratio: 0.5,
        }] as const
      ) {
        await projectFile({ ...ball, input, output: at("out.parquet"), force: true });
        const { command: _, ...flags } = ball,
          judge = async (output: string) => await verify({ ...flags, input, output });
        assert.equal((await judge(await altered(at, "id as id"))).problem, null);
        for (const sign of [1, -1]) {
          for (let column = 0; column < 6; column++) {
            const moved = `(w${column} + if(id = 1234, ${
              sign * +nudge
            }, 0))::${type} as w${column}`;
            const { holds, row } = await judge(await altered(at, moved));
            assert.deepEqual([holds, row], [false, 1235], `${type} ${ball.command} ${moved}`);
          }
        }
        const problemOf = async (...change: [string, string?]) =>
          (await judge(await altered(at, ...change))).problem;
        assert.equal(
          await problemOf("if(id = 7, 8, id) as id"),
          'Row 8 has changed in column "id".',
        );
        assert.equal(
          await problemOf("if(id = 9, ['a', null], tags) as tags"),
          'Row 10 has changed in column "tags".',
        );
        assert.equal(
          await problemOf("if(id = 5, null, w1) as w1"),
          "Row 6 has missing values in other places than its input.",
        );
        assert.equal(
          await problemOf("id as id", "limit 2999"),
          "The output has fewer rows than the input.",
        );
      }
    }
  },
);

fileTest("verify fails a matrix that was projected chunk by chunk", async (at) => {
  const matrix = { data: sample("gaussian", 4000), rows: 1000, cols: 4 },
    chunked = matrix.data.slice();
  for (const data of [chunked.subarray(0, 2000), chunked.subarray(2000)]) {
    projectL1Inf({ data, rows: 500, cols: 4 }, 100, { out: data });
  }
  writeNpy(at("in.npy"), matrix);
  writeNpy(at("chunked.npy"), { ...matrix, data: chunked });
  writeNpy(at("whole.npy"), projectL1Inf(matrix, 200));
  const [whole, parts, bare] = await Promise.all(
    ["whole.npy --radius 200", "chunked.npy --radius 200 --json", "whole.npy"].map((args) =>
      normball(at(), `verify in.npy ${args}`)
    ),
  );
  assert.deepEqual([whole.code, parts.code, bare.code], [0, 1, 2]);
  assert.match(whole.err, /^whole.npy is exact: 1,000 rows meet the certificate/);
  assert.match(parts.err, /^normball: chunked.npy fails. Row \d+ is shrunk (more|less) than/);
  assert.equal(JSON.parse(parts.out).holds, false);
  assert.match(bare.err, /does not record how it was made/);
});

fileTest("verify holds an output to its record, and a prox to its step", async (at) => {
  const input = await duckWrite(at("in.parquet"), 500, noiseColumns(4)), output = at("out.parquet");
  await projectFile({ command: "l1inf", input, output, keep: 50 });
  assert.match((await verify({ input, output, keep: 49 })).problem!, /keeps 50 groups/);
  assert.match(
    (await verify({
      input: await duckWrite(
        at("other.parquet"),
        500,
        noiseColumns(4).replaceAll("hash(i", "hash(i + 1"),
      ),
      output,
    })).problem!,
    /^Row/,
  );
  for (
    const norm of [{ norm: "l1inf" }, { norm: "owl", weights: "bh:0.2" }, {
      norm: "owl",
      weights: "l1",
      over: "columns",
    }] as const
  ) {
    for (const dual of [false, true]) {
      await projectFile({ command: "prox", input, output, step: 0.3, dual, force: true, ...norm });
      for (const step of [0.2999, 0.3001]) {
        assert.equal((await verify({ input, output, step, dual, ...norm })).holds, false);
      }
    }
  }
});
