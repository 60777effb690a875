import assert from "node:assert/strict";
import { projectL1Inf } from "../../mod.ts";
import { duckWrite, fileTest, matrixIn, namesIn, noiseColumns, sql } from "../support/files.ts";
import { assertClose } from "../support/promise.ts";
import { projectFile } from "../support/verified.ts";

async function makeHive(at: (name: string) => string) {
  const columns = `i as id, ['a b', 'c/d', 'e'][1 + i // 100] as kind, ${noiseColumns(3)}`;
  await duckWrite(at("whole.parquet"), 300, columns);
  await duckWrite(at("in"), 300, columns, "format parquet, partition_by (kind)");
  for (const name of ["_SUCCESS", ".hidden", "kind=e/.data_0.parquet.crc"]) {
    Deno.writeTextFileSync(at(`in/${name}`), "x");
  }
  return projectL1Inf(await matrixIn(at("whole.parquet")), 20).data;
}

fileTest("a folder, a glob or several files are one matrix, joined in sorted order", async (at) => {
  const expected = await makeHive(at), output = at("out.parquet");
  const files = ["kind=e", "kind=a%20b", "kind=c%2Fd"].map((folder) =>
    at(`in/${folder}/data_0.parquet`)
  );
  for (
    const input of [at("in"), at("in/**/*.parquet"), at("in/*/*"), files, [at("in"), files[0]]]
  ) {
    const report = await projectFile({ command: "l1inf", input, output, radius: 20, force: true });
    assertClose((await matrixIn(output)).data, expected, 1);
    assert.deepEqual(
      await sql(`select id, kind from '${output}'`),
      await sql(`select id, kind from '${at("whole.parquet")}'`),
    );
    assert.equal(report.files, 3);
  }
});

fileTest("a folder as output mirrors the inputs, in their format or another", async (at) => {
  const expected = await makeHive(at),
    options = { command: "l1inf", input: at("in"), radius: 20 } as const;
  await projectFile({ ...options, output: at("out/") });
  assertClose((await matrixIn(at("out/*/*.parquet"))).data, expected, 1);
  assert.deepEqual(namesIn(at("out/kind=e")), ["data_0.parquet"]);
  await assert.rejects(projectFile({ ...options, output: at("out") }), { code: "OUTPUT_EXISTS" });

  // The output lies inside the input, and the second run must not read it.
  for (const force of [false, true]) {
    await projectFile({ ...options, output: at("in/text/"), format: "csv", force });
  }
  assertClose((await matrixIn(at("in/text/*/data_0.csv"))).data, expected, 1);
});

fileTest("columns are matched by name, and a file without rows is mirrored too", async (at) => {
  Deno.mkdirSync(at("in"));
  const files = {
    "1.csv": "name,x,y\na,5,-1\n",
    "2.csv": "name,x,y\n",
    "3.csv": "y;name;x\n-4;b;4\n0,5;c;1\n",
  };
  for (const [name, text] of Object.entries(files)) Deno.writeTextFileSync(at(`in/${name}`), text);
  const options = { command: "l1inf", input: at("in"), radius: 6 } as const;
  await projectFile({ ...options, output: at("out.csv") });
  assert.equal(
    Deno.readTextFileSync(at("out.csv")),
    "name,x,y\na,3.0,-1.0\nb,3.0,-3.0\nc,0.0,0.0\n",
  );
  await projectFile({ ...options, output: at("out/") });
  assert.deepEqual(namesIn(at("out")).map((name) => Deno.readTextFileSync(at(`out/${name}`))), [
    "name,x,y\na,3.0,-1.0\n",
    "name,x,y\n",
    "y,name,x\n-3.0,b,3.0\n0.0,c,0.0\n",
  ]);
});

fileTest("files that disagree are an error that names both, and nothing is written", async (at) => {
  const first = await duckWrite(at("a.parquet"), 3, "i as id, i::double as w");
  const others = {
    "i as id, i::float as w":
      /a.parquet and .*b.parquet disagree: column "w" is Float64 in the first and Float32/,
    "i::double as w": /only the first has column "id"/,
    "i as id, i::double as w, 1 as more": /only the second has column "more"/,
    "i as id, if(i = 1, null, i)::double as w": /b.parquet: row 2, column "w" is missing/,
  };
  for (const [columns, message] of Object.entries(others)) {
    const input = [first, await duckWrite(at("b.parquet"), 3, columns)];
    await assert.rejects(
      projectFile({ command: "owl", weights: "l1", input, output: at("out/"), radius: 1 }),
      { message },
    );
    assert.deepEqual(namesIn(at()), ["a.parquet", "b.parquet"]);
  }
  await assert.rejects(
    projectFile({ command: "l1inf", input: at("*.csv"), output: at("out/"), radius: 1 }),
    { message: /no data files/ },
  );
});
