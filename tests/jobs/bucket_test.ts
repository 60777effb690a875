// Jobs whose file, inputs and outputs lie in a bucket.
import assert from "node:assert/strict";
import { NotedLedger } from "../../lib/jobs/noted_ledger.ts";
import { projectFile } from "../../mod.ts";
import { assertSameBytes, bucketTest, isCompletion } from "../support/bucket.ts";
import { finish, until } from "../support/files.ts";

const OWL = { command: "owl", weights: "l1", radius: 1 } as const;
const jobsOf = (...jobs: object[]) => JSON.stringify({ jobs });

bucketTest(
  "a job skips by ETag, redoes what changed, and replaces only its own",
  async (bucket) => {
    for (const name of ["a", "b", "c"]) await bucket.put(`in/${name}.csv`, "x\n1.5\n");
    await bucket.put(
      "plan/jobs.json",
      jobsOf({ ...OWL, name: "j", input: "../in", output: "../out/" }),
    );
    // The process asks for a key before each run, and the proxy then makes that step's change.
    const changes = [
      () => {},
      () => bucket.put("in/a.csv", "x\n1.5\n"),
      () => Promise.all([bucket.put("in/a.csv", "x\n-2.5\n"), bucket.remove("in/c.csv")]),
      () => bucket.put("out/b.csv", "theirs"),
    ];
    bucket.proxy.meddle = async ({ path }) => {
      if (path.endsWith("jobs.json")) await changes.shift()!();
    };
    const events = await bucket.call(async ({ runJobs }, s3) => {
      const events = [];
      const onEvent = ({ event, message }) => events.push(`${event}: ${message.replace(s3, "")}`);
      for (let run = 0; run < 4; run++) await runJobs(`${s3}plan/jobs.json`, { onEvent });
      return events;
    });
    assert.deepEqual(events.map((event) => event.split(", or has")[0]), [
      "started: there is no output yet",
      "done: wrote out/",
      "skipped: nothing has changed",
      "started: the inputs have changed: 1 of 2 file(s) to write, 1 to remove",
      "done: wrote out/",
      "failed: out/b.csv was not written by this job",
    ]);
    const changed = bucket.proxy.seen.filter((r) =>
      /out\/[^.]/.test(r.path) &&
      (isCompletion(r) || (/PUT|DELETE/.test(r.method) && !r.url.search.includes("uploadId")))
    ).map(({ method, path }) => `${method} ${path.split("/").at(-1)}`);
    assert.deepEqual(changed.slice(3), [
      "PUT _SUCCESS",
      "DELETE _SUCCESS",
      "POST a.csv",
      "DELETE c.csv",
      "PUT _SUCCESS",
    ]);
    assert.deepEqual(await bucket.keys("out/"), ["_SUCCESS", "a.csv", "b.csv"]);
    assert.equal(new TextDecoder().decode(await bucket.get("out/a.csv")), "x\n-1.0\n");
  },
);

bucketTest("a live job keeps a second out, and a killed one is resumed", async (bucket, at) => {
  Deno.mkdirSync(at("in"));
  for (const [name, value] of [["a", 1.5], ["b", 2.5]]) {
    Deno.writeTextFileSync(at(`in/${name}.csv`), `x,y\n${value},1.0\n`);
    await bucket.put(`in/${name}.csv`, Deno.readFileSync(at(`in/${name}.csv`)));
  }
  const job = { command: "l1inf", ratio: 0.5 } as const;
  await projectFile({ ...job, input: at("in"), output: at("out/") });
  const remote = { ...job, name: "j", input: bucket.at("in/"), output: bucket.at("out/") };
  Deno.writeTextFileSync(at("jobs.json"), jobsOf(remote));
  const completions = (name: string) =>
    bucket.proxy.seen.filter((r) => isCompletion(r) && r.path.endsWith(name)).length;
  bucket.proxy.meddle = (request) => {
    if (isCompletion(request) && request.path.endsWith("b.csv")) return "hang";
  };
  const brief = { NORMBALL_RETRY_SECONDS: "6" };
  const first = bucket.start("run jobs.json", brief);
  await until(() => completions("b.csv") > 0);
  const second = await bucket.run("run jobs.json --json");
  assert.deepEqual([second.code, JSON.parse(second.out).code], [1, "OUTPUT_BUSY"]);
  first.kill("SIGKILL");
  await finish(first);
  assert.equal(bucket.uploads.size, 1);
  assert.ok(!await bucket.get("out/_SUCCESS"));

  bucket.proxy.meddle = undefined;
  const third = await bucket.run("run jobs.json");
  assert.match(third.err, /1 of 2 file\(s\) to write[^]*done/);
  assert.deepEqual([completions("a.csv"), bucket.uploads.size], [1, 0]);
  assert.deepEqual(await bucket.keys("out/"), ["_SUCCESS", "a.csv", "b.csv"]);
  for (const name of ["out/a.csv", "out/b.csv"]) assertSameBytes(await bucket.get(name), at(name));
});

Deno.test("a note of version 1 is known again under its own name, and a later one is refused", () => {
  const note = "1 c572fe0415776c2148c6565248c7483a aaaa bbbb";
  const objects = ["a.csv", "copy.csv"].map((name) => ({ name, stamp: "s", note }));
  assert.deepEqual(new NotedLedger("s3://b/", objects).present(), [
    { name: "a.csv", stamp: "s", options: "aaaa", inputs: "bbbb" },
  ]);
  const later = [{ name: "a.csv", stamp: "s", note: "2 x" }];
  assert.throws(() => new NotedLedger("s3://b/", later), { code: "UNSUPPORTED" });
});
