// Redis as it is found in the wild, and workers that are connected but of no use.
import assert from "node:assert/strict";
import { projectOnCluster, runWorker } from "../../lib/cluster/mod.ts";
import { QueueExecutor } from "../../lib/cluster/queue_executor.ts";
import { PartReader, PartWriter } from "../../lib/cluster/shared_parts.ts";
import { VERSION } from "../../lib/version.ts";
import { projectFile } from "../../mod.ts";
import { type Cluster, clusterTest, freePort, PASSWORD } from "../support/cluster.ts";
import { fileTest, namesIn, until } from "../support/files.ts";
import type { At } from "../support/package.ts";

/** A worker in this process. */
async function listen(url: string, root: string) {
  const end = new AbortController();
  const ready = Promise.withResolvers();
  const { signal } = end;
  const ended = runWorker(url, { root, threads: 1, signal, onStatus: ready.resolve });
  await Promise.race([ready.promise, ended]);
  return { [Symbol.asyncDispose]: () => (end.abort(), ended) };
}

function smallJob(at: At) {
  Deno.writeTextFileSync(at("data/in.csv"), "x,y\n5,-1\n4,-4\n");
  const paths = { input: at("data/in.csv"), output: at("data/out.csv"), force: true };
  return { command: "owl", weights: "l1", radius: 1, ...paths } as const;
}

async function assertLocalResult(at: At, job: Parameters<typeof projectFile>[0]) {
  const local = at(`local.${job.output.split(".").at(-1)}`);
  await projectFile({ ...job, output: local });
  assert.deepEqual(Deno.readFileSync(job.output), Deno.readFileSync(local));
}

// This is the one test of the cluster that `deno task test:fast` runs.
clusterTest("a worker does a small job, and ends on SIGTERM", async (cluster, at) => {
  const job = smallJob(at);
  const worker = await cluster.startWorker();
  await projectOnCluster(cluster.url, job);
  await assertLocalResult(at, job);
  assert.equal(await worker.stop("SIGTERM"), 0);
  assert.match(worker.log, / ended writeRows /);
}, fileTest);

const refusal = (message: RegExp) => ({ code: "CLUSTER_FAILED", message });

clusterTest("a worker on another database, or a frozen one, is no worker", async (cluster, at) => {
  const job = smallJob(at);
  const worker = await cluster.startWorker(`${cluster.url}/1`);
  await using executor = await QueueExecutor.open(`${cluster.url}/1`, at("data"), 1, 200);
  worker.child.kill("SIGSTOP");
  await using _other = await listen(`${cluster.url}/2`, at("data"));
  const task = executor.run({ partition: { file: { path: job.input } } } as never);
  await Promise.all([
    assert.rejects(task, refusal(/No worker is listening .* database 1/)),
    assert.rejects(projectOnCluster(cluster.url, job), refusal(/No worker .* database 0/)),
  ]);
  await assert.rejects(projectOnCluster(`${cluster.url}/99`, job), refusal(/database's number/));
  await projectOnCluster(`${cluster.url}/2`, job);
  await assertLocalResult(at, job);
});

/** Starts a run that gets no further than the queue, and returns it with the key of its task. */
async function stuckRun(cluster: Cluster, args: string) {
  await cluster.call(`zadd bull:normball:workers ${Date.now() + 60_000}`, `${VERSION} idle`);
  const coordinator = cluster.watch(cluster.command(args));
  const tasks = async () => (await cluster.keys()).filter((key) => key.includes(":task-"));
  await until(async () => (await tasks()).length > 0);
  return { coordinator, key: (await tasks())[0] };
}

clusterTest("a killed run's failed task does not fail the next run", async (cluster, at) => {
  const job = smallJob(at);
  const args = "owl data/in.csv -o data/out.csv --weights l1 --radius 1";
  const { coordinator, key } = await stuckRun(cluster, args);
  await coordinator.stop("SIGKILL");
  Deno.mkdirSync(at("elsewhere"));
  {
    await using _misplaced = await listen(cluster.url, at("elsewhere"));
    await until(() => cluster.call(`hget ${key} failedReason`));
  }
  await using _healthy = await listen(cluster.url, at("data"));
  const { code, err } = await cluster.run(args);
  assert.equal(code, 0, err);
  await assertLocalResult(at, job);
  assert.deepEqual(await cluster.keys(), []);
});

clusterTest("an ACL without dangerous commands works, and less is named", async (cluster, at) => {
  const job = smallJob(at);
  const url = cluster.url.replace("//:", "//few:");
  const allow = (rules: string) => cluster.call(`acl setuser few reset on >${PASSWORD} ${rules}`);
  const RULES = "~bull:normball:* +@all -@dangerous";
  const named = refusal(/Allow its user this much: ~bull:normball:\* \+@all -@dangerous\.$/);
  await allow(RULES);
  const worker = await cluster.startWorker(url);
  const { code, err } = await cluster.run(
    "owl data/in.csv -o data/out.csv --weights l1 --radius 1 -q",
    url,
  );
  assert.deepEqual([code, err], [0, ""]);
  await assertLocalResult(at, job);
  assert.equal(await worker.stop("SIGTERM"), 0);
  assert.doesNotMatch(worker.log, /INFO|NOPERM/);

  for (const rules of [`${RULES} -@scripting`, "~other:* +@all", `${RULES} -time`]) {
    await allow(rules);
    await assert.rejects(projectOnCluster(url, job), named);
    await assert.rejects(runWorker(url, { root: at("data") }), named);
  }
  // A worker that cannot take tasks must not go on saying that it listens.
  await allow(`${RULES} -@blocking`);
  await assert.rejects(runWorker(url, { root: at("data"), threads: 1 }), named);
  assert.equal(await cluster.call("exists bull:normball:workers"), 0);
});

clusterTest("a full Redis is named, and its workers outlast that", async (cluster, at) => {
  const job = smallJob(at);
  const full = refusal(/OOM .*Raise its maxmemory/);
  await using _worker = await listen(cluster.url, at("data"));
  await cluster.call("config set maxmemory 1");
  await assert.rejects(projectOnCluster(cluster.url, job), full);
  await assert.rejects(runWorker(cluster.url, { root: at("data") }), full);
  assert.deepEqual(namesIn(at("data")), ["in.csv"]);
  await cluster.call("config set maxmemory 0");
  await projectOnCluster(cluster.url, job);
  await assertLocalResult(at, job);
});

clusterTest("Redis in cluster mode is refused, with or without its slots", async (cluster, at) => {
  const named = refusal(/cluster mode; give a standalone Redis/);
  await cluster.redis.stop("SIGKILL");
  await cluster.startRedis(`--cluster-enabled yes --cluster-port ${freePort()}`);
  for (const command of ["ping", "cluster addslotsrange 0 16383"]) {
    await cluster.call(command);
    await assert.rejects(projectOnCluster(cluster.url, smallJob(at)), named);
    await assert.rejects(runWorker(cluster.url, { root: at("data") }), named);
  }
});

clusterTest("a task for 5,000 columns is small", async (cluster, at) => {
  const row = (cell: (j: number) => unknown) =>
    Array.from({ length: 5000 }, (_, j) => cell(j)).join();
  Deno.writeTextFileSync(at("data/in.csv"), `${row((j) => `w${j}`)}\n${row((j) => j + 0.5)}\n`);
  const args = "owl data/in.csv -o data/out.csv --weights oscar:1,0.5 --radius 1";
  const { coordinator, key } = await stuckRun(cluster, args);
  assert.ok(await cluster.call(`hstrlen ${key} data`) as number < 3000);
  await using _worker = await listen(cluster.url, at("data"));
  assert.equal(await coordinator.ended, 0, coordinator.log);
  const paths = { input: at("data/in.csv"), output: at("data/out.csv") };
  await assertLocalResult(at, { command: "owl", weights: "oscar:1,0.5", radius: 1, ...paths });
  assert.deepEqual(namesIn(at("data")), ["in.csv", "out.csv"]);
});

fileTest("what tasks share is stored once and read once, whatever its field", async (at) => {
  const tasks = [0, 1, 2].map((index) => ({
    request: { deep: { index, sizes: new Uint32Array(9000).fill(7) }, text: "x".repeat(9000) },
  }));
  const writer = new PartWriter(at());
  const outlines = await Promise.all(tasks.map((task) => writer.shrink(task)));
  assert.ok(JSON.stringify(outlines).length < 600);
  const reader = new PartReader();
  const reads: string[] = [];
  const read = (name: string) => (reads.push(name), Deno.readFileSync(at(name)));
  for (const [i, outline] of outlines.entries()) {
    assert.deepEqual(await reader.expand(outline, read), tasks[i]);
  }
  assert.deepEqual([reads.length, reads.sort()], [2, namesIn(at())]);
});
