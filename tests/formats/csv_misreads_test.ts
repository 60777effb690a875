import assert from "node:assert/strict";
import { verify } from "../../lib/commands/verify.ts";
import { readBatches } from "../../mod.ts";
import { clip, utf16 } from "../support/clip_text.ts";
import { duckWrite, fileTest, polars, slowTest, sql } from "../support/files.ts";
import { projectFile } from "../support/verified.ts";

fileTest("ids in camelCase stay out of the matrix, and words that end in id do not", async (at) => {
  const ids = ["movieId", "userID", "PassengerId", "SKUId", "item2ID", "item-id", "user.id"];
  for (const name of [...ids, "grid", "valid", "GRID", "Humid"]) {
    const kept = ids.includes(name) ? "5000" : "2000.0";
    assert.equal((await clip(at, `${name},x\n5000,1.5\n`))[0], `${name},x\n${kept},1.5\n`);
  }
});

fileTest("distinct whole numbers beside fractions get a warning", async (at) => {
  const table = "serial,stars,x\n101,4,0.5\n205,4,1.5\n150,2,2\n";
  assert.match((await clip(at, table))[1], /^[^,]*Column "serial" holds distinct whole numbers/);
  assert.equal((await clip(at, table, { exclude: ["serial"] }))[1], "");
  assert.equal((await clip(at, table, { exclude: ["x"] }))[1], "");
  assert.equal((await clip(at, table, { radius: undefined, radiusColumn: "serial" }))[1], "");
  const warnings: string[] = [];
  const long = Array.from({ length: 30_000 }, (_, i) => `${i + 7},0.5\n`).join("");
  const onWarning = (message: string) => warnings.push(message);
  await firstColumn(new Blob([`serial,x\n${long}`]).stream(), { onWarning });
  assert.equal(warnings.length, 1);
  assert.equal((await clip(at, "a,x\n1.0,0.5\n2.0,1.5\n3.0,2\n"))[1], "");
});

async function firstColumn(source: string | ReadableStream<Uint8Array>, options = {}) {
  const batches = await Array.fromAsync(readBatches(source, options));
  return batches.flatMap((batch) => [...batch.getChildAt(0)!]);
}

fileTest("a stray quote in a TSV is a letter, wherever it comes", async (at) => {
  const filler = Array.from({ length: 1100 }, (_, i) => `w${i}`.padEnd(1000, "-"));
  const lists = [
    ["a", '"', "b", "c", '"', "d"],
    ['"', '"'],
    ["a", "b", '"'],
    ['"Hello', "there", 'you"', '"quoted"', '""'],
    ['"Yes" she said', "b"],
    [...filler, '"', "b", '"', "c"],
  ];
  for (const words of lists) {
    for (const header of words.length > 9 ? [""] : ["tok\tx\ty\n", ""]) {
      const text = header + words.map((word) => `${word}\t1.5\t2.5\n`).join("");
      Deno.writeTextFileSync(at("in.tsv"), text);
      assert.deepEqual(await firstColumn(at("in.tsv")), words);
      assert.deepEqual(await firstColumn(new Blob([text]).stream()), words);
    }
  }
  const last = 'x\ttok\r\n1.5\t"\r\n2.5\tb\r\n3.5\t"\r\n';
  for (const form of [last, utf16(`\ufeff${last}`), last.replaceAll("\t", ",")]) {
    assert.equal(
      (await clip(at, form, { memory: "1KiB" }))[0],
      'x,tok\n1.5,""""\n2.5,b\n3.5,""""\n',
    );
  }
  assert.equal((await clip(at, 'a\tb\tx\n"\t"\t1.5\n'))[0], 'a,b,x\n"""","""",1.5\n');
});

fileTest("a TSV that does quote keeps its tabs and line breaks, in any column", async (at) => {
  const text =
    `['a' || e'\\tb\\tc\\nd', e'one\\ntwo', '"', '"q" r', e'\\t', e'\\nx'][i % 6 + 1] as s`;
  for (
    const columns of [
      `${text}, 0.5 as x, 1.5 as y`,
      `0.5 as x, ${text}, 1.5 as y`,
      `0.5 as x, 1.5 as y, ${text}`,
    ]
  ) {
    const input = await duckWrite(at("in.tsv"), 12, columns, "delimiter '\t'");
    const output = at("out.parquet");
    await projectFile({ command: "l1inf", input, output, ratio: 1, force: true, memory: "1KiB" });
    assert.deepEqual(
      await sql(`select s from '${output}'`),
      await sql(`select ${text} from range(12) t(i)`),
    );
  }
});

slowTest("a title above a table without a header is left out", async (at) => {
  const table = "-1.5,3.25,0.5\n0.75,-2.5,8.0\n";
  const titles = [
    "Monthly weights,,\n,,\n",
    "Monthly weights,,\n",
    "Weights\n",
    "Monthly weights\n\n",
    "Weights, March\n",
    "Weights,(kg),\n,,\n",
    ",Weights,\n",
    "Weights,,\nin kg,,\n,,\n",
    "Weights of March 2024\n",
    "Weights, March, 2024, final\n\n",
  ];
  for (const title of titles) {
    for (const delimiter of [",", ";", "\t", " "]) {
      if (delimiter === " " && /^Monthly|kg|final/.test(title) && title.includes(",")) continue;
      const form = title.replace(/,(?! )/g, delimiter) + table.replaceAll(",", delimiter);
      const [text, warnings] = await clip(at, form);
      assert.equal(text, table, form);
      assert.match(warnings, /Left out \d line/, form);
    }
  }
  assert.equal((await clip(at, "Weights\n1.5,2.5\n3.5,4.5\n"))[0], "1.5,2.5\n3.5,4.5\n");
  assert.equal((await clip(at, "Weights,,\n,,\nann,1.5,2.5\n"))[0], "ann,1.5,2.5\n");
  assert.equal((await clip(at, "Weights,,\n1.5,2.5,\n"))[0], "1.5,2.5,\n");
  // These are headers, and the last has too few names.
  assert.deepEqual(await clip(at, "x,y\n1,2.5,\n3,4.5,\n"), ["x,y\n1.0,2.5\n3.0,4.5\n", ""]);
  assert.deepEqual(await clip(at, "x,y\n\n1.5,2.5\n"), ["x,y\n1.5,2.5\n", ""]);
  await assert.rejects(clip(at, "x,y\n0.5,1.5,2.5\n"), { code: "RAGGED_ROW" });
});

fileTest("a column that begins with zeros is still floats to DuckDB and Polars", async (at) => {
  const columns = "i as n, (case when i < 29_990 then 0 else 0.75 end)::double as w";
  const input = await duckWrite(at("in.parquet"), 30_000, columns);
  const output = at("out.csv");
  await projectFile({ command: "l1inf", input, output, ratio: 1 });
  assert.deepEqual(await sql(`select typeof(any_value(n)), sum(w) from '${output}'`), [[
    "BIGINT",
    7.5,
  ]]);
  assert.equal((await polars()).readCSV(output).getColumn("w").sum(), 7.5);
});

fileTest("an output that has a whole float without its point still verifies", async (at) => {
  const input = await duckWrite(at("in.parquet"), 1, "2::double as kept, 0::double as w");
  for (const [cell, holds] of [["2", true], ["2.0", true], ["20", false]]) {
    Deno.writeTextFileSync(at("out.csv"), `kept,w\n${cell},0\n`);
    assert.equal(
      (await verify({ input, output: at("out.csv"), radius: 1, columns: ["w"] })).holds,
      holds,
    );
  }
});
