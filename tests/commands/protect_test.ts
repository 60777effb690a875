import assert from "node:assert/strict";
import type { PruneFileOptions } from "../../mod.ts";
import { fileTest, normball, sql } from "../support/files.ts";
import { readNpy, writeNpy } from "../support/tables.ts";
import { projectFile } from "../support/verified.ts";

const prune = (options: Omit<PruneFileOptions, "command">) =>
  projectFile({ command: "prune", force: true, ...options });

fileTest("a table of what stayed, in any format, repeats a pruning on another file", async (at) => {
  const documents = writeNpy(at("d.npy"), { data: Float64Array.of(1, 9, 2, 8), rows: 1, cols: 4 });
  const queries = writeNpy(at("q.npy"), {
    data: Float64Array.of(7, 1, 6, 2, 5, 3, 9, 0),
    rows: 2,
    cols: 4,
  });
  const shared = { output: at("out.npy"), groups: "columns", drop: true } as const;
  for (const end of ["csv", "tsv", "parquet", "arrow", "arrows", "npy", "safetensors"]) {
    const kept = at(`k.${end}`);
    await prune({ ...shared, input: documents, keep: 2, kept });
    const report = await prune({ ...shared, input: queries, protect: `@${kept}` });
    assert.deepEqual([[...readNpy(shared.output).data], report.kept], [[1, 2, 3, 0], 2], end);
    assert.deepEqual(report.warnings, []);
  }
  await prune({
    ...shared,
    input: queries,
    protect: `@${at("k.csv")}`,
    keep: 3,
    kept: at("more.csv"),
  });
  assert.deepEqual([...readNpy(shared.output).data], [1, 6, 2, 3, 9, 0]);
  const line = "prune q.npy --groups columns --protect @k.csv --drop -o q.parquet";
  assert.equal((await normball(at(), line)).code, 0);
  Deno.removeSync(at("k.csv"));
  assert.equal((await normball(at(), "verify q.npy q.parquet")).code, 0);
  const { code, err } = await normball(at(), "prune q.npy -o x.npy");
  assert.deepEqual([code, /Give --keep, or --protect/.test(err)], [2, true]);
});

fileTest("a table's columns are found by name, and its rows by id, in any order", async (at) => {
  Deno.writeTextFileSync(
    at("a.csv"),
    "word,x,y,z\n007,1.5,9.5,0.5\n@b,0.5,0.5,0.5\nc,4.5,8.5,0.5\n",
  );
  Deno.writeTextFileSync(
    at("b.csv"),
    "word,z,y,x\n@b,7.5,1.5,2.5\nc,8.5,1.5,2.5\n007,9.5,1.5,2.5\n",
  );
  const second = { input: at("b.csv"), output: at("out.parquet"), drop: true };
  const first = { ...second, input: at("a.csv"), keep: 2 };
  const result = async () => (await sql(`from '${second.output}'`)).join(" ");

  await prune({ ...first, groups: "columns", kept: at("columns.csv") });
  const columns = `@${at("columns.csv")}`;
  await prune({ ...second, groups: "columns", protect: columns });
  assert.equal(await result(), "@b,1.5,2.5 c,1.5,2.5 007,1.5,2.5");
  await assert.rejects(prune({ ...second, protect: columns }), /Add --groups columns/);

  for (const kept of [at("rows.csv"), at("rows.parquet"), at("rows.vec")]) {
    await prune({ ...first, id: "word", kept });
    await prune({ ...second, id: "word", protect: `@${kept}` });
    assert.equal(await result(), "c,8.5,1.5,2.5 007,9.5,1.5,2.5");
  }
  const rows = `@${at("rows.csv")}`;
  assert.match((await prune({ ...second, protect: rows })).warnings.join(), /pass --id word/);
  assert.equal(await result(), "@b,7.5,1.5,2.5 007,9.5,1.5,2.5");
  await assert.rejects(prune({ ...second, groups: "columns", protect: rows }), /lists rows/);
  await assert.rejects(prune({ ...second, protect: `@${second.output}` }), /not a table of what/);

  Deno.writeTextFileSync(at("ids.txt"), "@b\n");
  await prune({ ...second, id: "word", protect: `@${at("ids.txt")}` });
  assert.equal(await result(), "@b,7.5,1.5,2.5");
});

fileTest("a position in a table is never taken for a column's name", async (at) => {
  Deno.writeTextFileSync(at("in.csv"), "1,0\n5.5,7.5\n");
  Deno.writeTextFileSync(at("k.csv"), "index\n0\n");
  const options = { groups: "columns", header: true, protect: `@${at("k.csv")}` } as const;
  await prune({ ...options, input: at("in.csv"), output: at("out.parquet") });
  assert.deepEqual(await sql(`from '${at("out.parquet")}'`), [[5.5, 0]]);
});

fileTest("spaces around an entry count only where a row has them", async (at) => {
  const words = ["the", " of", "of", "good", "index", "7"];
  Deno.writeTextFileSync(
    at("in.csv"),
    `word,x\n${words.map((word) => `"${word}",1.5\n`).join("")}`,
  );
  const keptBy = async (text: string) => {
    Deno.writeTextFileSync(at("safe.txt"), text);
    const files = { input: at("in.csv"), output: at("out.csv"), kept: at("k.csv") };
    await prune({ ...files, id: "word", protect: `@${at("safe.txt")}` });
    return (await sql(`select index from '${files.kept}'`)).flat().map(Number);
  };
  assert.deepEqual(await keptBy("the \n  \n\tgood\n"), [0, 3]);
  assert.deepEqual(await keptBy(" of\n"), [1]);
  assert.deepEqual(await keptBy("index\nthe\n"), [0, 4]);
  assert.deepEqual(await keptBy("index\n7\n"), [4, 5]);
  await assert.rejects(keptBy(" \n"), /names nothing/);
});
