import assert from "node:assert/strict";
import * as fc from "fast-check";
import { fit, fitPath } from "../../mod.ts";
import { duckWrite, fileTest, noise, normball, slowTest, sql } from "../support/files.ts";
import { assertClose } from "../support/promise.ts";
import { fitted } from "../support/regression.ts";
import { runs } from "../support/runs.ts";
import { assertOptimal, FAMILIES, problem } from "./conditions.ts";

const range = (length: number) => [...Array(length).keys()];

for (const family of FAMILIES) {
  Deno.test(`${family}: groups meet the optimality conditions, with any mix of the options`, () => {
    const cases = fc.record({
      rows: fc.integer({ min: 30, max: 70 }),
      cols: fc.constantFrom(4, 12, 50, 130),
      targets: fc.integer({ min: 1, max: family === "multinomial" ? 1 : 2 }),
      seed: fc.integer({ min: 1, max: 1e6 }),
      width: fc.integer({ min: 1, max: 4 }),
      size: fc.constantFrom({ penalty: 5 }, { penalty: 0.3 }, { radius: 0.2 }, { radius: 2 }),
      model: fc.record({
        intercept: fc.boolean(),
        standardize: fc.boolean(),
        nonNegative: fc.boolean(),
        unpenalized: fc.constantFrom([], [1], [2, 0]),
      }),
    });
    const property = fc.property(cases, ({ rows, cols, targets, seed, width, size, model }) => {
      const data = problem(family, rows, cols, seed, targets);
      if (seed % 2) data.rowWeights = range(rows).map((row) => [1, 0.4, 3, 2.5, 0][row % 5]);
      // The groups are of unlike sizes, and their features are not neighbours.
      const groups = range(cols).map((j) => j % 7 === 0 ? `own ${j}` : j % Math.ceil(cols / width));
      const options = { family, groups, ...size, ...model };
      assertOptimal(data, fit(data, options), options);
    });
    fc.assert(property, { seed: 5, numRuns: runs(20) });
  });
}

Deno.test("groups of one feature and one target are plain OWL, by every solver", () => {
  const data = problem("gaussian", 40, 9, 2);
  const expected = fit(data, { penalty: 4 }).coefficients.data;
  for (const solver of ["newton", "fista", "forward-backward", "douglas-rachford"] as const) {
    const found = fit(data, { penalty: 4, groups: range(9), solver, tolerance: 1e-12 });
    assertClose(found.coefficients.data, expected, 1, 1e-5);
  }
});

slowTest("a path of groups is optimal, takes few steps, and keeps each group whole", () => {
  const data = problem("gaussian", 60, 12, 4, 2);
  // One feature nearly repeats another, and a third is in other units.
  for (let at = 0; at < data.x.data.length; at += 12) {
    data.x.data[at + 5] = data.x.data[at + 4] + data.x.data[at + 5] / 100;
    data.x.data[at + 7] *= 100;
  }
  const groups = range(12).map((j) => j >> 2);
  const { penalties, fits, cv } = fitPath(data, { groups, cv: 3 });
  assert.ok(cv.chosen > 0);
  for (const [i, each] of fits.entries()) {
    assertOptimal(data, each, { groups, penalty: penalties[i] });
    assert.ok(each.iterations < 400, `${each.iterations} iterations`);
    const kept = range(3).map((group) => each.coefficients.data.subarray(8 * group, 8 * group + 8));
    assert.ok(kept.every((own) => own.every(Boolean) || !own.some(Boolean)));
  }
});

slowTest("groups converge where numbers in very unlike units stand beside a category", () => {
  const data = problem("gaussian", 60, 48, 1);
  data.x.data = data.x.data.map((value, at) => {
    const [row, column] = [Math.floor(at / 48), at % 48];
    return column < 16 ? value * 10 ** (column / 4) : Number(row ** 2 % 37 === column - 16);
  });
  const groups = range(48).map((column) => Math.min(column, 16));
  const { gap } = fit(data, { groups, penalty: 0.3, maxIterations: 10_000 });
  assert.ok(gap <= 1e-8, `a gap of ${gap}`);
});

Deno.test("groups that do not suit the model are refused", () => {
  const data = problem("gaussian", 20, 3, 1);
  const mistakes = [
    [{ groups: [0, 1] }, /list of 3 labels/],
    [{ groups: "abc" }, /list of 3 labels/],
    [{ groups: [0, NaN, 1] }, /list of 3 labels/],
    [{ groups: [0, 0, 1], norm: "l1inf" }, /for the owl norm/],
    [{ groups: [0, 0, 1], weights: [3, 2, 1] }, /3 weights/],
    [{ groups: [0, 0, 1], penalty: undefined, fdr: 0.1 }, /no groups/],
  ] as const;
  for (const [options, message] of mistakes) {
    assert.throws(() => fit(data, { penalty: 1, ...options }), message);
  }
});

const COLUMNS = `['n', 'e', 's', 'w'][1 + i % 4] as zone, ['p', 'q', 'r'][1 + i % 3] as kind,
  ${noise(1)} as a, ${noise(2)} as b, ${noise(3)} as c,
  3 * (i % 4 = 0)::int + 2 * ${noise(1)} + ${noise(4)} / 10 as y`;

fileTest("a column's levels enter together, and --keep counts groups", async (at) => {
  await duckWrite(at("in.csv"), 120, COLUMNS);
  const line = "fit in.csv --target y --columns * --groups columns --keep 2 -o m.csv";
  const { err, code } = await normball(at(), line);
  assert.deepEqual([code, /in 2 of 5 groups: zone, a\n/.test(err)], [0, true], err);
  const kept = await sql(`select feature from '${at("m.csv")}' where y <> 0`);
  assert.deepEqual(kept.flat(), ["(intercept)", "zone=e", "zone=n", "zone=s", "zone=w", "a"]);
  const { cv, groups } = await fitted(at, "in.csv", { columns: ["*"], groups: "columns" });
  assert.ok(cv.error < 0.01 && groups.kept.includes("zone"));
  assert.equal((await normball(at(), `${line} --force --norm l1inf`)).code, 2);
});

slowTest("a table puts columns in groups, and its faults are named", async (at) => {
  await duckWrite(at("in.csv"), 120, COLUMNS);
  const withTable = (text: string) => {
    Deno.writeTextFileSync(at("g.csv"), text);
    return fitted(at, "in.csv", { columns: ["*"], groups: `@${at("g.csv")}`, keep: 2 });
  };
  const rows = "a,1\nb,1\nc,2\nzone,3\n";
  const swapped = rows.replace(/(\w+),(\w+)/g, "$2;$1");
  for (
    const text of [
      rows,
      `column,group\n${rows}`,
      rows.replaceAll("\n", ",\n"),
      `Group;Feature\n${swapped}`,
    ]
  ) {
    const { groups, kept, warnings } = await withTable(text);
    assert.deepEqual([groups, kept.slice(4)], [{ kept: ["3", "1"], count: 4 }, ["a", "b"]]);
    assert.match(warnings.join(), /does not list kind, so each is a group of its own/);
  }
  await sql(
    `copy (select 'a' as "column", 7 as "group" union all select 'b', 7) to '${at("g.parquet")}'`,
  );
  const typed = await fitted(at, "in.csv", {
    columns: ["*"],
    groups: `@${at("g.parquet")}`,
    keep: 2,
  });
  assert.deepEqual(typed.groups.kept, ["zone", "7"]);
  assert.equal((await withTable("a,\u00e9\nb,e\u0301\n")).groups.count, 4);
  for (const other of ["Size", "size.", "ｓｉｚｅ"]) {
    const { warnings } = await withTable(`a,size\nb,${other}\n`);
    assert.match(warnings.join(), /has the groups "size" and .* are fitted apart/);
  }
  await assert.rejects(withTable(`aa,1\n${rows}`), /names aa, which is not among the features/);
  await assert.rejects(withTable(`${rows}a,2\n`), /puts "a" in two groups/);
  await assert.rejects(withTable(`${rows}kind,\n`), /gives "kind" no group/);
  await assert.rejects(withTable("a,kind\nb,kind\n"), /has a group "kind"/);
  await assert.rejects(withTable("a\nb\n"), /Give two/);
});
