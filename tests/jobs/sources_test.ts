// Which file an input is: by where its path leads, and not only by its size and time.
import assert from "node:assert/strict";
import { dirname } from "node:path";
import { runJobs } from "../../mod.ts";
import { fileTest, normball } from "../support/files.ts";

const JOB = { name: "j", command: "owl", output: "out.csv", weights: "l1", radius: 100 };

/** Writes a file with a fixed time, as archives and container images have them. */
function write(path: string, text: string) {
  Deno.mkdirSync(dirname(path), { recursive: true });
  Deno.writeTextFileSync(path, text);
  Deno.utimeSync(path, 1.7e9, 1.7e9);
}

async function run(path: string, job?: object) {
  if (job) write(path, JSON.stringify({ jobs: [{ ...JOB, ...job }] }));
  return (await runJobs(path)).jobs[0].event;
}

const valueIn = (path: string) => Number(Deno.readTextFileSync(path).split("\n")[1]);

fileTest("a job is redone when a path leads to another file of that size and time", async (at) => {
  write(at("a/in.csv"), "x\n1.5\n");
  write(at("b/in.csv"), "x\n2.5\n");
  const spellings = [
    (folder: string) => `${folder}/in.csv`,
    (folder: string) => at(folder),
    (folder: string) => `${folder}/*.csv`,
    (folder: string) => {
      if (folder === "b") Deno.removeSync(at("current"));
      Deno.symlinkSync(folder, at("current"));
      return "current/in.csv";
    },
  ];
  for (const spell of spellings) {
    for (const [folder, value] of [["a", 1.5], ["b", 2.5]] as const) {
      const job = { input: spell(folder) };
      assert.equal(await run(at("jobs.json"), job), "done");
      assert.equal(valueIn(at("out.csv")), value);
      assert.equal(await run(at("jobs.json"), { ...job, output: "mirror/" }), "done");
      assert.equal(valueIn(at("mirror/in.csv")), value);
    }
  }
  for (const weight of [1, 2]) {
    write(at(`${weight}/w.txt`), `${weight}`);
    const job = { input: "a/in.csv", weights: `@${weight}/w.txt`, radius: 1 };
    assert.equal(await run(at("jobs.json"), job), "done");
    assert.equal(valueIn(at("out.csv")), 1 / weight);
  }
});

fileTest("a job is skipped after its folder has moved, and from any working folder", async (at) => {
  for (const name of ["old/jobs/a", "old/data/b", "fixed/c", "fixed/d"]) {
    write(at(`${name}.csv`), "x\n1.5\n");
  }
  write(at("old/jobs/w.txt"), "1");
  Deno.symlinkSync(at("fixed/d.csv"), at("old/jobs/d.csv"));
  const job = { input: ["a.csv", "../data/b.csv", "d.csv"], weights: "@w.txt" };
  const fixed = { name: "k", input: at("fixed/c.csv"), output: "c.csv" };
  write(
    at("old/jobs/jobs.json"),
    JSON.stringify({ jobs: [{ ...JOB, ...job }, { ...JOB, ...fixed }] }),
  );
  assert.ok((await runJobs(at("old/jobs/jobs.json"))).ok);

  Deno.mkdirSync(at("deeper"));
  Deno.renameSync(at("old"), at("deeper/new"));
  const { jobs } = await runJobs(at("deeper/new/jobs/jobs.json"));
  assert.deepEqual(jobs.map(({ event }) => event), ["skipped", "skipped"]);
  const { err } = await normball(at("deeper/new/data"), "run ../jobs/jobs.json");
  assert.match(err, /^j: skipped.*\nk: skipped/);
});
