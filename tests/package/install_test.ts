// Threads and WebAssembly tend to break once modules no longer come from the checkout.
import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { duckWrite, noiseColumns, normball, ROOT, slowTest } from "../support/files.ts";
import { type At, repository, run, serve, unpacked } from "../support/package.ts";

const deno = Deno.execPath();
const JOB = "l1inf in.parquet -o out.parquet --ratio 0.1 --threads 2 --memory 1MB --json".split(
  " ",
);

/** Runs a command that does the main job and prints its Report, which must name two threads. */
async function doesMainJob(at: At, ...command: string[]) {
  await duckWrite(at("in.parquet"), 20_000, `i as id, ${noiseColumns(8)}`, "row_group_size 2048");
  const { threads, warnings } = JSON.parse(await run(at(), ...command));
  assert.deepEqual([threads, warnings], [2, []]);
  assert.equal((await normball(at(), "verify in.parquet out.parquet")).code, 0);
}

slowTest("the main job runs on two threads from modules served over HTTP", async (at) => {
  await using server = serve(ROOT);
  const host = `127.0.0.1:${server.addr.port}`;
  const flags = `--quiet --no-prompt -RW --allow-import=${host} --reload=http://${host}`.split(" ");
  const map = ["--import-map", `http://${host}/deno.json`];
  await doesMainJob(at, deno, "run", ...flags, ...map, `http://${host}/cli/main.ts`, ...JOB);
});

slowTest("the main job runs on two threads when installed from a git clone", async (at) => {
  await run(at(), "git", "clone", "-q", `file://${await repository(at)}`, "clone");
  const flags = "-g -RW --no-prompt -n normball -c deno.json".split(" ");
  await run(at("clone"), deno, "install", ...flags, "--root", at("home"), "cli/main.ts");
  await doesMainJob(at, at("home/bin/normball"), ...JOB);
});

slowTest("the main job runs on two threads from the packed tarball", async (at) => {
  await unpacked(at);
  Deno.writeTextFileSync(
    at("app.js"),
    `import { projectFile } from "@normball/normball";
    const job = { input: "in.parquet", output: "out.parquet", ratio: 0.1, threads: 2, memory: "1MB" };
    console.log(JSON.stringify(await projectFile({ command: "l1inf", ...job })));`,
  );
  // As npm lays it out: the package's files in node_modules, with its dependencies beside it.
  const { dependencies } = JSON.parse(Deno.readTextFileSync(at("package/package.json")));
  Deno.writeTextFileSync(at("package.json"), JSON.stringify({ type: "module", dependencies }));
  await run(at(), deno, "install", "--quiet");
  cpSync(at("package"), at("node_modules/@normball/normball"), { recursive: true });
  await doesMainJob(at, deno, "run", "--no-prompt", "-RW", "app.js");
});
