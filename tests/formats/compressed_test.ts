// Text that is compressed as a whole, with gzip or zstd.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gunzipSync, gzipSync, zstdCompressSync } from "node:zlib";
import { inspect } from "../../lib/commands/inspect.ts";
import { verify } from "../../lib/commands/verify.ts";
import { decompress } from "../../lib/formats/compressed/decompress.ts";
import { ByteQueue } from "../../lib/storage/byte_queue.ts";
import { spool } from "../../lib/storage/spool.ts";
import { readBatches, runJobs, writeBatches } from "../../mod.ts";
import {
  contents,
  duckWrite,
  fileTest,
  namesIn,
  needing,
  noiseColumns,
  polars,
  shell,
  slowTest,
  sql,
} from "../support/files.ts";
import { npy } from "../support/tables.ts";
import { projectFile } from "../support/verified.ts";

const CLIP = { command: "owl", weights: "linf", radius: 4, force: true } as const;
const TEXT = "id,x,y\na,1.5,-7.0\nb,9.0,2.0\n";
const CLIPPED = "id,x,y\na,1.5,-4.0\nb,4.0,2.0\n";
const CODECS = [["gz", gzipSync], ["zst", zstdCompressSync]] as const;
const SKIPPABLE = Uint8Array.of(0x50, 0x2a, 0x4d, 0x18, 2, 0, 0, 0, 7, 7);

const gunzipped = (path: string) => gunzipSync(Deno.readFileSync(path)).toString();

async function rowsIn(source: Parameters<typeof readBatches>[0]) {
  const batches = await Array.fromAsync(readBatches(source));
  return batches.reduce((sum, { numRows }) => sum + numRows, 0);
}

slowTest("DuckDB's compressed text is read, and DuckDB and Polars read ours", async (at) => {
  const job = { command: "l1inf", ratio: 0.5, memory: "200KB" } as const;
  const write = (name: string) => duckWrite(at(name), 3000, `'w' || i as word, ${noiseColumns(4)}`);
  await projectFile({ ...job, input: await write("in.csv"), output: at("plain.csv") });
  for (const [from, to] of [["csv.gz", "csv.zst"], ["csv.zst", "csv.gz"]]) {
    const input = await write(`in.${from}`);
    await projectFile({ ...job, input, output: at(`out.${to}`) });
    assert.ok(Deno.statSync(at(`out.${to}`)).size < 0.6 * Deno.statSync(at("plain.csv")).size);
    assert.deepEqual(await contents(at(`out.${to}`)), await contents(at("plain.csv")));
    assert.equal(
      (await polars()).readCSV(Buffer.from(Deno.readFileSync(at(`out.${to}`)))).height,
      3000,
    );
    assert.equal((await inspect({ input })).bytes, Deno.statSync(input).size);
  }
  assert.deepEqual(namesIn(at()).filter((name) => name.startsWith(".")), []);
});

fileTest("members may end anywhere, and the bytes count for more than the name", async (at) => {
  const parts = [TEXT.slice(0, 3), "", TEXT.slice(3, 12), TEXT.slice(12)];
  const files = {
    "a.csv": Buffer.concat(parts.map((part) => gzipSync(part))),
    "b.csv.gz": Buffer.concat(parts.flatMap((part) => [SKIPPABLE, zstdCompressSync(part)])),
    "c.csv.gz": Buffer.from(TEXT),
  };
  for (const [name, bytes] of Object.entries(files)) {
    Deno.writeFileSync(at(name), bytes);
    await projectFile({ ...CLIP, input: at(name), output: at("out.csv") });
    assert.equal(Deno.readTextFileSync(at("out.csv")), CLIPPED, name);
    assert.equal(await rowsIn(bytes), 2);
    assert.equal(await rowsIn(ReadableStream.from([...bytes].map((b) => Uint8Array.of(b)))), 2);
  }
});

fileTest("a stream that is cut, damaged or followed by other bytes is an error", async (at) => {
  for (const [extension, compress] of CODECS) {
    const first = compress(TEXT);
    const whole = Buffer.concat([first, compress("c,1.0,2.0\n")]);
    const cuts = Array.from({ length: whole.length - 4 }, (_, i) => whole.subarray(0, i + 4));
    const bad = [
      ...cuts.filter(({ length }) => length !== first.length),
      Buffer.concat([first, Buffer.from("c,1.0,2.0\n")]),
      Buffer.concat([first, Buffer.alloc(20), first]),
    ];
    for (const bytes of bad) {
      await assert.rejects(rowsIn(bytes), { code: "CORRUPT_INPUT" }, `${bytes.length}`);
    }

    // Our own output has checksums, so a changed byte shows.
    const input = at(`own.csv.${extension}`);
    Deno.writeTextFileSync(at("in.csv"), TEXT);
    await projectFile({ ...CLIP, input: at("in.csv"), output: input });
    const own = Deno.readFileSync(input);
    own[12] ^= 1;
    Deno.writeFileSync(input, own);
    await assert.rejects(projectFile({ ...CLIP, input, output: at("never.csv") }), {
      code: "CORRUPT_INPUT",
      message: /own\.csv\.\w+: Its (gzip|zstd) stream/,
    });
  }
  assert.deepEqual(namesIn(at()), ["in.csv", "own.csv.gz", "own.csv.zst"]);
});

fileTest("only text is read compressed, and only once", async () => {
  const array = npy("<f8", "1,", Float64Array.of(1));
  await assert.rejects(rowsIn(gzipSync(array)), /npy inside gzip.*gzip -dc/);
  await assert.rejects(rowsIn(gzipSync(gzipSync(TEXT))), /compressed with gzip. Unpack/);
  await assert.rejects(rowsIn(gzipSync("")), /It is empty/);
});

fileTest("word vectors, weights and the table of what stayed may be compressed", async (at) => {
  const input = at("in.vec.gz");
  const lines = Array.from({ length: 12 }, (_, i) => `w${i} ${i}.0 1.0\n`);
  Deno.writeFileSync(input, gzipSync(`12 2\n${lines.join("")}`));
  Deno.writeFileSync(at("w.txt.zst"), zstdCompressSync("1 0"));
  await projectFile({ ...CLIP, weights: `@${at("w.txt.zst")}`, input, output: at("a.vec.gz") });
  assert.match(gunzipped(at("a.vec.gz")), /^12 2\nw0 0.0 1.0\n[^]*\nw11 4.0 1.0\n$/);
  const [output, kept] = [at("b.vec.gz"), at("kept.csv.gz")];
  await projectFile({ command: "prune", keep: 2, drop: true, input, output, kept });
  assert.equal(gunzipped(output), `2 2\n${lines.slice(10).join("")}`);
  assert.equal(gunzipped(kept), "index\n10\n11\n");
  Deno.writeFileSync(kept, gzipSync("index\n9\n11\n"));
  const verdict = await verify({ input, output, kept, prune: true, keep: 2, drop: true });
  assert.match(verdict.problem!, /kept.csv.gz is wrong in its row 1/);
});

fileTest("a folder's files stay compressed as their names say, unless told", async (at) => {
  Deno.mkdirSync(at("in"));
  Deno.writeTextFileSync(at("in/a.csv"), TEXT);
  Deno.writeFileSync(at("in/b.tsv.gz"), gzipSync(TEXT.replaceAll(",", "\t")));
  Deno.writeFileSync(at("in/c.txt.zst"), zstdCompressSync(TEXT));
  const cases = [
    [{}, "a.csv b.tsv.gz c.txt.zst"],
    [{ compression: "gzip" }, "a.csv.gz b.tsv.gz c.txt.gz"],
    [{ compression: "none" }, "a.csv b.tsv c.txt"],
    [{ format: "csv" }, "a.csv b.csv.gz c.txt.csv.zst"],
    [{ format: "parquet", compression: "gzip" }, "a.parquet b.parquet c.txt.parquet"],
  ] as const;
  for (const [i, [options, names]] of cases.entries()) {
    await projectFile({ ...CLIP, ...options, input: at("in"), output: at(`${i}/`) });
    assert.equal(namesIn(at(`${i}`)).join(" "), names);
  }
  assert.equal(gunzipped(at("0/b.tsv.gz")), CLIPPED.replaceAll(",", "\t"));
  assert.equal(gunzipped(at("1/c.txt.gz")), CLIPPED);
  assert.equal(Deno.readTextFileSync(at("2/c.txt")), CLIPPED);
  for (
    const [name, compression] of [["x.csv", "gzip"], ["x.csv.gz", "zstd"], ["x.csv.gz", "none"]]
  ) {
    await assert.rejects(
      projectFile({ ...CLIP, input: at("in"), output: at(name), compression }),
      /does not go with --compression/,
    );
  }
});

fileTest("writeBatches compresses by the name, or as it is told", async (at) => {
  const batches = () => readBatches(Buffer.from(TEXT));
  await batches().pipeTo(writeBatches(at("out.csv.zst")));
  assert.deepEqual(await sql(`from '${at("out.csv.zst")}'`), [["a", 1.5, -7], ["b", 9, 2]]);
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
  const text = new Response(readable).bytes();
  await batches().pipeTo(writeBatches(writable, { format: "csv", compression: "gzip" }));
  assert.equal(gunzipSync(await text).toString(), TEXT);
});

fileTest("a job on compressed files is skipped until one of them changes", async (at) => {
  Deno.mkdirSync(at("in"));
  for (const name of ["a", "b"]) Deno.writeFileSync(at(`in/${name}.csv.gz`), gzipSync(TEXT));
  const { force: _, ...job } = { ...CLIP, name: "clip", input: "in", output: "out/" };
  Deno.writeTextFileSync(at("jobs.json"), JSON.stringify({ jobs: [job] }));
  const run = async () => (await runJobs(at("jobs.json"))).jobs[0].event;
  assert.deepEqual([await run(), await run()], ["done", "skipped"]);
  const { ino } = Deno.statSync(at("out/a.csv.gz"));
  Deno.writeFileSync(at("in/b.csv.gz"), gzipSync(`${TEXT}c,5.0,0.0\n`));
  assert.deepEqual([await run(), await run()], ["done", "skipped"]);
  assert.equal(Deno.statSync(at("out/a.csv.gz")).ino, ino);
  assert.equal(gunzipped(at("out/b.csv.gz")), `${CLIPPED}c,4.0,0.0\n`);
});

// Only Linux has /dev/full, and Deno opens it only with every permission.
Deno.test("a full disk is named, with what was to be kept on it", {
  ignore: Deno.build.os !== "linux" ||
    Deno.permissions.querySync({ name: "net" }).state !== "granted",
}, async () => {
  const chunks = ReadableStream.from([Buffer.from(TEXT)]);
  await assert.rejects(spool(chunks, { newPath: () => "/dev/full" }, "its unpacked copy"), {
    code: "IO_FAILED",
    message: /^Cannot keep its unpacked copy in .*: the disk is full/,
  });
});

slowTest("a stream that grows beyond all measure is refused after 1 GiB", async () => {
  const frame = zstdCompressSync(Buffer.alloc(1 << 24, "0"));
  const queue = new ByteQueue(ReadableStream.from(Array(1000).fill(frame)));
  let size = 0;
  await assert.rejects(async () => {
    for await (const { length } of decompress(queue, "zstd")) size += length;
  }, { code: "UNSUPPORTED", message: /over 2000 times its size/ });
  assert.ok(size > 1e9 && size <= 2 ** 30);
});

needing("gzip")("the gzip program feeds a pipe and reads one, and fit takes both", async (at) => {
  await duckWrite(at("in.csv"), 4000, noiseColumns(4));
  const { code, err } = await shell(
    at(),
    `gzip -k in.csv && clip="--weights linf --radius 0.5 --memory 300KB --threads 2" &&
    normball owl - -o - $clip --compression gzip < in.csv.gz | gzip -d > piped.csv &&
    normball owl in.csv.gz -o out.csv.gz $clip && gzip -dc out.csv.gz | cmp - piped.csv &&
    normball fit in.csv.gz --target w0 --weights l1 -o model.csv.gz && gzip -t model.csv.gz &&
    normball predict model.csv.gz in.csv.gz -o predicted.csv.gz`,
  );
  assert.equal(code, 0, err);
  assert.deepEqual(await sql(`select count(*)::int, round(max(w1), 9) from '${at("piped.csv")}'`), [
    [
      4000,
      0.5,
    ],
  ]);
  assert.equal(gunzipped(at("predicted.csv.gz")).split("\n").length, 4002);
});

fileTest("a compressed list, or table of what stayed, protects rows", async (at) => {
  Deno.writeTextFileSync(at("in.csv"), TEXT);
  Deno.writeFileSync(at("ids.txt.zst"), zstdCompressSync("a\n"));
  Deno.writeFileSync(at("kept.csv.gz"), gzipSync("index,id\n0,a\n"));
  const job = {
    command: "prune",
    input: at("in.csv"),
    output: at("out.csv"),
    force: true,
  } as const;
  for (const name of ["ids.txt.zst", "kept.csv.gz"]) {
    await projectFile({ ...job, id: "id", protect: [`@${at(name)}`] });
    assert.equal(Deno.readTextFileSync(at("out.csv")), "id,x,y\na,1.5,-7.0\nb,0.0,0.0\n");
  }
});

fileTest("a job that compresses a folder plans by the new names", async (at) => {
  Deno.mkdirSync(at("in"));
  Deno.writeTextFileSync(at("in/a.csv"), TEXT);
  const { force: _, ...job } = {
    ...CLIP,
    name: "clip",
    input: "in",
    output: "out/",
    compression: "gzip",
  };
  Deno.writeTextFileSync(at("jobs.json"), JSON.stringify({ jobs: [job] }));
  const run = async () => (await runJobs(at("jobs.json"))).jobs[0].event;
  assert.deepEqual([await run(), await run()], ["done", "skipped"]);
  assert.equal(gunzipped(at("out/a.csv.gz")), CLIPPED);
});
