// What users stored with each format version: a job file, outputs and their ledgers.
import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { runJobs } from "../../mod.ts";
import { fileTest, matrixIn, normball, ROOT } from "../support/files.ts";

const OUTPUTS = ["pruned.parquet", "tied.arrow", "shrunk.parquet"];

/** Copies the fixture, with the modification times that git does not keep. */
function restore(at: (name?: string) => string) {
  cpSync(`${ROOT}tests/fixtures/v1`, at(), { recursive: true });
  Deno.utimeSync(at("input.parquet"), 1.7e9, 1.7e9);
  for (const name of OUTPUTS) {
    const ledger = Deno.readTextFileSync(at(`.${name}.normball/ledger.jsonl`));
    const time = new Date(Number(/"stamp":"\d+:(\d+)"/.exec(ledger)![1]));
    Deno.utimeSync(at(name), time, time);
  }
}

const events = async (path: string) => (await runJobs(path)).jobs.map(({ event }) => event);

fileTest("stored outputs verify by their own records", async (at) => {
  restore(at);
  for (const name of OUTPUTS) {
    const { code, err } = await normball(at(), `verify input.parquet ${name}`);
    assert.equal(code, 0, err);
  }
});

fileTest("stored jobs replace their own outputs, once and after each change", async (at) => {
  restore(at);
  // These ledgers do not say which files the inputs were.
  assert.deepEqual(await events(at("jobs.json")), ["done", "done", "done"]);
  assert.deepEqual(await events(at("jobs.json")), ["skipped", "skipped", "skipped"]);
  Deno.utimeSync(at("input.parquet"), 1.8e9, 1.8e9);
  assert.deepEqual(await events(at("jobs.json")), ["done", "done", "done"]);
  const { data } = await matrixIn(at("pruned.parquet"), "embedding");
  assert.deepEqual([...data], [3.5, -1, 3.25, -3.25, 0, 0]);
});

fileTest("outputs with records of version 2 verify by them", async (at) => {
  cpSync(`${ROOT}tests/fixtures/v2`, at(), { recursive: true });
  for (const name of ["top.parquet --kept top.csv", "narrow.arrow", "halves.parquet"]) {
    const { code, err } = await normball(at(), `verify input.parquet ${name}`);
    assert.equal(code, 0, err);
  }
});

fileTest("checkpoints with records of version 2 verify by them", async (at) => {
  cpSync(`${ROOT}tests/fixtures/v2`, at(), { recursive: true });
  for (const name of ["together", "bounded"]) {
    const { code, err } = await normball(at(), `verify input.safetensors ${name}.safetensors`);
    assert.equal(code, 0, err);
  }
});

fileTest("outputs of group OWL have records of version 3, and verify by them", async (at) => {
  cpSync(`${ROOT}tests/fixtures/v3`, at(), { recursive: true });
  for (const name of ["group_rows.parquet", "group_columns.arrow"]) {
    const { code, err } = await normball(at(), `verify group_input.parquet ${name}`);
    assert.equal(code, 0, err);
  }
  const flags = "-o new.parquet --groups rows --weights l1 --ratio 0.5";
  await normball(at(), `owl group_input.parquet ${flags}`);
  const { out } = await normball(at(), "inspect new.parquet --json");
  assert.equal(JSON.parse(out).record.version, 3);
});
