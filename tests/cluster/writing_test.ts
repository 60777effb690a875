// Workers write the output themselves.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { projectOnCluster } from "../../lib/cluster/mod.ts";
import { PendingWrites } from "../../lib/engine/write/pending_writes.ts";
import { Destination } from "../../lib/storage/destination.ts";
import type { WriteTarget } from "../../lib/storage/deferred_writes.ts";
import { projectFile } from "../../mod.ts";
import { clusterTest } from "../support/cluster.ts";
import { duckWrite, fileTest, namesIn, noiseColumns } from "../support/files.ts";

const makeInput = (path: string) =>
  duckWrite(path, 100_000, `i as id, ${noiseColumns(8)}`, "row_group_size 10240");

clusterTest(
  "the coordinator writes under 2% of the output, which has the local bits",
  async (cluster, at) => {
    const input = await makeInput(at("data/in.parquet"));
    await cluster.startWorker();
    const jobs = [
      { command: "l1inf", ratio: 0.3, format: "arrow" },
      { command: "prune", keep: "90%", drop: true, protect: "0-99", format: "parquet" },
      { command: "prune", keep: 3, groups: "columns", format: "csv" },
    ] as const;
    for (const job of jobs) {
      const options = { ...job, input, memory: "4MB", force: true };
      await projectFile({ ...options, output: at("local") });
      const { prototype } = Deno.FsFile, { writeSync } = prototype;
      let written = 0;
      prototype.writeSync = function (bytes) {
        written += bytes.length;
        return writeSync.call(this, bytes);
      };
      await projectOnCluster(cluster.url, { ...options, output: at("data/out") })
        .finally(() => prototype.writeSync = writeSync);
      const output = Deno.readFileSync(at("data/out"));
      assert.ok(Buffer.from(output).equals(Deno.readFileSync(at("local"))));
      assert.ok(
        written > 0 && written < 0.02 * output.length,
        `${written} of ${output.length} bytes`,
      );
    }
  },
);

clusterTest(
  "a worker that is killed in the middle of a write leaves no trace",
  async (cluster, at) => {
    const input = await makeInput(at("data/in.parquet"));
    const options = { command: "owl", weights: "l1", ratio: 0.9, input, memory: "4MB" } as const;
    await projectFile({ ...options, output: at("local.parquet") });
    const doomed = await cluster.startWorker();
    // A first run fills Deno's caches. Then the system kills the worker as a write crosses this
    // offset, which only the output reaches.
    await projectOnCluster(cluster.url, { ...options, output: at("data/first.parquet") });
    await cluster.watch(["prlimit", `--pid=${doomed.child.pid}`, "--fsize=3000000", "--core=0"])
      .ended;
    const run = projectOnCluster(cluster.url, { ...options, output: at("data/out.parquet") });
    await doomed.ended;
    assert.equal((await doomed.child.status).signal, "SIGXFSZ");
    assert.match(doomed.log, /began deliver of partition \d+\n$/);
    await cluster.startWorker();
    await run;
    assert.ok(
      Buffer.from(Deno.readFileSync(at("data/out.parquet"))).equals(
        Deno.readFileSync(at("local.parquet")),
      ),
    );
    assert.deepEqual(namesIn(at("data")), ["first.parquet", "in.parquet", "out.parquet"]);
  },
);

fileTest(
  "a delivery may be made twice, in any order, and not once the output is in place",
  async (at) => {
    const pieces = [5000, 3, 20_000, 0, 8192].map((size, i) =>
      new Uint8Array(size).map((_, j) => i + 7 * j)
    );
    const expected = Buffer.concat(pieces),
      pendingWrites = new PendingWrites(),
      targets: WriteTarget[] = [];
    const pendingFiles = pieces.map((bytes) =>
      pendingWrites.put([bytes.slice(0, 2), bytes.slice(2)], at())
    );
    await pendingWrites.flush();
    const writeDeferred = (i: number) =>
      pendingWrites.writeDeferred({ pending: pendingFiles[i], target: targets[i] }, at());
    using destination = new Destination(at("out"), false);
    const file = destination.begin("");
    await Promise.all(
      pendingFiles.map((pending, i) =>
        file.appendPending(pending, async ({ target }) => {
          targets[i] = target;
          await new Promise((resolve) => setTimeout(resolve, 10 - 2 * i));
          return writeDeferred(i);
        })
      ),
    );
    await writeDeferred(2);
    await file.finish();
    destination.commit();
    await assert.rejects(writeDeferred(2), { code: "IO_FAILED" });
    assert.ok(expected.equals(Deno.readFileSync(at("out"))));
  },
);

clusterTest("workers join the rows of a JSON array as one machine does", async (cluster, at) => {
  const input = await duckWrite(
    at("data/in.json"),
    5000,
    `i as id, ${noiseColumns(4)}`,
    "array true",
  );
  await cluster.startWorker();
  const options = { command: "prune", keep: 7, drop: true, input, memory: "200kB" } as const;
  await projectFile({ ...options, output: at("local.json") });
  await projectOnCluster(cluster.url, { ...options, output: at("data/out.json") });
  const text = Deno.readTextFileSync(at("data/out.json"));
  assert.equal(text, Deno.readTextFileSync(at("local.json")));
  assert.equal(JSON.parse(text).length, 7);
});
