// Which columns of ordinary files become features, levels and missing values.
import assert from "node:assert/strict";
import { duckWrite, fileTest, noise, normball, slowTest, sql } from "../support/files.ts";
import { assertClose } from "../support/promise.ts";
import { type At, column, fitted, predicted } from "../support/regression.ts";

const ALL = { columns: ["*"], weights: "l1", standardize: true };
const EXACT = { ...ALL, penalty: 0 };

/** Writes in.csv: a header, and a line for each row. */
function write(at: At, header: string, rows: number, line: (i: number) => unknown[]): void {
  const lines = Array.from({ length: rows }, (_, i) => line(i).join());
  Deno.writeTextFileSync(at("in.csv"), `${[header, ...lines].join("\n")}\n`);
}

/** A number that looks random, with a fraction. */
const wave = (i: number) => Number(Math.sin(i * i + 1).toFixed(4));
const featuresIn = (at: At) => column(at("model.csv"), "feature");

async function predictions(at: At, text: string, options = {}, model = "model.csv") {
  Deno.writeTextFileSync(at("new.csv"), text);
  const { warnings } = await predicted(at, at(model), at("new.csv"), options);
  return { values: await column(at("out.parquet"), "round(y_predicted, 6) + 0"), warnings };
}

slowTest("a pattern passes over row names and ids, and an exact name takes one", async (at) => {
  // The rows are sorted by the target, so that their numbers would explain it.
  const data = (i: number) => [wave(i), wave(i + 50), i + wave(i)];
  write(at, "a,b,y", 40, data);
  const { cv } = await fitted(at, "in.csv", ALL);
  const names = ["", '""', "Unnamed: 0", "Unnamed: 0.1", "...1", "rownames", "X", "id", "userId"];
  for (const header of [...names.map((name) => `${name},a,b,y`), '"a","b","y"']) {
    for (const label of [String, (i: number) => `"${i + 1}"`, (i: number) => `"car ${i}"`]) {
      write(at, header, 40, (i) => [label(i), ...data(i)]);
      const report = await fitted(at, "in.csv", ALL);
      assert.deepEqual([report.columns, report.cv], [["a", "b"], cv], header);
      assert.match(report.warnings.join(), /Passed over as row names/, header);
    }
  }
  write(at, "id,a,b,y", 40, (i) => [i, ...data(i)]);
  const named = await fitted(at, "in.csv", { ...ALL, columns: ["*", "id"] });
  assert.deepEqual([named.columns, named.warnings], [["id", "a", "b"], []]);
  await assert.rejects(fitted(at, "in.csv", { columns: ["i*"] }), /No feature is left but row/);
  write(at, "X,Y,b,y", 40, (i) => [i, ...data(i)]);
  assert.deepEqual((await fitted(at, "in.csv", ALL)).columns, ["X", "Y", "b"]);
});

fileTest("the index and the ids of a typed file are passed over too", async (at) => {
  const pandas = JSON.stringify({ index_columns: ["visit"], columns: [] });
  await duckWrite(
    at("in.parquet"),
    40,
    `i as __index_level_0__, i as visit, i::double as case_id, ${noise(1)} as a, i + a as y`,
    `kv_metadata {pandas: '${pandas}'}`,
  );
  for (const columns of [["*"], undefined]) {
    const report = await fitted(at, "in.parquet", { ...ALL, columns });
    assert.deepEqual(report.columns, ["a"]);
    assert.match(report.warnings[0], /^Passed over .*"case_id"/);
  }
});

fileTest("the empty column that a trailing comma leaves is passed over", async (at) => {
  for (const header of ["a,b,y,", "a,b,y,Unnamed: 3", "a,b,y,,", ""]) {
    const empty = header.endsWith(",,") ? ["", ""] : [""];
    write(at, header, 12, (i) => [wave(i), wave(i + 50), 2 * wave(i), ...empty]);
    const report = await fitted(at, "in.csv", { ...ALL, target: ["2"] });
    assert.deepEqual([report.cols, report.kept.length], [2, 1], header);
    assert.match(report.warnings.join(), /Passed over/);
  }
  write(at, "a,y,notes", 12, (i) => [wave(i), 2 * wave(i), ""]);
  await assert.rejects(fitted(at, "in.csv", { ...ALL, nulls: "skip" }), /column "notes" is empty/);
});

fileTest("codes with leading zeros are levels, in fit and in predict", async (at) => {
  const codes = ["02134", "02139", "10001", "60601"];
  const effects = [50, -50, 0, 20];
  write(at, "zip,x,y", 40, (i) => [codes[i % 4], wave(i), effects[i % 4] + wave(i)]);
  assert.ok((await fitted(at, "in.csv", ALL)).cv!.error < 0.001);
  assert.deepEqual((await featuresIn(at)).slice(1, 5), codes.map((code) => `zip=${code}`));
  await fitted(at, "in.csv", EXACT);
  assert.deepEqual((await predictions(at, "zip,x\n02139,0.5\n")).values, [-49.5]);
  assert.deepEqual(await column(at("out.parquet"), "zip"), ["02139"]);
  assert.deepEqual((await predictions(at, "zip,x\n60601,0.5\n10001,1.5\n")).values, [20.5, 1.5]);
  await assert.rejects(predictions(at, "zip,x\n2139,0.5\n"), /"2139", a level that the model/);

  write(at, "zip,x,y", 1500, (i) => [codes[i < 1200 ? 2 + i % 2 : 0], wave(i), wave(i)]);
  await assert.rejects(fitted(at, "in.csv", ALL), /row 1201, .*"02134" has a lead.*--categories/);
  assert.equal((await fitted(at, "in.csv", { ...ALL, categories: ["zip"] })).cols, 4);
});

fileTest("3+ asks for --categories, which makes its column a feature", async (at) => {
  const kids = ["0", "1", "2", "3+"];
  write(at, "x,kids,y", 40, (i) => [wave(i), kids[i % 4], wave(i) + (i % 4) ** 2]);
  await assert.rejects(fitted(at, "in.csv", ALL), /"3\+" is not a number.*--categories/);
  const args = "fit in.csv --target y --categories kids --weights l1 --penalty 0 -o model.csv";
  assert.equal((await normball(at(), args)).code, 0);
  assert.deepEqual((await predictions(at, "x,kids\n0.5,3+\n0.5,2\n")).values, [9.5, 4.5]);
  await assert.rejects(fitted(at, "in.csv", { categories: ["y"] }), /names the target "y"/);
  await assert.rejects(fitted(at, "in.csv", { categories: ["kid"] }), /--categories names "kid"/);
});

slowTest("--categories of any type go through every format of model and data", async (at) => {
  const values = [
    "(i % 3)::int",
    "(i % 3)::double",
    "((i % 3) / 10)::float",
    "(i % 3 + 0.5)::decimal(4, 1)",
    "date '2024-01-01' + (i % 3)::int",
  ];
  const expected = Array.from({ length: 12 }, (_, i) => (i % 3 - 1) ** 2);
  for (const value of values) {
    const inputs = ["in.parquet", "in.csv"];
    for (const name of inputs) {
      await duckWrite(at(name), 12, `${value} as k, (i % 3 - 1) ** 2 as y`);
    }
    for (const [i, model] of ["m.csv", "m.parquet", "m.arrow", "m.tsv"].entries()) {
      const options = { categories: ["k"], penalty: 0, output: at(model) };
      assert.equal((await fitted(at, inputs[i % 2], options)).cols, 3, value);
      for (const input of inputs) {
        await predicted(at, at(model), at(input));
        assertClose(await column(at("out.parquet"), "y_predicted"), expected, 1, 1e-6);
      }
    }
  }
  await duckWrite(at("list.parquet"), 9, "[i, i] as k, 0.5::double as x, i as y");
  await assert.rejects(fitted(at, "list.parquet", { categories: ["k"] }), /--categories names k/);
});

fileTest("a mark asks for --missing, wherever it first appears", async (at) => {
  for (const [rows, marked] of [[20, 5], [1500, 1200]]) {
    write(at, "x,hp,y", rows, (i) => [wave(i), i === marked ? "?" : i % 7, wave(i) - i % 7]);
    const options = { ...EXACT, nulls: "skip" };
    await assert.rejects(fitted(at, "in.csv", options), /"\?" is not a number.*--missing/);
    assert.equal((await fitted(at, "in.csv", { ...options, missing: ["?"] })).rows, rows - 1);
    assertClose(await column(at("model.csv"), "y"), [0, 1, -1], 1, 1e-9);
  }
  const found = await predictions(at, "x,hp\n0.5,?\n0.5,2\n", { missing: ["?"], nulls: "skip" });
  assert.deepEqual(found.values, [null, -1.5]);
});

fileTest("marks are missing among levels and targets, and predict recalls a number", async (at) => {
  write(at, "g,x,y", 30, (i) => [["a", "b", "?"][i % 3], wave(i), i === 0 ? "-999.0" : wave(i)]);
  assert.match((await fitted(at, "in.csv", ALL)).warnings[0], /the level "\?".*--missing/);
  const options = { ...EXACT, nulls: "skip", missing: ["?", "-999"], output: at("m.parquet") };
  const report = await fitted(at, "in.csv", options);
  assert.deepEqual([report.rows, report.cols], [19, 2]);
  const { warnings } = await predictions(at, "g,x\na,-999\n", {}, "m.parquet");
  assert.match(warnings[0], /fitted with --missing -999/);
});

fileTest(
  "a file of targets takes --missing and --decimal, and one of weights neither",
  async (at) => {
    Deno.writeTextFileSync(at("in.csv"), "x\n1200\n850\n7\n2050\n");
    Deno.writeTextFileSync(at("y.csv"), "y\n1.200\n850\n?\n2.050\n");
    const options = { ...EXACT, target: [`@${at("y.csv")}`], missing: ["?"], nulls: "skip" };
    await assert.rejects(fitted(at, "in.csv", options), /y\.csv.*Pass --decimal/);
    await fitted(at, "in.csv", { ...options, decimal: "," });
    assertClose(await column(at("model.csv"), "y"), [0, 1], 1, 1e-9);
    Deno.writeTextFileSync(at("w.csv"), "3\n2\n?\n");
    await assert.rejects(
      fitted(at, "in.csv", { weights: `@${at("w.csv")}` }),
      /"\?" is not a number\. Make it a number\.$/,
    );
  },
);

fileTest("a bare NA is missing among quoted levels, numbers and booleans", async (at) => {
  const options = { ...EXACT, nulls: "skip", categories: ["g"] };
  for (const levels of [["1", "2"], ["FALSE", "TRUE"], ['"NA"', '"b"'], ['"a"', '"b"']]) {
    write(at, '"g","x","y"', 30, (i) => [[...levels, "NA"][i % 3], wave(i), wave(i) + i % 3]);
    const report = await fitted(at, "in.csv", options);
    assert.deepEqual([report.rows, report.cols], [20, 2], levels.join());
  }
  await assert.rejects(fitted(at, "in.csv", ALL), /row 3, column "g" is missing/);
  await assert.rejects(predictions(at, '"g","x"\nNA,0.5\n'), /row 1, column "g" is missing/);
  const found = await predictions(at, '"g","x"\nNA,0.5\n"b",0.5\n', { nulls: "skip" });
  assert.deepEqual(found, { values: [null, 1.5], warnings: [] });
  assert.deepEqual(await column(at("out.parquet"), "g"), ["NA", "b"]);

  // Among bare levels it may be North America.
  write(at, "g,x,y", 30, (i) => [["EU", '"a,b"', "NA"][i % 3], wave(i), wave(i) + i % 3]);
  const bare = await fitted(at, "in.csv", options);
  assert.equal(bare.rows, 30);
  assert.match(bare.warnings[0], /the level "NA".*--missing/);
});

fileTest("Unicode forms are one level, and cases are two with a warning", async (at) => {
  const levels = ["caf\u00e9", "cafe\u0301", "East", "east"];
  write(at, "g,y", 24, (i) => [levels[i % 4], [1, 1, 2, 3][i % 4]]);
  const { cols, warnings } = await fitted(at, "in.csv", EXACT);
  assert.equal(cols, 3);
  assert.match(warnings[0], /"East" and "east", which differ only in case/);
  assert.deepEqual((await predictions(at, `g\n${levels.join("\n")}\n`)).values, [1, 1, 2, 3]);
});

fileTest(
  "a stored model keeps its level NA, its Unicode forms and its numeric codes",
  async (at) => {
    const model = "feature,y\n(intercept),0\ng=NA,1\ng=cafe\u0301,2\ng=caf\u00e9,3\nzip,10\n";
    Deno.writeTextFileSync(at("model.csv"), model);
    const data = '"g","zip"\nNA,01\n"cafe\u0301",02\n"caf\u00e9",03\n';
    const { values, warnings } = await predictions(at, data);
    assert.deepEqual(values, [11, 22, 33]);
    assert.match(warnings.at(-1)!, /NA without quotes, which is taken as the model's level/);
  },
);

slowTest("blank lines and comments change no fold, whatever the budget", async (at) => {
  const row = (i: number) => [wave(i), wave(i + 9000), wave(i) + 3 * wave(3 * i + 1)];
  write(at, "a,b,y", 6000, row);
  const { cv } = await fitted(at, "in.csv", {});
  const gap = (i: number) => i % 37 === 5 ? "\n" : i % 101 === 7 ? "\n# note" : "";
  write(at, "a,b,y", 6000, (i) => [row(i) + gap(i)]);
  for (const memory of ["100KB", "300KB", "1GB"]) {
    const report = await fitted(at, "in.csv", { memory });
    assert.deepEqual([report.rows, report.skippedRows], [6000, 0]);
    const { error, standardError } = report.cv!;
    assertClose([error, standardError], [cv!.error, cv!.standardError], 1, 1e-9);
  }
});

slowTest("a wide path goes on past a feature in large units, with a warning", async (at) => {
  const others = Array.from({ length: 49 }, (_, j) => `${noise(j + 1)} as x${j + 1}`).join();
  for (const unit of [300, 1e6]) {
    const y = `3 * x0 / ${unit} + 3 * x1 - 2 * x2 + 2 * x3 + 0.1 * ${noise(99)}`;
    await duckWrite(at("in.csv"), 40, `${unit} * ${noise(0)} as x0, ${others}, ${y} as y`);
    const report = await fitted(at, "in.csv", { weights: "l1" });
    assert.ok(report.converged && report.cv!.error < 0.05, `${report.cv!.error}`);
    assert.match(report.warnings[0], /scales differ: .* for x0 .*--standardize/);
    const four = await fitted(at, "in.csv", { weights: "l1", keep: 4 });
    assert.deepEqual(four.kept, ["x0", "x1", "x2", "x3"]);
    const [, first, ...rest] = await column(at("model.csv"), "y");
    assertClose([first * unit, ...rest.slice(0, 3)], [3, 3, -2, 2], 1, 0.2);
  }
  assert.deepEqual((await fitted(at, "in.csv", { ...ALL, keep: 4 })).warnings, []);

  // Standardizing does not help where one effect dwarfs the others.
  for (const rows of [40, 200]) {
    const y = `1e5 * x0 + 3 * x1 - 2 * x2 + 0.1 * ${noise(99)}`;
    await duckWrite(at("in.csv"), rows, `${noise(0)} as x0, ${others}, ${y} as y`);
    assert.ok((await fitted(at, "in.csv", ALL)).cv!.error < 0.05);
    assert.deepEqual((await fitted(at, "in.csv", { ...ALL, keep: 3 })).kept, ["x0", "x1", "x2"]);
  }
});

fileTest("the summary gives signed coefficients in the data's units", async (at) => {
  write(at, "a,b,y", 30, (i) => [7 * wave(i), wave(i + 50), -21 * wave(i) + wave(i + 50) / 2]);
  const args = "fit in.csv --target y --weights l1 --standardize --penalty 0 -o model.csv";
  assert.match((await normball(at(), args)).err, /clusters +a -3\n +b \+0.5\n/);
  const { clusters } = await fitted(at, "in.csv", EXACT);
  const stored = await sql(`select y from '${at("model.csv")}' offset 1`);
  assert.deepEqual(clusters.map(({ coefficients }) => coefficients), stored);
});
