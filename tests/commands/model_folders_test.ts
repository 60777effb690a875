import assert from "node:assert/strict";
import { verify } from "../../lib/commands/verify.ts";
import { type Progress, runJobs } from "../../mod.ts";
import { clusterTest } from "../support/cluster.ts";
import { fileTest, namesIn, normball, slowTest } from "../support/files.ts";
import {
  INDEX,
  largestOf,
  readModel,
  SHARDS,
  valuesOf,
  writeModel,
  writeTensors,
} from "../support/tensors.ts";
import { projectFile } from "../support/verified.ts";

const OTHERS = [INDEX, "config.json", "__init__.py", "tokenizer/tokenizer.model"];
const half = {
  command: "prune" as const,
  tensors: ["*.mlp.*.weight"],
  groups: "values" as const,
  keep: "50%",
};

function assertSameFiles(a: string, b: string, names = [...SHARDS, ...OTHERS]) {
  for (const name of names) {
    assert.deepEqual(Deno.readFileSync(`${a}/${name}`), Deno.readFileSync(`${b}/${name}`), name);
  }
}

fileTest("a model folder of links stays a model folder, on the command line", async (at) => {
  const before = writeModel(at("blobs"));
  Deno.mkdirSync(at("model/.cache"), { recursive: true });
  for (const name of namesIn(at("blobs"))) {
    Deno.symlinkSync(`../blobs/${name}`, at(`model/${name}`));
  }
  const { err } = await normball(
    at(),
    "prune model/ -o small/ --tensors *.mlp.*.weight --groups values --keep 50%",
  );
  assert.match(
    err,
    /^layers.3.mlp.down.weight +BF16 +24 x 90 +1,080 +\d+\.\d% +50.0%\n8 tensors +8,640 /m,
  );
  assert.deepEqual(namesIn(at("small")), namesIn(at("blobs")));
  assert.ok(SHARDS.every((name) => Deno.lstatSync(at(`small/${name}`)).isFile));
  assertSameFiles(at("model"), at("small"), OTHERS);
  for (const [name, tensor] of Object.entries(await readModel(at("small")))) {
    const values = valuesOf(before[name]);
    assert.deepEqual(valuesOf(tensor), /mlp.*weight/.test(name) ? largestOf(values, 1080) : values);
  }
  assert.match(
    (await normball(at(), "verify model small")).err,
    /8 tensors are pruned .* 9 other tensors/,
  );
  assert.match(
    (await normball(at(), "inspect small")).out,
    /^embed.weight +BF16 +50 x 24 +2.4 kB +model-00001/m,
  );

  const paths = { input: at("model"), output: at("small") };
  Deno.writeTextFileSync(at("small/config.json"), '{ "hidden_size": 25 }\r\n');
  assert.equal((await verify(paths)).problem, "config.json has changed.");
  Deno.removeSync(at(`small/${OTHERS[3]}`));
  assert.equal((await verify(paths)).problem, `The output lacks ${OTHERS[3]}.`);
});

fileTest("--drop changes one shape, and the index stays true", async (at) => {
  const before = writeModel(at("model")), name = "layers.0.mlp.up.weight";
  const paths = { input: at("model"), output: at("small/"), kept: at("kept.csv"), force: true };
  for (const [groups, shape] of [["rows", [9, 24]], ["columns", [90, 9]]] as const) {
    const report = await projectFile({
      ...paths,
      command: "prune",
      tensors: [name],
      keep: 9,
      groups,
      drop: true,
    });
    assert.match(report.warnings.at(-1)!, /is now \d+ x \d+. Whatever depends on its shape/);
    const after = await readModel(at("small"));
    assert.deepEqual([after[name].shape, report.tensors[0].outputShape], [shape, shape]);
    assert.deepEqual({ ...after, [name]: 0 }, { ...before, [name]: 0 });
    const kept = Deno.readTextFileSync(at("kept.csv")).match(/\d+/g)!.map(Number);
    const stays = (_: number, i: number) =>
      kept.includes(groups === "rows" ? Math.floor(i / 24) : i % 24);
    assert.deepEqual(valuesOf(after[name]), valuesOf(before[name]).filter(stays));
    const { metadata } = JSON.parse(Deno.readTextFileSync(at(`small/${INDEX}`)));
    assert.equal(
      metadata.total_size,
      Object.values(after).reduce((sum, { bytes }) => sum + bytes.length, 0),
    );
  }
  await projectFile({ ...paths, command: "l1inf", tensors: [name], keep: 5, drop: true });
  assert.deepEqual((await readModel(at("small")))[name].shape, [5, 24]);
});

slowTest("a model appears whole or not at all, and only a whole one is taken", async (at) => {
  writeModel(at("model"));
  const run = { ...half, input: at("model"), output: at("small/"), memory: "8KB" };
  const stop = new AbortController();
  const onProgress = ({ bytes, totalBytes }: Progress) => bytes > 0.8 * totalBytes! && stop.abort();
  await assert.rejects(projectFile({ ...run, signal: stop.signal, onProgress }), {
    name: "AbortError",
  });
  await assert.rejects(projectFile({ ...run, output: at("one.safetensors") }), /has 2 shards/);
  assert.deepEqual(namesIn(at()), ["model"]);

  Deno.writeTextFileSync(at("model/pytorch_model.bin"), "old");
  assert.match(
    (await projectFile(run)).warnings.join(),
    /still hold the old weights: pytorch_model.bin/,
  );
  writeTensors(at("small/model.safetensors"), {});
  await assert.rejects(
    projectFile({ ...run, force: true }),
    /model.safetensors is not of this model/,
  );
  Deno.removeSync(at(`model/${SHARDS[1]}`));
  await assert.rejects(
    projectFile({ ...run, output: at("other/") }),
    /00002.safetensors, which is missing/,
  );
});

slowTest("jobs and threads give the same model, and a job makes it anew as a whole", async (at) => {
  writeModel(at("model"));
  const jobs = [
    { ...half, name: "a", input: "model", output: "a/", memory: "16KB", threads: 2 },
    { command: "l1inf", tensors: half.tensors, ratio: 0.5, name: "b", input: "a", output: "b/" },
  ] as const;
  Deno.writeTextFileSync(at("jobs.json"), JSON.stringify({ jobs }));
  const events = async () => (await runJobs(at("jobs.json"))).jobs.map(({ event }) => event);
  assert.deepEqual(await events(), ["done", "done"]);
  assert.deepEqual(await events(), ["skipped", "skipped"]);
  Deno.removeSync(at(`b/${SHARDS[1]}`));
  assert.deepEqual(await events(), ["skipped", "done"]);
  await projectFile({ ...half, input: at("model"), output: at("plain/"), threads: 1 });
  assertSameFiles(at("a"), at("plain"));
  assert.equal((await verify({ input: at("a"), output: at("b") })).problem, null);
});

clusterTest("workers give the same model", async (cluster, at) => {
  writeModel(at("data/model"), 2);
  await cluster.startWorker();
  for (const command of ["prune --groups values --keep 50% --together", "l1inf --ratio 0.5"]) {
    const line = `${command} data/model --tensors *.mlp.*.weight --memory 40KB --force -q -o`;
    const [shared, local] = await Promise.all([
      cluster.run(`${line} data/shared/`),
      normball(at(), `${line} data/local/`),
    ]);
    assert.deepEqual([shared.code, shared.err, local.code], [0, "", 0]);
    assertSameFiles(at("data/shared"), at("data/local"));
    assert.deepEqual(namesIn(at("data/shared")), namesIn(at("data/model")));
  }
});
