// JSON to and from DuckDB, Polars and the other formats.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { assertSameBytes, bucketTest } from "../support/bucket.ts";
import { contents, duckWrite, fileTest, noise, polars, slowTest, sql } from "../support/files.ts";
import { clipJson, lines } from "../support/json.ts";
import { Proxy, served } from "../support/proxy.ts";
import { projectFile } from "../support/verified.ts";

const COPY = { command: "prune", keep: "100%", threads: 1, force: true } as const;
const COLUMNS = `i + 9007199254740992 as id, if(i % 3 = 0, null, 'é "' || i || chr(10)) as text,
  [${noise(0)}, ${noise(1)}, 0] as v, i % 2 = 0 as even, {'n': i, 'tags': ['a', null]} as nested`;

slowTest("DuckDB reads what we write, and we read what it writes", async (at) => {
  const truth = await contents(await duckWrite(at("truth.parquet"), 100, COLUMNS));
  await duckWrite(at("lines.json"), 100, COLUMNS);
  await duckWrite(at("array.json"), 100, COLUMNS, "array true");
  for (const input of ["truth.parquet", "lines.json", "array.json"]) {
    for (const output of ["out.json", "out.jsonl", "out.parquet"]) {
      await projectFile({ ...COPY, input: at(input), output: at(output), memory: "40kB" });
      assert.deepEqual(await contents(at(output)), truth, `${input} to ${output}`);
    }
  }
});

slowTest("Polars reads what we write, and we read what it writes", async (at) => {
  const pl = await polars();
  const truth = await duckWrite(at("truth.parquet"), 300, COLUMNS);
  for (const [format, name] of [["json", "a.json"], ["lines", "a.jsonl"]] as const) {
    pl.readParquet(truth).writeJSON(at(name), { format });
    await projectFile({ ...COPY, input: at(name), output: at("out.parquet") });
    assert.deepEqual(await contents(at("out.parquet")), await contents(truth));
    await projectFile({ ...COPY, input: truth, output: at(name) });
    pl.readJSON(Buffer.from(Deno.readFileSync(at(name))), { format })
      .writeParquet(at("back.parquet"));
    assert.deepEqual(await contents(at("back.parquet")), await contents(truth));
  }
});

fileTest("a type that JSON lacks is written as text with a warning, or refused", async (at) => {
  const write = async (columns: string) => {
    const input = await duckWrite(at("a.parquet"), 1, `[0.1::float] as v, ${columns}`);
    const { warnings } = await projectFile({ ...COPY, input, output: at("b.jsonl") });
    return [Deno.readTextFileSync(at("b.jsonl")), warnings.join()];
  };
  const vector = `"v":[${Math.fround(0.1)}]`;
  assert.deepEqual(
    await write(`1.50 as d, map {1: 'a'} as m, '{"a":\n 1}'::json as j, 'x'::enum('x') as e`),
    [lines(`{${vector},"d":1.50,"m":{"1":"a"},"j":{"a":1},"e":"x"}`), ""],
  );
  const [text, warning] = await write("[date '2024-02-29'] as days, 'inf'::double as f");
  assert.equal(text, lines(`{${vector},"days":["2024-02-29"],"f":null}`));
  assert.match(warning, /column "days" has strings in its place.*column "f" has null/);
  await assert.rejects(write("{'b': 'x'::blob} as o"), /JSON cannot hold column "o"/);
  await assert.rejects(clipJson(at, ["a.csv", "b.json"], "x,x\n1,2\n"), /two columns named "x"/);
});

fileTest("to other formats a field keeps its values, or the run fails", async (at) => {
  const rows = lines('{"v":[0.5],"m":1,"big":9007199254740993}', '{"v":[1.5],"m":"a","late":true}');
  assert.equal(
    (await clipJson(at, ["a.jsonl", "b.csv"], rows))[0],
    lines("v_0,m,big,late", "0.5,1,9007199254740993,", '1.5,"""a""",,true'),
  );
  await clipJson(at, ["a.jsonl", "b.parquet"], rows);
  assert.deepEqual(await sql(`select typeof(m), m::text from '${at("b.parquet")}'`), [
    ["JSON", "1"],
    ["JSON", '"a"'],
  ]);
  await assert.rejects(clipJson(at, ["a.jsonl", "b.npy"], rows), /"m"/);
  const nested = '{"v":[0.5],"o":{"a":1}}';
  await assert.rejects(clipJson(at, ["a.jsonl", "b.csv"], nested), /cannot hold column "o"/);
});

fileTest(
  "pandas is not left to cut the fractions of a column that its schema calls integer",
  async (at) => {
    const table = '{"schema":{"fields":[{"name":"n","type":"integer"}]},"data":[{"n":3}]}';
    assert.match((await clipJson(at, ["a.json"], table))[1], /still calls column "n" "integer"/);
  },
);

bucketTest(
  "JSON is read from the web and a bucket, and written to one in parts",
  async (bucket, at) => {
    const input = await duckWrite(
      at("a.json"),
      3000,
      `repeat('x', 4000) as pad, ${COLUMNS}`,
      "array true",
    );
    const bytes = Deno.readFileSync(input);
    await using web = await new Proxy(({ headers }) =>
      served(bytes, headers.range, { etag: '"1"' })
    )
      .listen();
    const job = { command: "owl", weights: "l1", ratio: 0.9, memory: "8MB", threads: 1 } as const;
    const remote = bucket.call(async ({ projectFile }, s3, { job, url }) => {
      await projectFile({ ...job, input: url, output: `${s3}b.json` });
      await projectFile({ ...job, input: `${s3}b.json`, output: `${s3}c.jsonl` });
    }, { job, url: `${web.url}/a.json?v=1` });
    await projectFile({ ...job, input, output: at("b.json") });
    await projectFile({ ...job, input: at("b.json"), output: at("c.jsonl") });
    await remote;
    for (const name of ["b.json", "c.jsonl"]) assertSameBytes(await bucket.get(name), at(name));
  },
);
