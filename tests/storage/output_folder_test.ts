// Nothing outside an output folder is touched, whatever the inputs' names and the links in it.
import assert from "node:assert/strict";
import { dirname } from "node:path";
import { Destination } from "../../lib/storage/destination.ts";
import { OutputNames, outputPath } from "../../lib/storage/output_names.ts";
import { projectFile, runJobs } from "../../mod.ts";
import { bucketTest, has, listingPage } from "../support/bucket.ts";
import { clusterTest } from "../support/cluster.ts";
import { fileTest, namesIn } from "../support/files.ts";
import { served } from "../support/proxy.ts";
import { INDEX, SHARDS, writeModel } from "../support/tensors.ts";

const OWL = { command: "owl", weights: "l1", radius: 1 } as const;
const TABLE = "x\n1.5\n";
const PROJECTED = "x\n1.0\n";

function write(path: string, text = TABLE) {
  Deno.mkdirSync(dirname(path), { recursive: true });
  Deno.writeTextFileSync(path, text);
}

function link(target: string, path: string) {
  Deno.mkdirSync(dirname(path), { recursive: true });
  Deno.symlinkSync(target, path);
}

/** All that is under a folder: each file's bytes as Latin-1, and `-> target` for each link. */
function treeOf(folder: string, above = ""): Record<string, string> {
  const entries = namesIn(folder).flatMap((name) => {
    const path = `${folder}/${name}`;
    const { isSymlink, isDirectory } = Deno.lstatSync(path);
    if (isSymlink) return [[above + name, `-> ${Deno.readLinkSync(path)}`]];
    if (isDirectory) return Object.entries(treeOf(path, `${above}${name}/`));
    return [[above + name, new TextDecoder("latin1").decode(Deno.readFileSync(path))]];
  });
  return Object.fromEntries(entries);
}

/** Runs a job, and returns its last event with that event's message. */
async function runJob(at: (name: string) => string, input: string, output: string) {
  write(at("jobs.json"), JSON.stringify({ jobs: [{ ...OWL, name: "a", input, output }] }));
  const events: string[] = [];
  await runJobs(at("jobs.json"), { onEvent: (e) => events.push(`${e.event} ${e.message}`) });
  return events.at(-1)!;
}

fileTest("no name leads out of an output folder, on a disk or in a bucket", (at) => {
  const climbing = ["../a", "x/../../a", "..\\a", "x\\..\\..\\a", "./a", "..", "/", "x/", "a\0"];
  using destination = new Destination(at("out/"), true);
  for (const name of climbing) {
    const refused = { code: "INVALID_OPTION", message: /is not that of a file inside/ };
    assert.throws(() => destination.claim(name), refused);
    assert.throws(() => destination.begin(name), refused);
    assert.throws(() => outputPath("s3://b/out/", name), refused);
  }
  const inside = { "/x/a": "x/a", "x//a": "x/a", "//a": "a", "..a": "..a", "x\\a": "x\\a" };
  for (const [name, onDisk] of Object.entries(inside)) {
    assert.equal(outputPath("out/", name), `out/${onDisk}`);
    assert.equal(outputPath("s3://b/out/", name), `s3://b/out/${name}`);
  }
});

Deno.test("two names may not need one path on a disk, and are two keys in a bucket", () => {
  function add(folder: string, ignoresCase: boolean, names: string[]) {
    const taken = new OutputNames(folder, ignoresCase);
    for (const name of [...names, ...names]) taken.add(name);
  }
  for (const pair of [["x/a", "x//a"], ["/a", "a"], ["x", "x/a"], ["x/y/a", "x/y"]]) {
    assert.throws(() => add("out", false, pair), /would both need/);
    add("s3://b/out/", false, pair);
  }
  for (const pair of [["A.csv", "a.csv"], ["\u00e9", "e\u0301"]]) {
    assert.throws(() => add("out", true, pair), /would both need/);
    add("out", false, pair);
  }
  add("out", true, ["X/a", "x/b"]);
});

bucketTest("a key with an empty segment is mirrored inside the output", async (bucket, at) => {
  write(at("precious/a.csv"), "mine");
  // The key begins `in//`, and goes on with the absolute path of that file.
  const name = at("precious/a.csv");
  const keys = [`in/${name}`, "twice/x/a.csv", "twice/x//a.csv", "up/x\\..\\..\\a.csv"];
  // s3rver keeps objects as files, and so cannot hold these keys.
  bucket.proxy.meddle = (request) => {
    if (has(request, "list-type")) {
      const listed = keys.filter((key) => key.startsWith(request.url.searchParams.get("prefix")!));
      return listingPage(Object.fromEntries(listed.map((key) => [key, TABLE.length])));
    }
    return served(new TextEncoder().encode(TABLE), request.headers.range, { etag: '"1"' });
  };
  const job = { ...OWL, name: "a", input: bucket.at("in/"), output: "job/" };
  write(at("jobs.json"), JSON.stringify({ jobs: [job] }));
  const [plain, twice, up, ...jobs] = await bucket.call(
    async ({ projectFile, runJobs, failure }, s3, owl) => {
      const mirror = (from) => failure(projectFile({ ...owl, input: s3 + from, output: from }));
      const errors = await Promise.all(["in/", "twice/", "up/"].map(mirror));
      const events = [];
      for (const _ of [1, 2]) await runJobs("jobs.json", { onEvent: (e) => events.push(e.event) });
      return [...errors, ...events.filter((event) => /done|skipped|failed/.test(event))];
    },
    OWL,
  );
  assert.deepEqual([plain, ...jobs], ["no error", "done", "skipped"]);
  assert.deepEqual(treeOf(at("precious")), { "a.csv": "mine" });
  assert.deepEqual(treeOf(at("in")), { [name.slice(1)]: PROJECTED });
  assert.equal(Deno.readTextFileSync(at(`job${name}`)), PROJECTED);
  assert.match(twice, /^INVALID_OPTION The inputs "x\/\/a.csv" and "x\/a.csv" would both need/);
  assert.match(up, /^INVALID_OPTION The name .* is not that of a file inside up\//);
  const visible = namesIn(at()).filter((each) => !each.startsWith("."));
  assert.deepEqual(visible, ["in", "job", "jobs.json", "precious"]);
});

fileTest("a model's index that names a shard elsewhere has nothing written", async (at) => {
  writeModel(at("a/model"));
  Deno.renameSync(at(`a/model/${SHARDS[1]}`), at(`a/${SHARDS[1]}`));
  const index = Deno.readTextFileSync(at(`a/model/${INDEX}`));
  for (const elsewhere of ["../", at("a/")]) {
    write(at(`a/model/${INDEX}`), index.replaceAll(SHARDS[1], elsewhere + SHARDS[1]));
    const before = treeOf(at());
    const paths = { input: at("a/model"), output: at("a/out/"), force: true };
    await assert.rejects(
      projectFile({ command: "prune", keep: "50%", tensors: ["*mlp*.weight"], ...paths }),
      { code: "CORRUPT_INPUT" },
    );
    assert.deepEqual(treeOf(at()), before);
  }
});

fileTest("a Hugging Face snapshot that is pruned in place leaves the blobs alone", async (at) => {
  writeModel(at("plain"));
  const names = Object.keys(treeOf(at("plain")));
  Deno.mkdirSync(at("blobs"));
  for (const [i, name] of names.entries()) {
    Deno.copyFileSync(at(`plain/${name}`), at(`blobs/${i}`));
    const blob = `${"../".repeat(name.split("/").length + 1)}blobs/${i}`;
    for (const revision of ["old", "new"]) link(blob, at(`snapshots/${revision}/${name}`));
  }
  const shared = () => [treeOf(at("blobs")), treeOf(at("snapshots/old"))];
  const before = shared();
  const pruning = { command: "prune", keep: "50%", tensors: ["*mlp*.weight"] } as const;
  await projectFile({ ...pruning, input: at("plain"), output: at("expected/") });
  const snapshot = at("snapshots/new");
  await projectFile({ ...pruning, input: snapshot, output: snapshot, force: true });
  assert.deepEqual(shared(), before);
  assert.deepEqual(treeOf(snapshot), treeOf(at("expected")));
  assert.notEqual(treeOf(snapshot)[SHARDS[0]], treeOf(at("plain"))[SHARDS[0]]);
});

/** Makes `in`, and `out` with a link of each kind in the way. Returns what `out` should become. */
function layLinks(at: (name: string) => string) {
  const names = ["file", "hard", "dangling", "loop", "folder", "sub/deep/a", "sub/b", "lost/a"];
  for (const name of names) write(at(`in/${name}.csv`));
  for (const name of ["in/.file.csv.crc", "in/sub/.b.csv.crc"]) write(at(name), "checksum");
  link("../in/file.csv", at("out/file.csv"));
  Deno.linkSync(at("in/hard.csv"), at("out/hard.csv"));
  link("../in/.new", at("out/dangling.csv"));
  link("loop.csv", at("out/loop.csv"));
  link("../in/sub", at("out/folder.csv"));
  link("../in/sub", at("out/sub"));
  link("../in/.none", at("out/lost"));
  return Object.fromEntries(names.map((name) => [`${name}.csv`, PROJECTED]));
}

fileTest("--force replaces every kind of link in a folder, and nothing else does", async (at) => {
  const expected = layLinks(at);
  const before = [treeOf(at("in")), treeOf(at("out"))];
  for (const name of Object.keys(expected)) {
    using destination = new Destination(at("out"), false);
    const message = name === "hard.csv" ? /exists already\./ : /as a link.* Pass --force/;
    assert.throws(() => destination.claim(name), { code: "OUTPUT_EXISTS", message });
  }
  assert.deepEqual([treeOf(at("in")), treeOf(at("out"))], before);
  // The output folder itself may be a link, since the user has named it.
  link("out", at("latest"));
  await projectFile({ ...OWL, input: at("in"), output: at("latest"), force: true });
  assert.deepEqual([treeOf(at("in")), treeOf(at("out"))], [before[0], expected]);
  assert.ok(Deno.lstatSync(at("latest")).isSymlink);
});

clusterTest("a cluster replaces the links in a folder too", async (cluster, at) => {
  const expected = layLinks((name) => at(`data/${name}`));
  const before = treeOf(at("data/in"));
  await cluster.startWorker();
  const { code, err } = await cluster.run(
    "owl data/in -o data/out --weights l1 --radius 1 --force",
  );
  assert.equal(code, 0, err);
  assert.deepEqual([treeOf(at("data/in")), treeOf(at("data/out"))], [before, expected]);
});

fileTest("a job neither writes nor removes through a link", async (at) => {
  for (const name of ["in/a.csv", "in/sub/b.csv"]) write(at(name));
  assert.match(await runJob(at, "in", "out/"), /^done/);
  // Its files move to an archive, and links take their places.
  Deno.mkdirSync(at("archive"));
  for (const name of ["a.csv", "sub", ".normball/ledger.jsonl"]) {
    const archived = at(`archive/${name.split("/").at(-1)}`);
    Deno.renameSync(at(`out/${name}`), archived);
    link(archived, at(`out/${name}`));
  }
  const archive = treeOf(at("archive"));
  assert.match(await runJob(at, "in", "out/"), /^skipped/);
  write(at("in/a.csv"), "x\n-2.25\n");
  assert.match(await runJob(at, "in", "out/"), /^done/);
  assert.equal(treeOf(at("out"))["a.csv"], "x\n-1.0\n");
  write(at("in/sub/b.csv"), "x\n-2.25\n");
  assert.match(await runJob(at, "in", "out/"), /^failed .*out\/sub exists already, as a link/);
  Deno.removeSync(at("in/sub"), { recursive: true });
  assert.match(await runJob(at, "in", "out/"), /^failed .*out\/sub exists already, as a link/);
  link(at("archive"), at("other/.normball"));
  assert.match(await runJob(at, "in", "other/"), /^failed .*normball exists already, as a link/);
  assert.deepEqual(treeOf(at("archive")), archive);
});

fileTest("--kept may not be a file that the output folder gets too", async (at) => {
  write(at("in/a.csv"));
  write(at("out/a.csv"), "old");
  const paths = { input: at("in"), output: at("out/"), kept: at("out/a.csv") };
  await assert.rejects(
    projectFile({ command: "prune", keep: 1, ...paths, force: true }),
    { code: "INVALID_OPTION" },
  );
  assert.deepEqual(treeOf(at("out")), { "a.csv": "old" });
});
