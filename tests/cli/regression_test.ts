// Choosing a model, and using it. Most of it runs in this process, where the process is not the point.
import assert from "node:assert/strict";
import { bhWeights, fit, fitPath, projectFile } from "../../mod.ts";
import {
  duckWrite,
  fileTest,
  matrixIn,
  namesIn,
  noise,
  noiseColumns,
  normball,
  ROOT,
  sql,
} from "../support/files.ts";
import { assertClose } from "../support/promise.ts";
import { column, fitted, predicted } from "../support/regression.ts";

const MODELS = `${ROOT}tests/fixtures/models/`;
const PEOPLE = `i as id, ${
  noiseColumns(3)
}, ['white', 'black', '=other'][i % 3 + 1] as race, i % 5 < 2 as smoke,
  7 + 2 * w0 - 3 * (race = 'black')::int + smoke::int + 0.01 * ${noise(8)} as y`;

fileTest("a CSV with text goes through fit and predict, with no penalty given", async (at) => {
  await duckWrite(at("in.csv"), 200, PEOPLE);
  const run = await normball(
    at(),
    "fit in.csv --target y --columns w*,race,smoke --weights bh:0.1 -o model.csv --path path.parquet --plot path.svg",
  );
  assert.match(
    run.err,
    /penalty +[\d.]+; features begin below [\d.]+\nheld out +mean squared error .* by 5 folds/,
  );
  assert.deepEqual(
    await column(at("model.csv"), "feature"),
    "(intercept) w0 w1 w2 race==other race=black race=white smoke=false smoke=true".split(" "),
  );
  assert.equal((await normball(at(), "predict model.csv in.csv -o out.csv")).code, 0);
  assertClose(await column(at("out.csv"), "y_predicted"), await column(at("in.csv"), "y"), 1, 0.03);
  assert.deepEqual(
    await sql(`select * exclude (y_predicted) from '${at("out.csv")}'`),
    await sql(`from '${at("in.csv")}'`),
  );
  const [best] = await sql(
    `select w0, "race=black" from '${at("path.parquet")}' order by cv_error limit 1`,
  );
  assert.deepEqual(best, (await column(at("model.csv"), "y")).filter((_, i) => i === 1 || i === 5));
  assert.match(Deno.readTextFileSync(at("path.svg")), /● race=black/);

  // The same model on typed columns in another order, which pass through in their own types.
  await sql(
    `copy (select smoke, race::enum('white', 'black', '=other') as race, y, w2::float as w2, w1, w0, id from '${
      at("in.csv")
    }') to '${at("in.parquet")}'`,
  );
  await predicted(at, at("model.csv"), at("in.parquet"));
  assertClose(
    await column(at("out.parquet"), "y_predicted"),
    await column(at("out.csv"), "y_predicted"),
    1,
    1e-7,
  );
  assert.deepEqual(
    (await sql(`describe from '${at("out.parquet")}'`)).slice(0, -1),
    await sql(`describe from '${at("in.parquet")}'`),
  );
  assert.match(
    (await fitted(at, "in.parquet", { penalty: 1 })).warnings[0],
    /not features: smoke \(Bool\), race \(/,
  );
});

fileTest(
  "a file is read once into the folds that the library deals, whatever the budget",
  async (at) => {
    const columns = `${noiseColumns(6)}, w0 - w1 + 3 * ${noise(8)} as y`;
    const input = await duckWrite(at("in.parquet"), 7000, columns, "row_group_size 2048");
    await sql(`copy (from '${input}') to '${at("in.csv")}'`);
    const data = {
      x: await matrixIn(input, "[w0, w1, w2, w3, w4, w5]"),
      y: await matrixIn(input, "[y]"),
    };
    const how = { cv: 3, seed: 5, rule: "1se", standardize: true } as const;
    const { penalties, fits, cv } = fitPath(data, { weights: bhWeights(6, 0.1), ...how });
    for (
      const [name, memory] of [["in.parquet", "200KB"], ["in.csv", "300KB"], ["in.csv", "1GB"]]
    ) {
      const report = await fitted(at, name, { ...how, memory });
      assertClose(
        [report.penalty!, report.cv!.error],
        [penalties[cv!.chosen], cv!.errors[cv!.chosen]],
        1,
        1e-8,
      );
      assertClose(
        (await column(at("model.csv"), "y")).slice(1),
        fits[cv!.chosen].coefficients.data,
        1,
        1e-7,
      );
      assert.equal(report.passes, 1);
    }
  },
);

fileTest(
  "--keep takes the last model with so many features, and an empty fit says where they begin",
  async (at) => {
    await duckWrite(
      at("in.csv"),
      60,
      `${noiseColumns(12)}, w0 + w1 + w2 + w3 + w4 + ${noise(20)} as y`,
    );
    for (const keep of [0, 2, 4, "50%"]) {
      const report = await fitted(at, "in.csv", { weights: "l1", keep, path: at("path.csv") });
      const most = keep === "50%" ? 6 : keep;
      assert.equal(report.kept.length, most);
      assert.deepEqual(await column(at("path.csv"), `min(penalty) filter (features <= ${most})`), [
        report.penalty,
      ]);
    }
    const empty = await fitted(at, "in.csv", { penalty: 1e6 });
    const begin = Number(/Features begin below --penalty ([\d.]+)\./.exec(empty.warnings[0])![1]);
    assert.equal((await fitted(at, "in.csv", { penalty: 1.001 * begin })).kept.length, 0);
    assert.ok((await fitted(at, "in.csv", { penalty: 0.999 * begin })).kept.length > 0);
  },
);

fileTest("lists and .npy files take a target by position or from a file", async (at) => {
  const items = `${noiseColumns(3)}, 1 + w0 - 2 * w2 as y`;
  await duckWrite(at("wide.parquet"), 50, items);
  const arrays = { x: "[w0, w1, w2]", both: "[w0, y, w1, w2]", y: "[y]" };
  for (const [name, list] of Object.entries(arrays)) {
    await sql(
      `copy (select ${list} as v from '${at("wide.parquet")}') to '${at(`${name}.parquet`)}'`,
    );
    await projectFile({
      command: "l1inf",
      input: at(`${name}.parquet`),
      output: at(`${name}.npy`),
      ratio: 1,
    });
  }
  const cases = [
    ["x.npy", `@${at("y.npy")}`, "y"],
    ["both.npy", "1", "values_1"],
    ["both.parquet", "-3", "v_1"],
    ["wide.parquet", "3", "y"],
  ];
  for (const [input, target, name] of cases) {
    await fitted(at, input, { target: [target], penalty: 0 });
    assertClose(await column(at("model.csv"), name), [1, 1, 0, -2], 1, 1e-9);
    await predicted(at, at("model.csv"), at(input));
    assertClose(
      await column(at("out.parquet"), `${name}_predicted`),
      await column(at("wide.parquet"), "y"),
      1,
      1e-9,
    );
  }
  await fitted(at, "both.npy", { target: ["1"], penalty: 0 });
  await predicted(at, at("model.csv"), at("both.npy"), { output: at("out.npy") });
  assertClose(
    new Float64Array(Deno.readFileSync(at("out.npy")).slice(-400).buffer),
    await column(at("wide.parquet"), "y"),
    1,
    1e-9,
  );
  await assert.rejects(
    predicted(at, at("model.csv"), at("x.npy")),
    /lacks the model's feature "values_3"/,
  );
  await assert.rejects(
    fitted(at, "x.npy", { target: ["3"] }),
    /position 3, but there are 3 values/,
  );
  Deno.writeTextFileSync(at("short.csv"), "y\n1\n2\n");
  await assert.rejects(
    fitted(at, "x.npy", { target: [`@${at("short.csv")}`] }),
    /has 2 rows, and the data has 50/,
  );
});

fileTest("a missing target is never 0, and each target uses the rows that it has", async (at) => {
  const gap = (every: number, value: string) =>
    `case when i % ${every} > 0 then ${value} + ${noise(10 + every)} end`;
  for (const rows of [3000, 5]) {
    const input = await duckWrite(
      at(`${rows}.parquet`),
      rows,
      `${noiseColumns(6)}, ${gap(2, "9 + w0")} as y0, ${gap(3, "9 - w1")} as y1`,
      "row_group_size 2048",
    );
    const alone = [];
    for (const target of ["y0", "y1"]) {
      await sql(`copy (from '${input}' where ${target} is not null) to '${at("own.parquet")}'`);
      const data = {
        x: await matrixIn(at("own.parquet"), "[w0, w1, w2, w3, w4, w5]"),
        y: await matrixIn(at("own.parquet"), `[${target}]`),
      };
      alone.push({
        rows: data.x.rows,
        ...fit(data, { weights: bhWeights(6, 0.1), penalty: 0.1, standardize: true }),
      });
    }
    for (const nulls of ["skip", "zero"]) {
      const report = await fitted(at, `${rows}.parquet`, {
        target: ["y*"],
        nulls,
        penalty: 0.1,
        standardize: true,
        memory: "300KB",
      });
      assert.deepEqual([report.targetRows, report.skippedRows], [
        alone.map(({ rows }) => rows),
        Math.ceil(rows / 6),
      ]);
      assert.equal(
        report.warnings.some((text) => text.startsWith("A missing target")),
        nulls === "zero",
      );
      for (const [i, own] of alone.entries()) {
        assertClose(
          await column(at("model.csv"), `y${i}`),
          [...own.intercepts, ...own.coefficients.data],
          1,
          1e-6,
        );
      }
    }
  }
  const chosen = await fitted(at, "3000.parquet", {
    target: ["y*"],
    nulls: "skip",
    norm: "l1inf",
    weights: undefined,
  });
  assert.deepEqual([chosen.kept.slice(0, 2), chosen.targetRows], [["w0", "w1"], [1500, 2000]]);
  await assert.rejects(
    fitted(at, "5.parquet", { target: ["y0", "y1"] }),
    /row 1, column "y0" is missing. Fill it in, or pass --nulls skip/,
  );
});

fileTest("batches whose memory is used again give the model of small ones", async (at) => {
  const table = `i // 6000 as task, ${noiseColumns(3)}, (1 + task) * w0 + 0.1 * ${noise(8)} as y`;
  await duckWrite(at("in.parquet"), 12_000, table);
  const columns = ["w*"];
  for (const options of [{ penalty: 5 }, { penalty: 5, task: "task" }, { cv: 3 }]) {
    const found = [];
    for (const chunkRows of [500, 4000]) {
      await fitted(at, "in.parquet", { ...options, columns, chunkRows });
      await predicted(at, at("model.csv"), at("in.parquet"), { chunkRows });
      const [name] = (await sql(`describe from '${at("out.parquet")}'`)).at(-1)!;
      found.push(Float64Array.from(await column(at("out.parquet"), `"${name}"`)));
    }
    assert.ok(found[0].some((value) => Math.abs(value) > 0.9));
    assert.ok(found[1].every((value, row) => Math.abs(value - found[0][row]) < 1e-6));
  }
});

fileTest("fit warns of constants, reads a named id as numbers, and limits levels", async (at) => {
  await duckWrite(
    at("in.csv"),
    150,
    `i as id, '0' || i as code, 'n' || i as name, 1 + 2.3e-16 * (i % 3) as total, i + i % 3 + 0.5 as y`,
  );
  const report = await fitted(at, "in.csv", {
    columns: ["id", "total"],
    penalty: 1,
    standardize: true,
  });
  assert.deepEqual(report.kept, ["id"]);
  assert.match(report.warnings.at(-1)!, /constant, or differ by rounding alone, and get 0: total/);
  await assert.rejects(
    fitted(at, "in.csv", { columns: ["name"] }),
    /"name" has more than 100 levels/,
  );
  await assert.rejects(
    fitted(at, "in.csv", { columns: ["code"] }),
    /"code" has more than 100 levels.* If 00 is a number and no code/,
  );
});

fileTest("predict names a missing feature and a new level, and writes nothing", async (at) => {
  Deno.writeTextFileSync(at("model.csv"), "feature,y\n(intercept),1\nx,2\nk=a,10\nk=b,20\n");
  Deno.writeTextFileSync(at("in.csv"), "k,x\n a ,1.5\nc,2.5\nb,\n");
  Deno.writeTextFileSync(at("less.csv"), "k,z\na,1.5\n");
  await assert.rejects(
    predicted(at, at("model.csv"), at("less.csv")),
    /lacks the model's feature "x"/,
  );
  await assert.rejects(
    predicted(at, at("model.csv"), at("in.csv")),
    /row 2, column "k" is "c", a level that the model has not seen/,
  );
  await assert.rejects(predicted(at, at("in.csv"), at("model.csv")), /no table of coefficients/);
  assert.deepEqual(namesIn(at()), ["in.csv", "less.csv", "model.csv"]);
  for (const [nulls, expected] of [["skip", [14, null, null]], ["zero", [14, 6, 21]]] as const) {
    const { warnings } = await predicted(at, at("model.csv"), at("in.csv"), { nulls });
    assert.deepEqual(await column(at("out.parquet"), "y_predicted"), expected);
    assert.match(warnings[0], /has not seen, first "c"/);
  }
  const piped = await normball(at(), "predict model.csv - -o - -q", "x,k\n0.5,b\n");
  assert.equal(piped.out, "x,k,y_predicted\n0.5,b,22.0\n");
});

fileTest("stored tables of each version and format predict", async (at) => {
  const data = `${MODELS}data.csv`;
  const [b, ...slopes] = await column(`${MODELS}v1.parquet`, '"@y"');
  const formula = ['"=cmd"', `"'=cmd"`, '"007"', '"a,b"'].map((name, i) => `${name} * ${slopes[i]}`)
    .join(" + ");
  for (const format of ["csv", "tsv", "parquet", "arrow"]) {
    await predicted(at, `${MODELS}v1.${format}`, data);
    assertClose(
      await column(at("out.parquet"), '"@y_predicted"'),
      await column(data, `(${b} + ${formula})::double`),
      1,
      1e-12,
    );
  }
  // Version 2 records the levels' columns and the task's. Text has no record, so it needs --task.
  const model = `'${MODELS}v2.parquet'`;
  const expected = await column(
    data,
    `(select sum(case site when 'north' then north else south end * case feature
    when '(intercept)' then 1 when '007' then "007" else (feature = 'kind=' || kind)::int end) from ${model})`,
  );
  await predicted(at, `${MODELS}v2.parquet`, data);
  assertClose(await column(at("out.parquet"), '"@y_predicted"'), expected, 1, 1e-12);
  await predicted(at, `${MODELS}v2.csv`, data, { task: "site" });
  assertClose(await column(at("out.parquet"), "predicted"), expected, 1, 1e-12);
});
