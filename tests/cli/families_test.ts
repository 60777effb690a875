// `fit` and `predict` on classes and counts, held to the library and to DuckDB's arithmetic.
import assert from "node:assert/strict";
import { fit, fitPath } from "../../mod.ts";
import {
  duckWrite,
  fileTest,
  matrixIn,
  namesIn,
  noise,
  noiseColumns,
  normball,
  polarsRead,
  ROOT,
  slowTest,
  sql,
} from "../support/files.ts";
import { assertClose } from "../support/promise.ts";
import { type At, column, fitted, predicted } from "../support/regression.ts";

const MODELS = `${ROOT}tests/fixtures/models/`;
const SCORE = `(2 * w0 - w1 + 1.5 * ${noise(8)})`;
const KIND = `case when ${SCORE} < -0.7 then 'low' when ${SCORE} < 0.7 then 'mid' else '=top' end`;
const COUNT = `floor(exp(1 + w0) * (1 + ${noise(8)}))::int`;

/** Writes a table of four features and a target `y`. */
const write = (at: At, name: string, y: string, rows = 150) =>
  duckWrite(
    at(name),
    rows,
    `${noiseColumns(4)}, ${y} as y`,
    name.endsWith("csv") ? "" : "row_group_size 2048",
  );
const coefficients = (at: At) => column(at("model.csv"), "coefficient");
const typeOf = async (path: string, name: string) =>
  (await sql(`describe select "${name}" from '${path}'`))[0][1];

slowTest("a target of two classes is binomial, and the later class is the event", async (at) => {
  const input = await write(at, "numbers.parquet", `(${SCORE} > 0)::int`);
  const data = { x: await matrixIn(input), y: await matrixIn(input, "[y]") };
  const expected = fit(data, { family: "binomial", penalty: 2 });
  const cases = [
    ["in.csv", "'no'", "'yes'", "VARCHAR", {}],
    ["in.parquet", "'no'::enum('yes', 'no')", "'yes'::enum('yes', 'no')", "VARCHAR", {}],
    ["in.csv", "'FALSE'", "'TRUE'", "BOOLEAN", {}],
    ["in.parquet", "false", "true", "BOOLEAN", {}],
    ["in.csv", "9.0", "10.0", "INTEGER", { family: "binomial" }],
    ["in.csv", "'01'", "'02'", "VARCHAR", { family: "binomial" }],
    ["in.parquet", "-1", "5000000000", "BIGINT", { family: "binomial" }],
  ] as const;
  for (const [name, baseline, event, type, options] of cases) {
    await write(at, name, `if(${SCORE} > 0, ${event}, ${baseline})`);
    const report = await fitted(at, name, { penalty: 2, weights: undefined, ...options });
    assert.equal(report.family, "binomial");
    assertClose(
      await coefficients(at),
      [...expected.intercepts, ...expected.coefficients.data],
      1,
      1e-6,
    );
    const { scores } = await predicted(at, at("model.csv"), at(name));
    assert.equal(await typeOf(at("out.parquet"), "y_predicted"), type);
    const [[accuracy]] = await sql(
      `select avg((y = y_predicted)::int) from '${at("out.parquet")}'`,
    );
    assert.deepEqual([scores[0].accuracy, report.scores[0].accuracy], [accuracy, accuracy]);
  }
});

fileTest("a target of numbers stays Gaussian, with a hint if it has two values", async (at) => {
  for (const y of [`(${SCORE} > 0)::int`, `if(${SCORE} > 0, '01', '02')`]) {
    await write(at, "in.csv", y);
    const report = await fitted(at, "in.csv", { penalty: 1 });
    assert.equal(report.family, "gaussian");
    assert.match(report.warnings.join(), /only two values: y\. .*--family binomial/);
    const named = await fitted(at, "in.csv", { penalty: 1, family: "gaussian" });
    assert.doesNotMatch(named.warnings.join(), /two values/);
    assert.equal(named.objective, report.objective);
  }
});

slowTest("predict gives probabilities, and the scores that they imply", async (at) => {
  await write(at, "in.parquet", `if(${SCORE} > 0, 'yes', 'no')`, 5000);
  const report = await fitted(at, "in.parquet", { penalty: 20 });
  const [b, ...slopes] = await coefficients(at);
  const { scores, added } = await predicted(at, at("model.csv"), at("in.parquet"), {
    memory: "200KB",
  });
  assert.deepEqual(added, ["y_predicted", "y_probability_no", "y_probability_yes"]);
  const eta = `${b} + ${slopes.map((slope, j) => `${slope} * w${j}`).join(" + ")}`;
  const out = at("out.parquet");
  assertClose(
    await column(out, "y_probability_yes"),
    await column(out, `1 / (1 + exp(-(${eta})))`),
    1,
  );
  const [[deviance, nullDeviance, auc]] = await sql(`
    with t as (select y = 'yes' as event, y_probability_yes as p, y_probability_no as q,
      avg(event::int) over () as base, rank() over (order by p) as place from '${out}')
    select -2 * avg(ln(if(event, p, q))), -2 * avg(ln(if(event, base, 1 - base))),
      (avg(place) filter (event) - (count_if(event) + 1) / 2) / count_if(not event) from t`) as number[][];
  for (const own of [scores[0], report.scores[0]]) {
    assertClose([own.deviance, own.auc!], [deviance, auc], 1, 1e-10);
  }
  assertClose([report.scores[0].nullDeviance], [nullDeviance], 1, 1e-10);

  const small = await predicted(at, at("model.csv"), at("in.parquet"), { memory: "100KB" });
  assert.deepEqual([small.scores[0].auc, small.scores[0].accuracy], [null, scores[0].accuracy]);
  assert.match(small.warnings.join(), /no AUC for "y", which needs/);
  await predicted(at, at("model.csv"), at("in.parquet"), { output: at("out.npy") });
  assertClose(
    new Float64Array(Deno.readFileSync(at("out.npy")).slice(-80_000).buffer),
    (await matrixIn(out, "[y_probability_no, y_probability_yes]")).data,
    1,
  );
});

fileTest("true values that are missing or new are not scored, and stop nothing", async (at) => {
  const model = "family,target,class,baseline,feature,coefficient\nbinomial,y,b,a,x,1\n";
  Deno.writeTextFileSync(at("model.csv"), model);
  Deno.writeTextFileSync(at("in.csv"), "x,y\n1,b\n-2,b\n3,\n4,c\n,a\n");
  const { scores, warnings } = await predicted(at, at("model.csv"), at("in.csv"), {
    nulls: "skip",
  });
  assert.deepEqual(await column(at("out.parquet"), "y_predicted"), ["b", "a", "b", "b", null]);
  assert.deepEqual([scores[0].rows, scores[0].accuracy, scores[0].auc], [2, 0.5, null]);
  assert.match(warnings.join(), /leave out rows where "y" .* first "c"/);

  Deno.writeTextFileSync(at("model.csv"), "feature,y\nx,2\n");
  Deno.writeTextFileSync(at("in.csv"), "x,y\n1,3\n2,?\n3,3\n4,\n");
  const linear = await predicted(at, at("model.csv"), at("in.csv"));
  assert.deepEqual(linear.scores, [{
    target: "y",
    rows: 2,
    deviance: 5,
    accuracy: null,
    auc: null,
  }]);
  assert.deepEqual(await column(at("out.parquet"), "y"), ["3", "?", "3", null]);
});

slowTest("classes are cross-validated in the library's stratified folds", async (at) => {
  const input = await write(at, "in.parquet", KIND);
  const y = await column(input, "list_position(['=top', 'low', 'mid'], y) - 1");
  const how = { norm: "l1inf", cv: 3, seed: 4 } as const;
  const { fits, cv } = fitPath({ x: await matrixIn(input), y }, { family: "multinomial", ...how });
  const report = await fitted(at, "in.parquet", {
    ...how,
    weights: undefined,
    path: at("path.csv"),
  });
  assert.deepEqual(report.classes![0].map(({ name }) => name), ["=top", "low", "mid"]);
  assertClose(
    await column(at("path.csv"), "cv_error"),
    cv!.errors.flatMap((e) => [e, e, e]),
    1,
    1e-7,
  );
  assert.equal(report.cv!.accuracy, cv!.accuracy![cv!.chosen]);
  const { coefficients: { data } } = fits[cv!.chosen];
  const byClass = [0, 1, 2].flatMap((k) => [0, 1, 2, 3].map((j) => data[3 * j + k]));
  assertClose((await coefficients(at)).filter((_, i) => i % 5 > 0), byClass, 1, 1e-6);
  const { scores } = await predicted(at, at("model.csv"), input);
  assertClose([scores[0].deviance], [report.scores[0].deviance], 1, 1e-12);
  assert.deepEqual((await column(at("out.parquet"), "distinct y_predicted")).sort(), [
    "=top",
    "low",
    "mid",
  ]);
});

fileTest("counts are fitted from float32, and predicted as means", async (at) => {
  const input = await duckWrite(
    at("in.parquet"),
    200,
    `${noiseColumns(4, "float")}, ${COUNT} as y`,
  );
  const data = { x: await matrixIn(input), y: await matrixIn(input, "[y]") };
  const expected = fit(data, { family: "poisson", radius: 1 });
  await fitted(at, "in.parquet", { family: "poisson", radius: 1 });
  assertClose(
    await coefficients(at),
    [...expected.intercepts, ...expected.coefficients.data],
    1,
    1e-6,
  );
  await predicted(at, at("model.csv"), input);
  // With an intercept, the fitted means add up to the counts.
  assertClose(await column(at("out.parquet"), "sum(y_predicted) / sum(y)"), [1], 1, 1e-6);
});

slowTest("several binomial targets and tasks keep their own classes, in text too", async (at) => {
  const table = `${noiseColumns(2)}, ['n', 's'][i % 2 + 1] as site, if(${SCORE} > 0, 'b', 'a') as y,
    case when i % 7 > 0 then w1 + ${noise(9)} > 0 end as z`;
  await duckWrite(at("in.csv"), 200, table);
  for (const options of [{ target: ["y", "z"], nulls: "skip" }, { task: "site", exclude: ["z"] }]) {
    const report = await fitted(at, "in.csv", { ...options, cv: 3 });
    const { scores } = await predicted(at, at("model.csv"), at("in.csv"));
    const total = (all: { deviance: number }[], rows: number[]) =>
      all.reduce((sum, { deviance }, i) => sum + deviance * rows[i], 0);
    assertClose(
      [total(scores, scores.map(({ rows }) => rows))],
      [total(report.scores, report.targetRows)],
      1,
      1e-9,
    );
    assert.deepEqual(scores.map(({ target }) => target), options.target ?? ["y"]);
  }
});

fileTest(
  "classes come from a file of their own, and only from the rows that are used",
  async (at) => {
    await write(at, "in.csv", KIND);
    const { objective } = await fitted(at, "in.csv", { penalty: 2 });
    await sql(`copy (select w0, w1, w2, w3 from '${at("in.csv")}') to '${at("x.parquet")}'`);
    for (const name of ["y.csv", "y.parquet"]) {
      await sql(`copy (select y from '${at("in.csv")}') to '${at(name)}'`);
      const report = await fitted(at, "x.parquet", {
        target: [`@${at(name)}`],
        penalty: 2,
        header: undefined,
      });
      assert.equal(report.objective, objective);
    }
    Deno.writeTextFileSync(at("in.csv"), ",1,1,1,other\n", { append: true });
    assert.equal((await fitted(at, "in.csv", { penalty: 2, nulls: "skip" })).objective, objective);
  },
);

fileTest("a target that its family cannot take is refused with a remedy", async (at) => {
  const cases = [
    [KIND, { family: "binomial" }, /has 3 classes \(=top, low, mid\).*--family multinomial/],
    [KIND, { family: "poisson" }, /poisson family needs numbers/],
    [KIND, { target: ["y", "w0"] }, /"y" holds classes, and "w0" numbers/],
    ["'a'", {}, /is "a" in every row/],
    ["'n' || i", {}, /more than 100 classes/],
    ["(i % 2) / 2", { family: "binomial" }, /has the value 0.5/],
    ["i - 1", { family: "poisson" }, /0 or more, but this has -1/],
    [`if(i = 0, 'rare', ${KIND})`, {}, /only one row of class "rare"/],
    ["w0 > 0", { fdr: 0.1, weights: undefined }, /only for the Gaussian family/],
  ] as const;
  for (const [y, options, message] of cases) {
    await write(at, "in.parquet", y);
    await assert.rejects(fitted(at, "in.parquet", options), message);
  }
  assert.deepEqual(namesIn(at()), ["in.parquet"]);
});

slowTest("separated classes end in a model, and a refit of them in a warning", async (at) => {
  await write(at, "in.csv", "w0 > 0", 60);
  const penalized = await fitted(at, "in.csv", {});
  assert.deepEqual([penalized.converged, penalized.scores[0].accuracy], [true, 1]);
  const refitted = await fitted(at, "in.csv", { keep: 1, refit: true });
  assert.equal(refitted.separated, true);
  assert.match(refitted.warnings.join(), /separate some rows' classes.*leave out --refit/);
  assert.doesNotMatch(refitted.warnings.join(), /max-iterations/);
});

fileTest("a family that does not fit in memory says how much would do", async (at) => {
  await write(at, "in.parquet", KIND, 3000);
  const attempt = (memory: string) => fitted(at, "in.parquet", { penalty: 50, memory });
  const error = await attempt("300KB").catch((error) => error);
  assert.equal(error.code, "NOT_ENOUGH_MEMORY");
  assert.ok((await attempt(/--memory (\S+) or more/.exec(error.message)![1])).converged);
});

fileTest("a model says its family and classes in every format", async (at) => {
  await write(at, "in.csv", KIND);
  const predictions = [];
  for (const format of ["csv", "tsv", "parquet", "arrow", "arrows"]) {
    const output = at(`model.${format}`);
    await fitted(at, "in.csv", { penalty: 2, output });
    const labels = format.startsWith("arrow")
      ? (await polarsRead(output)).rows().map((row) => row.slice(0, 3))
      : await sql(`select family, target, class from '${output}'`);
    // Earlier releases take only a table whose first column is "feature".
    assert.deepEqual(labels.at(-1), ["multinomial", "y", "mid"]);
    await predicted(at, output, at("in.csv"));
    predictions.push(await sql(`from '${at("out.parquet")}'`));
    assert.deepEqual(predictions.at(-1), predictions[0]);
  }
  const version = async () =>
    JSON.parse(
      String(
        (await sql(
          `select decode(value) from parquet_kv_metadata('${
            at("model.parquet")
          }') where key = 'normball'`,
        ))[0][0],
      ),
    ).version;
  assert.equal(await version(), 3);

  // A table that was sorted, and has lost its zeros, is the same model.
  await sql(
    `copy (from '${at("model.parquet")}' where coefficient <> 0 order by coefficient) to '${
      at("sorted.parquet")
    }'`,
  );
  await predicted(at, at("sorted.parquet"), at("in.csv"));
  assertClose(
    await column(at("out.parquet"), "y_probability_mid"),
    predictions[0].map((row) => row.at(-1) as number),
    1,
  );

  await write(at, "in.csv", SCORE);
  await fitted(at, "in.csv", {
    penalty: 2,
    refit: true,
    unpenalized: ["w3"],
    output: at("model.parquet"),
  });
  assert.deepEqual([await version(), await column(at("model.parquet"), "count(feature)")], [1, [
    "5",
  ]]);
});

fileTest("a model that cannot be understood is refused", async (at) => {
  Deno.writeTextFileSync(at("in.csv"), "x\n1.5\n");
  const cases = [
    ["family,target,feature,coefficient\ngamma,y,x,1", /family "gamma" is unknown/],
    ["family,target,link,feature,coefficient\npoisson,y,sqrt,x,1", /no column "link"/],
    ["family,target,class,feature,coefficient\nbinomial,y,a,x,1", /"x" has no baseline/],
    ["family,target,class,feature,coefficient\nmultinomial,y,a,x,1", /at least two classes/],
    ["family,target,feature,coefficient\npoisson,y,x,1\ngaussian,z,x,1", /several families/],
    ["family,target,feature,coefficient\npoisson,y,x,", /"x" has no finite value/],
  ] as const;
  for (const [text, message] of cases) {
    Deno.writeTextFileSync(at("model.csv"), `${text}\n`);
    await assert.rejects(predicted(at, at("model.csv"), at("in.csv")), message);
  }
});

fileTest("stored tables of version 3 predict", async (at) => {
  const data = `${MODELS}v3_data.csv`;
  const etas = (family: string) =>
    `select row, class, sum(coefficient * case feature when '(intercept)' then 1 when 'x' then x
      else (feature = 'colour=' || colour)::int end) as eta
    from '${data}', '${MODELS}v3_${family}.parquet'`;
  const cases = [
    [
      "binomial",
      "ill_probability_yes",
      `select 1 / (1 + exp(-eta)) from (${etas("binomial")} where task = site group by all)`,
    ],
    [
      "multinomial",
      '"kind_probability_=c"',
      `select sum(exp(eta)) filter (class = '=c') / sum(exp(eta)) from (${
        etas("multinomial")
      } group by all) group by row`,
    ],
    [
      "poisson",
      "visits_predicted",
      `select exp(eta) from (${etas("poisson").replace("class, ", "")} group by all)`,
    ],
  ];
  for (const [family, name, query] of cases) {
    const expected = (await sql(`${query} order by row`)).flat() as number[];
    for (const format of ["csv", "parquet", "arrow"]) {
      await predicted(at, `${MODELS}v3_${family}.${format}`, data);
      assertClose(await column(at("out.parquet"), name), expected, 1, 1e-12);
    }
  }
});

slowTest("one fit and one predict report what a model of classes is worth", async (at) => {
  await write(at, "in.csv", `if(${SCORE} > 0, 'yes', 'no')`);
  const { err } = await normball(at(), "fit in.csv --target y -o model.csv --plot path.svg");
  assert.match(err, /family +binomial: yes \(\d+ rows\) against no \(\d+ rows\)/);
  assert.match(
    err,
    /held out +mean deviance [\d.]+ ± [\d.]+, accuracy [\d.]+%, AUC 0\.\d+, by 5 folds/,
  );
  const chart = Deno.readTextFileSync(at("path.svg"));
  for (const text of [/>Mean deviance</, />1se: \d+ features?</, />min: \d+ features?</]) {
    assert.match(chart, text);
  }
  const applied = await normball(at(), "predict model.csv in.csv -o out.csv");
  assert.match(
    applied.err,
    /scores +y: mean deviance [\d.]+, accuracy [\d.]+%, AUC 0\.\d+, on 150 rows/,
  );
});
