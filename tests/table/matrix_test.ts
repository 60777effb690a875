import assert from "node:assert/strict";
import * as arrow from "apache-arrow";

import { contents, duckWrite, fileTest, slowTest, sql } from "../support/files.ts";
import { readTable, valuesOf, writeTable } from "../support/tables.ts";
import { projectFile } from "../support/verified.ts";

const clip = (input: string, output: string, options = {}) =>
  projectFile({
    command: "owl",
    weights: "linf",
    radius: 2,
    input,
    output,
    force: true,
    ...options,
  });

fileTest("the matrix is the one list of floats, or else all float columns", async (at) => {
  const choose = async (columns: string, options = {}) =>
    (await clip(await duckWrite(at("in.parquet"), 2, columns), at("out.parquet"), options)).columns;
  const mixed =
    "i as id, 1::float as a, 2::double as w_1, 3::double as w_2, 'x' as s, 0::double as __index_level_0__";
  assert.deepEqual(await choose(mixed), ["a", "w_1", "w_2"]);
  assert.deepEqual(await choose(`${mixed}, [1::float] as v, [1] as ints`), ["v"]);
  assert.deepEqual(await choose(mixed, { columns: ["w_*", "id"], exclude: ["?_2"] }), [
    "id",
    "w_1",
  ]);
  await assert.rejects(choose("i as id, 'x' as s"), {
    message: /no floating-point column.*--columns.*id \(Int64\), s \(Utf8\)/,
  });
  await assert.rejects(choose("[1::float] as u, [1::double] as v"), {
    message: /Several columns.*--columns u/,
  });
  await assert.rejects(choose(mixed, { columns: ["nope"] }), {
    message: /"nope", but there is no such column/,
  });
  await assert.rejects(choose(mixed, { columns: ["s"] }), { message: /"s" is of type Utf8/ });
});

fileTest("named integers and decimals become float64, and float32 stays", async (at) => {
  const columns =
    "-3::tinyint as a, 1::ubigint as b, -1.25::decimal(5,2) as c, -123456789012345678901.5::decimal(30,1) as d, 1.5::float as e";
  await clip(await duckWrite(at("in.parquet"), 1, columns), at("out.parquet"), { columns: ["*"] });
  assert.deepEqual(await contents(at("out.parquet")), [
    ["a DOUBLE", "b DOUBLE", "c DOUBLE", "d DOUBLE", "e FLOAT"],
    ["-2.0", "1.0", "-1.25", "-2.0", "1.5"],
  ]);
  await clip(
    await duckWrite(at("in.parquet"), 1, "9::float as a, 9::double as b"),
    at("out.parquet"),
    { radius: 0.1 },
  );
  assert.deepEqual(
    await sql(`select a::double <= 0.1 and a > 0.09999999, b from '${at("out.parquet")}'`),
    [[true, 0.1]],
  );
  await duckWrite(at("in.parquet"), 3, "9007199254740992 + i as big");
  await assert.rejects(clip(at("in.parquet"), at("out.csv"), { columns: ["big"] }), {
    code: "OUT_OF_RANGE",
    message: /row 2, column "big".*9007199254740993/,
  });
});

fileTest("float16 becomes float32, a dictionary its values, and pandas is told", async (at) => {
  const columns = {
    half: arrow.vectorFromArray([0.5, -3], new arrow.Float16()),
    coded: arrow.vectorFromArray(
      [7, 7],
      new arrow.Dictionary(new arrow.Float64(), new arrow.Int8()),
    ),
    time: arrow.vectorFromArray([10.5, 11.5], new arrow.Float64()),
  };
  const described = (name: string, type: string) => ({
    name,
    field_name: name,
    pandas_type: type,
    numpy_type: type,
    metadata: null,
  });
  const pandas = {
    index_columns: ["time"],
    columns: [
      described("half", "float16"),
      described("coded", "categorical"),
      described("time", "float64"),
    ],
  };
  const table = new arrow.Table(columns);
  for (const { schema } of [table, ...table.batches]) {
    schema.metadata.set("pandas", JSON.stringify(pandas)).set("owner", "Zoë");
    schema.fields[0].metadata.set("unit", "m");
  }
  const input = writeTable(at("in.arrow"), table);
  await clip(input, at("mid.parquet"));
  await clip(at("mid.parquet"), at("out.arrow"));
  const result = readTable(at("out.arrow")), { fields, metadata } = result.schema;
  assert.deepEqual(fields.map(String), ["half: Float32", "coded: Float64", "time: Float64"]);
  assert.deepEqual([0, 1, 2].map((i) => valuesOf(result, i)), [[0.5, -2], [2, 2], [10.5, 11.5]]);
  assert.deepEqual([metadata.get("owner"), fields[0].metadata.get("unit")], ["Zoë", "m"]);
  assert.deepEqual(JSON.parse(metadata.get("pandas")!), {
    index_columns: ["time"],
    columns: [
      described("half", "float32"),
      described("coded", "float64"),
      described("time", "float64"),
    ],
  });
});

fileTest("missing values stop the run, count as 0, or have their rows skipped", async (at) => {
  const rows = "(values (1, 5, null), (2, 'nan'::double, 4), (3, 6, -1)) t(id, a, b)";
  await sql(`copy (select id, a::double a, b::double b from ${rows}) to '${at("wide.parquet")}'`);
  await sql(
    `copy (select id, [a, b]::double[] v from ${rows} union all select 4, null) to '${
      at("list.parquet")
    }'`,
  );
  const run = async (name: string, nulls: string, row: string) => {
    const report = await projectFile({
      command: "l1inf",
      input: at(name),
      output: at("out.parquet"),
      radius: 3,
      nulls: nulls as never,
      force: true,
    });
    return [
      (await sql(`select ${row}::varchar from '${at("out.parquet")}'`)).flat(),
      report.inputNorm,
      report.missing,
      report.skippedRows,
    ];
  };
  await assert.rejects(run("wide.parquet", "error", ""), {
    code: "MISSING_VALUE",
    message: /wide.parquet: row 1, column "b" is missing/,
  });
  await assert.rejects(run("list.parquet", "error", ""), {
    message: /row 1, column "v"\[1\] is missing/,
  });
  const zeroed = ["[1.0, NULL]", "[nan, 0.0]", "[2.0, -1.0]"],
    skipped = ["[5.0, NULL]", "[nan, 4.0]", "[3.0, -1.0]"];
  assert.deepEqual(await run("wide.parquet", "zero", "[a, b]"), [zeroed, 15, 2, 0]);
  assert.deepEqual(await run("list.parquet", "zero", "v"), [[...zeroed, null], 15, 4, 0]);
  assert.deepEqual(await run("wide.parquet", "skip", "[a, b]"), [skipped, 6, 2, 2]);
  assert.deepEqual(await run("list.parquet", "skip", "v"), [[...skipped, null], 6, 4, 3]);
});

fileTest("infinity and a list of another length are errors with their row", async (at) => {
  const input = await duckWrite(
    at("in.parquet"),
    5000,
    "[1, if(i = 4321, '-inf'::float, 2)]::float[] as v",
  );
  await assert.rejects(clip(input, at("out.parquet"), { nulls: "zero" }), {
    code: "NOT_FINITE",
    message: /row 4322, column "v"\[1\] is -Infinity/,
  });
  // The lists are two long on average.
  await duckWrite(
    input,
    5000,
    "range(case i when 2100 then 1 when 2101 then 3 else 2 end)::float[] as v",
    "row_group_size 2048",
  );
  await assert.rejects(clip(input, at("out.parquet"), { memory: "40KB" }), {
    code: "RAGGED_ROW",
    message: /row 2101, column "v" has 1 values, but the first row has 2/,
  });
});

fileTest("the width of a list is found behind any number of null rows", async (at) => {
  const input = await duckWrite(
    at("in.parquet"),
    5000,
    "if(i < 4999, null, [3, 1]::float[]) as v",
    "row_group_size 2048",
  );
  const { cols, skippedRows } = await clip(input, at("out.parquet"), {
    nulls: "skip",
    memory: "20KB",
  });
  assert.deepEqual([
    cols,
    skippedRows,
    await sql(`from '${at("out.parquet")}' where v is not null`),
  ], [2, 4999, [[[2, 1]]]]);
});

slowTest("twenty thousand columns, and columns of one name, come through", async (at) => {
  const names = Array.from({ length: 20_000 }, (_, i) => i < 2 ? "twin" : `λ${i}`);
  const text = (cell: (i: number) => number) =>
    `${names}\n${`${names.map((_, i) => cell(i).toFixed(1))}\n`.repeat(2)}`;
  Deno.writeTextFileSync(at("in.csv"), text((i) => i % 5));
  await clip(at("in.csv"), at("a.PARQUET"));
  await clip(at("a.PARQUET"), at("no extension"), { format: "arrow" });
  await clip(at("no extension"), at("out.csv"));
  assert.ok(Deno.readTextFileSync(at("out.csv")) === text((i) => Math.min(2, i % 5)));
});
