// Reading from a bucket and writing to one, when all goes well.
import assert from "node:assert/strict";
import { partSize } from "../../lib/storage/remote/upload.ts";
import { projectFile } from "../../mod.ts";
import { assertSameBytes, bucketTest, isCompletion, isPart } from "../support/bucket.ts";
import { duckWrite, namesIn, noise, noiseColumns, sql } from "../support/files.ts";
import { noisy, writeModel, writeTensors } from "../support/tensors.ts";

bucketTest(
  "l1inf from a prefix to a prefix has the local bits, and marks it last",
  async (bucket, at) => {
    const names = ["day=1/a b+c.parquet", "day=2/é%20ü&.parquet"];
    for (const [i, name] of names.entries()) {
      Deno.mkdirSync(at(`in/day=${i + 1}`), { recursive: true });
      const columns = `'row ' || i as name, ${noiseColumns(12)}`;
      await duckWrite(at(`in/${name}`), i ? 1000 : 100_000, columns, "row_group_size 20480");
      await bucket.put(`in/${name}`, Deno.readFileSync(at(`in/${name}`)));
    }
    for (const other of ["in/_SUCCESS", "in/README.md", "in/.x/a.parquet", "input.parquet"]) {
      await bucket.put(other, "no table");
    }
    const options = { command: "l1inf", ratio: 0.3, memory: "16MB", threads: 2 } as const;
    await projectFile({ ...options, input: at("in"), output: at("out/") });
    const { code, out, err } = await bucket.run(
      "l1inf s3:/in/ -o s3:/out/ --ratio 0.3 --memory 16MB --threads 2 --json",
    );
    assert.deepEqual([code, err, JSON.parse(out).threads], [0, "", 2]);
    assert.deepEqual(await bucket.keys("out/"), ["_SUCCESS", ...names]);
    for (const name of names) assertSameBytes(await bucket.get(`out/${name}`), at(`out/${name}`));
    assert.ok(bucket.proxy.seen.filter(isPart).length > 2);
    const writes = bucket.proxy.seen.filter(({ method }) => method === "PUT" || method === "POST");
    assert.match(writes.at(-1)!.path, /out\/_SUCCESS$/);
    assert.equal(bucket.uploads.size, 0);
  },
);

bucketTest(
  "every format is read by ranges and written in parts as on a disk",
  async (bucket, at) => {
    await duckWrite(at("words.parquet"), 28_000, `'w' || i as word, ${noiseColumns(16)}`);
    await duckWrite(at("bare.parquet"), 66_000, noiseColumns(16));
    await duckWrite(at("few.parquet"), 6000, noiseColumns(8));
    const owl = { command: "owl", weights: "l1", ratio: 0.9, memory: "8MB", threads: 1 } as const;
    const steps = [
      ["bare.parquet", "a.npy"],
      ["words.parquet", "e.vec"],
      ["few.parquet", "b.npy"],
      ["b.npy", "c.arrow"],
      ["c.arrow", "d.arrows"],
      ["d.arrows", "f.tsv"],
      ["f.tsv", "g.parquet"],
      ["e.vec", "h.arrow"],
    ];
    for (const name of ["words.parquet", "bare.parquet", "few.parquet"]) {
      await bucket.put(name, Deno.readFileSync(at(name)));
    }
    const remote = bucket.call(async ({ projectFile }, s3, { owl, steps }) => {
      for (const [from, to] of steps) {
        await projectFile({ ...owl, input: s3 + from, output: s3 + to });
      }
    }, { owl, steps });
    for (const [from, to] of steps) await projectFile({ ...owl, input: at(from), output: at(to) });
    await remote;
    for (const [, name] of steps) assertSameBytes(await bucket.get(name), at(name));
    // These two have their heads rewritten.
    for (const name of ["a.npy", "e.vec"]) {
      assert.equal(bucket.proxy.seen.filter((r) => isPart(r) && r.path.endsWith(name)).length, 2);
    }
  },
);

bucketTest("a pass fetches only its columns, in few requests", async (bucket, at) => {
  const columns = `repeat(md5(i::varchar), 8) as text, ${noiseColumns(2)}`;
  await duckWrite(
    at("in.parquet"),
    40_000,
    columns,
    "row_group_size 10240, compression uncompressed",
  );
  await projectFile({
    command: "l1inf",
    ratio: 1,
    input: at("in.parquet"),
    output: at("in.arrow"),
  });
  for (const name of ["in.parquet", "in.arrow"]) {
    await bucket.put(name, Deno.readFileSync(at(name)));
  }
  await Promise.all(["in.parquet", "in.arrow"].map(async (name) => {
    const { code, out } = await bucket.run(`sweep l1inf s3:/${name} --memory 8MB --json`);
    assert.deepEqual([code, JSON.parse(out).vectors], [0, 40_000]);
    const reads = bucket.proxy.seen.filter((r) => r.method === "GET" && r.path.endsWith(name));
    const fetched = reads.reduce((sum, { answered }) => sum + answered, 0);
    assert.ok(fetched > 64e4 && fetched < 3e6, `${fetched} of ${Deno.statSync(at(name)).size}`);
    assert.ok(reads.length <= 40, `${reads.length} requests`);
  }));
});

bucketTest("a listing of 1,500 objects is read whole, and a glob picks from it", async (bucket) => {
  const keyOf = (i: number) => `many/${String(i).padStart(4, "0")} +é.csv`;
  for (let i = 0; i < 1500; i += 50) {
    await Promise.all(
      Array.from({ length: 50 }, (_, j) => bucket.put(keyOf(i + j), `x\n${i + j}.5\n`)),
    );
  }
  // s3rver takes far longer over a read than normball does.
  bucket.proxy.meddle = ({ method, path, headers }) => {
    const [, i] = /(\d{4}) \+é.csv$/.exec(path) ?? [];
    if (method !== "GET" || !i) return;
    return { status: 200, headers: { etag: headers["if-match"] }, body: `x\n${Number(i)}.5\n` };
  };
  const [all, some] = await bucket.call(({ readBatches }, s3) =>
    Promise.all(["many", "many/14?[05] +é.*"].map(async (input) => {
      const batches = await Array.fromAsync(readBatches(s3 + input));
      return batches.flatMap((batch) => [...batch.getChild("x")]);
    }))
  );
  assert.deepEqual(all, Array.from({ length: 1500 }, (_, i) => i + 0.5));
  assert.deepEqual(some, Array.from({ length: 20 }, (_, i) => 1400.5 + 5 * i));
  assert.ok(bucket.proxy.seen.some(({ url }) => url.searchParams.has("continuation-token")));
});

bucketTest("lists, weights, charts and models lie in a bucket too", async (bucket, at) => {
  await duckWrite(
    at("in.parquet"),
    200,
    `'r' || i as id, ${noiseColumns(3)}, ${noise(0)} * 2 as y`,
  );
  await bucket.put("in.parquet", Deno.readFileSync(at("in.parquet")));
  await bucket.put("weights.csv", "3\n2\n1\n");
  await bucket.put("protect.txt", "r7\nr8\n");
  const lines = [
    "prune s3:/in.parquet -o s3:/few.parquet --keep 2 --id id --protect @s3:/protect.txt --drop --kept s3:/kept.csv",
    "sweep l1inf s3:/in.parquet --plot s3:/chart.svg",
    "fit s3:/in.parquet -o s3:/model.csv --target y --weights @s3:/weights.csv --penalty 0.001",
  ];
  for (const { code, err } of await Promise.all(lines.map((line) => bucket.run(line)))) {
    assert.equal(code, 0, err);
  }
  const text = async (key: string) => new TextDecoder().decode(await bucket.get(key));
  assert.match(await text("kept.csv"), /^index,id\n(.*\n)*7,r7\n8,r8\n/);
  assert.match(await text("chart.svg"), /<\/svg>/);
  assert.match(await text("model.csv"), /\nw0,1\.9/);
  const verdict = await bucket.run("verify s3:/in.parquet s3:/few.parquet --kept s3:/kept.csv");
  assert.equal(verdict.code, 0, verdict.err);
});

bucketTest("what exists needs --force, also if it appears during the run", async (bucket, at) => {
  for (const key of ["in/a.csv", "in/b.csv"]) await bucket.put(key, "x\n1.5\n");
  const stale = ["set/_metadata", "set/.a.parquet.crc"];
  for (const key of ["old.csv", "set/a.parquet", "set/_SUCCESS", ...stale]) {
    await bucket.put(key, "old");
  }
  bucket.proxy.meddle = async (request) => {
    if (isCompletion(request) && request.path.endsWith("late/b.csv")) {
      await bucket.put("late/b.csv", "theirs");
    }
  };
  const found = await bucket.call(
    async ({ projectFile, readBatches, writeBatches, failure }, s3) => {
      const job = { command: "l1inf", radius: 1, input: `${s3}in/` };
      const faults = [
        await failure(projectFile({ ...job, output: `${s3}old.csv` })),
        await failure(projectFile({ ...job, output: `${s3}late/`, kept: `${s3}kept.csv` })),
        await failure(projectFile({ ...job, output: `${s3}set/`, format: "parquet" })),
      ];
      await projectFile({ ...job, output: `${s3}set/`, format: "parquet", force: true });
      await readBatches(`${s3}set`).pipeTo(writeBatches(`${s3}old.csv`, { force: true }));
      return faults;
    },
  );
  assert.deepEqual(
    found.map((fault) => fault.split(" already")[0]),
    ["old.csv", "late/b.csv", "set/a.parquet"].map((key) =>
      `OUTPUT_EXISTS ${bucket.at(key)} exists`
    ),
  );
  assert.deepEqual(await bucket.keys(), [
    ...["in/a.csv", "in/b.csv", "late/b.csv", "old.csv"],
    ...["set/_SUCCESS", "set/a.parquet", "set/b.parquet"],
  ]);
  assert.equal(new TextDecoder().decode(await bucket.get("late/b.csv")), "theirs");
  Deno.writeFileSync(at("old.csv"), (await bucket.get("old.csv"))!);
  assert.deepEqual(await sql(`from '${at("old.csv")}'`), [[0.5], [0.5]]);
  assert.equal(bucket.uploads.size, 0);
});

bucketTest("a checkpoint and a model's folder go from a bucket to a bucket", async (bucket, at) => {
  writeModel(at("model"));
  writeTensors(at("one.safetensors"), { w: noisy("F32", [3000, 800], 1) });
  const model = namesIn(at("model")).filter((name) => Deno.statSync(at(`model/${name}`)).isFile);
  for (const name of ["one.safetensors", ...model.map((name) => `model/${name}`)]) {
    await bucket.put(name, Deno.readFileSync(at(name)));
  }
  // Dropping rows has the header written again, in the first of two parts.
  const jobs = [
    {
      command: "prune",
      keep: "95%",
      drop: true,
      input: "one.safetensors",
      output: "few.safetensors",
      kept: "kept.csv",
    },
    { command: "l1inf", ratio: 0.5, tensors: ["*mlp*"], input: "model", output: "capped/" },
  ] as const;
  const run = async ({ projectFile }, top, jobs) => {
    for (const { input, output, kept, ...job } of jobs) {
      await projectFile({
        ...job,
        input: top + input,
        output: top + output,
        kept: kept && top + kept,
      });
    }
  };
  await Promise.all([bucket.call(run, jobs), run({ projectFile }, at(), jobs)]);
  const written = model.filter((name) => !name.startsWith("."));
  assert.deepEqual(await bucket.keys("capped/"), [...written, "_SUCCESS"].sort());
  for (const name of ["few.safetensors", "kept.csv", ...written.map((name) => `capped/${name}`)]) {
    assertSameBytes(await bucket.get(name), at(name));
  }
});

Deno.test("parts stay within S3's limits, and are even for as far as the size was foreseen", () => {
  for (const bytes of [0, 1e6, 1e9, 1e11, 4e12]) {
    for (const shared of [false, true]) {
      const sizes = Array.from({ length: 10_000 }, (_, i) => partSize(i + 1, bytes, shared));
      assert.ok(sizes.every((size) => size >= 5 * 2 ** 20 && size <= 5 * 2 ** 30));
      assert.ok(sizes.reduce((sum, size) => sum + size) > 5e12);
      assert.equal(sizes[Math.ceil(bytes / sizes[0])], sizes[0]);
    }
  }
});
