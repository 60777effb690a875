// The pages of floats that we decode and encode ourselves.
import assert from "node:assert/strict";
import * as arrow from "apache-arrow";
import * as wasm from "parquet-wasm";
import { partsOf } from "../../lib/formats/parquet/large_page.ts";
import { readFooter } from "../../lib/formats/parquet/footer.ts";
import { CHUNK, FILE, GROUP } from "../../lib/formats/parquet/metadata.ts";
import { PAGE } from "../../lib/formats/parquet/page_header.ts";
import { literalHead } from "../../lib/formats/parquet/snappy.ts";
import { I32, Struct, varint } from "../../lib/formats/parquet/thrift.ts";
import { concat, memoryBytes } from "../../lib/storage/bytes.ts";
import { duckWrite, fileTest, noise, polarsRead, slowTest, sql } from "../support/files.ts";
import { splitPages } from "../support/split_pages.ts";
import { writeTable } from "../support/tables.ts";
import { projectFile } from "../support/verified.ts";

/** A projection that changes nothing. */
const copy = (input: string, output: string, options = {}) =>
  projectFile({ command: "l1inf", ratio: 1, input, output, force: true, ...options });

/** DuckDB finds the same rows in the same order. */
async function assertSameRows(path: string, expected: string) {
  const rows = (file: string) => `from read_parquet('${file}', file_row_number = true)`;
  const both = `(${rows(path)} except ${rows(expected)}) union all
    (${rows(expected)} except ${rows(path)})`;
  assert.deepEqual(await sql(`select count(*)::int from (${both})`), [[0]]);
}

/** Has arrow-rs write a file again, in pages of about 2 kB with an offset index. */
function inSmallPages(path: string) {
  const properties = new wasm.WriterPropertiesBuilder().setDictionaryEnabled(false)
    .setDataPageSizeLimit(2000).setWriteBatchSize(60).build();
  const bytes = wasm.writeParquet(wasm.readParquet(Deno.readFileSync(path)), properties);
  Deno.writeFileSync(path, bytes);
  return bytes;
}

slowTest("nulls in the matrix are written in their places, in every codec of ours", async (at) => {
  const item = `if(i > 1500 and (i + j) % 97 = 0, null, ${noise("j")})::float`;
  const columns = {
    v: `i as id, if(i in (1700, 2999), null, list_transform(range(40), j -> ${item})) as v`,
    "w*": `if(i > 2000 and i % 9 = 0, null, ${noise(0)}) as w0, ${noise(1)}::float as w1`,
  };
  for (const [matrix, select] of Object.entries(columns)) {
    const input = await duckWrite(at("in.parquet"), 3000, select);
    inSmallPages(input);
    for (const [i, compression] of ["none", "snappy", "zstd"].entries()) {
      const options = { columns: [matrix], nulls: "zero", compression, chunkRows: 450 + 300 * i };
      await copy(input, at("out.parquet"), options);
      await assertSameRows(at("out.parquet"), input);
      assert.ok((await polarsRead(at("out.parquet"))).frameEqual(await polarsRead(input), true));
    }
  }
});

slowTest("a few nulls take next to no room, and many lie anywhere", async (at) => {
  for (const every of [1000, 17, 3]) {
    const item = `if(hash(i, j) % ${every} = 0, null, ${noise("j")})::float`;
    const input = await duckWrite(at("in.parquet"), 500, `list_transform(range(90), j -> ${item})`);
    await copy(input, at("out.parquet"), { nulls: "zero", compression: "none" });
    await assertSameRows(at("out.parquet"), input);
    assert.ok(Deno.statSync(at("out.parquet")).size < 1.03 * 4 * 500 * 90);
  }
});

fileTest("a long page of indices into a dictionary is read from any row on", async (at) => {
  const lists = `list_transform(range(50), j -> round(${noise("j")}, 2)) as v`;
  const input = await duckWrite(at("in.parquet"), 3000, lists);
  assert.match(`${await sql(`select encodings from parquet_metadata('${input}')`)}`, /DICTIONARY/);
  for (const memory of ["1GB", "900KB"]) {
    await copy(input, at("out.parquet"), { memory });
    await assertSameRows(at("out.parquet"), input);
  }
});

fileTest("a null in a column that allows none is refused by name", async (at) => {
  const type = new arrow.Float64();
  const holed = { data: Float64Array.of(1, 2), nullBitmap: Uint8Array.of(1), nullCount: 1 };
  const schema = new arrow.Schema([new arrow.Field("w", type, false)]);
  const rows = arrow.makeData({
    type: new arrow.Struct(schema.fields),
    children: [arrow.makeData({ type, ...holed })],
  });
  const input = writeTable(at("in.arrow"), new arrow.Table(new arrow.RecordBatch(schema, rows)));
  await assert.rejects(copy(input, at("out.parquet"), { nulls: "zero" }), {
    message: /column "w", which has nulls though its type allows none/,
  });
});

fileTest("lists that turn uneven in a later page come through, or name their row", async (at) => {
  // The values add up to 5 a row, so only the pages tell.
  const length = "case i when 1800 then 3 when 1900 then 7 else 5 end";
  const lists = `list_transform(range(${length}), j -> ${noise("j")}::float)`;
  const input = await duckWrite(at("in.parquet"), 2000, `${lists} as v, ${noise(9)} as w`);
  inSmallPages(input);
  for (const options of [{ chunkRows: 130 }, { chunkRows: 70, memory: "40KB" }]) {
    await copy(input, at("out.arrow"), { columns: ["w"], ...options });
    await copy(at("out.arrow"), at("out.parquet"), { columns: ["w"] });
    await assertSameRows(at("out.parquet"), input);
    await assert.rejects(copy(input, at("out.parquet"), { columns: ["v"], ...options }), {
      code: "RAGGED_ROW",
      message: /row 1801, column "v" has 3 values/,
    });
  }
});

fileTest("a batch may end in a row that goes on in the next page", async (at) => {
  const v = Array.from({ length: 60 }, (_, i) => Array.from({ length: 7 }, (_, j) => i + j / 8));
  Deno.writeFileSync(at("in.parquet"), splitPages(v, v.map(() => [1]), 10));
  for (const chunkRows of [1, 2, 3, 10]) {
    await copy(at("in.parquet"), at("out.parquet"), { chunkRows });
    assert.deepEqual(await sql(`select v from '${at("out.parquet")}'`), v.map((row) => [row]));
  }
});

slowTest("an offset index that is wrong or damaged changes nothing", async (at) => {
  const lists = `list_transform(range(10), j -> ${noise("j")}::float) as v`;
  const bytes = inSmallPages(await duckWrite(at("good.parquet"), 600, lists));
  const [chunk] = readFooter(memoryBytes(bytes)).structs(FILE.groups)[0].structs(GROUP.chunks);
  const start = chunk.number(CHUNK.pages);
  await copy(at("good.parquet"), at("expected.parquet"), { memory: "20KB" });
  await assertSameRows(at("expected.parquet"), at("good.parquet"));
  for (let place = start; place < start + 30; place += 3) {
    Deno.writeFileSync(at("in.parquet"), bytes.with(place, bytes[place] ^ 6));
    await copy(at("in.parquet"), at("out.parquet"), { memory: "20KB" });
    await assertSameRows(at("out.parquet"), at("good.parquet"));
  }
});

slowTest("DuckDB's large pages are read in stretches, from any row on", async (at) => {
  const item = `if(i % 1000 < 500, ${noise("j")}, round(${noise("j")}, 1) + i)::float`;
  const lists = `list_transform(range(200), j -> ${item}) as v`;
  const input = await duckWrite(at("in.parquet"), 4000, `i as id, ${lists}`);
  for (const options of [{}, { memory: "2MB", chunkRows: 333 }]) {
    await copy(input, at("out.parquet"), options);
    await assertSameRows(at("out.parquet"), input);
  }
  const bytes = Deno.readFileSync(input);
  Deno.writeFileSync(input, bytes.fill(255, 2e6, 2.1e6));
  await assert.rejects(copy(input, at("out.parquet")), { code: "CORRUPT_INPUT" });
});

Deno.test("a large page is read whole if its stretches do not stand alone", () => {
  const size = 600_000;
  const raw = Uint8Array.from({ length: size }, (_, i) => i % 300_000 % 251);
  const literal = (from: number, to: number) =>
    concat([literalHead(to - from).subarray(varint(to - from).length), raw.subarray(from, to)]);
  // Each copies 64 bytes from 300,000 back.
  const copies = (count: number) => Array(count).fill(Uint8Array.of(255, 0xe0, 0x93, 4, 0));
  const blocks = [
    [literal(0, size)],
    [literal(0, 1 << 18), literal(1 << 18, 1 << 19), literal(1 << 19, size)],
    [literal(0, 1 << 18), literal(1 << 18, 300_032), ...copies(4687)],
  ];
  const read = (elements: Uint8Array[], from: number, to: number) => {
    const block = concat([Uint8Array.from(varint(size)), ...elements]);
    const header = new Struct([[PAGE.rawSize, I32, size]]);
    const page = { header, start: 0, body: 0, end: block.length };
    return concat([...partsOf(memoryBytes(block), page, from, to).map((part) => part.slice())]);
  };
  for (const elements of blocks) {
    for (const [from, to] of [[0, size], [5, 9], [262_000, 263_000], [590_000, size]]) {
      assert.deepEqual(read(elements, from, to), raw.subarray(from, to));
    }
    for (const wrong of [elements.slice(0, -1), [...elements, literal(0, 1)]]) {
      assert.throws(() => read(wrong, 0, size), { code: "CORRUPT_INPUT" });
    }
    assert.throws(() => read(elements, 0, size + 1), { code: "CORRUPT_INPUT" });
  }
});
