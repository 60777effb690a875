// What happens on the disk around a file that moves into place.
import assert from "node:assert/strict";
import { dirname, relative, resolve } from "node:path";
import { projectFile, runJobs } from "../../mod.ts";
import { duckWrite, fileTest, namesIn } from "../support/files.ts";

type Step = [action: "make" | "move" | "remove" | "flush", path: string];

/** The changes to names under a folder, and the flushes, in the order that some work makes them. */
async function stepsOf(root: string, work: () => Promise<unknown>) {
  const { openSync, renameSync, removeSync, mkdirSync } = Deno;
  const steps: Step[] = [];
  function note(action: Step[0], path: string | URL) {
    const name = relative(root, resolve(String(path))) || ".";
    // Workspaces and the results of passes may be lost.
    if (!/\.normball-|passes/.test(name)) steps.push([action, name]);
  }
  Deno.renameSync = (from, to) => (renameSync(from, to), note("move", to));
  Deno.removeSync = (path, options) => (removeSync(path, options), note("remove", path));
  Deno.mkdirSync = (path, options) => {
    const made = [];
    for (let at = resolve(String(path)); !exists(at); at = dirname(at)) made.push(at);
    mkdirSync(path, options);
    for (const folder of made) note("make", folder);
  };
  Deno.openSync = (path, options) => {
    const file = openSync(path, options);
    const sync = file.syncSync.bind(file);
    file.syncSync = () => (sync(), note("flush", path));
    return file;
  };
  try {
    await work();
  } finally {
    Object.assign(Deno, { openSync, renameSync, removeSync, mkdirSync });
  }
  return steps;
}

function exists(path: string) {
  try {
    return Boolean(Deno.statSync(path));
  } catch {
    return false;
  }
}

/** Asserts that no marker or ledger changes, and nothing ends, while a change is not yet flushed. */
function assertDurable(steps: Step[]) {
  let pending: string[] = [];
  const isClaim = (path: string) => /_SUCCESS|ledger.jsonl$/.test(path);
  for (const [action, path] of steps) {
    if (action === "flush") {
      pending = pending.filter((each) => dirname(each) !== path);
      continue;
    }
    if (action === "remove") pending = pending.filter((each) => dirname(each) !== path);
    if (isClaim(path) || pending.some(isClaim)) assert.deepEqual(pending, [], `${action} ${path}`);
    pending.push(path);
  }
  assert.deepEqual(pending, []);
}

const OWL = { command: "owl", weights: "l1", radius: 1 } as const;

fileTest("a power cut cannot leave a marker or a ledger without its data", async (folder) => {
  const at = (name = "") => resolve(Deno.realPathSync(folder()), name);
  for (const day of [1, 2]) {
    Deno.mkdirSync(at(`in/day=${day}`), { recursive: true });
    Deno.writeTextFileSync(at(`in/day=${day}/a.csv`), "x\n1.5\n");
  }
  const jobs = ["out/deep/", "one/all.csv"].map((output) => ({
    ...OWL,
    name: output,
    input: "in",
    output,
  }));
  Deno.writeTextFileSync(at("jobs.json"), JSON.stringify({ jobs }));
  const run = async () => assert.ok((await runJobs(at("jobs.json"))).ok);
  const changesIn = (steps: Step[]) =>
    steps.filter(([action, path]) => action !== "flush" && /^out.deep.[^.]/.test(path))
      .map(([action, path]) => `${action} ${path.slice("out/deep/".length)}`);

  const first = await stepsOf(at(), run);
  assertDurable(first);
  assert.equal(changesIn(first).at(-1), "move _SUCCESS");

  Deno.writeTextFileSync(at("in/day=1/a.csv"), "x\n2.25\n");
  Deno.removeSync(at("in/day=2"), { recursive: true });
  const second = await stepsOf(at(), run);
  assertDurable(second);
  assert.deepEqual(changesIn(second), [
    "remove _SUCCESS",
    "move day=1/a.csv",
    "remove day=2/a.csv",
    "remove day=2",
    "move _SUCCESS",
  ]);

  const options = { ...OWL, input: at("in"), output: at("plain.csv") };
  const plain = await stepsOf(at(), () => projectFile(options));
  assert.deepEqual(plain, [["move", "plain.csv"], ["flush", "."]]);
});

fileTest("a replaced file's checksum and summaries go, and no others", async (at) => {
  const summaries = ["._metadata.crc", "_common_metadata", "_metadata"];
  const others = [".b.parquet.crc", "b.parquet"];
  Deno.mkdirSync(at("set/day=1"), { recursive: true });
  Deno.mkdirSync(at("in/day=1"), { recursive: true });
  const input = await duckWrite(at("in/day=1/a.parquet"), 3, "i / 2 as x");
  Deno.symlinkSync(at("set/day=1/a.parquet"), at("link.parquet"));
  function lay() {
    Deno.copyFileSync(input, at("set/day=1/a.parquet"));
    const inner = [".a.parquet.crc", ...others].map((name) => `day=1/${name}`);
    for (const name of [...summaries, ...inner, "../_metadata"]) {
      Deno.writeTextFileSync(at(`set/${name}`), "");
    }
  }

  for (const output of ["set/day=1/a.parquet", "set/"]) {
    lay();
    const options = { ...OWL, input: output === "set/" ? at("in") : input, output: at(output) };
    await assert.rejects(projectFile(options), { code: "OUTPUT_EXISTS" });
    assert.deepEqual(namesIn(at("set")), [...summaries, "day=1"]);
    await projectFile({ ...options, force: true });
    assert.deepEqual(namesIn(at("set")), ["day=1"]);
    assert.deepEqual(namesIn(at("set/day=1")), [others[0], "a.parquet", others[1]]);
    assert.ok(exists(at("_metadata")));
  }

  lay();
  Deno.writeTextFileSync(at("set/notes.csv"), "x\n1\n");
  Deno.writeTextFileSync(at("set/.notes.csv.crc"), "");
  await projectFile({ ...OWL, input, output: at("set/notes.csv"), force: true });
  assert.deepEqual(namesIn(at("set")), [...summaries, "day=1", "notes.csv"]);

  await projectFile({ ...OWL, input, output: at("link.parquet"), force: true });
  assert.deepEqual(namesIn(at("set")), ["day=1", "notes.csv"]);
  assert.ok(!exists(at("set/day=1/.a.parquet.crc")));
});
