import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as arrow from "apache-arrow";
import { verify } from "../../lib/commands/verify/verify.ts";
import { contents, duckWrite, fileTest, sql } from "../support/files.ts";
import { readTable, valuesOf } from "../support/tables.ts";
import {
  batchOf,
  copy,
  dataOf,
  element,
  pageV1,
  readAsArrowRs,
  structOf,
  W,
  wChunk,
  writeAsArrowRs,
  writeParquet,
  writeStream,
} from "./made_files.ts";

const NAME = "ARROW:extension:name";
const PARAMETERS = "ARROW:extension:metadata";

fileTest("seconds and Date64, as arrow-rs stores them, stay so in Parquet", async (at) => {
  const times = {
    at: dataOf(new arrow.TimestampSecond(), BigInt64Array.of(1_704_067_200n)),
    clock: dataOf(new arrow.TimeSecond(), Int32Array.of(3600)),
    day: dataOf(new arrow.DateMillisecond(), BigInt64Array.of(1_704_067_200_000n)),
  };
  const input = writeAsArrowRs(at("in.parquet"), batchOf({ ...times, nested: structOf(times) }));
  for (const options of [{}, { compression: "zstd" }]) {
    assert.deepEqual((await copy(input, at("out.parquet"), options)).warnings, []);
    const [before, after] = [input, at("out.parquet")].map(readAsArrowRs);
    assert.deepEqual([String(after.schema), String(after.get(0))], [
      String(before.schema),
      String(before.get(0)),
    ]);
  }
  const { warnings } = await copy(
    writeStream(at("in.arrows"), batchOf({ at: times.at })),
    at("out.parquet"),
  );
  assert.match(warnings.join(), /^Column "at": .* written as Timestamp<MILLISECOND>/);
});

fileTest(
  "a map with optional keys keeps them, and a null key does not go into Arrow",
  async (at) => {
    const schema = [
      element("m", { 3: 1, 5: 1, 6: 1 }),
      element("key_value", { 3: 2, 5: 2, 6: 2 }),
      element("key", { 1: 1, 3: 1 }),
      element("value", { 1: 1, 3: 1 }),
    ];
    const leaf = (name: string, last: number, values: number[]) => ({
      path: ["m", "key_value", name],
      type: 1,
      values: 3,
      pages: [pageV1(3, [[0, 1, 0], [3, 3, last]], Int32Array.from(values))],
    });
    const write = (key: ReturnType<typeof leaf>) =>
      writeParquet(at("in.parquet"), 2, [schema, W], [
        key,
        leaf("value", 3, [7, 8, 9]),
        wChunk(1, 2),
      ]);
    await copy(write(leaf("key", 3, [1, 2, 3])), at("out.parquet"), { compression: "zstd" });
    await copy(at("in.parquet"), at("out.arrow"));
    await copy(at("out.arrow"), at("back.parquet"));
    for (const name of ["out.parquet", "back.parquet"]) {
      assert.deepEqual(await sql(`select m::varchar from '${at(name)}'`), [["{1=7, 2=8}"], [
        "{3=9}",
      ]]);
    }
    await assert.rejects(copy(write(leaf("key", 2, [1, 2])), at("out.arrow")), {
      code: "UNSUPPORTED",
      message: /Column "m" .*null key/,
    });
  },
);

fileTest(
  "a value or a type that Parquet cannot hold is refused by its column's name",
  async (at) => {
    const one = dataOf(new arrow.Int32(), Int32Array.of(1));
    const cases = [
      dataOf(new arrow.IntervalDayTime(), Int32Array.of(0, -1000)),
      dataOf(new arrow.IntervalYearMonth(), Int32Array.of(-1)),
      dataOf(new arrow.IntervalMonthDayNano(), Int32Array.of(0, 0, 1, 0)),
      dataOf(new arrow.DateMillisecond(), BigInt64Array.of(1n)),
      dataOf(new arrow.TimestampSecond(), BigInt64Array.of(1n << 62n)),
      dataOf(new arrow.Decimal(0, 5), Uint32Array.of(0, 1, 0, 0)),
      dataOf(new arrow.Decimal(-2, 5), Uint32Array.of(1, 0, 0, 0)),
      arrow.makeData({
        type: new arrow.SparseUnion([0], [new arrow.Field("n", one.type)]),
        length: 1,
        typeIds: Int8Array.of(0),
        children: [one],
      }),
    ];
    for (const data of cases.flatMap((data) => [data, structOf({ inner: data })])) {
      const input = writeStream(at("in.arrows"), batchOf({ fine: one, odd: data }));
      await assert.rejects(copy(input, at("out.parquet")), {
        code: "UNSUPPORTED",
        message: /olumn "odd".*Write Arrow/,
      }, String(data.type));
      await copy(input, at("out.arrow"));
    }
  },
);

fileTest("geometry, variants, and nested UUID and JSON keep their types", async (at) => {
  const columns = [
    "'POINT (1 2)'::geometry as g",
    "'POINT (1 2)'::geometry('OGC:CRS83') as placed",
    "{'u': md5('a')::uuid, 'j': ['[1]'::json]} as nested",
    "{'a': i}::variant as any_shape",
    "'01:02:03+00'::timetz as clock",
    "1::double as w",
  ];
  const input = await duckWrite(at("a.parquet"), 2, columns.join(), "geoparquet_version none");
  const [header, ...rows] = await contents(input);
  const { warnings } = await copy(input, at("mid.arrow"));
  assert.deepEqual(warnings, [
    'Column "clock": Arrow has no TIME WITH TIME ZONE, so its values are written as Time64<MICROSECOND>.',
  ]);
  const [g, placed, nested, variant] = readTable(at("mid.arrow")).schema.fields;
  assert.deepEqual(
    [g, nested.type.children[0], variant].map(({ metadata }) => metadata.get(NAME)),
    ["geoarrow.wkb", "arrow.uuid", "arrow.parquet.variant"],
  );
  assert.match(placed.metadata.get(PARAMETERS)!, /CRS83/);
  await copy(at("mid.arrow"), at("out.parquet"));
  assert.deepEqual(await contents(at("out.parquet")), [header, ...rows]);

  const other = await duckWrite(
    at("b.parquet"),
    2,
    columns.toReversed().join(),
    "geoparquet_version none",
  );
  for (const inputs of [[input, other], [input, at("mid.arrow")]]) {
    assert.deepEqual((await copy(inputs, at("out.parquet"))).warnings, []);
    assert.deepEqual(await contents(at("out.parquet")), [header, ...rows, ...rows]);
  }
});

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

fileTest("nulls in the dictionary of a matrix column stay null", async (at) => {
  const dictionary = arrow.vectorFromArray([5, null], new arrow.Int32());
  const keys = dataOf(new arrow.Dictionary(dictionary.type, new arrow.Int8()), Int8Array.of(0, 1), {
    dictionary,
  });
  const type = new arrow.FixedSizeList(1, new arrow.Field("item", keys.type, true));
  const input = writeStream(
    at("in.arrows"),
    batchOf({ flat: keys, list: arrow.makeData({ type, length: 2, child: keys }) }),
  );
  for (const [name, expected] of [["flat", [5, null]], ["list", [[5], [null]]]] as const) {
    await copy(input, at("out.arrow"), { columns: [name], nulls: "zero" });
    const column = readTable(at("out.arrow")).getChild(name)!;
    assert.equal((column.getChildAt(0) ?? column).nullCount, 1);
    assert.deepEqual(valuesOf(readTable(at("out.arrow")), name), expected);
  }
  const flat = writeStream(at("in.arrows"), new arrow.RecordBatch({ flat: keys }));
  const nan = new arrow.RecordBatch({ flat: dataOf(new arrow.Float64(), Float64Array.of(5, NaN)) });
  const claim = {
    norm: "owl" as const,
    weights: "l1",
    radius: 9,
    columns: ["flat"],
    nulls: "zero" as const,
  };
  const { problem } = await verify({
    ...claim,
    input: flat,
    output: writeStream(at("nan.arrows"), nan),
  });
  assert.match(problem!, /Row 2 has its nulls in other places/);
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

fileTest("verify finds a time that has moved, whatever its unit", async (at) => {
  const write = (name: string, type: arrow.DataType, value: bigint) =>
    writeStream(
      at(name),
      batchOf({ nested: structOf({ at: dataOf(type, BigInt64Array.of(value)) }) }),
    );
  const input = write("in.arrows", new arrow.TimestampSecond(), 7n);
  for (const [value, holds] of [[7000n, true], [7n, false]] as const) {
    const output = write("out.arrows", new arrow.TimestampMillisecond(), value);
    assert.equal(
      (await verify({ input, output, norm: "owl", weights: "l1", radius: 1 })).holds,
      holds,
    );
  }
});
