import assert from "node:assert/strict";
import * as fc from "fast-check";
import { type Matrix, projectL1Inf } from "../../mod.ts";
import { dataCases, dataOf, ratios } from "../support/cases.ts";
import {
  contents,
  duckWrite,
  fileTest,
  matrixIn,
  noiseColumns,
  polarsRead,
  slowTest,
  sql,
} from "../support/files.ts";
import { assertClose, assertInside, l1InfBall } from "../support/promise.ts";
import { sample } from "../support/random.ts";
import { largest, rowsOf, sum } from "../support/reference.ts";
import { readNpy, writeNpy } from "../support/tables.ts";
import { projectFile } from "../support/verified.ts";
import { runs } from "../support/runs.ts";

/** Projects a matrix through files, holds the result to the in-memory one, and returns the report. */
async function throughFiles(
  at: (name: string) => string,
  matrix: Matrix,
  ratio: number,
  options: { memory?: string | number; groups?: "columns"; chunkRows?: number; threads?: number } =
    {},
) {
  const input = writeNpy(at("in.npy"), matrix), output = at("out.npy");
  const report = await projectFile({
    command: "l1inf",
    input,
    output,
    ratio,
    force: true,
    ...options,
  });
  const expected = projectL1Inf(matrix, report.radius!, { groups: options.groups }),
    { data } = readNpy(output);
  assertClose(data, expected.data, largest(matrix.data));
  if (!("groups" in options)) assertInside(data, report.radius!, l1InfBall(matrix));
  assertClose([report.inputNorm], [expected.inputNorm]);
  assertClose([report.radius!], [ratio * expected.inputNorm]);
  return report;
}

slowTest("a Parquet file far larger than the budget gives the in-memory result", async (at) => {
  const columns =
    `i as id, 'näme ' || i as name, make_timestamp_ns(1700000000123456789 + i) as seen, ${
      noiseColumns(12)
    }`;
  const input = await duckWrite(at("in.parquet"), 30_000, columns, "row_group_size 4096");
  const matrix = await matrixIn(input), expected = projectL1Inf(matrix, 700);
  for (const [memory, passes] of [["300KB", 3], ["1GB", 1]] as const) {
    const output = at(`${memory}.parquet`),
      report = await projectFile({ command: "l1inf", input, output, radius: 700, memory });
    assertClose((await matrixIn(output)).data, expected.data, 1);
    assertClose([report.multiplier!, report.outputNorm!], [expected.multiplier, 700]);
    assert.deepEqual([report.passes, report.rows, report.cols], [passes, 30_000, 12]);
    assert.equal(report.zeroRows, expected.caps.filter((cap) => cap === 0).length);
    const matrixColumns = report.columns.join();
    assert.deepEqual(await contents(output, matrixColumns), await contents(input, matrixColumns));
    const others = async (path: string) => (await polarsRead(path)).drop(report.columns);
    assert.ok((await others(output)).frameEqual(await others(input)));
    const [[record]] = await sql(
      `select decode(value) from parquet_kv_metadata('${output}') where decode(key) = 'normball'`,
    );
    assert.deepEqual(JSON.parse(record as string), {
      version: 1,
      command: "l1inf",
      groups: "rows",
      radius: 700,
      multiplier: report.multiplier,
      columns: report.columns,
      nulls: "error",
    });
  }
});

fileTest("out of core, ℓ1,∞ keeps the accuracy promise in at most 5 reads", async (at) => {
  const shapes = fc.oneof(
    fc.tuple(fc.integer({ min: 1, max: 400 }), fc.integer({ min: 1, max: 12 })),
    fc.tuple(fc.integer({ min: 1, max: 12 }), fc.integer({ min: 100, max: 3000 })),
  );
  const numRuns = runs(150);
  await fc.assert(
    fc.asyncProperty(dataCases, shapes, ratios, async (data, [rows, cols], ratio) => {
      const report = await throughFiles(
        at,
        { data: dataOf(data, rows * cols), rows, cols },
        ratio,
        { memory: "8KB" },
      );
      assert.ok(report.passes <= 5);
    }),
    { seed: 7, numRuns },
  );
});

slowTest(
  "without a usable sample, ordinary data takes 3 reads, and hard data at most 5",
  async (at) => {
    const rows = 12_000, cols = 8, gaussian = sample("gaussian", rows * cols);
    const cases: [Float64Array, number][] = [
      [gaussian, 3],
      [sample("heavy-tailed", rows * cols), 3],
      [sample("sorted", rows * cols), 3],
      [gaussian.map((x, i) => i < cols ? 1e9 * x : x), 5],
      [sample("constant", rows * cols), 5],
      [sample("nearly equal", rows * cols), 5],
      [gaussian.map((x, i) => x * 10 ** (i / cols / 40 - 150 | 0)), 5],
    ];
    for (const [data, most] of cases) {
      for (const ratio of most === 3 ? [0.01, 0.5] : [1e-9, 0.01, 0.5]) {
        const { passes } = await throughFiles(at, { data, rows, cols }, ratio, { memory: "400KB" });
        assert.ok(passes > 1 && passes <= most, `${passes} reads at ${ratio} of ${data[0]}`);
        assert.equal((await throughFiles(at, { data, rows, cols }, ratio)).passes, 1);
      }
    }
  },
);

fileTest("radius 0 gives zeros, and an input inside the ball keeps its bits", async (at) => {
  const matrix = { data: sample("gaussian", 40_000), rows: 10_000, cols: 4 };
  for (const memory of ["100KB", "1GB"]) {
    assert.equal((await throughFiles(at, matrix, 0, { memory })).zeroRows, 10_000);
    assert.equal((await throughFiles(at, matrix, 1, { memory })).multiplier, 0);
    assert.deepEqual(readNpy(at("out.npy")).data, matrix.data);
  }
});

slowTest("keep takes the largest radius that leaves at most that many rows", async (at) => {
  const rows = 3000, cols = 5;
  for (const kind of ["gaussian", "tied", "nearly equal", "sparse", "constant"] as const) {
    const matrix = { data: sample(kind, rows * cols), rows, cols },
      input = writeNpy(at("in.npy"), matrix);
    for (
      const [keep, count, memory] of [["10%", 300, "40KB"], [1, 1, "1GB"], [0, 0, "1GB"], [
        rows,
        rows,
        "40KB",
      ]] as const
    ) {
      const output = at("out.npy"),
        report = await projectFile({ command: "l1inf", input, output, keep, memory, force: true });
      const { data } = readNpy(output),
        live = rowsOf({ data, rows, cols }).filter((row) => largest(row) > 0).length;
      const sums = Float64Array.from(rowsOf(matrix), (row) => sum(row.map(Math.abs))).sort()
        .reverse();
      assert.ok(live <= count && live === rows - report.zeroRows);
      if (kind === "gaussian") assert.equal(live, count);
      assertClose([report.multiplier!], [sums[count] ?? 0], sums[0], 1e-15);
      assertClose(data, projectL1Inf(matrix, report.radius!).data, largest(matrix.data));
    }
  }
  const input = writeNpy(at("in.npy"), { data: sample("gaussian", 400), rows: 20, cols: 20 });
  const byColumns = await projectFile({
    command: "l1inf",
    input,
    output: at("c.npy"),
    keep: "35%",
    groups: "columns",
  });
  assert.equal(byColumns.zeroColumns, 13);
});

slowTest(
  "a sample spares a read on ordinary data, and one that misleads changes nothing",
  async (at) => {
    const rows = 6000, memory = "1.4MB";
    for (const cols of [64, 130]) {
      const gaussian = sample("gaussian", rows * cols);
      const cases: [Float64Array, number][] = [
        [gaussian, 2],
        [gaussian.map((x, i) => i < cols ? 1e6 * x : x), 4],
        [gaussian.map((x, i) => x / (1 + i / cols / 100)), 3],
        [sample("tied", rows * cols), 3],
        [sample("nearly equal", rows * cols), 4],
      ];
      for (const [data, most] of cases) {
        for (const [ratio, typed] of [[0.1, data], [0.5, Float32Array.from(data)]] as const) {
          const { passes } = await throughFiles(at, { data: typed, rows, cols }, ratio, { memory });
          assert.ok(
            passes >= 2 && passes <= most,
            `${passes} reads of ${cols} columns, not ${most}`,
          );
        }
      }
    }
  },
);
