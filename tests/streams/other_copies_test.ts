import assert from "node:assert/strict";
import * as arrow from "apache-arrow";
import * as arrow17 from "apache-arrow-17";
import * as arrow21 from "apache-arrow-21.1";
import { owlStream, writeBatches } from "../../mod.ts";
import { fileTest, sql } from "../support/files.ts";
import { readTable, valuesOf } from "../support/tables.ts";

for (
  const [version, copy] of [["17", arrow17], ["21.1", arrow21]] as unknown as [
    string,
    typeof arrow,
  ][]
) {
  const listOf = (item: arrow.DataType) => new copy.Field("item", item, true);
  const batches = () =>
    new copy.Table({
      kind: copy.vectorFromArray(["x", "a", null, "b"]),
      at: copy.vectorFromArray([0, 1000, null, 3000], new copy.TimestampMillisecond()),
      flags: copy.vectorFromArray(
        [[], [true], null, [false, true]],
        new copy.List(listOf(new copy.Bool())),
      ),
      record: copy.vectorFromArray([0n, 1n, 2n, 3n].map((n) => ({ n }))),
      floats: copy.vectorFromArray(
        [[9, 9], [4, -2], [1, 0], [0, 8]],
        new copy.FixedSizeList(2, listOf(new copy.Float32())),
      ),
      whole: copy.vectorFromArray(
        [[9, 9], [4, -2], [1, 0], [0, 8]],
        new copy.List(listOf(new copy.Int32())),
      ),
    }).slice(1).batches;
  const projected = (column: string) =>
    ReadableStream.from(batches()).pipeThrough(
      owlStream({ weights: "l1", radius: 4, columns: [column] }),
    );

  Deno.test(`owlStream takes batches of apache-arrow ${version}, and gives such batches`, async () => {
    for (const column of ["floats", "whole"]) {
      const table = new copy.Table(await Array.fromAsync(projected(column)));
      const saved = copy.tableFromIPC(copy.tableToIPC(table));
      for (const result of [table, saved]) {
        assert.deepEqual(valuesOf(result, column), [[3, -1], [1, 0], [0, 4]]);
        assert.deepEqual(valuesOf(result, "kind"), ["a", null, "b"]);
        assert.ok(result.schema.metadata.has("normball"));
      }
    }
  });

  fileTest(`writeBatches takes batches of apache-arrow ${version}`, async (at) => {
    await projected("floats").pipeTo(writeBatches(at("out.parquet")));
    assert.deepEqual(await sql(`select columns(*)::varchar from '${at("out.parquet")}'`), [
      ["a", "1970-01-01 00:00:01", "[true]", "{'n': 1}", "[3.0, -1.0]", "[4, -2]"],
      [null, null, null, "{'n': 2}", "[1.0, 0.0]", "[1, 0]"],
      ["b", "1970-01-01 00:00:03", "[false, true]", "{'n': 3}", "[0.0, 4.0]", "[0, 8]"],
    ]);
    await ReadableStream.from(batches()).pipeTo(writeBatches(at("out.arrow")));
    for (const name of ["kind", "at", "flags", "record", "floats"]) {
      assert.deepEqual(
        valuesOf(readTable(at("out.arrow")), name),
        valuesOf(new copy.Table(batches()), name),
      );
    }
  });
}

fileTest("two columns of one dictionary type keep their own values", async (at) => {
  const type = new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8());
  const table = new arrow.Table({
    a: arrow.vectorFromArray(["x"], type),
    b: arrow.vectorFromArray(["y"], type),
  });
  for (const name of ["out.arrows", "out.arrow"]) {
    await ReadableStream.from(table.batches).pipeTo(writeBatches(at(name)));
    assert.deepEqual(readTable(at(name)).get(0)!.toJSON(), { a: "x", b: "y" });
  }
});

fileTest("a chunk that is no batch is refused", async (at) => {
  const chunk = arrow.tableFromArrays({ w: Float64Array.of(1) }) as never;
  await assert.rejects(ReadableStream.from([chunk]).pipeTo(writeBatches(at("out.csv"))), {
    code: "INVALID_SHAPE",
    message: /no RecordBatch/,
  });
});
