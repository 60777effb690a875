import assert from "node:assert/strict";
import * as fc from "fast-check";
import { verify } from "../../lib/commands/verify.ts";
import { PruningCertifier } from "../../lib/methods/prune/certificate.ts";
import { checkBoundary } from "../../lib/methods/prune/boundary.ts";
import { fileTest } from "../support/files.ts";
import { pruned } from "../support/pruned.ts";
import { writeNpy } from "../support/tables.ts";
import { runs } from "../support/runs.ts";

const HOWS = ["rows", "columns", "values all", "values rows", "values columns"];

fileTest("verify passes a pruning exactly if a stable sort gives it", async (at) => {
  // Few distinct values make ties and zeros common.
  const cases = fc.record({
    rows: fc.integer({ min: 1, max: 70 }),
    cols: fc.integer({ min: 1, max: 4 }),
  })
    .chain(({ rows, cols }) => {
      const values = fc.array(fc.integer({ min: -2, max: 2 }), {
        minLength: rows * cols,
        maxLength: rows * cols,
      });
      return fc.record({
        matrix: values.map((data) => ({ data: Float64Array.from(data), rows, cols })),
        how: fc.constantFrom(...HOWS),
        percent: fc.integer({ min: 0, max: 100 }),
        fault: fc.constantFrom("none", "keys", "count", "later ties"),
      });
    });
  const verdicts = new Set();
  const property = fc.asyncProperty(cases, async ({ matrix, how, percent, fault }) => {
    const right = pruned(matrix, how, percent);
    const squares = { ...matrix, data: matrix.data.map((x) => x * x + x / 8) };
    const data = {
      none: right,
      keys: pruned(squares, how, percent).map((key, i) => key && matrix.data[i]),
      count: pruned(matrix, how, (percent + 30) % 100),
      "later ties": pruned({ ...matrix, data: matrix.data.toReversed() }, how, percent).reverse(),
    }[fault];
    const [groups, over] = how.split(" ");
    const { holds } = await verify({
      input: writeNpy(at("in.npy"), matrix),
      output: writeNpy(at("out.npy"), { ...matrix, data }),
      ...{ prune: true, keep: `${percent}%`, groups, over, memory: "1KiB", chunkRows: 7 },
    });
    assert.equal(holds, right.every((x, i) => x === data[i]));
    verdicts.add(`${how} ${holds}`);
  });
  // With fewer cases, some way of pruning would not meet both verdicts.
  await fc.assert(property, { seed: 3, numRuns: Math.max(80, runs(250)) });
  assert.equal(verdicts.size, 2 * HOWS.length);
});

fileTest("verify names what went and what stayed in its place", async (at) => {
  const matrix = { data: Float64Array.of(3, 3, 5, 0, 1, 0), rows: 3, cols: 2 };
  const problemOf = async (values: number[], flags: object) => {
    const output = writeNpy(at("out.npy"), { ...matrix, data: Float64Array.from(values) });
    return (await verify({ input: writeNpy(at("in.npy"), matrix), output, prune: true, ...flags }))
      .problem;
  };
  assert.equal(
    await problemOf([0, 0, 5, 0, 0, 0], { keep: 1 }),
    "The output has lost row 1, and keeps row 2, which is smaller: 5 against 6.",
  );
  assert.match(await problemOf([3, 0, 0, 0, 0, 0], { keep: 1 }), /only a part of row 1/);
  assert.match(
    await problemOf([3, 3, 5, 0, 0, 0], { keep: 2, protect: "2" }),
    /row 3, which is protected/,
  );
  assert.match(await problemOf([3, 3, 0, 0, 1, 0], { protect: "2" }), /keeps 2 rows, and not 1/);
  assert.equal(await problemOf([0, 0, 0, 0, 1, 0], { protect: "2" }), null);
});

Deno.test("a wrong choice of the solver's fails, though the output follows it", () => {
  const input = { data: Float64Array.of(3, 3, 5, 0), rows: 2, cols: 2 };
  const certifier = new PruningCertifier({
    axis: "rows",
    singleValues: false,
    protected: [],
    cols: 2,
  });
  certifier.add({
    chunk: { matrix: input },
    output: Float64Array.of(0, 0, 5, 0),
    numberOf: (row) => row,
    keptRows: Uint8Array.of(0, 1),
  });
  assert.throws(
    () => checkBoundary(certifier.finish()[0], { by: "keep", keep: 1 }, "rows"),
    /has lost row 1/,
  );
});
