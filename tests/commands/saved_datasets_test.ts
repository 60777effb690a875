// Folders as Hugging Face's save_to_disk writes them.
import assert from "node:assert/strict";
import * as arrow from "apache-arrow";
import { inspect } from "../../lib/commands/inspect.ts";
import { verify } from "../../lib/commands/verify.ts";
import { runJobs } from "../../mod.ts";
import { bucketTest } from "../support/bucket.ts";
import { fileTest, namesIn, normball, sql } from "../support/files.ts";
import { projectFile } from "../support/verified.ts";

const value = (dtype: string) => ({ dtype, _type: "Value" });
const FEATURES = {
  id: value("string"),
  label: { names: ["no", "yes"], _type: "ClassLabel" },
  count: value("int32"),
  embedding: { feature: value("int32"), length: 3, _type: "List" },
};
const FILES = ["data-00000-of-00002.arrow", "data-00001-of-00002.arrow"];
const CACHE = "cache-0a1b2c3d4e5f6a7b.arrow";
const top = { command: "prune" as const, columns: ["embedding"], force: true };

const readJson = (path: string) => JSON.parse(Deno.readTextFileSync(path));
const writeJson = (path: string, data: object) =>
  Deno.writeTextFileSync(path, JSON.stringify(data));

/** A row's magnitudes grow with its number. */
function writeRows(path: string, rows: number[]) {
  const list = new arrow.FixedSizeList(3, new arrow.Field("item", new arrow.Int32(), true));
  const table = new arrow.Table({
    id: arrow.vectorFromArray(rows.map((i) => `d${i}`), new arrow.Utf8()),
    label: arrow.vectorFromArray(rows.map((i) => BigInt(i % 2)), new arrow.Int64()),
    count: arrow.vectorFromArray(rows, new arrow.Int32()),
    embedding: arrow.vectorFromArray(rows.map((i) => [i, 3 * i, -2 * i]), list),
  });
  Deno.writeFileSync(path, arrow.tableToIPC(table, "stream"));
}

/** Four rows from `first` on, in two files, and a cache of other rows beside them. */
function writeSaved(folder: string, first = 1, files = FILES) {
  Deno.mkdirSync(folder, { recursive: true });
  files.forEach((name, i) => writeRows(`${folder}/${name}`, [first + 2 * i, first + 2 * i + 1]));
  writeRows(`${folder}/${CACHE}`, [98, 99]);
  writeJson(`${folder}/dataset_info.json`, { license: "mit", features: FEATURES });
  writeJson(`${folder}/state.json`, {
    _data_files: files.map((filename) => ({ filename })),
    _fingerprint: "0123456789abcdef",
    _format_columns: ["label", "count"],
    _split: "train",
  });
}

function writeSplits(folder: string) {
  writeSaved(`${folder}/train`);
  writeSaved(`${folder}/test`, 5);
  writeSaved(`${folder}/unlisted`, 50);
  writeJson(`${folder}/dataset_dict.json`, { splits: ["train", "test"] });
}

/** The ids in the files that state.json lists, each of which must be an Arrow stream. */
function idsIn(folder: string): string[] {
  return readJson(`${folder}/state.json`)._data_files.flatMap(
    ({ filename }: { filename: string }) => {
      const reader = arrow.RecordBatchReader.from(Deno.readFileSync(`${folder}/${filename}`));
      assert.ok(reader.isStream());
      return [...reader].flatMap((batch) => [...batch.getChild("id")!]);
    },
  );
}

fileTest("a saved data set is the files that state.json lists, in its order", async (at) => {
  writeSaved(at("in"), 1, FILES.toReversed());
  Deno.writeTextFileSync(at("in/index.faiss"), "no table");
  const run = { ...top, input: at("in"), keep: 3, drop: true };
  await projectFile({ ...run, output: at("joined.parquet") });
  assert.deepEqual(await sql(`select id from '${at("joined.parquet")}'`), [["d2"], ["d3"], ["d4"]]);

  const paths = { input: at("in"), output: at("out/") };
  assert.deepEqual((await projectFile({ ...run, ...paths })).warnings, []);
  assert.deepEqual(namesIn(at("out")), [...FILES, "dataset_info.json", "state.json"]);
  assert.deepEqual(idsIn(at("out")), ["d2", "d3", "d4"]);
  assert.deepEqual(readJson(at("out/dataset_info.json")), readJson(at("in/dataset_info.json")));
  assert.equal((await verify(paths)).problem, null);

  const { rows, warnings } = await inspect({ input: at("in/*.arrow"), columns: ["embedding"] });
  assert.equal(rows, 6);
  assert.match(warnings.join(), /cache-0a1b2c3d4e5f6a7b.arrow is a cache/);
});

fileTest("the features, the format and the fingerprint follow the output", async (at) => {
  writeSaved(at("in"));
  const paths = { input: at("in"), output: at("out/"), force: true };
  const { embedding, label: _, ...others } = FEATURES;
  const narrow = { groups: "columns", keep: 1, drop: true, kept: at("kept.csv") } as const;
  const cases = [
    [{ ...top, ...narrow }, { ...FEATURES, embedding: { ...embedding, length: 1 } }],
    [{ ...top, ...narrow, columns: ["label", "count"] }, { ...others, embedding }],
    [{ ...top, command: "l1inf", ratio: 0.5 }, {
      ...FEATURES,
      embedding: { ...embedding, feature: value("float64") },
    }],
    [{ command: "l1inf", columns: ["label"] as string[], ratio: 0.5 }, {
      ...FEATURES,
      label: value("float64"),
    }],
  ] as const;
  const fingerprints = new Set(["0123456789abcdef"]);
  for (const [options, features] of cases) {
    await projectFile({ ...paths, ...options });
    assert.deepEqual(readJson(at("out/dataset_info.json")), { license: "mit", features });
    const state = readJson(at("out/state.json"));
    assert.deepEqual(state._format_columns, "label" in features ? ["label", "count"] : ["count"]);
    fingerprints.add(state._fingerprint);
    assert.equal((await verify(paths)).problem, null);
  }
  assert.equal(fingerprints.size, 1 + cases.length);
  Deno.copyFileSync(at("in/dataset_info.json"), at("out/dataset_info.json"));
  assert.match((await verify(paths)).problem!, /features in dataset_info.json/);

  const { warnings } = await projectFile({
    ...top,
    ...paths,
    keep: 2,
    output: at("plain/"),
    format: "parquet",
  });
  assert.match(warnings.join(), /load_from_disk does not load/);
  assert.deepEqual(namesIn(at("plain")), FILES.map((name) => name.replace("arrow", "parquet")));
});

fileTest("a saved data set that is not whole is refused", async (at) => {
  writeSplits(at("in"));
  writeRows(at("in/outside.arrow"), [1]);
  const refuses = (message: RegExp) =>
    assert.rejects(inspect({ input: at("in") }), { code: "CORRUPT_INPUT", message });
  for (const filename of ["gone.arrow", "../outside.arrow"]) {
    writeJson(at("in/test/state.json"), { _data_files: [{ filename }] });
    await refuses(/state.json lists \S+, which is not in its folder/);
  }
  Deno.writeTextFileSync(at("in/test/state.json"), '{"_data_files": [');
  await refuses(/state.json is not as save_to_disk writes it/);
  Deno.removeSync(at("in/test"), { recursive: true });
  await refuses(/lists the split test/);

  // Another program's state.json lists nothing.
  Deno.removeSync(at("in/train/dataset_info.json"));
  writeJson(at("in/train/state.json"), { step: 3 });
  assert.equal((await inspect({ input: at("in/train") })).files, 3);
});

fileTest("splits stay splits in a job, which follows a change to one file", async (at) => {
  writeSplits(at("in"));
  const job = { command: "owl", weights: "l1", radius: 1, columns: ["embedding"] };
  writeJson(at("jobs.json"), { jobs: [{ ...job, name: "j", input: "in", output: "out/" }] });
  const event = async () => (await runJobs(at("jobs.json"))).jobs[0].event;
  const fingerprint = () => readJson(at("out/test/state.json"))._fingerprint;
  assert.deepEqual([await event(), await event()], ["done", "skipped"]);
  assert.deepEqual(readJson(at("out/dataset_dict.json")), { splits: ["train", "test"] });
  assert.deepEqual(idsIn(at("out/train")), ["d1", "d2", "d3", "d4"]);
  assert.ok(!namesIn(at("out")).includes("unlisted"));

  const earlier = fingerprint();
  writeRows(at("in/test/cache-ffffffffffffffff.arrow"), [1]);
  assert.equal(await event(), "skipped");
  writeRows(at(`in/test/${FILES[1]}`), [7, 8, 9]);
  assert.equal(await event(), "done");
  assert.deepEqual(idsIn(at("out/test")), ["d5", "d6", "d7", "d8", "d9"]);
  assert.notEqual(fingerprint(), earlier);
  assert.equal((await verify({ input: at("in"), output: at("out") })).problem, null);

  writeSaved(at("taken"));
  await assert.rejects(
    projectFile({ ...top, input: at("in"), output: at("taken/"), keep: 1 }),
    /state.json is of another data set/,
  );
});

bucketTest("a saved data set in a bucket stays one", async (bucket, at) => {
  writeSplits(at("in"));
  const inSplits = (names: string[]) =>
    ["test", "train"].flatMap((split) => names.map((name) => `${split}/${name}`));
  const names = ["dataset_dict.json", ...inSplits([...FILES, "dataset_info.json", "state.json"])];
  for (const name of [...names, ...inSplits([CACHE])]) {
    await bucket.put(`in/${name}`, Deno.readFileSync(at(`in/${name}`)));
  }
  const rows = await bucket.call(async ({ projectFile }, s3, options) => {
    const first = await projectFile({ ...options, input: `${s3}in`, output: `${s3}out/`, keep: 5 });
    const second = await projectFile({ ...options, input: `${s3}out/`, output: "back/", keep: 5 });
    return [first.rows, second.rows];
  }, { ...top, drop: true });
  assert.deepEqual(rows, [8, 5]);
  assert.deepEqual(await bucket.keys("out/"), ["_SUCCESS", ...names]);
  assert.deepEqual([idsIn(at("back/train")), idsIn(at("back/test"))], [["d4"], [
    "d5",
    "d6",
    "d7",
    "d8",
  ]]);
});

fileTest("a job that changes a saved data set's format comes to rest", async (at) => {
  writeSaved(at("in"));
  const job = { command: "prune", columns: ["embedding"], keep: 2, format: "parquet" };
  writeJson(at("jobs.json"), { jobs: [{ ...job, name: "j", input: "in", output: "out/" }] });
  for (const expected of ["done", "skipped"]) {
    assert.equal((await runJobs(at("jobs.json"))).jobs[0].event, expected);
  }
});

fileTest("predictions in a saved data set get a feature", async (at) => {
  writeSaved(at("in"));
  await normball(
    at(),
    "fit in --target label --columns count --weights l1 --penalty 0.1 -o model.csv",
  );
  const { code, err } = await normball(at(), "predict model.csv in -o out/");
  assert.equal(code, 0, err);
  const { features } = readJson(at("out/dataset_info.json"));
  assert.deepEqual(features, { ...FEATURES, label_predicted: value("float64") });
});
