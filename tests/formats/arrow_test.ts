import assert from "node:assert/strict";
import * as arrow from "apache-arrow";
import { Schema as RawSchema } from "apache-arrow/fb/schema";
import { readBatches } from "../../mod.ts";
import { duckWrite, fileTest, noise, polarsRead, slowTest } from "../support/files.ts";
import { sample } from "../support/random.ts";
import { listTable, readTable, valuesOf, writeTable } from "../support/tables.ts";
import { projectFile } from "../support/verified.ts";

const copy = (input: string, output: string, options = {}) =>
  projectFile({ command: "owl", weights: "l1", ratio: 1, input, output, force: true, ...options });

slowTest(
  "what Polars writes comes back equal: plain, LZ4 and ZSTD, whole and in slices",
  async (at) => {
    const columns =
      `i as id, if(i % 9 = 0, null, repeat('string view ', i % 3) || i) as text, make_timestamp_ns(1700000000123456789 + i) as seen,
    i % 3 = 0 as flag, {'a': if(i % 2 = 0, null, i), 'b': [i::varchar]} as nested, [${noise(1)}, ${
        noise(2)
      }]::float[] as v`;
    const frame = await polarsRead(await duckWrite(at("in.parquet"), 3000, columns));
    for (const compression of ["uncompressed", "lz4", "zstd"] as const) {
      Deno.writeFileSync(at("in.feather"), frame.writeIPC({ compression } as never));
      Deno.writeFileSync(at("in.arrows"), frame.writeIPCStream({ compression } as never));
      for (
        const [input, output, options] of [
          ["in.feather", "out.arrow", { memory: "20KB", compression: "zstd" }],
          ["in.arrows", "out.arrows", { chunkRows: 101 }],
          ["in.feather", "out.parquet", {}],
        ] as const
      ) {
        await copy(at(input), at(output), options);
        assert.ok((await polarsRead(at(output))).frameEqual(frame), `${compression} ${output}`);
      }
    }
  },
);

fileTest(
  "dictionaries that change between batches keep their values in every format",
  async (at) => {
    const type = new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8(), 5),
      groups = [["a", "b", "a"], [], ["c", null, "b"]];
    const batches = groups.map((words) =>
      new arrow.RecordBatch({
        kind: arrow.vectorFromArray(words, type).data[0],
        w: arrow.makeVector(new Float64Array(words.length)).data[0],
      })
    );
    Deno.writeFileSync(
      at("in.arrows"),
      arrow.RecordBatchStreamWriter.writeAll(batches).toUint8Array(true),
    );
    for (const output of ["out.arrow", "out.arrows", "out.parquet"]) {
      for (const memory of ["1KiB", "1GB"]) {
        await copy(at("in.arrows"), at(output), { memory });
        assert.deepEqual(
          (await polarsRead(at(output))).getColumn("kind").toArray(),
          groups.flat(),
          output,
        );
      }
    }
    const streamed = await Array.fromAsync(readBatches(Deno.openSync(at("in.arrows")).readable));
    assert.deepEqual(streamed.flatMap((batch) => [...batch.getChild("kind")!]), groups.flat());
  },
);

fileTest("a giant uncompressed batch is read in slices", async (at) => {
  const table = listTable({ data: sample("gaussian", 40_000), rows: 10_000, cols: 4 });
  await copy(writeTable(at("in.arrow"), table), at("out.arrow"), { memory: "100KB" });
  const result = readTable(at("out.arrow"));
  assert.ok(result.batches.every(({ numRows }) => numRows < 1000));
  assert.deepEqual(valuesOf(result, "v"), valuesOf(table, "v"));
});

fileTest(
  "a stream cut inside a message is an error, and one cut between batches a warning",
  async (at) => {
    const bytes = arrow.tableToIPC(
      listTable({ data: sample("gaussian", 40), rows: 20, cols: 2 }, 10),
    );
    for (const piped of [false, true]) {
      const read = async (length: number) => {
        const warnings: string[] = [], cut = bytes.slice(0, length);
        const batches = await Array.fromAsync(
          readBatches(piped ? ReadableStream.from([cut]) : cut, {
            onWarning: (text) => warnings.push(text),
          }),
        );
        return [batches.length, warnings.join()];
      };
      assert.deepEqual(await read(bytes.length), [2, ""]);
      assert.deepEqual(await read(bytes.length - 8), [
        2,
        "the input: The Arrow stream ends without its end marker, so rows may be missing.",
      ]);
      for (const short of [3, 30, 200]) {
        await assert.rejects(read(bytes.length - short), {
          code: "CORRUPT_INPUT",
          message: /ends inside a message/,
        });
      }
    }
    Deno.writeFileSync(at("twice.arrows"), Uint8Array.of(...bytes, ...bytes));
    await assert.rejects(copy(at("twice.arrows"), at("out.arrow")), {
      message: /More bytes follow/,
    });
  },
);

fileTest("big-endian Arrow is refused", async (at) => {
  const { addEndianness } = RawSchema;
  RawSchema.addEndianness = (builder) => addEndianness(builder, 1);
  const inputs = ["in.arrow", "in.arrows"].map((name) =>
    writeTable(at(name), arrow.tableFromArrays({ w: Float64Array.of(1) }))
  );
  RawSchema.addEndianness = addEndianness;
  for (const input of inputs) {
    await assert.rejects(copy(input, at("out.arrow")), {
      code: "UNSUPPORTED",
      message: /big-endian/,
    });
  }
});

fileTest("a stream from before Arrow 0.15, with no markers, is read", async (at) => {
  const table = arrow.tableFromArrays({ w: Float64Array.of(1.5, -2.5) });
  const writer = new arrow.RecordBatchStreamWriter({ writeLegacyIpcFormat: true });
  Deno.writeFileSync(at("old.arrows"), writer.writeAll(table).toUint8Array(true));
  await projectFile({ command: "l1inf", input: at("old.arrows"), output: at("out.csv"), ratio: 1 });
  assert.equal(Deno.readTextFileSync(at("out.csv")), "w\n1.5\n-2.5\n");
});
