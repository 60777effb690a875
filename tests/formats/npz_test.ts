// NumPy's .npz archives.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { inspect } from "../../lib/commands/inspect.ts";
import { verify } from "../../lib/commands/verify.ts";
import { readMembers } from "../../lib/formats/npz/members.ts";
import { memoryBytes, utf8 } from "../../lib/storage/bytes.ts";
import * as library from "../../mod.ts";
import { unzip, zip } from "../support/archives.ts";
import {
  duckWrite,
  fileTest,
  namesIn,
  normball,
  ROOT,
  shell,
  slowTest,
  sql,
} from "../support/files.ts";
import { npy } from "../support/tables.ts";
import { projectFile } from "../support/verified.ts";

const CLIP = { command: "owl", weights: "linf", radius: 4, force: true } as const;
const W = npy("<f4", "2, 3", Float32Array.of(1, -2, 3, 4, -5, 6));
const CLIPPED = npy("<f4", "2, 3", Float32Array.of(1, -2, 3, 4, -4, 4));
const OTHERS = {
  "words.npy": npy("<U1", "2,", Uint32Array.of(97, 233)),
  // This is no valid pickle, so any attempt to interpret it would fail.
  "objects.npy": npy("|O", "2, 2", utf8("not a pickle")),
  "step.npy": npy("<i8", "", BigInt64Array.of(7n)),
  "none.npy": npy("<f8", "0, 3", new Float64Array()),
  "notes/": new Uint8Array(),
  "notes/ré sumé.txt": utf8("text"),
  "empty": new Uint8Array(),
};

function written(path: string, bytes: Uint8Array) {
  Deno.writeFileSync(path, bytes);
  return path;
}

fileTest("the matrix changes and all else is copied: stored, deflated or ZIP64", async (at) => {
  for (const layout of [{}, { deflate: true }, { zip64: true }, { deflate: true, zip64: true }]) {
    const members = { "first.npy": OTHERS["step.npy"], "w.npy": W, ...OTHERS };
    const input = written(at("in.bin"), zip(members, { ...layout, comment: "mine" }));
    const output = at("out.npz");
    await projectFile({ ...CLIP, input, output, chunkRows: 1 });
    const found = unzip(output);
    assert.deepEqual(
      Object.entries(found.members),
      Object.entries({ ...members, "w.npy": CLIPPED }),
    );
    assert.equal(found.deflated.includes("w.npy"), "deflate" in layout);
    assert.match(found.comment, /^mine\nnormball: \{"version":2,.*"tensors":\["w"\]/);
    assert.deepEqual((await verify({ input, output })).problem, null);

    // A second run replaces the record, and may store the array in the other way.
    const compression = "deflate" in layout ? "none" : "gzip";
    await projectFile({ ...CLIP, input: output, output: at("again.npz"), compression });
    const again = unzip(at("again.npz"));
    assert.deepEqual([again.members, again.comment], [found.members, found.comment]);
    assert.equal(again.deflated.includes("w.npy"), compression === "gzip");
  }
  assert.deepEqual(namesIn(at()), ["again.npz", "in.bin", "out.npz"]);
});

fileTest("chosen arrays keep their types and shapes, in any order of bytes", async (at) => {
  const bigEndian = new Uint8Array(Float32Array.of(6, -5, 4, 3, -2, 1).buffer).reverse();
  const input = written(
    at("in.npz"),
    zip({
      "l/0/w.npy": npy("<f4", "2, 3", Float32Array.of(1, 4, -2, -5, 3, 6), true),
      "l/1/w.npy": npy(">f4", "2, 3", bigEndian),
      "l/2/w.npy": npy("<f2", "2, 1, 2", Float16Array.of(1, 9, -9, 2)),
      "counts.npy": npy("<i2", "2, 2", Int16Array.of(1, 1, 9, 9)),
    }),
  );
  const output = at("out.npz");
  await projectFile({ ...CLIP, input, output, tensors: ["l/*/w"] });
  assert.deepEqual(Object.values(unzip(output).members).slice(0, 3), [
    CLIPPED,
    CLIPPED,
    npy("<f2", "2, 1, 2", Float16Array.of(1, 4, -4, 2)),
  ]);
  const prune = {
    command: "prune",
    input,
    output,
    tensors: ["counts"],
    keep: 1,
    force: true,
  } as const;
  await projectFile(prune);
  assert.deepEqual(
    unzip(output).members["counts.npy"],
    npy("<i2", "2, 2", Int16Array.of(0, 0, 9, 9)),
  );
  await projectFile({ ...prune, drop: true, kept: at("kept.npz") });
  assert.deepEqual(unzip(output).members["counts.npy"], npy("<i2", "1, 2", Int16Array.of(9, 9)));
  assert.deepEqual(unzip(at("kept.npz")).members, {
    "values.npy": npy("<i8", "1,", BigInt64Array.of(1n)),
  });
  await assert.rejects(projectFile({ ...CLIP, input, output }), /Several tensors could be/);
});

fileTest("inspect lists every member, and an array of objects cannot be chosen", async (at) => {
  const input = written(at("in.npz"), zip({ "w.npy": W, ...OTHERS }, { deflate: true }));
  const { format, tensors, l1InfNorm } = await inspect({ input });
  assert.deepEqual([format, l1InfNorm], ["npz", 9]);
  assert.deepEqual(
    tensors.slice(0, 6).map(({ name, type, shape }) => `${name} ${type} ${shape}`),
    [
      "w F32 2,3",
      "words TEXT 2",
      "objects OBJECT 2,2",
      "step I64 ",
      "none F64 0,3",
      "notes/ FILE ",
    ],
  );
  await assert.rejects(
    projectFile({ ...CLIP, input, output: at("out.npz"), tensors: ["objects"] }),
    /"objects" is of type OBJECT, which can only be copied/,
  );
});

fileTest("verify names what has changed", async (at) => {
  const input = written(at("in.npz"), zip({ "w.npy": W, ...OTHERS }));
  const good = { "w.npy": CLIPPED, ...OTHERS };
  const { empty: _, ...fewer } = good;
  const cases: [Record<string, Uint8Array>, RegExp][] = [
    [good, /^null$/],
    [{ ...good, "w.npy": W }, /In tensor "w"/],
    [{ ...good, "objects.npy": npy("|O", "2, 2", utf8("NOT a pickle")) }, /"objects" has changed/],
    [{ ...good, "w.npy": npy("<f4", "3, 2", new Float32Array(6)) }, /"w" has the shape \[3,2\]/],
    [{ ...good, "more.npy": W }, /The input has no tensor "more"/],
    [fewer, /"empty" is missing/],
  ];
  for (const [members, problem] of cases) {
    const output = written(at("out.npz"), zip(members, { deflate: true }));
    const verdict = await verify({ input, output, norm: "owl", weights: "linf", radius: 4 });
    assert.match(String(verdict.problem), problem);
  }
});

fileTest("one array goes to any format, and a table's matrix to an archive", async (at) => {
  const input = written(at("in.npz"), zip({ "w.npy": W, ...OTHERS }, { deflate: true }));
  for (const name of ["w.parquet", "w.npy", "w.csv.gz", "w.safetensors"]) {
    await projectFile({ ...CLIP, input, output: at(name) });
  }
  assert.deepEqual(await sql(`select w from '${at("w.parquet")}'`), [[[1, -2, 3]], [[4, -4, 4]]]);
  for (const [from, name] of [["w.parquet", "w"], ["w.safetensors", "w"], ["w.npy", "values"]]) {
    await projectFile({ ...CLIP, input: at(from), output: at("back.npz"), compression: "gzip" });
    const { members, deflated } = unzip(at("back.npz"));
    assert.deepEqual([members, deflated], [{ [`${name}.npy`]: CLIPPED }, [`${name}.npy`]]);
  }
  // A column's name must not lead out of the folder in which someone unpacks the archive.
  const table = await duckWrite(at("t.parquet"), 2, `i as id, [i, 9]::float[] as "../up"`);
  const { warnings } = await projectFile({ ...CLIP, input: table, output: at("t.npz") });
  assert.match(warnings.join(), /holds only the matrix, so it lacks the columns "id"/);
  assert.deepEqual(unzip(at("t.npz")).members, {
    "values.npy": npy("<f4", "2, 2", Float32Array.of(0, 4, 1, 4)),
  });
  assert.equal((await verify({ input: table, output: at("t.npz") })).problem, null);
});

fileTest("where a table is wanted, an archive is its only matrix", async (at) => {
  const warnings: string[] = [];
  const onWarning = (message: string) => warnings.push(message);
  await library.readBatches(zip({ "w.npy": W, ...OTHERS }), { onWarning })
    .pipeTo(library.writeBatches(at("w.npz")));
  assert.deepEqual(unzip(at("w.npz")).members, { "w.npy": W });
  assert.match(warnings.join(), /Only "w" is read, and not words/);
  await assert.rejects(
    Array.fromAsync(library.readBatches(zip({ "a.npy": W, "b.npy": W }))),
    /Several tensors could be the matrix: a .*save it alone/,
  );
  await assert.rejects(
    library.readBatches(utf8("id,x\na,1.5\n")).pipeTo(library.writeBatches(at("x.npz"))),
    /column "id" is not in it/,
  );
  const weights = written(
    at("weights.npz"),
    zip({ "arr_0.npy": npy("<f8", "3,", Float64Array.of(1, 0, 0)) }),
  );
  await projectFile({ ...CLIP, weights: `@${weights}`, input: at("w.npz"), output: at("out.npz") });
  assert.deepEqual(unzip(at("out.npz")).members, { "w.npy": CLIPPED });
});

fileTest("a folder of archives is mirrored, by a job too, which is then skipped", async (at) => {
  Deno.mkdirSync(at("in/deep"), { recursive: true });
  written(at("in/a.npz"), zip({ "w.npy": W }));
  written(at("in/deep/b.npz"), zip({ "w.npy": W, ...OTHERS }, { deflate: true }));
  await projectFile({ ...CLIP, input: at("in"), output: at("some/"), tensors: ["b.npz:w"] });
  assert.deepEqual(unzip(at("some/a.npz")).members, { "w.npy": W });
  assert.deepEqual(unzip(at("some/deep/b.npz")).members, { "w.npy": CLIPPED, ...OTHERS });

  const { force: _, ...job } = {
    ...CLIP,
    name: "clip",
    input: "in",
    output: "out/",
    tensors: ["w"],
  };
  Deno.writeTextFileSync(at("jobs.json"), JSON.stringify({ jobs: [job] }));
  const run = async () => (await library.runJobs(at("jobs.json"))).jobs[0].event;
  assert.deepEqual([await run(), await run()], ["done", "skipped"]);
  written(at("in/a.npz"), zip({ "w.npy": W, "v.npy": W }));
  assert.deepEqual([await run(), await run()], ["done", "skipped"]);
  assert.deepEqual(unzip(at("out/a.npz")).members, { "w.npy": CLIPPED, "v.npy": W });

  const all = { ...CLIP, input: at("in"), tensors: ["w"] };
  await assert.rejects(projectFile({ ...all, output: at("one.npz") }), /There are 2 archives/);
  written(at("in/c.npy"), W);
  await assert.rejects(projectFile({ ...all, output: at("mixed/") }), /c.npy is no .npz archive/);
});

fileTest("a bad archive is refused, and nothing is written", async (at) => {
  const plain = zip({ "w.npy": W });
  const deflated = zip({ "w.npy": W }, { deflate: true });
  const two = zip({ "w.npy": W, "v.npy": W });
  /** Changes a 16-bit field, counted from the last entry of the directory. */
  function withField(archive: Buffer, offset: number, value: number) {
    const copy = Buffer.from(archive);
    copy.writeUInt16LE(value, copy.lastIndexOf("PK\x01\x02") + offset);
    return copy;
  }
  const sparse = ["indices", "indptr", "format", "shape", "data"].map((name) => [`${name}.npy`, W]);
  const cases: [Uint8Array, RegExp][] = [
    ...["../w.npy", "a/../../w.npy", "/tmp/w.npy", "..\\w.npy", "C:/w.npy"].map((name) => {
      return [zip({ [name]: W }), /would be unpacked outside its folder/];
    }),
    [zip([["w.npy", W], ["w.npy", W]]), /two members named "w"/],
    [zip(sparse), /SciPy sparse matrix/],
    [zip({}), /without any array/],
    [zip({ "w.npy": W.subarray(0, -4) }), /does not hold exactly the values/],
    [plain.subarray(0, -30), /cut short/],
    [withField(plain, -2, 1), /"w.npy" does not have its checksum/],
    [withField(deflated, 16, 1), /"w.npy" does not have its checksum/],
    [withField(deflated, 26, 0x7000), /declares \d+ bytes in \d+/],
    [withField(plain, 8, 1), /is encrypted/],
    [withField(plain, 10, 12), /neither stored nor deflated/],
    [withField(two, 42, 0), /overlaps another/],
  ];
  for (const [bytes, message] of cases) {
    const input = written(at("in.npz"), bytes);
    await assert.rejects(projectFile({ ...CLIP, input, output: at("out/") }), { message });
  }
  assert.deepEqual(namesIn(at()), ["in.npz"]);
  const members = await readMembers(memoryBytes(zip(sparse, { deflate: true })));
  assert.deepEqual([members.size, members.get("indptr")], [5, W]);
});

fileTest("a record that is too long for the comment is left out, with a warning", async (at) => {
  const weights = Array.from({ length: 5000 }, (_, i) => 1 / (i + 3));
  const array = npy("<f8", "1, 5000", new Float64Array(5000).fill(1));
  for (
    const input of [written(at("a.npz"), zip({ "w.npy": array })), written(at("a.npy"), array)]
  ) {
    const { warnings } = await projectFile({ ...CLIP, weights, input, output: at("out.npz") });
    assert.match(warnings.join(), /record .* is too long/);
    assert.equal(unzip(at("out.npz")).comment, "");
  }
});

fileTest("an archive by NumPy, and a stored output with its record, open whole", async () => {
  const [input, output] = ["input", "bounded"].map((name) =>
    `${ROOT}tests/fixtures/npz/${name}.npz`
  );
  const { holds, norm, tensors, otherColumns } = await verify({ input, output });
  assert.deepEqual([holds, norm, tensors, otherColumns], [true, "l1inf", ["w"], 2]);
});

fileTest("formats that are not read are named by their content, with a way out", async (at) => {
  const latin1 = (text: string) => Buffer.from(text, "latin1");
  const cases: [Uint8Array, RegExp][] = [
    [latin1("\x80\x04\x95\x0a\0\0\0\0\0\0\0}\x94\x8c\x01a\x94K\x01s."), /pickle.*read_pickle/],
    [latin1("(dp0\nVa\np1\nI1\ns."), /pickle/],
    [latin1("cnumpy._core.multiarray\n_reconstruct\np0\n("), /pickle/],
    [latin1("\x80\x02\x8a\x0a\x6c\xfc\x9c\x46\xf9\x20\x6a\xa8\x50\x19."), /PyTorch.*save_file/],
    [zip({ "model/data.pkl": W.subarray(1), "model/data/0": new Uint8Array(8) }), /PyTorch/],
    [
      zip({ "docProps/app.xml": utf8("<a/>"), "xl/workbook.xml": utf8("<a/>") }),
      /Excel.*read_excel/,
    ],
    [zip({ "table.csv": utf8("x\n1\n") }), /ZIP archive without NumPy arrays/],
    [latin1("\x89HDF\r\n\x1a\n\0\0"), /HDF5.*h5py/],
    [latin1("IxF2\x80\x01\0\0\x0a\0\0\0\0\0\0\0"), /FAISS.*reconstruct_n/],
    [latin1("IHNf\0\x03\0\0\x0a\0\0\0\0\0\0\0"), /FAISS/],
    [latin1("some column's bytes\0\0\x03\0LANC"), /Lance.*to_table/],
  ];
  for (const [bytes, message] of cases) {
    const input = written(at("embeddings"), bytes);
    await assert.rejects(inspect({ input }), { code: "UNSUPPORTED", message });
  }
  // Text that only begins or ends in the same letters is read.
  assert.equal(
    (await inspect({ input: written(at("a.pt"), utf8("IxF2,wine\n1.5,BLANC")) })).rows,
    1,
  );
});

fileTest("more members than the limit are refused before they are listed", async (at) => {
  const bytes = zip({ "a.npy": W, "b.npy": W }, { zip64: true });
  for (const field of [24, 32]) {
    bytes.writeUInt32LE(65_537, bytes.lastIndexOf("PK\x06\x06") + field);
  }
  await assert.rejects(
    inspect({ input: written(at("many.npz"), bytes) }),
    /more than 65536 members/,
  );
});

slowTest("threads and pipes give the same archive", async (at) => {
  const values = Float32Array.from({ length: 80_000 }, (_, i) => Math.sin(i));
  const big = npy("<f4", "8000, 10", values);
  written(at("in.npz"), zip({ "a.npy": big, ...OTHERS, "b.npy": big }, { deflate: true }));
  const flags = "--tensors a,b --ratio 0.5 --memory 400KB";
  const { code, err } = await shell(
    at(),
    `normball l1inf in.npz -o out.npz ${flags} --threads 2 &&
    normball l1inf - -o - ${flags} --threads 1 < in.npz | cmp - out.npz`,
  );
  assert.equal(code, 0, err);
  assert.equal((await verify({ input: at("in.npz"), output: at("out.npz") })).problem, null);
  assert.match((await normball(at(), "sweep l1inf in.npz --tensors a")).out, /radius/);
});

fileTest("a run that is aborted while it copies a member leaves nothing", async (at) => {
  const input = written(at("in.npz"), zip({ "w.npy": W, "large": new Uint8Array(1 << 23) }));
  const stop = new AbortController();
  const onProgress = ({ phase }) => phase === "writing" && setTimeout(() => stop.abort("enough"));
  const run = library.projectFile({
    ...CLIP,
    input,
    output: at("out.npz"),
    signal: stop.signal,
    onProgress,
  });
  await assert.rejects(run, (reason) => reason === "enough");
  assert.deepEqual(namesIn(at()), ["in.npz"]);
});

fileTest("inspect prints an archive's arrays, and predictions go to one alone", async (at) => {
  written(at("in.npz"), zip({ "w.npy": W, ...OTHERS }));
  assert.match((await normball(at(), "inspect in.npz")).out, /objects +OBJECT/);
  Deno.writeTextFileSync(at("model.csv"), "feature,y\n(intercept),1.0\nx,2.0\n");
  Deno.writeTextFileSync(at("x.csv"), "x\n0.5\n1.5\n");
  assert.equal((await normball(at(), "predict model.csv x.csv -o y.npz")).code, 0);
  assert.deepEqual(unzip(at("y.npz")).members, {
    "values.npy": npy("<f8", "2,", Float64Array.of(2, 4)),
  });
});
