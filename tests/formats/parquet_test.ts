import assert from "node:assert/strict";
import * as arrow from "apache-arrow";
import * as fc from "fast-check";
import * as wasm from "parquet-wasm";
import { concat, memoryBytes } from "../../lib/storage/bytes.ts";
import {
  columnsOf,
  footerOf,
  groupOf,
  metasOf,
  readFooter,
} from "../../lib/formats/parquet/footer.ts";
import { I32 } from "../../lib/formats/parquet/thrift.ts";
import { snappy, snappyBound, unsnappy } from "../../lib/formats/parquet/snappy.ts";
import { readBatches } from "../../mod.ts";
import { check, dataCases, dataOf } from "../support/cases.ts";
import {
  contents,
  duckWrite,
  fileTest,
  matrixIn,
  noise,
  noiseColumns,
  polars,
  polarsRead,
  slowTest,
  sql,
} from "../support/files.ts";
import { splitPages } from "../support/split_pages.ts";
import { readTable, valuesOf, writeTable } from "../support/tables.ts";
import { projectFile } from "../support/verified.ts";

/** A projection that changes nothing. */
const copy = (input: string, output: string, options = {}) =>
  projectFile({ command: "owl", weights: "l1", ratio: 1, input, output, force: true, ...options });

const EVERY_TYPE =
  `i as id, (i % 200)::utinyint as small, (18446744073709551615 - i::hugeint)::ubigint as huge, i % 3 = 0 as flag,
  if(i % 5 = 0, null, 'téxt ' || i % 50) as text, ('b' || i)::blob as bytes, md5(i::varchar)::uuid as uuid, ('{"a":' || i || '}')::json as json,
  (-i / 8)::decimal(9, 3) as d9, (-i * 1e20)::decimal(38, 2) as d38, date '2020-01-01' + i::int as day, time '01:02:03.456789' as clock,
  make_timestamp_ns(1700000000123456789 + i) as nanos, to_timestamp(i) as zoned, to_months(i::int % 30) + to_days(2) + to_seconds(i) as span,
  {'a': i, 'b': ['x', null]} as nested, map {'k': i} as pairs, if(i % 4 = 0, null, range(i % 3)) as ragged`;

slowTest(
  "every type that DuckDB writes passes through, in whole row groups and in cut ones",
  async (at) => {
    const input = await duckWrite(
      at("in.parquet"),
      5000,
      `${EVERY_TYPE}, ${noiseColumns(2)}`,
      "row_group_size 2048",
    );
    const expected = await contents(input);
    for (const options of [{}, { memory: "200KB" }, { compression: "zstd", chunkRows: 333 }]) {
      await copy(input, at("out.parquet"), options);
      assert.deepEqual(await contents(at("out.parquet")), expected);
      // Wrong statistics would have DuckDB skip rows.
      const filtered = (path: string) =>
        sql(
          `select count(*) from '${path}' where d38 < -1e22 and huge > 5 and small > 150 and text > 'téxt 3'`,
        );
      assert.deepEqual(await filtered(at("out.parquet")), await filtered(input));
    }
  },
);

slowTest("floats are read in every codec, page version and encoding", async (at) => {
  const columns = `${noiseColumns(2)}, (i % 7)::float as w2, [${
    noise(3)
  }, i % 5, 0]::float[] as v, 's' || i as name`;
  const plain = await duckWrite(at("plain.parquet"), 4000, columns),
    expected = await contents(plain),
    inputs = [];
  for (const codec of ["uncompressed", "snappy", "gzip", "zstd", "lz4", "brotli"]) {
    for (const version of ["v1", "v2"]) {
      inputs.push(
        await duckWrite(
          at(`${codec}${version}.parquet`),
          4000,
          columns,
          `compression ${codec}, parquet_version ${version}`,
        ),
      );
    }
  }
  const frame = await polarsRead(plain);
  for (const compression of ["zstd", "snappy", "lz4"] as const) {
    inputs.push(at(`polars-${compression}.parquet`));
    frame.writeParquet(inputs.at(-1)!, { compression });
  }
  // arrow-rs, like pyarrow, opens with a dictionary and falls back to plain pages when that is full.
  for (const version of [wasm.WriterVersion.V1, wasm.WriterVersion.V2]) {
    for (const codec of [wasm.Compression.SNAPPY, wasm.Compression.LZ4]) {
      const properties = new wasm.WriterPropertiesBuilder().setWriterVersion(version)
        .setCompression(codec)
        .setDictionaryPageSizeLimit(4000).setDataPageSizeLimit(2000).setWriteBatchSize(100).build();
      inputs.push(at(`rs-${version}-${codec}.parquet`));
      Deno.writeFileSync(
        inputs.at(-1)!,
        wasm.writeParquet(wasm.readParquet(Deno.readFileSync(plain)), properties),
      );
    }
  }
  for (const input of inputs) {
    for (const options of [{ columns: ["w*"] }, { columns: ["v"], memory: "100KB" }]) {
      await copy(input, at("out.parquet"), options);
      assert.deepEqual(await contents(at("out.parquet")), expected, input);
    }
  }
});

slowTest("every compression that we write is read by DuckDB and Polars", async (at) => {
  const input = await duckWrite(
    at("in.parquet"),
    3000,
    `i as id, list_transform(range(70), j -> round(${noise("j")}, 1)::float) as v`,
  );
  for (const compression of ["snappy", "zstd", "gzip", "lz4", "brotli", "none"]) {
    await copy(input, at("out.parquet"), { compression });
    assert.deepEqual(await matrixIn(at("out.parquet"), "v"), await matrixIn(input, "v"));
    assert.ok((await polarsRead(at("out.parquet"))).frameEqual(await polarsRead(input)));
    const codecs = await sql(
      `select distinct compression from parquet_metadata('${at("out.parquet")}')`,
    );
    assert.deepEqual(codecs, [[
      { none: "UNCOMPRESSED", lz4: "LZ4_RAW" }[compression] ?? compression.toUpperCase(),
    ]]);
  }
});

slowTest(
  "a large row group is cut between pages that split rows, and comes out in small groups",
  async (at) => {
    const v = Array.from({ length: 400 }, (_, i) => Array.from({ length: 7 }, (_, j) => i + j / 8));
    const tags = v.map((_, i) =>
      Array.from({ length: i % 50 === 9 ? 70 : 1 + i % 4 }, (_, j) => 100 * i + j)
    );
    for (const perPage of [5, 31, 700]) {
      Deno.writeFileSync(at("in.parquet"), splitPages(v, tags, perPage));
      assert.deepEqual(await sql(`from '${at("in.parquet")}'`), v.map((row, i) => [row, tags[i]]));
      await copy(at("in.parquet"), at("out.parquet"), { memory: "4KB" });
      assert.deepEqual(await sql(`from '${at("out.parquet")}'`), v.map((row, i) => [row, tags[i]]));
      const [[most]] = await sql(
        `select max(row_group_num_rows)::int from parquet_metadata('${at("out.parquet")}')`,
      );
      assert.ok(most as number < 60);
    }
  },
);

fileTest("a page that fails its checksum is refused, in the matrix and beside it", async (at) => {
  for (const place of [70, 150]) {
    const bytes = splitPages([[1, 2, 3, 4, 5, 6]], [[1, 2, 3, 4, 5, 6]], 10);
    bytes[place] ^= 1;
    Deno.writeFileSync(at("in.parquet"), bytes);
    await assert.rejects(copy(at("in.parquet"), at("out.parquet")), {
      code: "CORRUPT_INPUT",
      message: /checksum/,
    });
  }
});

fileTest(
  "Arrow's seconds and dates become Parquet's, and intervals keep their months",
  async (at) => {
    const column = (type: arrow.DataType, data: unknown) =>
      arrow.makeVector(arrow.makeData({ type, data } as never));
    const table = new arrow.Table({
      w: arrow.makeVector(Float64Array.of(1)),
      at: column(new arrow.TimestampSecond(), BigInt64Array.of(86_401n)),
      day: column(new arrow.DateMillisecond(), BigInt64Array.of(86_400_000n)),
      clock: column(new arrow.TimeSecond(), Int32Array.of(61)),
    });
    await copy(writeTable(at("in.arrow"), table), at("out.parquet"));
    assert.deepEqual((await contents(at("out.parquet")))[1], [
      "1.0",
      "1970-01-02 00:00:01",
      "1970-01-02",
      "00:01:01",
    ]);

    const [batch] = await Array.fromAsync(
      readBatches(
        await duckWrite(at("span.parquet"), 1, "interval '14 months 3 days 2 seconds' as span"),
      ),
    );
    assert.deepEqual([...batch.data.children[0].values], [14, 3, 2e9, 0]);
  },
);

fileTest(
  "a categorical keeps the order of its categories, and those that are unused",
  async (at) => {
    const type = new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8(), 0, true),
      dictionary = arrow.vectorFromArray(["low", "mid", "high"], new arrow.Utf8());
    const level = arrow.makeData({
      type,
      dictionary,
      data: Int8Array.of(2, 0, 0, 2),
      nullBitmap: Uint8Array.of(0b1011),
      nullCount: 1,
    });
    writeTable(
      at("in.arrow"),
      new arrow.Table({ level: arrow.makeVector(level), w: arrow.makeVector(new Float64Array(4)) }),
    );
    await copy(at("in.arrow"), at("first.parquet"), { chunkRows: 3 });
    await copy(at("first.parquet"), at("second.parquet"), { chunkRows: 3 });
    assert.deepEqual((await sql(`select level from '${at("second.parquet")}'`)).flat(), [
      "high",
      "low",
      null,
      "high",
    ]);
    await copy(at("second.parquet"), at("out.arrow"));
    const result = readTable(at("out.arrow"));
    assert.deepEqual(valuesOf(result, "level"), ["high", "low", null, "high"]);
    assert.deepEqual([
      [...result.getChild("level")!.data[0].dictionary!],
      result.schema.fields[0].type.isOrdered,
    ], [["low", "mid", "high"], true]);
  },
);

fileTest("a file without rows keeps its columns", async (at) => {
  const input = await duckWrite(at("in.parquet"), 0, "i as id, [1::float] as v");
  assert.equal(
    (await projectFile({ command: "l1inf", input, output: at("out.parquet"), ratio: 0.5 })).rows,
    0,
  );
  assert.deepEqual(await contents(at("out.parquet")), [["id BIGINT", "v FLOAT[]"]]);
});

Deno.test("Snappy gives back what it was given, whole or from any start of the block", () => {
  check(
    300,
    fc.tuple(
      dataCases,
      fc.integer({ min: 0, max: 30_000 }),
      fc.uint8Array({ maxLength: 100, size: "max" }),
    ),
    ([data, length, levels]) => {
      const values = dataOf(data, length),
        raw = new Uint8Array([...levels, ...new Uint8Array(values.buffer)]);
      const cut = data.seed % (length + 1),
        arrays = [values.subarray(0, cut), values.subarray(cut)];
      const room = new Uint8Array(snappyBound(raw.length, 2)),
        block = room.subarray(0, snappy(levels, arrays, room));
      assert.deepEqual(unsnappy(block, raw.length), raw);
      const start = unsnappy(block.subarray(0, 4 + data.seed % block.length), raw.length, true);
      assert.deepEqual(start, raw.subarray(0, start.length));
      if (data.kind === "sparse" && length > 1000) assert.ok(block.length < raw.length / 2);
    },
  );
});

slowTest("DuckDB's delta-encoded integers survive a cut row group", async (at) => {
  const columns = `i * 7919 % 100003 as id, {'a': i, 'b': range(i % 4)} as nested, ${
    noiseColumns(9)
  }`;
  const input = await duckWrite(at("in.parquet"), 9000, columns, "parquet_version v2");
  await copy(input, at("out.parquet"), { memory: "300KB", chunkRows: 500 });
  assert.deepEqual(await contents(at("out.parquet")), await contents(input));
});

fileTest(
  "Polars' categoricals and string views come through every format",
  async (at) => {
    const pl = await polars(), kind = pl.Series("kind", ["b", "a", "b"]).cast(pl.Categorical);
    pl.DataFrame([kind, pl.Series("s", ["x", "y", "z"]), pl.Series("w", [1.5, 2, 3])]).writeParquet(
      at("0.parquet"),
    );
    const names = ["0.parquet", "1.arrow", "2.arrows", "3.parquet", "4.parquet"];
    for (const [i, name] of names.slice(1).entries()) {
      await copy(at(names[i]), at(name));
      assert.deepEqual((await polarsRead(at(name))).rows(), [["b", "x", 1.5], ["a", "y", 2], [
        "b",
        "z",
        3,
      ]]);
    }
  },
);

fileTest("UUID and JSON stay so through Arrow, and binary metadata through Parquet", async (at) => {
  const columns = "md5('a')::uuid as u, '[1]'::json as j, 1::double as w";
  const input = await duckWrite(
    at("in.parquet"),
    2,
    columns,
    "kv_metadata { pickle: '\\x80\\xFF'::blob }",
  );
  await copy(input, at("mid.arrow"));
  await copy(at("mid.arrow"), at("out.parquet"));
  assert.deepEqual(await contents(at("out.parquet")), await contents(input));
  await copy(input, at("out.csv"));
  assert.match(
    Deno.readTextFileSync(at("out.csv")),
    /\n0cc175b9-c0f1-b6a8-31c3-99e269772661,\[1\],1\.0\n/,
  );
  await copy(input, at("out.parquet"));
  assert.deepEqual(
    await sql(
      `select hex(value) from parquet_kv_metadata('${at("out.parquet")}') where key = 'pickle'`,
    ),
    [["80FF"]],
  );
});

fileTest("INT96 times stay as they are in Parquet, and never wrap around elsewhere", async (at) => {
  const write = (day: number) => {
    // Five microseconds into a Julian day, stored as twelve bytes and then declared INT96.
    const data = new Uint8Array(Int32Array.of(5000, 0, day).buffer),
      t = arrow.makeData({ type: new arrow.FixedSizeBinary(12), data });
    const table = new arrow.Table({
      t: arrow.makeVector(t),
      w: arrow.makeVector(Float64Array.of(1)),
    });
    const file = wasm.writeParquet(
      wasm.Table.fromIPCStream(arrow.tableToIPC(table)),
      new wasm.WriterPropertiesBuilder().setStatisticsEnabled(0).build(),
    );
    const footer = readFooter(memoryBytes(file)),
      [time, other] = columnsOf(footer),
      [first, second] = metasOf(footer.structs(4)[0]);
    const elements = [[time.elements[0].without(2).with([1, I32, 3])], other.elements];
    Deno.writeFileSync(
      at("in.parquet"),
      concat([
        file,
        footerOf(elements, [groupOf([first.with([1, I32, 3]), second], 1)], 1, new Map()),
      ]),
    );
  };
  write(2_440_589);
  await copy(at("in.parquet"), at("out.csv"));
  assert.equal(Deno.readTextFileSync(at("out.csv")), "t,w\n1970-01-02T00:00:00.000005,1.0\n");
  write(5_373_484);
  await assert.rejects(copy(at("in.parquet"), at("out.csv")), { message: /INT96 time that no/ });
  for (const compression of ["none", "zstd"]) {
    await copy(at("in.parquet"), at("out.parquet"), { compression });
    assert.deepEqual((await contents(at("out.parquet")))[1], ["9999-12-31 00:00:00.000005", "1.0"]);
  }
});

slowTest("many pages of floats, packed or stored, reach both peers whole", async (at) => {
  await sql(
    `copy (select list_transform(range(96), j -> (case when i < 3000 then hash(i, j) / 2 ** 64
       else j % 2 end)::float) as v from range(6000) t(i)) to '${at("in.parquet")}'`,
  );
  const rows = await polarsRead(at("in.parquet"));
  for (const compression of ["snappy", "zstd", "none"]) {
    await copy(at("in.parquet"), at("out.parquet"), { compression });
    await copy(at("out.parquet"), at("again.parquet"));
    for (const name of ["out.parquet", "again.parquet"]) {
      assert.ok((await polarsRead(at(name))).frameEqual(rows), compression);
      const missing = `from '${at("in.parquet")}' except all from '${at(name)}'`;
      assert.deepEqual(await sql(missing), []);
    }
  }
});
