import assert from "node:assert/strict";
import { checkTask } from "../../lib/cluster/check_task.ts";
import { PartReader } from "../../lib/cluster/shared_parts.ts";
import { concat } from "../../lib/storage/bytes.ts";
import { digestOf, toBytes } from "../../lib/engine/execute/plain_data.ts";
import { VERSION } from "../../lib/version.ts";
import { clusterTest, freePort, PASSWORD, PERMISSIONS } from "../support/cluster.ts";
import {
  duckWrite,
  fileTest,
  finish,
  matrixIn,
  namesIn,
  noiseColumns,
  normball,
  shell,
  start,
} from "../support/files.ts";
import { assertClose } from "../support/promise.ts";

const makeInput = (path: string, columns = noiseColumns(6)) =>
  duckWrite(path, 20_000, `i as id, ${columns}`, "row_group_size 2048");

clusterTest(
  "workers give the local result, whatever their number, and leave nothing behind",
  async (cluster, at) => {
    await makeInput(at("data/in.parquet"));
    const commands = [
      "l1inf --ratio 0.3",
      "l1inf --keep 10%",
      "l1inf --ratio 0.3 --groups columns",
      "owl --weights bh:0.1 --radius 1",
    ]
      .map((command) => `${command} data/in.parquet --memory 500KB --force --json`);
    const locals = await Promise.all(
      commands.map((command, i) => normball(at(), `${command} -o local${i}.parquet`)),
    );
    for (const workers of [1, 2]) {
      await cluster.startWorker();
      for (const [i, local] of locals.entries()) {
        const shared = await cluster.run(`${commands[i]} -o data/shared.parquet`);
        assert.deepEqual([shared.code, shared.err], [0, local.err]);
        assert.deepEqual(
          Deno.readFileSync(at("data/shared.parquet")),
          Deno.readFileSync(at(`local${i}.parquet`)),
        );
        const [ours, theirs] = [local, shared].map(({ out }) => ({
          ...JSON.parse(out),
          seconds: 0,
          output: "",
        }));
        assert.deepEqual(theirs, { ...ours, threads: workers });
      }
    }
    // Input that a local run would keep in memory, as a job, with the URL in the environment.
    const job = {
      name: "prune",
      command: "l1inf",
      input: "in.parquet",
      output: "out/",
      ratio: 0.3,
    };
    Deno.writeTextFileSync(at("data/jobs.json"), JSON.stringify({ jobs: [job] }));
    const [, ...line] = cluster.command("run data/jobs.json").slice(0, -2);
    assert.equal(
      (await finish(
        start(["env", `NORMBALL_REDIS_URL=${cluster.url}`, Deno.execPath(), ...line], at()),
      )).code,
      0,
    );
    await normball(at(), "l1inf data/in.parquet -o data/local.parquet --ratio 0.3 --force");
    assertClose(
      (await matrixIn(at("data/out/in.parquet"))).data,
      (await matrixIn(at("data/local.parquet"))).data,
      1,
    );

    assert.deepEqual(namesIn(at("data")), [
      "in.parquet",
      "jobs.json",
      "local.parquet",
      "out",
      "shared.parquet",
    ]);
    assert.deepEqual(namesIn(at("data/out")), [".normball", "_SUCCESS", "in.parquet"]);
    assert.deepEqual(await cluster.keys(), []);
    assert.equal((await shell(at(), `grep -r ${PASSWORD} data`)).code, 1);
  },
);

clusterTest(
  "bad data fails once with the local message, and paths outside the root are refused",
  async (cluster, at) => {
    const worker = await cluster.startWorker();
    await makeInput(at("data/bad.parquet"), "if(i = 15000, null, i)::double as w");
    const args = "l1inf data/bad.parquet -o data/out.parquet --ratio 0.5 --memory 200KB",
      failed = await cluster.run(args);
    assert.deepEqual([failed.code, failed.err], [1, (await normball(at(), args)).err]);
    assert.equal(worker.log.match(/began breakpoints .*\n.*A task failed/g)!.length, 1, worker.log);

    await makeInput(at("secret.parquet"));
    await makeInput(at("data/good.parquet"));
    Deno.symlinkSync(at("secret.parquet"), at("data/link.parquet"));
    Deno.symlinkSync(at(), at("data/up"));
    for (
      const paths of [
        "secret.parquet -o data/o.csv",
        "data/../secret.parquet -o data/o.csv",
        "data/link.parquet -o data/o.csv",
        "data/good.parquet -o data/up/o.csv",
      ]
    ) {
      const { code, err } = await cluster.run(`l1inf ${paths} --ratio 0.5`);
      assert.deepEqual([code, /is outside the worker's --root/.test(err)], [1, true], err);
    }
    assert.deepEqual(namesIn(at("data")), ["bad.parquet", "good.parquet", "link.parquet", "up"]);
    assert.deepEqual(await cluster.keys(), []);
    assert.ok(!worker.log.includes(PASSWORD));
  },
);

fileTest("a worker confines and checks a task itself, whatever the coordinator did", async (at) => {
  const root = Deno.realPathSync(at()) + "/root",
    results = `${root}/.normball-results-1`,
    name = "0".repeat(32);
  Deno.mkdirSync(results, { recursive: true });
  for (const path of [`${root}/in`, at("secret")]) Deno.writeTextFileSync(path, "");
  Deno.symlinkSync(at("secret"), `${root}/link`);
  Deno.symlinkSync(at(), `${root}/.normball-results-2`);
  const check = (
    {
      path = `${root}/in`,
      result = `${results}/${name}`,
      pass = "writeRows",
      version = VERSION,
      request = {},
    },
  ) => {
    const task = {
      pass,
      request,
      partition: { index: 0, file: { path, size: 0, format: "csv", matrix: [0] } },
      reading: { chunkRows: 1, cols: 1 },
    };
    const outline = concat(toBytes(task)).toBase64();
    return checkTask({ version, result, outline }, [root], new PartReader());
  };
  assert.equal((await check({})).result, `${results}/${name}`);
  for (const path of [`${root}/link`, `${root}/../secret`, "secret"]) {
    await assert.rejects(check({ path }), /outside/);
  }
  await assert.rejects(check({ result: `${root}/.normball-results-2/${name}` }), /outside/);
  for (
    const change of [{ result: `${root}/in` }, { pass: "constructor" }, { pass: "compareRows" }]
  ) {
    await assert.rejects(check(change), /no task/);
  }
  const [sound, altered, linked] = [1, 2, 3].map(digestOf);
  for (const path of [`${results}/${sound}.part`, `${results}/${altered}.part`]) {
    Deno.writeFileSync(path, concat(toBytes(1)));
  }
  Deno.symlinkSync(at("secret"), `${results}/${linked}.part`);
  const withPart = (name: string) => check({ request: { "normball:part": name } });
  assert.equal((await withPart(sound)).task.request, 1);
  await assert.rejects(withPart(linked), /outside/);
  for (const name of [altered, "../in"]) await assert.rejects(withPart(name), /no task/);
  await assert.rejects(check({ version: "0.0.1" }), /one version everywhere/);
});

clusterTest(
  "no Redis, a wrong password, no worker or another version is said within seconds",
  async (cluster, at) => {
    await makeInput(at("data/in.parquet"));
    const args = "l1inf data/in.parquet -o data/out.parquet --ratio 0.5";
    async function assertRefused(url: string, message: RegExp) {
      const { code, err } = await cluster.run(args, url);
      assert.deepEqual(
        [code, message.test(err), err.includes(PASSWORD), err.trim().split("\n").length],
        [1, true, false, 1],
        err,
      );
    }
    await Promise.all([
      assertRefused(
        cluster.url.replace(`${cluster.port}`, `${freePort()}`),
        /Cannot use Redis at 127.0.0.1:\d+: .*ECONNREFUSED/,
      ),
      assertRefused(cluster.url.replace(PASSWORD, `${PASSWORD}x`), /WRONGPASS/),
      assertRefused(cluster.url, /No worker is listening/),
    ]);
    await cluster.call(`zadd bull:normball:workers ${Date.now() + 60_000}`, "0.0.1 id");
    await assertRefused(cluster.url, /A worker runs normball 0.0.1/);
    assert.deepEqual(namesIn(at("data")), ["in.parquet"]);
  },
);

clusterTest("rediss:// works", async (cluster, at) => {
  const { code, err } = await shell(
    at(),
    `
    key="-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1"
    openssl req -x509 $key -keyout ca.key -out ca.pem -subj /CN=ca &&
    openssl req -x509 $key -keyout redis.key -out redis.pem -subj /CN=redis -CA ca.pem -CAkey ca.key \\
      -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:false`,
  );
  assert.equal(code, 0, err);
  await cluster.redis.stop("SIGTERM");
  await cluster.startRedis(
    `--port 0 --tls-port ${cluster.port} --tls-cert-file redis.pem --tls-key-file redis.key --tls-auth-clients no`,
  );
  const url = cluster.url.replace("redis:", "rediss:"),
    trusting = [...PERMISSIONS, "--cert", at("ca.pem")];
  await makeInput(at("data/in.parquet"));
  await cluster.startWorker(url, trusting);
  const args = "l1inf data/in.parquet -o data/out.parquet --ratio 0.5 --force";
  assert.equal((await cluster.run(args, url, trusting)).code, 0);
  assert.match((await cluster.run(args, url)).err, /Cannot use Redis/);
});
