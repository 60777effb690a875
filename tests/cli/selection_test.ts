// The flags of `fit` that shape a selection: row weights, free features, folds, refits and --fdr.
import assert from "node:assert/strict";
import { pathChart } from "../../cli/path_chart.ts";
import { fitFile } from "../../lib/commands/fit/fit_file.ts";
import { checkFit } from "../../lib/options/fit_signatures.ts";
import { fit, fitPath } from "../../mod.ts";
import {
  duckWrite,
  fileTest,
  matrixIn,
  noise,
  noiseColumns,
  slowTest,
  sql,
} from "../support/files.ts";
import { assertClose } from "../support/promise.ts";
import { type At, column, fitted, predicted } from "../support/regression.ts";

const SCORE = `(2 * w0 - w1 + 1.5 * ${noise(800)})`;
const TARGETS = {
  gaussian: SCORE,
  binomial: `(${SCORE} > 0)::int`,
  multinomial: `(${SCORE} > -0.7)::int + (${SCORE} > 0.7)::int`,
  poisson: `floor(exp(${SCORE} / 2))::int`,
} as const;

/** The model's intercepts and coefficients, target by target, in either layout. */
const stored = async (at: At) =>
  (await sql(`from '${at("model.csv")}'`)).map((row) => row.at(-1) as number);

slowTest("a row weight of 2 equals the row twice, and 0 leaves it out", async (at) => {
  for (const [family, y] of Object.entries(TARGETS)) {
    const input = await duckWrite(at("in.csv"), 120, `${noiseColumns(3)}, i % 3 as n, ${y} as y`);
    await sql(`copy (select w0, w1, w2, y from '${input}', range(n)) to '${at("repeated.csv")}'`);
    const how = { family, penalty: 3, standardize: true };
    const repeated = await fitted(at, "repeated.csv", how);
    const expected = await stored(at);
    const report = await fitted(at, "in.csv", { ...how, rowWeights: "n", nulls: "zero" });
    assertClose(await stored(at), expected, 1, 1e-6);
    const deviances = ({ scores: [own] }: typeof report) => [own.deviance, own.nullDeviance];
    assertClose(deviances(report), deviances(repeated), 1, 1e-7);
    assert.deepEqual([report.rows, report.skippedRows, report.warnings], [80, 40, []]);
  }
});

slowTest("all the flags combine with each family as they do in the library", async (at) => {
  for (const [family, y] of Object.entries(TARGETS)) {
    const table = `${noiseColumns(4)}, 1 + i % 2 as n, 'p' || i % 3 as patient, ${y} as y`;
    const input = await duckWrite(at("in.parquet"), 120, table);
    const data = {
      x: await matrixIn(input),
      y: await matrixIn(input, "[y]"),
      rowWeights: (await matrixIn(input, "[n]")).data,
    };
    const how = { family: family as keyof typeof TARGETS, nonNegative: true, refit: true };
    const { fits, cv } = fitPath(data, {
      ...how,
      unpenalized: [1],
      cv: await column(input, "patient"),
    });
    const report = await fitted(at, "in.parquet", {
      ...how,
      unpenalized: ["w1"],
      rowWeights: "n",
      folds: "patient",
    });
    assertClose([report.cv!.error], [cv!.errors[cv!.chosen]], 1, 1e-6);
    assert.deepEqual([report.cv!.folds, report.unpenalized, report.warnings], [3, ["w1"], []]);
    const { intercepts, coefficients: { data: slopes, cols } } = fits[cv!.chosen];
    const expected = [...intercepts].flatMap((
      b,
      k,
    ) => [b, ...slopes.filter((_, i) => i % cols === k)]);
    assertClose(await stored(at), expected, 1, 1e-5);
  }
});

slowTest(
  "least squares streams with weights and folds, in far less memory than its rows",
  async (at) => {
    const table = `${noiseColumns(4)}, 1 + i % 2 as n, i // 3000 as site, ${SCORE} as y`;
    const input = await duckWrite(at("in.parquet"), 12_000, table, "row_group_size 2048");
    const data = {
      x: await matrixIn(input),
      y: await matrixIn(input, "[y]"),
      rowWeights: (await matrixIn(input, "[n]")).data,
    };
    const { cv } = fitPath(data, { refit: true, cv: (await matrixIn(input, "[site]")).data });
    const report = await fitted(at, "in.parquet", {
      rowWeights: "n",
      folds: "site",
      refit: true,
      memory: "200KB",
    });
    assertClose([report.cv!.error], [cv!.errors[cv!.chosen]], 1, 1e-9);
  },
);

slowTest("rows that share a value share a fold, however many values there are", async (at) => {
  for (const [patients, cv] of [[30, 4], [120, undefined]]) {
    // Each patient's rows are alike, so a fit that has seen one of them knows the others.
    const features = `list_transform(range(130), j -> ${noise("j")})`;
    await sql(`copy (select i as patient, ${features} as x, ${noise(999)} as y
      from range(${patients}) t(i), range(3) order by i) to '${at("in.parquet")}'`);
    const how = { cv, weights: "l1", tolerance: 1e-3 };
    const leaking = await fitted(at, "in.parquet", { ...how, threads: 1 });
    const grouped = await fitted(at, "in.parquet", { ...how, threads: 1, folds: "patient" });
    assert.equal(grouped.cv!.folds, cv ?? 5);
    assert.ok(
      leaking.cv!.error < 0.05 && grouped.cv!.error > 0.2,
      `${leaking.cv!.error} ${grouped.cv!.error}`,
    );
  }
});

fileTest("--unpenalized makes a column a feature, beside a list too", async (at) => {
  const table = `[${noise(0)}, ${
    noise(1)
  }] as v, (i % 7)::int as age, ['a', 'b', 'c'][i % 3 + 1] as site,
    1 + 0.5 * age + 2 * (site = 'c')::int as y`;
  const input = await duckWrite(at("in.parquet"), 60, table);
  const report = await fitted(at, "in.parquet", {
    unpenalized: ["age", "site"],
    weights: "2,1",
    penalty: 100,
  });
  assert.deepEqual(report.unpenalized, ["age", "site=b", "site=c"]);
  assertClose(await stored(at), [1, 0, 0, 0.5, 0, 0, 2], 1, 1e-9);
  assert.ok((await predicted(at, at("model.csv"), input)).scores[0].deviance < 1e-20);
  const byName = { unpenalized: ["v_1", "site=c"], categories: ["site"], penalty: 100 };
  assert.deepEqual((await fitted(at, "in.parquet", byName)).kept, ["v_1", "site=c"]);
});

fileTest("cross-validation does not credit an empty refit with its folds' features", async (at) => {
  const input = await duckWrite(at("in.csv"), 100, `${noiseColumns(3)}, 5 * w0 + ${noise(8)} as y`);
  await fitted(at, "in.csv", { refit: true, path: at("path.csv") });
  const [[features, error]] = await sql(
    `select features::int, cv_error from '${at("path.csv")}' limit 1`,
  ) as number[][];
  assert.equal(features, 0);
  assert.ok(error >= (await column(input, "var_pop(y)"))[0]);
});

fileTest("--keep chooses the same model whether or not the whole path is fitted", async (at) => {
  await duckWrite(at("in.csv"), 80, `${noiseColumns(40)}, ${SCORE} as y`);
  const whole = await fitted(at, "in.csv", { keep: 2, path: at("path.csv") });
  const short = await fitted(at, "in.csv", { keep: 2 });
  assert.deepEqual([short.penalty, short.kept], [whole.penalty, ["w0", "w1"]]);
});

fileTest("--fdr reports the noise, and warns of correlated features", async (at) => {
  const input = await duckWrite(at("in.csv"), 400, `${noiseColumns(10)}, ${SCORE} as y`);
  const expected = fit({ x: await matrixIn(input), y: await matrixIn(input, "[y]") }, { fdr: 0.1 });
  const how = { fdr: 0.1, weights: undefined, path: at("path.csv") };
  const report = await fitted(at, "in.csv", how);
  assertClose(await stored(at), [...expected.intercepts, ...expected.coefficients.data], 1, 1e-7);
  assertClose(
    [...report.fdr!.noise, report.penalty!],
    [...expected.fdr!.noise, ...expected.fdr!.penalties],
    1,
    1e-9,
  );
  assert.deepEqual([report.cv, report.warnings], [null, []]);
  await duckWrite(input, 400, `${noiseColumns(3)}, w0 + 0.3 * ${noise(5)} as twin, ${SCORE} as y`);
  assert.match((await fitted(at, "in.csv", how)).warnings.join(), /too correlated.*w0 and twin/);
});

fileTest("bad weights, folds and free features are refused by name", async (at) => {
  const table = `${noiseColumns(2)}, 2 - i as falling, nullif(i, 4) as gappy, 0 as zero, 'a' as one,
    i % 2 as two, ${SCORE} as y`;
  await duckWrite(at("in.parquet"), 20, table);
  const cases = [
    [{ rowWeights: "falling" }, /row 4, column "falling" is -1. Give row weights of 0 or more/],
    [{ rowWeights: "gappy" }, /row 5, column "gappy" is missing/],
    [{ rowWeights: "zero" }, /nothing to fit.*weight is above 0/],
    [{ rowWeights: "one" }, /--row-weights names one .*numeric/],
    [{ rowWeights: "y" }, /--row-weights names one column, which is neither a target/],
    [{ folds: "gappy" }, /row 5, column "gappy" is missing.*--folds/],
    [{ folds: "one" }, /"one" has too few values for 2 folds/],
    [{ folds: "two", cv: 3 }, /too few values for 3 folds: 2. Give a smaller --cv/],
    [{ unpenalized: ["y"] }, /--unpenalized names "y", but there is no such feature/],
    [{ unpenalized: ["w*"] }, /Every feature is unpenalized/],
  ] as const;
  for (const [options, message] of cases) {
    await assert.rejects(fitted(at, "in.parquet", options), message);
  }
  const flags = [
    [{ fdr: 1 }, /between 0 and 1/],
    [{ fdr: 0.1, cv: 5 }, /only one of --fdr and --cv/],
    [{ fdr: 0.1, weights: "l1" }, /--fdr sets the weights/],
    [{ fdr: 0.1, family: "poisson" }, /for the Gaussian family/],
    [{ folds: "two", keep: 1 }, /--folds is for cross-validation/],
  ] as const;
  for (const [options, message] of flags) {
    assert.throws(() => checkFit({ input: "a", output: "b", target: ["y"], ...options }), message);
  }
});

fileTest("the chart gives each colour to another cluster", async (at) => {
  await duckWrite(at("in.csv"), 100, `${noiseColumns(2)}, w0 as twin, ${SCORE} + 2 * w0 as y`);
  const options = {
    input: at("in.csv"),
    output: at("model.csv"),
    target: ["y"],
    penalty: 1,
    plot: at("path.svg"),
  };
  await fitFile(options, (result) => Promise.resolve(pathChart(result)));
  const entries = Deno.readTextFileSync(at("path.svg")).matchAll(
    /fill="(#\w+)"[^>]*><text[^>]*>. (\w+)</g,
  );
  const colours = Object.fromEntries(entries.map(([, colour, name]) => [name, colour]));
  assert.ok(colours.w0 && colours.w1);
  assert.deepEqual([colours.twin === colours.w0, colours.w1 === colours.w0], [true, false]);
});

slowTest("folds give the same model and the same error on any number of threads", async (at) => {
  for (const family of ["gaussian", "multinomial"] as const) {
    await duckWrite(
      at("in.parquet"),
      150,
      `${noiseColumns(family === "gaussian" ? 300 : 20)}, ${TARGETS[family]} as y`,
    );
    const paths = [];
    for (const threads of [1, 3]) {
      const report = await fitted(at, "in.parquet", { family, threads, path: at("path.csv") });
      assert.deepEqual([report.threads, report.warnings], [threads, []]);
      paths.push(Deno.readTextFileSync(at("path.csv")));
    }
    assert.equal(paths[0], paths[1]);
  }
  // Only the rows of fold 2 keep the free feature from separating the classes.
  await duckWrite(
    at("in.parquet"),
    90,
    `${noiseColumns(3)}, i % 3 as fold, (w0 > 0) <> (fold = 1) as y`,
  );
  for (const threads of [1, 2]) {
    const options = { folds: "fold", unpenalized: ["w0"], threads };
    await assert.rejects(fitted(at, "in.parquet", options), /cannot fit the rows outside fold 2/);
  }
});
