// Marks of missing values, doubtful points, numbered headers, and text that is no table.
import assert from "node:assert/strict";
import { inspect } from "../../lib/commands/inspect.ts";
import { readBatches, type ReadBatchesOptions, runJobs } from "../../mod.ts";
import { clip, utf16 } from "../support/clip_text.ts";
import { clusterTest } from "../support/cluster.ts";
import { duckWrite, fileTest, normball, sql } from "../support/files.ts";
import { predicted } from "../support/regression.ts";

/** The names and the rows of a text, which must be the same from bytes and from a stream. */
async function read(text: string, options: ReadBatchesOptions = {}) {
  const results = [];
  for (const source of [new TextEncoder().encode(text), new Blob([text]).stream()]) {
    const batches = await Array.fromAsync(readBatches(source, options));
    const rows = batches.flatMap((batch) => batch.toArray().map((row) => row.toArray()));
    results.push({ names: batches[0].schema.names, rows });
  }
  assert.deepEqual(results[0], results[1]);
  return results[0];
}

Deno.test("marks are missing by their text, and numbers by their value", async () => {
  const missing = ["?", "-999", ".", "not asked"];
  const text = 'x,y\n?,-999\n ? ,-999.0\n"?",1.5\n.,-9990\nnot asked,NA\n2.5,"-999"\n';
  assert.deepEqual((await read(text, { missing })).rows, [
    [null, null],
    [null, null],
    [null, 1.5],
    [null, -9990],
    [null, null],
    [2.5, null],
  ]);
  assert.deepEqual((await read("x;y\n-999,0;1,5\n", { missing })).rows, [[null, 1.5]]);
  assert.deepEqual((await read("x,y\n0,\n1.5,0.0\n", { missing: ["0"] })).rows, [
    [null, null],
    [1.5, null],
  ]);
  assert.deepEqual((await read("?,y\n1.5,2.5\n", { missing, header: true })).names, ["?", "y"]);
  const headless = "1.5,?,3.5\n2.5,1.5,0.5\n";
  await assert.rejects(read(headless), /both numbers and "\?".*--missing/);
  assert.deepEqual((await read(headless, { missing })).rows, [[1.5, null, 3.5], [2.5, 1.5, 0.5]]);
  assert.throws(() => readBatches("-", { missing: [-999 as never] }), /a list of texts/);
});

fileTest("marks count in the matrix, vectors and word vectors, and text keeps them", async (at) => {
  const options = { missing: ["?", "-9999"], nulls: "zero" };
  const cases = [
    ["k,x,y\n?,?,5000.5\nb,1.5,-9999\n", "k,x,y\n?,,2000.0\nb,1.5,\n"],
    [
      'v\n"[0.5, -9999]"\n"[0.5, 1.5]"\n"[?, 1.5]"\n',
      'v\n"[0.5, null]"\n"[0.5, 1.5]"\n"[null, 1.5]"\n',
    ],
    ["2 2\n? ? 1.5\nb 0.5 -9999\n", "word,vector_0,vector_1\n?,NaN,1.5\nb,0.5,NaN\n"],
  ];
  for (const [text, expected] of cases) assert.equal((await clip(at, text, options))[0], expected);
  const input = await duckWrite(at("in.parquet"), 1, "-9999::double as x");
  assert.match((await inspect({ input, missing: ["-9999"] })).warnings[0], /is for text files/);
});

const MARKED = `x,y\n${"1.5,2.5\n".repeat(1200)}?,-999\n`;

fileTest("inspect and job files take marks", async (at) => {
  Deno.writeTextFileSync(at("in.csv"), MARKED);
  const { out } = await normball(at(), "inspect in.csv --missing -999 --missing ? --json");
  assert.equal(JSON.parse(out).missing, 2);
  const job = { name: "j", command: "l1inf", input: "in.csv", output: "out.parquet", ratio: 1 };
  const jobs = [{ ...job, nulls: "zero", missing: ["?", "-999"] }];
  Deno.writeTextFileSync(at("jobs.json"), JSON.stringify({ jobs }));
  await runJobs(at("jobs.json"));
  assert.deepEqual(await sql(`select count(*) - count(y), min(y) from '${at("out.parquet")}'`), [
    ["1", 2.5],
  ]);
});

clusterTest("workers take marks", async (cluster, at) => {
  Deno.writeTextFileSync(at("data/in.csv"), MARKED);
  await cluster.startWorker();
  const { code, err } = await cluster.run(
    "l1inf data/in.csv --ratio 1 --missing ?,-999 --nulls zero --memory 20KB -o data/out.csv",
  );
  assert.equal(code, 0, err);
  assert.equal(Deno.readTextFileSync(at("data/out.csv")), MARKED.replace("?,-999", "NA,NA"));
});

fileTest("a point that could mark thousands asks for --decimal", async (at) => {
  const table = "name;sqft\na;1.200\nb;850\nc;2.050\n";
  const doubtful = [
    table,
    table.replaceAll(";", "\t"),
    "sqft\n1.200\n850\n",
    "name;sqft\na;1.234\nb;2.345\n",
    `name;sqft\n${"a;850\n".repeat(1200)}b;1.200\n`,
  ];
  for (const text of doubtful) await assert.rejects(read(text), /"1\.2\d\d".*Pass --decimal/);
  const clear = [
    ["x;y\n1.200;0.5\n850;2\n", 1.2],
    ["x,y\n1.200,1\n850,2\n", 1.2],
    ["x\n1.200\n2.345\n", 1.2],
    ["x\ty\n1.234\t1\n850\t2\n", 1.234],
  ] as const;
  for (const [text, value] of clear) assert.equal((await read(text)).rows[0][0], value);

  Deno.writeTextFileSync(at("model.csv"), "feature,y\n(intercept),0\nsqft,1\n");
  Deno.writeTextFileSync(at("in.csv"), table);
  await assert.rejects(predicted(at, at("model.csv"), at("in.csv")), /Pass --decimal/);
  for (const [decimal, sum] of [[",", 4100], [".", 853.25]]) {
    await predicted(at, at("model.csv"), at("in.csv"), { decimal });
    assert.deepEqual(await sql(`select sum(y_predicted) from '${at("out.parquet")}'`), [[sum]]);
  }
});

Deno.test("numbered columns beside named ones are a header", async () => {
  const headers = ["0,1,2,3,label", "label,0,1,2,3", "0,1,2,a,b", "total,2019,2020,2021,2022"];
  for (const header of headers) {
    const { names, rows } = await read(`${header}\n0.5,1.5,2.5,3.5,4.5\n0.1,0.2,0.3,0.4,0.5\n`);
    assert.deepEqual([names.join(), rows.length], [header, 2]);
  }
  assert.equal((await read("0,1,2,label\n255,0,7,1\n3,3,0,0\n")).rows.length, 2);
  assert.equal((await read(",0,1,label\n0,0.5,1.5,1\n1,2.5,0.5,0\n")).rows.length, 2);
  for (const row of ["0,1,2,?", "3,1,2,x", "1,2,3,x"]) {
    await assert.rejects(read(`${row}\n4,1,2,5\n2,2,7,1\n`), /both numbers and/);
  }
});

fileTest("LIBSVM and MatrixMarket are refused by name, whatever the file's", async (at) => {
  const long = Array.from({ length: 150_000 }, (_, i) => `${i + 1}:1e-3`).join(" ");
  const sparse = {
    LIBSVM: [
      "24.5 1:0.5 2:-0.25 3:1\n21.5 1:-1 2:0.75 3:0.5\n",
      `${"# a comment of some length\n".repeat(9)}+1\r\n-1 qid:3 0:1 7:2 # doc 4\r\n`,
      "1,3\t2:1\n 4:1 9:1\n",
      "2 9 4\n1,3 2:1\n0 4:1\n",
      `1 ${long}\n`,
      utf16("\ufeff1 1:0.5\n0 2:1.5\n"),
    ],
    MatrixMarket: [
      "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 1 5.5\n2 1 -1.5\n",
      "\ufeff%%matrixmarket matrix array real general\n% note\n2 1\n1.5\n2.5\n",
    ],
  };
  for (const [name, texts] of Object.entries(sparse)) {
    for (const text of texts) await assert.rejects(clip(at, text), new RegExp(`a ${name} file`));
    await assert.rejects(
      Array.fromAsync(readBatches(new Blob([texts[0]]).stream())),
      new RegExp(`a ${name} file`),
    );
    for (const file of ["x.csv", "x.vec", "x.parquet"]) {
      Deno.writeTextFileSync(at(file), texts[0] as string);
      await assert.rejects(Array.fromAsync(readBatches(at(file))), new RegExp(`a ${name} file`));
      assert.equal((await inspect({ input: at(file) })).format, name.toLowerCase());
    }
  }
  assert.deepEqual((await read("1.5 12:30\n2.5 9:05\n")).rows, [[1.5, "12:30"], [2.5, "9:05"]]);
});
