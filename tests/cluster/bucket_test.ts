// A cluster whose machines share only a bucket.
import assert from "node:assert/strict";
import { confined } from "../../lib/cluster/roots.ts";
import { projectFile } from "../../mod.ts";
import { assertSameBytes, Bucket, isPart, refusal, SECRET, signerOf } from "../support/bucket.ts";
import { clusterTest } from "../support/cluster.ts";
import { commandLine, duckWrite, noiseColumns, ROOT, until } from "../support/files.ts";

clusterTest(
  "two workers that share no folder write the local bits themselves",
  async (cluster, at) => {
    await using bucket = await new Bucket(at()).open();
    Deno.mkdirSync(at("in"));
    await duckWrite(
      at("in/a +é.parquet"),
      60_000,
      `'w' || i as word, ${noiseColumns(8)}`,
      "row_group_size 10240",
    );
    await duckWrite(at("in/b.parquet"), 9000, `'w' || i as word, ${noiseColumns(8)}`);
    for (const name of ["in/a +é.parquet", "in/b.parquet"]) {
      await bucket.put(`team/${name}`, Deno.readFileSync(at(name)));
    }
    await bucket.put("other/a.csv", "x\n1.5\n");
    // They may read only the code, and write nothing.
    const permissions = [
      `--allow-read=${ROOT},${bucket.variables().DENO_DIR}`,
      "-E",
      "--allow-net=127.0.0.1",
      "--cached-only",
    ];
    const workers = ["ONE", "TWO"].map((key) => {
      const args = [
        "worker",
        "--redis",
        cluster.url,
        "--root",
        bucket.at("team"),
        "--threads",
        "1",
      ];
      Deno.mkdirSync(at(key));
      const variables = bucket.variables({ AWS_ACCESS_KEY_ID: key, HOME: at(key) });
      return cluster.watch(commandLine(args, permissions), at(key), variables);
    });
    const job = { command: "l1inf", ratio: 0.3, memory: "8MB" } as const;
    for (const output of ["out/", "out.vec"]) {
      await projectFile({ ...job, input: at("in"), output: at(output) });
    }
    await until(() => workers.every(({ log }) => log.includes("ready")));
    // A part that has arrived is sent again, by a task that is tried anew.
    let parts = 0;
    bucket.proxy.meddle = (request) => {
      const late = parts > 0 && request.method === "PUT" && /results.*\/\w{32}$/.test(request.path);
      if (isPart(request) && parts >= 0) parts++;
      if (!late) return;
      parts = -1;
      return refusal(403, "AccessDenied");
    };

    const run = (args: string) =>
      bucket.run(`l1inf ${args} --ratio 0.3 --memory 8MB --redis ${cluster.url} -q`);
    const ends = await Promise.all([
      run("s3:/team/in/ -o s3:/team/out/"),
      run("s3:/team/in/ -o s3:/team/out.vec"),
      run("s3:/other/a.csv -o s3:/team/stray.csv"),
    ]);
    assert.deepEqual(
      ends.map(({ code }) => code),
      [0, 0, 1],
      JSON.stringify(ends.map(({ err }) => err)),
    );
    assert.match(ends[2].err, /other\/a.csv is outside the worker's --root/);
    const outputs = ["out.vec", "out/a +é.parquet", "out/b.parquet"];
    for (const name of outputs) assertSameBytes(await bucket.get(`team/${name}`), at(name));
    assert.deepEqual(
      (await bucket.keys("team/")).filter((key) => !key.startsWith("in/")),
      [...outputs, "out/_SUCCESS"].sort(),
    );
    assert.deepEqual([parts, bucket.uploads.size], [-1, 0]);

    const sentBy = (key: string) =>
      bucket.proxy.seen.filter((r) => signerOf(r) === key).reduce(
        (sum, r) => sum + r.body.length,
        0,
      );
    const size = outputs.reduce((sum, name) => sum + Deno.statSync(at(name)).size, 0);
    assert.ok(sentBy("TESTER") < 0.02 * size, `${sentBy("TESTER")} of ${size} bytes`);
    assert.ok(sentBy("ONE") > 1e5 && sentBy("TWO") > 1e5);
    const log = [...Deno.readDirSync(at("appendonlydir"))]
      .map(({ name }) => Deno.readTextFileSync(at(`appendonlydir/${name}`))).join();
    const outlines = [...log.matchAll(/"outline":"(.*?)"/g)].map(([, text]) => atob(text));
    assert.ok(outlines.length > 10);
    assert.doesNotMatch([log, ...outlines].join(), new RegExp(`${SECRET}|TESTER`));
  },
);

Deno.test("a worker's roots hold URLs as they hold paths", () => {
  const roots = ["s3://data/team", "http://127.0.0.1:1/sets"];
  for (const path of ["s3://data/team/a b.csv", "http://127.0.0.1:1/sets/a%20b.csv"]) {
    assert.equal(confined(path, roots), path);
  }
  const outside = [
    ...["s3://data/team2/a", "s3://data2/team/a", "s3://data/team/../a", "/data/team/a"],
    ...["/../a", "/%2E%2e/a", "/..%2fa", "/a?sig=1"].map((rest) => roots[1] + rest),
    "http://127.0.0.1:10/sets/a",
  ];
  for (const path of outside) assert.throws(() => confined(path, roots), /outside/, path);
});
