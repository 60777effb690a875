import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as arrow from "apache-arrow";
import { verify } from "../../lib/commands/verify.ts";
import { duckWrite, fileTest, sql } from "../support/files.ts";
import { readTable } from "../support/tables.ts";
import { batchOf, copy, dataOf, readAsArrowRs, writeStream } from "./made_files.ts";

const NAME = "ARROW:extension:name";
const PARAMETERS = "ARROW:extension:metadata";

fileTest("files are not joined if a column means something else in each", async (at) => {
  const write = (name: string, column: string) =>
    duckWrite(at(name), 1, `${column} as c, 1::double as w`);
  const shapes = [
    await write("a.parquet", "'POINT (1 2)'::geometry"),
    await write("b.parquet", "'POINT (3 4)'::geometry('OGC:CRS83')"),
  ];
  const decimals = [64, 128].map((bits) =>
    writeStream(
      at(`${bits}.arrows`),
      batchOf({
        c: dataOf(new arrow.Decimal(0, 5, bits), new Uint32Array(bits / 32), { length: 1 }),
      }),
    )
  );
  for (const inputs of [shapes, decimals]) {
    await assert.rejects(copy(inputs, at("out.arrow")), {
      code: "SCHEMA_MISMATCH",
      message: /column "c"/,
    });
  }
  const texts = [await write("c.parquet", "'[1]'"), await write("d.parquet", "'[1]'::json")];
  assert.match(
    (await copy(texts, at("out.parquet"))).warnings.join(),
    /"c" is plain in the first and arrow.json/,
  );

  await copy(
    [shapes[0], await write("e.parquet", "'LINESTRING (5 6, 7 8)'::geometry")],
    at("out.parquet"),
  );
  const [[geo]] = await sql(
    `select decode(value) from parquet_kv_metadata('${at("out.parquet")}') where key = 'geo'`,
  );
  assert.deepEqual(JSON.parse(geo as string).columns.c, { encoding: "WKB", geometry_types: [] });
});

fileTest("metadata that is not text keeps its bytes", async (at) => {
  const batch = batchOf({ n: dataOf(new arrow.Int32(), Int32Array.of(1)) });
  batch.schema.metadata.set("blob", "@@@@ of the table");
  batch.schema.fields[0].metadata.set(NAME, "my.type").set(PARAMETERS, "@@@@ of the field");
  const binary = "\x80\x05\xc3\xa9";
  const text = (path: string) => Buffer.from(Deno.readFileSync(path)).toString("latin1");
  const marked = text(writeStream(at("0.arrows"), batch));
  Deno.writeFileSync(at("0.arrows"), Buffer.from(marked.replaceAll("@@@@", binary), "latin1"));
  const names = ["0.arrows", "1.arrow", "2.parquet", "3.parquet", "4.arrows"];
  for (const [i, name] of names.slice(1).entries()) await copy(at(names[i]), at(name));
  for (const name of ["1.arrow", "4.arrows"]) {
    for (const owner of ["table", "field"]) {
      assert.ok(text(at(name)).includes(`${binary} of the ${owner}`));
    }
  }

  for (
    const [owner, problem] of [["table", /metadata "blob" has changed/], [
      "field",
      /"n" has lost its type/,
    ]] as const
  ) {
    const damaged = text(at("1.arrow")).replaceAll(
      `${binary} of the ${owner}`,
      `???? of the ${owner}`,
    );
    Deno.writeFileSync(at("bad.arrow"), Buffer.from(damaged, "latin1"));
    assert.match(
      (await verify({ input: at("0.arrows"), output: at("bad.arrow") })).problem!,
      problem,
    );
  }
});

fileTest("a matrix that becomes other floats keeps what is still true of it", async (at) => {
  const item = dataOf(new arrow.Float16(), new Uint16Array(Float16Array.of(1, 2, 3, 4).buffer));
  const type = new arrow.FixedSizeList(4, new arrow.Field("item", item.type, true));
  const batch = new arrow.RecordBatch({ t: arrow.makeData({ type, length: 1, child: item }) });
  const { metadata } = batch.schema.fields[0];
  metadata.set(NAME, "arrow.fixed_shape_tensor").set(PARAMETERS, '{"shape":[2,2]}');
  await copy(writeStream(at("in.arrows"), batch), at("out.arrow"));
  assert.deepEqual(readTable(at("out.arrow")).schema.fields[0].metadata, metadata);
  await copy(at("in.arrows"), at("out.parquet"));
  assert.deepEqual(readAsArrowRs(at("out.parquet")).schema.fields[0].metadata, metadata);
  assert.deepEqual(
    await sql(`select path_in_schema from parquet_metadata('${at("out.parquet")}')`),
    [["t, list, element"]],
  );
  metadata.set(NAME, "my.halves");
  const { warnings } = await copy(writeStream(at("in.arrows"), batch), at("out.arrow"));
  assert.match(warnings.join(), /"t" .* loses its extension type my.halves/);

  const described =
    "kv_metadata {'parquet.avro.schema': 'int', 'iceberg.schema': 'int', note: 'kept'}";
  await copy(await duckWrite(at("in.parquet"), 2, "i as n", described), at("out.parquet"), {
    columns: ["n"],
  });
  const keys = await sql(`select decode(key) from parquet_kv_metadata('${at("out.parquet")}')`);
  assert.deepEqual(keys.flat(), ["note", "normball"]);
});

fileTest("columns that are encoded again have true statistics", async (at) => {
  const columns = {
    small: "(i + 120)::utinyint",
    big: "(i * 1000 + 2147480000)::uinteger",
    huge: "(9223372036854775800::hugeint + i)::ubigint",
    money: "((i - 9) * 1e20)::decimal(38, 2)",
    price: "if(i = 3, null, (i - 9) / 4)::float",
    name: "'n' || i",
    w: "i::double - 4",
  };
  const long = "repeat('€', 40) || i as long, if(i = 5, 'nan', i::varchar)::double as with_nan";
  const input = await duckWrite(
    at("in.parquet"),
    20,
    `${Object.entries(columns).map(([name, value]) => `${value} as ${name}`)}, ${long}`,
  );
  await copy(input, at("out.parquet"), { columns: ["w"], compression: "zstd" });
  const statistics = (name: string) =>
    sql(
      `select stats_min_value, stats_max_value, stats_null_count from parquet_metadata('${
        at("out.parquet")
      }') where path_in_schema = '${name}'`,
    );
  for (const name of Object.keys(columns)) {
    const truth = await sql(
      `select min(${name})::varchar, max(${name})::varchar, count(*) - count(${name}) from (select ${
        columns[name as "w"]
      } as ${name} from range(20) t(i))`,
    );
    assert.deepEqual(await statistics(name), truth, name);
  }
  assert.deepEqual(await statistics("long"), [[
    "€".repeat(21),
    `${"€".repeat(21)}\u{10ffff}`,
    "0",
  ]]);
  assert.deepEqual(await statistics("with_nan"), [[null, null, "0"]]);
});
