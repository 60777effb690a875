import assert from "node:assert/strict";
import { type Cluster, clusterTest, type Watched } from "../support/cluster.ts";
import { duckWrite, namesIn, noiseColumns, normball, until } from "../support/files.ts";

const ARGS = "l1inf data/in.parquet --ratio 0.3 --memory 6MB -q";

/** Starts a run of many tasks. The function that it returns waits for the end, and checks the bits. */
async function begin(cluster: Cluster, at: (name?: string) => string) {
  await duckWrite(at("data/in.parquet"), 120_000, noiseColumns(16), "row_group_size 10240");
  await normball(at(), `${ARGS} -o local.parquet`);
  const launch = () => cluster.watch(cluster.command(`${ARGS} -o data/out.parquet`));
  async function assertEnds(coordinator: Watched) {
    assert.equal(await coordinator.ended, 0, coordinator.log);
    assert.deepEqual(
      Deno.readFileSync(at("data/out.parquet")),
      Deno.readFileSync(at("local.parquet")),
    );
    assert.deepEqual(namesIn(at("data")), ["in.parquet", "out.parquet"]);
  }
  return { launch, assertEnds };
}

const countOf = (worker: Watched, word: string) => worker.log.split(` ${word} `).length - 1;

/** Freezes a worker in the middle of a task. */
async function freezeAtWork(worker: Watched) {
  await until(async () => {
    if (countOf(worker, "began") === countOf(worker, "ended")) return false;
    worker.child.kill("SIGSTOP");
    await new Promise((resolve) => setTimeout(resolve, 30));
    if (countOf(worker, "began") > countOf(worker, "ended")) return true;
    worker.child.kill("SIGCONT");
  });
}

clusterTest("the task of a killed worker is taken up by another", async (cluster, at) => {
  const { launch, assertEnds } = await begin(cluster, at),
    doomed = await cluster.startWorker(),
    coordinator = launch();
  await freezeAtWork(doomed);
  await doomed.stop("SIGKILL");
  await cluster.startWorker();
  await assertEnds(coordinator);
});

clusterTest(
  "a stopped worker finishes its task, and a run outlives a restart of Redis",
  async (cluster, at) => {
    const { launch, assertEnds } = await begin(cluster, at),
      first = await cluster.startWorker(),
      coordinator = launch();
    await freezeAtWork(first);
    first.child.kill("SIGTERM");
    assert.equal(await first.stop("SIGCONT"), 0);
    assert.equal(countOf(first, "ended"), countOf(first, "began"));

    const second = await cluster.startWorker();
    await until(() => countOf(second, "ended") > 2);
    await cluster.redis.stop("SIGKILL");
    await cluster.startRedis();
    await assertEnds(coordinator);
  },
);

clusterTest("a restarted coordinator picks up where it was", async (cluster, at) => {
  const { launch, assertEnds } = await begin(cluster, at),
    worker = await cluster.startWorker(),
    killed = launch();
  await until(() => countOf(worker, "ended") > 16);
  await killed.stop("SIGKILL");
  await assertEnds(launch());
  // A sample of two, and two passes over twelve row groups, with none of them made twice.
  const passes = ["sampleRows", "breakpoints", "writeRows"];
  assert.deepEqual(passes.map((pass) => countOf(worker, `began ${pass}`)), [2, 12, 12]);
});
