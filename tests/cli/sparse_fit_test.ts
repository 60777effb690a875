// `fit` and `predict` on sparse designs, held against the same numbers in dense tables.
import assert from "node:assert/strict";
import { fitFile } from "../../lib/commands/fit/fit_file.ts";
import type { FitFileOptions } from "../../lib/commands/fit/fit_options.ts";
import { predict, type PredictOptions } from "../../lib/commands/fit/predict.ts";
import { readModel } from "../../lib/commands/fit/read_model.ts";
import { fileTest, normball, ROOT, slowTest, sql } from "../support/files.ts";
import { assertClose } from "../support/promise.ts";
import { gaussian, seeded } from "../support/random.ts";
import { type At, column } from "../support/regression.ts";
import { libsvmText, matrixMarketText, sparseRows } from "../support/sparse.ts";

function fit(at: At, input: string, options: Partial<FitFileOptions>, output = "model.csv") {
  const files = { input: at(input), output: at(output), force: true };
  return fitFile({ ...files, tolerance: 1e-10, ...options }, () => Promise.resolve(""));
}

function apply(at: At, input: string, options: Partial<PredictOptions> = {}) {
  const files = { model: at("model.csv"), input: at(input), output: at("out.csv") };
  return predict({ ...files, force: true, ...options });
}

function writeCsv(path: string, names: string[], rows: (number | string)[][]) {
  Deno.writeTextFileSync(path, [names, ...rows].map((row) => `${row.join()}\n`).join(""));
}

/** Checks that a sparse model has a dense one's coefficients, and lists no feature that is 0. */
async function assertSameModel(sparsePath: string, densePath: string, what: string) {
  const [sparse, dense] = [await readModel(sparsePath, {}), await readModel(densePath, {})];
  assert.equal(sparse.submodels.length, dense.submodels.length, what);
  assert.ok(sparse.features.length > 0, what);
  const coefficientsOf = ({ features, submodels }: typeof dense) =>
    submodels.flatMap(({ intercepts, coefficients: { data, cols } }) =>
      [...intercepts].flatMap((intercept, row) => [
        intercept,
        ...dense.features.map((name) =>
          features.includes(name) ? data[row * cols + features.indexOf(name)] : 0
        ),
      ])
    );
  assertClose(coefficientsOf(sparse), coefficientsOf(dense), 1, 1e-4);
  assert.ok(!(await column(sparsePath, "coefficient")).includes(0) || what.includes("intercept"));
}

const LABELS = {
  gaussian: (score: number) => score,
  binomial: (score: number) => score > 0 ? 1 : -1,
  multinomial: (score: number) => score > 0.5 ? 3 : score > -0.5 ? 2 : 1,
  poisson: (score: number) => Math.floor(Math.exp(Math.min(score, 3))),
};

/** Writes one data set as in.svm and in.csv. Some columns are empty, and column 1 can weigh the rows. */
function writeBoth(at: At, family: keyof typeof LABELS, rows: number, cols: number, seed = 1) {
  const random = seeded(seed);
  const x = sparseRows(random, rows, cols, 0.25).map((row, i) =>
    row.map((value, j) => j === 0 ? i % 4 / 2 : j % 3 === 1 ? 0 : value)
  );
  x[0][cols - 1] = 1;
  const y = x.map((row) => LABELS[family](2 * row[2] - 2 * row[3] + gaussian(random)));
  Deno.writeTextFileSync(at("in.svm"), libsvmText(x, y.map((label, i) => `${label} qid:${i % 3}`)));
  const names = x[0].map((_, j) => `index_${j + 1}`);
  writeCsv(at("in.csv"), ["label", "qid", ...names], x.map((row, i) => [y[i], i % 3, ...row]));
  return { x, y };
}

const OPTIONS: Partial<FitFileOptions>[] = [
  { penalty: 1 },
  { cv: 3, standardize: true, seed: 4 },
  { radius: 1.5, norm: "l1inf", task: "qid" },
  { keep: "10%", weights: "oscar:1,0.1" },
  { penalty: 1, intercept: false, nonNegative: true, exclude: ["index_6", "index_1?"] },
  { folds: "qid", rowWeights: "index_1", unpenalized: ["index_6"], rule: "1se" },
  { penalty: 1, groups: "columns" },
  { keep: 2, refit: true },
];

for (const family of Object.keys(LABELS) as (keyof typeof LABELS)[]) {
  slowTest(`a ${family} fit of LIBSVM equals that of the same numbers in CSV`, async (at) => {
    for (const [i, own] of OPTIONS.entries()) {
      // Cross-validation is slow, so each family takes one of its two cases.
      if (own === OPTIONS[family === "gaussian" || family === "multinomial" ? 5 : 1]) continue;
      // The wide shape has so many empty columns that some are left out of the fit.
      const [rows, cols] = i === 0 || i === 3 ? [40, 90] : [75, 12];
      writeBoth(at, family, rows, cols, i);
      const options = { ...own, family, task: family === "multinomial" ? undefined : own.task };
      const sparse = await fit(at, "in.svm", options);
      const ofTable = { ...options, target: ["label"], columns: ["index_*"] };
      const dense = await fit(at, "in.csv", ofTable, "dense.csv");
      const what = JSON.stringify(own);
      assert.deepEqual([sparse.rows, sparse.cols], [dense.rows, dense.cols], what);
      const figures = ({ objective, penalty, cv, scores: [{ nullDeviance }] }: typeof dense) => {
        return [objective, penalty ?? 0, cv?.error ?? 0, nullDeviance];
      };
      assertClose(figures(sparse), figures(dense), 1, 1e-4);
      await assertSameModel(at("model.csv"), at("dense.csv"), what);

      const { scores, added } = await apply(at, "in.svm");
      const ofDense = { model: at("dense.csv"), output: at("dense_out.csv"), task: options.task };
      await apply(at, "in.csv", ofDense);
      const name = added.at(-1)!;
      const denseName = options.task && family === "gaussian" ? "predicted" : name;
      const expected = await column(at("dense_out.csv"), denseName);
      assertClose(await column(at("out.csv"), name), expected, 1, 1e-3);
      assert.equal(scores[0].rows, rows);
    }
  });
}

fileTest(
  "a matrix takes its targets, weights and folds from files or from its columns",
  async (at) => {
    const { x, y } = writeBoth(at, "gaussian", 60, 9);
    const rows = x.map((row, i) => [...row, y[i]]);
    Deno.writeTextFileSync(at("x.mtx"), matrixMarketText(x));
    Deno.writeTextFileSync(at("xy.mtx"), matrixMarketText(rows));
    const names = x[0].map((_, j) => `values_${j}`);
    const sides = x.map((_, i) => [1 + i % 2, "abc"[i % 3]]);
    writeCsv(at("in.csv"), [...names, "y", "w", "f"], rows.map((row, i) => [...row, ...sides[i]]));
    writeCsv(at("y.csv"), ["y"], y.map((value) => [value]));
    writeCsv(at("w.csv"), ["w"], sides.map(([weight]) => [weight]));
    writeCsv(at("f.csv"), ["f"], sides.map(([, fold]) => [fold]));
    const ofTable = { target: ["y"], columns: ["values_*"] };

    await fit(at, "in.csv", { ...ofTable, rowWeights: "w", folds: "f" }, "dense.csv");
    const [target, rowWeights, folds] = ["y", "w", "f"].map((name) => `@${at(`${name}.csv`)}`);
    await fit(at, "x.mtx", { target: [target], rowWeights, folds });
    await assertSameModel(at("model.csv"), at("dense.csv"), "files");

    await fit(at, "in.csv", { ...ofTable, fdr: 0.2 }, "dense.csv");
    const report = await fit(at, "xy.mtx", { target: ["-1"], fdr: 0.2 });
    await assertSameModel(at("model.csv"), at("dense.csv"), "position");
    const { scores: [score] } = await apply(at, "xy.mtx");
    assertClose([score.deviance], [report.scores[0].deviance], 1, 1e-9);
    const expected = await column(at("out.csv"), "values_9_predicted");
    // The same model applies to the dense table, and the dense table's model to the matrix.
    await apply(at, "in.csv");
    assertClose(await column(at("out.csv"), "values_9_predicted"), expected, 1, 1e-12);
    await apply(at, "x.mtx", { model: at("dense.csv") });
    assertClose(await column(at("out.csv"), "y_predicted"), expected, 1, 1e-4);

    await assert.rejects(fit(at, "x.mtx", {}), /Give --target: @FILE/);
    await assert.rejects(fit(at, "x.mtx", { target: ["9"] }), /values_0 to values_8/);
    await assert.rejects(fit(at, "in.csv", {}), /Give --target/);
    writeCsv(at("w.csv"), ["w"], [[1], [2]]);
    await assert.rejects(
      fit(at, "x.mtx", { target: [target], rowWeights }),
      /2 rows, and the data has 60/,
    );
  },
);

fileTest("training and new data never disagree on the first index in silence", async (at) => {
  const x = [[1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 0, 0]], y = [10, 20, 30, 0];
  const predictions = () => column(at("out.csv"), "label_predicted");
  for (const base of [0, 1]) Deno.writeTextFileSync(at(`${base}.svm`), libsvmText(x, y, base));
  Deno.writeTextFileSync(at("x.mtx"), matrixMarketText(x));
  // This has no index 0, and one index that no model has seen.
  Deno.writeTextFileSync(at("new.svm"), "0 2:1 70000:5\n");

  await fit(at, "1.svm", { penalty: 0 });
  assert.deepEqual((await apply(at, "new.svm")).warnings, []);
  assertClose(await predictions(), [20], 1, 1e-4);
  await assert.rejects(apply(at, "0.svm"), /has the index 0, .* count from 1/);
  await apply(at, "0.svm", { indexBase: "0" });
  assertClose(await predictions(), y, 1, 1e-4);
  assert.match((await apply(at, "x.mtx")).warnings[0], /index_1 is the first column/);
  assertClose(await predictions(), y, 1, 1e-4);

  await fit(at, "0.svm", { penalty: 0 });
  assert.match((await apply(at, "new.svm")).warnings[0], /taken to count from 0/);
  assertClose(await predictions(), [30], 1, 1e-4);
  await apply(at, "new.svm", { indexBase: "1" });
  assertClose(await predictions(), [20], 1, 1e-4);
  await assert.rejects(fit(at, "0.svm", { indexBase: "1" }), /has the index 0/);

  await fit(at, "x.mtx", { target: ["0"], penalty: 0 });
  await assert.rejects(apply(at, "1.svm"), /Pass --index-base 0 or --index-base 1/);
  Deno.writeTextFileSync(at("less.mtx"), matrixMarketText([[0, 1]]));
  assert.match((await apply(at, "less.mtx")).warnings[0], /2 columns, and the model knows of 3/);
  Deno.writeTextFileSync(at("model.csv"), "feature,y\nage,1\n");
  await assert.rejects(apply(at, "1.svm"), /features have names \(age\)/);
});

fileTest("missing values in a sparse file follow --nulls, and a model may be empty", async (at) => {
  Deno.writeTextFileSync(at("in.svm"), "1 1:1\n2 1:2\n7 1:nan\n0\n");
  await assert.rejects(fit(at, "in.svm", {}), /in.svm: row 3, column "index_1" is missing/);
  assert.equal((await fit(at, "in.svm", { nulls: "zero", penalty: 0 })).rows, 4);
  assert.equal((await fit(at, "in.svm", { nulls: "skip", penalty: 0 })).rows, 3);
  await assert.rejects(apply(at, "in.svm"), /row 3, column "index_1" is missing/);
  await apply(at, "in.svm", { nulls: "skip", chunkRows: 2 });
  assert.deepEqual(
    await sql(`select row, label, round(label_predicted, 4) + 0 from '${at("out.csv")}'`),
    [["1", "1", 1], ["2", "2", 2], ["3", "7", null], ["4", "0", 0]],
  );
  await fit(at, "in.svm", { nulls: "zero", penalty: 100, intercept: false }, "model.parquet");
  await apply(at, "in.svm", { model: at("model.parquet") });
  assert.deepEqual(await column(at("out.csv"), "label_predicted"), [0, 0, 0, 0]);
});

fileTest(
  "hashed indices cost nothing, and the model and its path list only what is kept",
  async (at) => {
    const lines = Array.from(
      { length: 30 },
      (_, i) => `${i % 2} ${1 + i % 2 * 2e6}:1 ${9 + i}:0.01`,
    );
    Deno.writeTextFileSync(at("in.svm"), lines.join("\n"));
    const options = { weights: "l1", penalty: 1, path: at("path.csv"), memory: "32MB" };
    const { cols, kept } = await fit(at, "in.svm", options);
    assert.equal(cols, 2_000_001);
    assert.deepEqual(await column(at("model.csv"), "feature"), ["(intercept)", ...kept]);
    assert.ok(
      kept.length > 0 && kept.every((name) => /^index_(1|2000001)$/.test(name)),
    );
    assert.ok((await sql(`describe from '${at("path.csv")}'`)).length <= 6 + 32);
    await assert.rejects(fit(at, "in.svm", { fdr: 0.1, memory: "32MB" }), /needs .* in memory/);
  },
);

fileTest("a text feature of many levels is fitted as its columns of 0 and 1 are", async (at) => {
  const random = seeded(3);
  const towns = Array.from({ length: 120 }, (_, i) => `t${i}`).sort();
  const rows = Array.from({ length: 360 }, (_, i) => {
    const [town, smokes, age] = [towns[i % 120], i % 7 < 3, gaussian(random)];
    return { town, smokes, age, y: age + +smokes + (i % 120 < 4 ? 5 : 0) + gaussian(random) };
  });
  const cells = rows.map((
    { town, smokes, age, y },
    i,
  ) => [i === 9 ? "" : town, `${smokes}`, age, y]);
  writeCsv(at("in.csv"), ["town", "smokes", "age", "y"], cells);
  writeCsv(
    at("wide.csv"),
    [...towns.map((town) => `town=${town}`), "smokes=true", "age", "y"],
    rows.map(({ town, smokes, age, y }, i) => {
      return [...towns.map((each) => +(each === town && i !== 9)), +smokes, age, y];
    }),
  );
  const options = { target: ["y"], columns: ["*"], penalty: 2, nulls: "zero" as const };
  await fit(at, "in.csv", options);
  await fit(at, "wide.csv", options, "dense.csv");
  await assertSameModel(at("model.csv"), at("dense.csv"), "levels");
  await apply(at, "wide.csv", { model: at("dense.csv"), output: at("dense_out.csv") });
  await apply(at, "in.csv", { nulls: "zero" });
  const expected = await column(at("dense_out.csv"), "y_predicted");
  assertClose(await column(at("out.csv"), "y_predicted"), expected, 1, 1e-4);
  await assert.rejects(apply(at, "in.csv"), /row 10, column "town" is missing/);

  // A new level counts as 0, and so the prediction is the intercept.
  Deno.writeTextFileSync(at("new.csv"), "town,smokes,age\nnowhere,false,0\n");
  await apply(at, "new.csv");
  const [intercept] = await column(at("model.csv"), "coefficient");
  assert.deepEqual(await column(at("out.csv"), "y_predicted"), [intercept]);
});

fileTest("an id, and numbers with a mark among them, are no sparse features", async (at) => {
  const rows = Array.from({ length: 1500 }, (_, i) => [`u${i % 1400}`, i % 2 ? i % 500 : "?", i]);
  writeCsv(
    at("in.csv"),
    ["user", "size", "y"],
    rows.map((row, i) => i % 10 ? row.with(1, i % 500) : row),
  );
  const options = { target: ["y"], penalty: 1e6 };
  await assert.rejects(fit(at, "in.csv", { ...options, columns: ["user"] }), /an id: 1400 in 1500/);
  await assert.rejects(fit(at, "in.csv", { ...options, columns: ["size"] }), /--missing/);
  const { cols } = await fit(at, "in.csv", { ...options, categories: ["size"], columns: ["size"] });
  assert.equal(cols, 451);
});

fileTest("stored tables of version 4 predict", async (at) => {
  const stored = `${ROOT}tests/fixtures/models/v4_libsvm`;
  const coefficients = await sql(`select feature, coefficient from '${stored}.parquet'`);
  const { "(intercept)": intercept, index_2 } = Object.fromEntries(coefficients);
  Deno.writeTextFileSync(at("in.svm"), "1 2:3 9:1\n");
  for (const format of ["csv", "parquet", "arrow"]) {
    await apply(at, "in.svm", { model: `${stored}.${format}` });
    const expected = 1 / (1 + Math.exp(-intercept - 3 * index_2));
    assertClose(await column(at("out.csv"), "label_probability_1"), [expected], 1, 1e-12);
  }
});

slowTest("piped LIBSVM is cross-validated on threads, drawn, and predicted", async (at) => {
  writeBoth(at, "binomial", 80, 12);
  const text = Deno.readTextFileSync(at("in.svm"));
  const line = "fit - --family binomial --cv 3 --plot path.svg --force --threads";
  const { err } = await normball(at(), `${line} 2 -o model.csv`, text);
  assert.match(err, /features +80 x 12: index\ntargets +label\nfamily +binomial: 1 .* against -1/);
  assert.match(Deno.readTextFileSync(at("path.svg")), /index_3/);
  await fit(
    at,
    "in.svm",
    { family: "binomial", cv: 3, threads: 1, tolerance: undefined },
    "one.csv",
  );
  assert.equal(Deno.readTextFileSync(at("one.csv")), Deno.readTextFileSync(at("model.csv")));
  const applied = await normball(at(), "predict model.csv - -o -", text);
  assert.match(
    applied.out,
    /^row,label,qid,label_predicted,.*label_probability_1\n1,-?1,0,-?1,0\./,
  );
  assert.match(applied.err, /accuracy .*AUC 0\.\d+, on 80 rows/);
});
