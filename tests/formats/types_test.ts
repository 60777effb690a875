import assert from "node:assert/strict";
import * as arrow from "apache-arrow";
import { verify } from "../../lib/commands/verify.ts";
import { readFooter } from "../../lib/formats/parquet/footer.ts";
import { memoryBytes } from "../../lib/storage/bytes.ts";
import { STRUCT, Struct } from "../../lib/formats/parquet/thrift.ts";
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
    'Column "clock": Arrow has no type for TIME WITH TIME ZONE, so its values are written as Time64<MICROSECOND>.',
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

fileTest(
  "types that Arrow lacks stay in Parquet, and are warned of on the way to Arrow",
  async (at) => {
    const text = Uint8Array.of(1, 0, 0, 0, 97);
    const unknown = new Struct([[99, STRUCT, new Struct()]]);
    const columns = [
      [element("enum", { 1: 6, 3: 0, 6: 4 }), 6, text],
      [element("bson", { 1: 6, 3: 0, 6: 20 }), 6, text],
      [element("long", { 1: 7, 2: 33, 3: 0, 6: 5, 7: 38, 8: 77 }), 7, new Uint8Array(33)],
      [element("novel", { 1: 6, 3: 0 }).with([10, STRUCT, unknown]), 6, text],
    ] as const;
    const chunks = columns.map(([own, type, value]) => ({
      path: [own.text(4)],
      type,
      values: 1,
      pages: [pageV1(1, [], value)],
    }));
    const input = writeParquet(at("in.parquet"), 1, [...columns.map(([own]) => [own]), W], [
      ...chunks,
      wChunk(1),
    ]);
    const declared = (path: string) =>
      readFooter(memoryBytes(Deno.readFileSync(path))).structs(2).slice(1, 5);
    const warnedOf = async (from: string, to: string, compression = "none") =>
      (await copy(at(from), at(to), { compression })).warnings.map((text) => text.split('"')[1]);
    assert.deepEqual(await warnedOf("in.parquet", "out.parquet", "zstd"), []);
    assert.deepEqual(await declared(at("out.parquet")), await declared(input));
    assert.deepEqual(await warnedOf("in.parquet", "out.arrow"), ["enum", "bson", "long", "novel"]);
    assert.deepEqual(valuesOf(readTable(at("out.arrow")), "enum"), ["a"]);
  },
);

fileTest("a matrix is read from each of the old shapes of a list", async (at) => {
  const values = Float32Array.of(1, 2, 3, 4);
  const shapes = [
    { schema: [element("v", { 1: 4, 3: 2 })], path: ["v"], level: 1 },
    {
      schema: [element("v", { 3: 1, 5: 1, 6: 3 }), element("array", { 1: 4, 3: 2 })],
      path: ["v", "array"],
      level: 2,
    },
  ];
  for (const { schema, path, level } of shapes) {
    const pages = [pageV1(4, [[0, 1, 0, 1], Array(4).fill(level)], values)];
    const input = writeParquet(at("in.parquet"), 2, [schema, W], [{
      path,
      type: 4,
      values: 4,
      pages,
    }, wChunk(1, 2)]);
    for (const options of [{}, { columns: ["w"], compression: "zstd" }]) {
      await copy(input, at("out.parquet"), options);
      assert.deepEqual(await sql(`select v from '${at("out.parquet")}'`), [[[1, 2]], [[3, 4]]]);
    }
  }
});
