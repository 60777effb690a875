import assert from "node:assert/strict";
import { runJobs } from "../../mod.ts";
import { jobSchema } from "../../tasks/job_schema.ts";
import {
  commandLine,
  duckWrite,
  fileTest,
  finish,
  namesIn,
  noiseColumns,
  normball,
  ROOT,
  slowTest,
  start,
  until,
} from "../support/files.ts";

type At = (name?: string) => string;

const BOUND = {
  name: "bound",
  command: "owl",
  input: "in",
  output: "bounded/",
  weights: "@w.txt",
  radius: 1,
};
const PRUNE = { name: "prune", command: "l1inf", input: "in", output: "pruned/", ratio: 0.5 };
const JOIN = { ...PRUNE, name: "join", output: "joined.csv" };

const writeJobs = (at: At, ...jobs: object[]) =>
  Deno.writeTextFileSync(at("jobs.json"), JSON.stringify({ jobs }));
const visible = (folder: string) => namesIn(folder).filter((name) => name !== ".normball");

function smallInputs(at: At) {
  Deno.mkdirSync(at("in/day=2"), { recursive: true });
  for (const name of ["a.csv", "b.csv", "day=2/c.csv"]) {
    Deno.writeTextFileSync(at(`in/${name}`), "x,y\n5,-1\n4,-4\n");
  }
  Deno.writeTextFileSync(at("w.txt"), "2 1");
}

/** Runs the jobs from another folder, and returns the exit status and what became of each. */
async function run(at: At, flags = "") {
  const { code, out } = await normball(ROOT, `run ${at("jobs.json")} --json ${flags}`);
  const events = out.trim().split("\n").map((line) => JSON.parse(line)).filter(({ event }) =>
    event !== "started"
  );
  return [
    code,
    ...events.map(({ job, event, report }) => `${job} ${event}${report ? ` ${report.rows}` : ""}`),
  ];
}

fileTest(
  "a job is skipped until its inputs or options change, and then redoes what it must",
  async (at) => {
    smallInputs(at);
    writeJobs(at, BOUND, PRUNE, JOIN);
    assert.deepEqual(await run(at, "--dry-run"), [0, "bound due", "prune due", "join due"]);
    assert.deepEqual(namesIn(at()), ["in", "jobs.json", "w.txt"]);
    assert.deepEqual(await run(at), [0, "bound done 6", "prune done 6", "join done 6"]);
    assert.deepEqual(visible(at("pruned")), ["_SUCCESS", "a.csv", "b.csv", "day=2"]);
    writeJobs(at, { ...BOUND, threads: 2 }, PRUNE, JOIN);
    assert.deepEqual(await run(at), [0, "bound skipped", "prune skipped", "join skipped"]);

    Deno.writeTextFileSync(at("in/b.csv"), "x,y\n9,9\n");
    assert.match(
      (await normball(at(), "run jobs.json --dry-run")).err,
      /^bound: would run: the inputs have changed: 1 of 3 file/,
    );
    assert.deepEqual(await run(at), [0, "bound done 1", "prune done 5", "join done 5"]);

    Deno.removeSync(at("in/day=2"), { recursive: true });
    assert.deepEqual(await run(at), [0, "bound done", "prune done 3", "join done 3"]);
    for (const folder of ["bounded", "pruned"]) {
      assert.deepEqual(visible(at(folder)), [
        "_SUCCESS",
        "a.csv",
        "b.csv",
      ]);
    }

    Deno.writeTextFileSync(at("w.txt"), "3 1 ");
    Deno.removeSync(at("pruned/a.csv"));
    writeJobs(at, BOUND, PRUNE, { ...JOIN, ratio: 1 });
    assert.deepEqual(await run(at, "--only join"), [0, "join done 3"]);
    assert.equal(Deno.readTextFileSync(at("joined.csv")), "x,y\n5.0,-1.0\n4.0,-4.0\n9.0,9.0\n");
    assert.deepEqual(await run(at), [0, "bound done 3", "prune done 2", "join skipped"]);
  },
);

fileTest(
  "a job never replaces a file that it did not write, and its failure stops no other",
  async (at) => {
    smallInputs(at);
    Deno.writeTextFileSync(at("joined.csv"), "mine");
    writeJobs(at, JOIN, { ...PRUNE, name: "lost", input: "nowhere", output: "x.csv" }, PRUNE);
    assert.deepEqual(await run(at), [1, "join failed", "lost failed", "prune done 6"]);

    Deno.writeTextFileSync(at("pruned/a.csv"), "edited");
    Deno.writeTextFileSync(at("pruned/notes.csv"), "mine");
    const { ok, jobs } = await runJobs(at("jobs.json"), { only: ["prune"] });
    assert.deepEqual([ok, jobs[0].code], [false, "OUTPUT_EXISTS"]);
    assert.deepEqual(
      ["joined.csv", "pruned/a.csv", "pruned/notes.csv"].map((name) =>
        Deno.readTextFileSync(at(name))
      ),
      ["mine", "edited", "mine"],
    );
  },
);

fileTest("a folder loses its marker while it is not consistent", async (at) => {
  smallInputs(at);
  writeJobs(at, BOUND);
  await run(at);
  Deno.writeTextFileSync(at("in/a.csv"), "x,y\n1,2\n");
  Deno.writeTextFileSync(at("in/b.csv"), "x,y\n1,2\n3,4\n");
  Deno.writeTextFileSync(at("in/day=2/c.csv"), "x,y\n1,2\n3,\n");
  assert.deepEqual([await run(at), visible(at("bounded"))], [[1, "bound failed"], [
    "a.csv",
    "b.csv",
    "day=2",
  ]]);
  Deno.writeTextFileSync(at("in/day=2/c.csv"), "x,y\n1,2\n3,0\n");
  assert.deepEqual([await run(at), visible(at("bounded"))[0]], [[0, "bound done 4"], "_SUCCESS"]);
});

async function largeInputs(at: At) {
  Deno.mkdirSync(at("in"));
  for (let i = 0; i < 12; i++) {
    await duckWrite(at(`in/${i}.parquet`), 15_000 + i, noiseColumns(8), "row_group_size 4096");
  }
  return { ...PRUNE, memory: "1MB", threads: 1 };
}

const outputsIn = (folder: string) => namesIn(folder).filter((name) => name.endsWith(".parquet"));

slowTest(
  "a killed run resumes from its passes and files, and ends with the bits of an unbroken one",
  async (at) => {
    const job = await largeInputs(at);
    writeJobs(at, job, { ...job, name: "unbroken", output: "unbroken/" });
    await run(at, "--only unbroken");
    Deno.mkdirSync(at("pruned"));
    const child = start(commandLine(["run", "jobs.json", "--only", "prune"]), at());
    await until(() => outputsIn(at("pruned")).length >= 2);
    child.kill("SIGKILL");
    await finish(child);
    const before = outputsIn(at("pruned"));
    assert.ok(before.length < 12 && !visible(at("pruned")).includes("_SUCCESS"));

    const { report } = (await runJobs(at("jobs.json"), { only: ["prune"] })).jobs[0];
    assert.deepEqual([report!.passes, Math.floor(report!.rows / 15_000)], [1, 12 - before.length]);
    assert.deepEqual([namesIn(at("pruned")), namesIn(at("pruned/.normball"))], [
      namesIn(at("unbroken")),
      ["ledger.jsonl", "lock"],
    ]);
    for (const name of outputsIn(at("pruned"))) {
      assert.deepEqual(
        Deno.readFileSync(at(`pruned/${name}`)),
        Deno.readFileSync(at(`unbroken/${name}`)),
      );
    }
  },
);

slowTest("two runs never write one output, and a dead run's lock blocks nothing", async (at) => {
  writeJobs(at, await largeInputs(at));
  const first = start(commandLine(["run", "jobs.json", "--json"]), at()),
    events = first.stdout.getReader();
  await events.read();
  first.kill("SIGSTOP");
  const second = await normball(at(), "run jobs.json");
  first.kill("SIGKILL");
  events.releaseLock();
  await finish(first);
  assert.deepEqual([second.code, second.err], [
    1,
    "prune: failed: Another run is writing pruned/. Let it finish.\n",
  ]);
  assert.equal((await run(at))[0], 0);
});

fileTest(
  "a mistake anywhere in the file stops all work, and is named with its place",
  async (at) => {
    smallInputs(at);
    const mistakes: [object | string, RegExp][] = [
      [
        { ...JOIN, ratio: undefined, raito: 0.5 },
        /jobs.json, jobs\[1\] \(join\): There is no option raito here. Did you mean ratio\?/,
      ],
      [{ ...JOIN, "chunk-rows": 5 }, /Did you mean chunkRows/],
      [{ ...JOIN, name: undefined }, /jobs\[1\]: Give it a "name"/],
      [{ ...JOIN, name: "prune" }, /earlier job has this name/],
      [{ ...JOIN, output: "pruned/all.csv" }, /Job prune writes to the same place/],
      [{ ...JOIN, output: "in/" }, /place of its input/],
      [{ ...JOIN, output: "x.txt" }, /which format/],
      [{ ...JOIN, force: true }, /takes no "force"/],
      [{ ...BOUND, weights: "oscar:1" }, /Write oscar:A,B/],
      ['{ "job": [] }', /Did you mean jobs/],
      ['{ "version": 2, "jobs": [] }', /reads version 1/],
      ['{ "jobs": [\n{,}] }', /jobs.json: .*line 2/],
    ];
    for (const [mistake, message] of mistakes) {
      if (typeof mistake === "string") Deno.writeTextFileSync(at("jobs.json"), mistake);
      else writeJobs(at, PRUNE, mistake);
      await assert.rejects(runJobs(at("jobs.json")), { name: "ArgumentError", message });
    }
    assert.equal((await normball(at(), "run jobs.json")).code, 2);
    assert.deepEqual(namesIn(at()), ["in", "jobs.json", "w.txt"]);
  },
);

Deno.test("the schema for editors is that of today's options", () => {
  assert.deepEqual(
    JSON.parse(Deno.readTextFileSync(`${ROOT}jobs.schema.json`)),
    jobSchema(),
    "Run: deno task schema",
  );
});
