// Sound files that are unusual. They are read, or refused as UNSUPPORTED; never called damaged.
import assert from "node:assert/strict";
import { zstdCompressSync } from "node:zlib";
import * as arrow from "apache-arrow";
import { Field as RawField } from "apache-arrow/fb/field";
import { footerOf, groupOf, metasOf, readFooter } from "../../lib/formats/parquet/footer.ts";
import { STRUCT, Struct, structList } from "../../lib/formats/parquet/thrift.ts";
import { concat, memoryBytes, words } from "../../lib/storage/bytes.ts";
import { contents, duckWrite, fileTest, polars, polarsRead, sql } from "../support/files.ts";
import { readTable, valuesOf } from "../support/tables.ts";
import {
  batchOf,
  copy,
  dataOf,
  element,
  pageV1,
  pageV2,
  readAsArrowRs,
  structOf,
  W,
  wChunk,
  writeParquet,
  writeStream,
} from "./made_files.ts";

fileTest("a page may hold several Zstandard frames", async (at) => {
  const inFrames = (raw: Uint8Array) =>
    concat([
      zstdCompressSync(raw.subarray(0, 5)),
      words(0x184d2a53, 4, 0),
      zstdCompressSync(raw.subarray(5)),
    ]);
  const chunk = (name: string, type: number, values: ArrayBufferView) => ({
    path: [name],
    type,
    values: 3,
    codec: 6,
    pages: [pageV1(3, [], values, inFrames)],
  });
  const chunks = [chunk("w", 5, Float64Array.of(1.5, 2, 3)), chunk("n", 1, Int32Array.of(4, 5, 6))];
  const input = writeParquet(at("in.parquet"), 3, [W, [element("n", { 1: 1, 3: 0 })]], chunks);
  for (const options of [{}, { compression: "snappy" }]) {
    await copy(input, at("out.parquet"), options);
    assert.deepEqual(await sql(`from '${at("out.parquet")}'`), [[1.5, 4], [2, 5], [3, 6]]);
  }
});

fileTest("pages of version 2 may miscount their rows, and end within one", async (at) => {
  const list = (
    name: string,
    type: number,
  ) => [
    element(name, { 3: 1, 5: 1, 6: 3 }),
    element("list", { 3: 2, 5: 1 }),
    element("item", { 1: type, 3: 1 }),
  ];
  const rows = Array.from({ length: 120 }, (_, i) => [3 * i, 3 * i + 1, 3 * i + 2]);
  for (const perPage of [30, 40]) {
    const chunks = ([["v", 4, Float32Array], ["n", 1, Int32Array]] as const).map(
      ([name, type, array]) => {
        const pages = Array.from({ length: 360 / perPage }, (_, page) => {
          const values = rows.flat().slice(page * perPage, (page + 1) * perPage);
          return pageV2(
            perPage,
            values.map((value) => +(value % 3 > 0)),
            values.map(() => 3),
            new array(values),
          );
        });
        return { path: [name, "list", "item"], type, values: 360, pages };
      },
    );
    const input = writeParquet(at("in.parquet"), 120, [list("v", 4), list("n", 1)], chunks);
    for (const options of [{ memory: "4KB" }, { compression: "zstd" }]) {
      await copy(input, at("out.parquet"), options);
      assert.deepEqual(await sql(`from '${at("out.parquet")}'`), rows.map((row) => [row, row]));
    }
  }
});

fileTest("DuckDB's deltas of 33 bits are read", async (at) => {
  const columns =
    `(4000000000 + i)::uinteger as high, if(i % 7 = 0, null, hash(i) % 4294967296)::uinteger as any_size,
    [(i % 2 * 4294967000 - 2147483600 + i % 200)::integer, i::integer] as swings, hash(i) as long, i::double as w`;
  const input = await duckWrite(
    at("in.parquet"),
    5000,
    columns,
    "parquet_version v2, dictionary_size_limit 1",
  );
  const [[deltas]] = await sql(
    `select count(*)::int from parquet_metadata('${input}') where encodings like 'DELTA%'`,
  );
  assert.equal(deltas, 4);
  for (const options of [{ compression: "zstd" }, { memory: "200KB" }]) {
    await copy(input, at("out.parquet"), options);
    assert.deepEqual(await contents(at("out.parquet")), await contents(input));
  }
});

fileTest("old parquet-mr's chunks are longer than they say", async (at) => {
  const write = (by: string) =>
    writeParquet(at("in.parquet"), 2, [W], [{ ...wChunk(1, 2), short: 9 }], by);
  await copy(write("parquet-mr version 1.2.8"), at("out.parquet"));
  assert.deepEqual(await sql(`from '${at("out.parquet")}'`), [[1], [2]]);
  await assert.rejects(copy(write("parquet-mr version 1.12.0"), at("out.parquet")), {
    code: "CORRUPT_INPUT",
  });
});

fileTest("Polars' categoricals come through inside a list or a struct", async (at) => {
  const pl = await polars();
  const frame = pl.DataFrame([
    pl.Series("c", ["z", null, "a long one, of over twelve bytes"]).cast(pl.Categorical),
    pl.Series("w", [1.5, 2, 3]),
  ])
    .withColumns(
      pl.struct([pl.col("c")]).alias("record"),
      pl.concatList([pl.col("c"), pl.col("c")]).alias("list"),
    );
  Deno.writeFileSync(at("0.arrow"), frame.writeIPC());
  frame.writeParquet(at("polars.parquet"));
  for (
    const [from, to] of [["0.arrow", "1.parquet"], ["1.parquet", "2.arrow"], [
      "polars.parquet",
      "3.parquet",
    ], ["polars.parquet", "4.arrow"]]
  ) {
    await copy(at(from), at(to), { compression: "zstd" });
    const result = await polarsRead(at(to));
    assert.deepEqual([JSON.stringify(result.dtypes), result.rows()], [
      JSON.stringify(frame.dtypes),
      frame.rows(),
    ], to);
  }
});

fileTest(
  "dictionaries that outgrow their indices get wider ones, and others do not",
  async (at) => {
    const type = new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8());
    const [steady, inner] = [1, 2].map(() =>
      new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8())
    );
    const wordsOf = (batch: number) => Array.from({ length: 100 }, (_, i) => `${batch}.${i}`);
    const column = (type: arrow.Dictionary, batch: number) =>
      arrow.vectorFromArray(wordsOf(batch), type).data[0];
    const batches = [0, 1, 2].map((i) =>
      batchOf({
        c: column(type, i),
        same: column(steady, 0),
        nested: structOf({ c: column(inner, i) }),
      })
    );
    const input = writeStream(at("in.arrows"), ...batches);
    for (
      const [output, read] of [["out.parquet", readAsArrowRs], ["out.arrow", readTable]] as const
    ) {
      const { warnings } = await copy(input, at(output));
      assert.deepEqual(warnings.map((text) => /"(\w+)" has more categories/.exec(text)?.[1]), [
        "c",
        "nested",
      ]);
      const table = read(at(output));
      assert.deepEqual(valuesOf(table, "c"), [0, 1, 2].flatMap(wordsOf));
      assert.deepEqual(valuesOf(table, "nested"), [0, 1, 2].flatMap(wordsOf).map((c) => ({ c })));
      assert.deepEqual(table.schema.fields.slice(0, 2).map(({ type }) => String(type.indices)), [
        "Int32",
        "Int8",
      ]);
    }
  },
);

fileTest(
  "a hint that is of another table, or of a type unknown to us, is passed over",
  async (at) => {
    const stale = batchOf({
      gone: dataOf(new arrow.Int8(), Int8Array.of(1)),
      n: structOf({ a: dataOf(new arrow.Int8(), Int8Array.of(1)) }),
      d: dataOf(new arrow.DurationSecond(), BigInt64Array.of(1n)),
    });
    const hint = arrow.tableToIPC(new arrow.Table(stale.schema)).toBase64();
    const input = await duckWrite(
      at("in.parquet"),
      2,
      "[i] as n, i as d, i::double as w",
      `kv_metadata {'ARROW:schema': '${hint}'}`,
    );
    await copy(input, at("out.arrow"));
    assert.deepEqual(readTable(at("out.arrow")).schema.fields.map(({ type }) => String(type)), [
      "List<Int64>",
      "Duration<SECOND>",
      "Float64",
    ]);
  },
);

fileTest("what we do not read is named, with a remedy", async (at) => {
  const refused = (input: string, message: RegExp) =>
    assert.rejects(copy(input, at("out.csv")), { code: "UNSUPPORTED", message });
  const { addTypeType } = RawField;
  for (
    const [number, feature] of [[22, "run-end encoding"], [25, "a list view"], [
      26,
      "a large list view",
    ]] as const
  ) {
    RawField.addTypeType = (builder, type) =>
      addTypeType(builder, type === arrow.Type.Int as number ? number : type);
    writeStream(at("in.arrows"), batchOf({ odd: dataOf(new arrow.Int8(), Int8Array.of(1)) }));
    RawField.addTypeType = addTypeType;
    await refused(at("in.arrows"), new RegExp(`"odd" uses ${feature}, .* Cast it`));
  }

  const alp = {
    path: ["n"],
    type: 1,
    values: 1,
    encodings: [10],
    pages: [pageV1(1, [], Int32Array.of(1))],
  };
  await refused(
    writeParquet(at("in.parquet"), 1, [W, [element("n", { 1: 1, 3: 0 })]], [wChunk(1), alp]),
    /"n" uses the ALP encoding, .* Write it/,
  );

  const plain = Deno.readFileSync(writeParquet(at("in.parquet"), 1, [W], [wChunk(1)]));
  const group = groupOf(metasOf(readFooter(memoryBytes(plain)).structs(4)[0]), 1);
  const locked = group.with(structList(1, [group.structs(1)[0].with([8, STRUCT, new Struct()])]));
  Deno.writeFileSync(at("in.parquet"), concat([plain, footerOf([W], [locked], 1, new Map())]));
  await refused(at("in.parquet"), /encrypted columns. Decrypt it/);
});

fileTest("dictionaries of unions and of dictionaries are merged into an Arrow file", async (at) => {
  const inner = new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8());
  const fields = [new arrow.Field("n", new arrow.Int32(), true), new arrow.Field("s", inner, true)];
  for (
    const union of [new arrow.DenseUnion([3, 7], fields), new arrow.SparseUnion([3, 7], fields)]
  ) {
    const type = new arrow.Dictionary(union, new arrow.Int8());
    const inputs = [[1, "a"], [1, "b"], [2, "a"]].map(([n, s], i) => {
      const children = [
        dataOf(fields[0].type, Int32Array.of(+n, 0)),
        arrow.vectorFromArray([s, s], inner).data[0],
      ];
      const values = dataOf(union, undefined, {
        length: 2,
        typeIds: Int8Array.of(3, 7),
        valueOffsets: new Int32Array(2),
        children,
      });
      const c = dataOf(type, Int8Array.of(1, 0), { dictionary: new arrow.Vector([values]) });
      const dictionaries = new Map([[inner.id, children[1].dictionary!], [type.id, c.dictionary!]]);
      return writeStream(
        at(`${i}.arrows`),
        Object.defineProperty(batchOf({ c }), "dictionaries", { value: dictionaries }),
      );
    });
    await copy(inputs, at("out.arrow"));
    assert.deepEqual(valuesOf(readTable(at("out.arrow")), "c"), ["a", 1, "b", 1, "a", 2]);
  }
});
