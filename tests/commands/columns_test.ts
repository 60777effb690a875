import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { sweep } from "../../lib/commands/sweep.ts";
import { verify } from "../../lib/commands/verify.ts";
import { type Matrix, projectFile } from "../../mod.ts";
import { dataCases, dataOf, ratios } from "../support/cases.ts";
import { fileTest, slowTest } from "../support/files.ts";
import { assertClose, assertInside, l1InfBall } from "../support/promise.ts";
import { sample } from "../support/random.ts";
import * as reference from "../support/reference.ts";
import { readNpy, writeNpy } from "../support/tables.ts";
import { runs } from "../support/runs.ts";

const groups = "columns";
const between = (min: number, max: number) => fc.integer({ min, max });

function columnsIn(path: string, { rows, cols }: Matrix): Matrix {
  return reference.transposed({ data: readNpy(path).data, rows, cols });
}

fileTest("streamed column groups equal the reference, by radius, step and count", async (at) => {
  const shapes = fc.oneof(
    fc.tuple(between(200, 3000), between(1, 8)),
    fc.tuple(between(1, 260), between(30, 100)),
  );
  const cases = fc.tuple(dataCases, shapes, ratios, fc.constantFrom(1, 1e4), between(0, 3));
  const property = fc.asyncProperty(cases, async ([data, [rows, cols], ratio, drift, way]) => {
    const values = dataOf(data, rows * cols).map((x, i) => x * drift ** (i / (rows * cols) - 1));
    const matrix = { data: values, rows, cols };
    const flipped = reference.transposed(matrix);
    const input = writeNpy(at("in.npy"), matrix);
    const files = { input, output: at("out.npy"), groups, memory: "40KB" } as const;
    const radius = ratio * reference.l1InfNorm(flipped);
    const step = ratio * reference.l1InfDualNorm(flipped);
    const keep = data.seed % (cols + 1);
    const size = [{ ratio }, { keep }, { step }, { step: radius, dual: true }][way];
    const command = way < 2 ? { command: "l1inf" } : { command: "prox", norm: "l1inf" };
    const report = await projectFile({ ...files, ...command, ...size, force: true } as never);

    const sums = reference.rowsOf(flipped).map((row) => reference.sum(Array.from(row, Math.abs)));
    const expected = [
      () => reference.projectL1Inf(flipped, radius),
      () => reference.proxL1Inf(flipped, sums.sort((a, b) => b - a)[keep] ?? 0),
      () => reference.proxL1Inf(flipped, step),
      () => reference.projectL1Inf(flipped, radius).map((x, i) => flipped.data[i] - x),
    ][way]();
    const result = columnsIn(files.output, matrix);
    assertClose(result.data, expected, reference.largest(values));
    const zeroed = reference.rowsOf(result).filter((column) => column.every((x) => x === 0));
    assert.equal(report.zeroColumns, zeroed.length);
    if (way === 0) assertInside(result.data, radius, l1InfBall(flipped));
    if (way === 1) assert.ok(cols - zeroed.length <= keep);
    assert.equal((await verify({ ...files, ...size, norm: "l1inf" })).problem, null);
  });
  await fc.assert(property, { seed: 7, numRuns: runs(50) });
});

slowTest(
  "a table of three budgets takes 3 reads, with the same bits on any threads",
  async (at) => {
    const [rows, cols] = [60_000, 25];
    const data = sample("gaussian", rows * cols).map((x, i) => i % cols < 3 ? x / 100 : x);
    const matrix = { data, rows, cols };
    const input = writeNpy(at("in.npy"), matrix);
    const options = { command: "l1inf", input, groups, ratio: 0.1, memory: "4MB" } as const;
    for (const threads of [1, 2]) {
      const report = await projectFile({ ...options, threads, output: at(`${threads}.npy`) });
      assert.deepEqual([report.passes, report.zeroColumns, report.threads], [3, 3, threads]);
    }
    assert.ok(Buffer.from(Deno.readFileSync(at("1.npy"))).equals(Deno.readFileSync(at("2.npy"))));
    const flipped = reference.transposed(matrix);
    const expected = reference.projectL1Inf(flipped, 0.1 * reference.l1InfNorm(flipped));
    assertClose(columnsIn(at("1.npy"), matrix).data, expected, reference.largest(data));
    assert.equal((await projectFile({ ...options, memory: "1GB", output: at("3.npy") })).passes, 1);
    const swept = await sweep({ norm: "l1inf", input, groups, ratios: [0.1, 0.3], memory: "4MB" });
    assert.deepEqual([swept.passes, swept.vectors, swept.points[0].kept], [3, cols, cols - 3]);
  },
);

fileTest("verify finds one wrong value in a streamed column, wherever it is", async (at) => {
  const matrix = { data: sample("gaussian", 12_000), rows: 3000, cols: 4 };
  const input = writeNpy(at("in.npy"), matrix);
  const options = { input, groups, ratio: 0.2, memory: "20KB" } as const;
  await projectFile({ ...options, command: "l1inf", output: at("out.npy") });
  const { data } = readNpy(at("out.npy"));
  for (const [place, factor] of [[2, 0.999], [6001, 1.001], [11_999, -1]]) {
    const output = writeNpy(at("bad.npy"), {
      ...matrix,
      data: data.with(place, data[place] * factor),
    });
    const { problem } = await verify({ ...options, norm: "l1inf", output });
    assert.match(problem!, new RegExp(`^Column ${place % 4 + 1} of the matrix is not its input`));
  }
  const other = await verify({ ...options, ratio: 0.21, norm: "l1inf", output: at("out.npy") });
  assert.match(other.problem!, /shrunk too much/);
});
