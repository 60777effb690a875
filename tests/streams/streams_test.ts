import assert from "node:assert/strict";
import * as arrow from "apache-arrow";
import { owlStream, readBatches, writeBatches } from "../../mod.ts";
import {
  contents,
  duckWrite,
  fileTest,
  namesIn,
  noiseColumns,
  polarsRead,
} from "../support/files.ts";
import { sample } from "../support/random.ts";
import { listTable, readTable, valuesOf } from "../support/tables.ts";
import { projectFile } from "../support/verified.ts";

const ball = { weights: "oscar:1,0.5", ratio: 0.4 };

fileTest("the three streams together do what projectFile does", async (at) => {
  const input = await duckWrite(
    at("in.parquet"),
    5000,
    `i as id, 'n' || i as name, ${noiseColumns(5, "float")}`,
  );
  await projectFile({ command: "owl", input, output: at("file.parquet"), ...ball });
  const sources = [input, Deno.readFileSync(input), Deno.openSync(input).readable];
  for (const source of sources) {
    const rows: number[] = [];
    await readBatches(source, { chunkRows: 2000 })
      .pipeThrough(owlStream({ ...ball, onProgress: (progress) => rows.push(progress.rows) }))
      .pipeTo(writeBatches(at("streamed.parquet"), { force: true }));
    assert.deepEqual(await contents(at("streamed.parquet")), await contents(at("file.parquet")));
    assert.deepEqual(rows, [2000, 4000, 5000]);
  }
});

Deno.test("owlStream takes a slice of a list column, and does not change it", async () => {
  const table = listTable({ data: Float64Array.of(9, 9, 4, -2, 1, 0, 9, 9), rows: 4, cols: 2 });
  const stream = ReadableStream.from([table.batches[0].slice(1, 3)]).pipeThrough(
    owlStream({ weights: "l1", radius: 4 }),
  );
  const result = new arrow.Table(await Array.fromAsync(stream));
  assert.deepEqual(valuesOf(result, "v"), [[3, -1], [1, 0]]);
  assert.deepEqual(valuesOf(table, "v")[1], [4, -2]);
  assert.equal(JSON.parse(result.schema.metadata.get("normball")!).weights, "l1");
});

Deno.test("readBatches reads no further than is taken, and cancels its source", async () => {
  const bytes = arrow.tableToIPC(
    listTable({ data: sample("gaussian", 100_000), rows: 10_000, cols: 10 }, 100),
  );
  let sent = 0, cancelled = false;
  const source = new ReadableStream<Uint8Array>({
    pull: (controller) => controller.enqueue(bytes.subarray(sent, sent += 4096)),
    cancel: () => void (cancelled = true),
  });
  const reader = readBatches(source).getReader();
  assert.equal((await reader.read()).value!.numRows, 100);
  await reader.cancel();
  await new Promise((resolve) => setTimeout(resolve));
  assert.ok(sent < bytes.length / 10 && cancelled);
});

fileTest("writeBatches writes slices of every kind of column", async (at) => {
  const each = <T>(make: (i: number) => T) =>
    Array.from({ length: 40 }, (_, i) => i % 7 === 3 ? null : make(i));
  const table = new arrow.Table({
    flag: arrow.vectorFromArray(each((i) => i % 3 === 0), new arrow.Bool()),
    view: arrow.vectorFromArray(
      each((i) => "long enough to lie outside ".repeat(i % 2) + i),
      new arrow.Utf8View(),
    ),
    list: arrow.vectorFromArray(
      each((i) => [i, i + 1].slice(i % 3)),
      new arrow.List(new arrow.Field("item", new arrow.Int32(), true)),
    ),
    kind: arrow.vectorFromArray(each((i) => `k${i % 4}`)),
  });
  const slices = [table.batches[0].slice(3, 14), table.batches[0].slice(14, 39)];
  for (const name of ["out.arrow", "out.arrows", "out.parquet"]) {
    await ReadableStream.from(slices).pipeTo(writeBatches(at(name)));
    const frame = await polarsRead(at(name));
    for (const column of table.schema.names as string[]) {
      assert.deepEqual(
        JSON.parse(JSON.stringify(frame.getColumn(column).toArray())),
        valuesOf(table, column).slice(3, 39),
        `${name} ${column}`,
      );
    }
  }
});

fileTest("an input without rows keeps its schema through the streams", async (at) => {
  await readBatches(await duckWrite(at("in.parquet"), 0, "i as id, i::double as w")).pipeThrough(
    owlStream(ball),
  ).pipeTo(writeBatches(at("out.arrow")));
  assert.deepEqual(readTable(at("out.arrow")).schema.names, ["id", "w"]);
});

fileTest("a stream that fails or is cancelled leaves no file", async (at) => {
  const batchOf = (columns: Record<string, Float64Array>) =>
    arrow.tableFromArrays(columns).batches[0];
  const good = batchOf({ x: Float64Array.of(1, 2) });
  const piped = (batches: arrow.RecordBatch[]) =>
    ReadableStream.from(batches).pipeThrough(owlStream(ball)).pipeTo(
      writeBatches(at("out.arrows")),
    );
  await assert.rejects(piped([good, batchOf({ x: Float64Array.of(1, NaN) })]), {
    message: /row 4, column "x" is NaN/,
  });
  await assert.rejects(piped([good, batchOf({ y: Float64Array.of(1) })]), {
    code: "SCHEMA_MISMATCH",
  });
  await assert.rejects(piped([]), { message: /no schema/ });

  const controller = new AbortController(),
    writer = writeBatches(at("out.csv"), { signal: controller.signal }).getWriter();
  await writer.write(good);
  controller.abort();
  await assert.rejects(writer.closed, { name: "AbortError" });
  assert.deepEqual(namesIn(at()), []);
});
