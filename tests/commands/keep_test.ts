// What the projections keep, drop and store.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { shrinkToKeep } from "../../lib/core/owl/keep.ts";
import { check, dataCases, dataOf, weightKinds, WEIGHTS } from "../support/cases.ts";
import { duckWrite, fileTest, matrixIn, noise, sql } from "../support/files.ts";
import { assertClose, assertInside, l1InfBall, owlBall } from "../support/promise.ts";
import { sample } from "../support/random.ts";
import * as reference from "../support/reference.ts";
import { npy, readNpy, readTable, writeNpy } from "../support/tables.ts";
import { projectFile } from "../support/verified.ts";

const nonZeros = (x: Iterable<number>) => [...x].filter((value) => value !== 0).length;

Deno.test("OWL's keep is the least shrinking that leaves so few values", () => {
  const cases = fc.tuple(dataCases, weightKinds, fc.integer({ min: 1, max: 60 }), fc.nat(60));
  check(600, cases, ([data, kind, cols, keep]) => {
    const x = dataOf(data, cols), weights = WEIGHTS[kind](cols), result = x.slice();
    shrinkToKeep({ data: result, rows: 1, cols }, weights, keep);
    let low = 0, high = nonZeros(x) > keep ? 2 * reference.owlDualNorm(x, weights) : 0;
    for (let turn = 0; turn < 70; turn++) {
      const middle = (low + high) / 2;
      if (nonZeros(reference.proxOwl(x, weights, middle)) > keep) low = middle;
      else high = middle;
    }
    assert.ok(nonZeros(result) <= keep);
    assertClose(result, reference.proxOwl(x, weights, high), reference.largest(x));
  });
});

fileTest("owl --keep counts in each row, each column or all", async (at) => {
  const matrix = { data: sample("gaussian", 600), rows: 30, cols: 20 };
  const options = { input: writeNpy(at("in.npy"), matrix), output: at("out.npy"), force: true };
  for (const over of ["rows", "columns", "all"] as const) {
    const { zeros } = await projectFile({
      ...options,
      command: "owl",
      weights: "l1",
      keep: "10%",
      over,
    });
    const result = { ...matrix, data: readNpy(at("out.npy")).data };
    assert.deepEqual([zeros, nonZeros(result.data)], [0.9, 60]);
    if (over === "all") continue;
    const vectors = reference.rowsOf(over === "rows" ? result : reference.transposed(result));
    assert.deepEqual(new Set(vectors.map(nonZeros)), new Set([over === "rows" ? 2 : 3]));
  }
});

fileTest("the error is measured at any scale, and a costly --keep names prune", async (at) => {
  for (const scale of [1, 1e-200, 1e200]) {
    const data = sample("gaussian", 100 * 64).map((x) => x * scale);
    const input = writeNpy(at("in.npy"), { data, rows: 100, cols: 64 });
    for (const groups of ["rows", "columns"] as const) {
      const report = await projectFile({
        command: "l1inf",
        input,
        output: at("out.npy"),
        keep: "90%",
        groups,
        force: true,
      });
      const result = readNpy(at("out.npy")).data, length = Math.hypot(...data);
      assertClose([report.error], [Math.hypot(...data.map((x, i) => x - result[i])) / length]);
      const removal = 100 * Math.hypot(...data.filter((_, i) => result[i] === 0)) / length;
      assert.match(
        report.warnings.join(),
        RegExp(`would cost ${Number(removal.toPrecision(3))}%.*normball prune --groups ${groups}`),
      );
    }
  }
  const steep = sample("gaussian", 400).map((x, i) => x / 3 ** (i >> 2));
  const input = writeNpy(at("steep.npy"), { data: steep, rows: 100, cols: 4 });
  assert.deepEqual(
    (await projectFile({ command: "l1inf", input, output: at("s.npy"), keep: 10 })).warnings,
    [],
  );
});

fileTest("l1inf drops and lists the groups that it zeroes", async (at) => {
  const columns = [1, 0.01, 1].map((scale, j) => `${scale} * ${noise(j)} as w${j}`);
  const input = await duckWrite(
    at("in.parquet"),
    5000,
    `i as id, ${columns}`,
    "row_group_size 2048",
  );
  const options = { command: "l1inf", input, ratio: 0.1, force: true, memory: "1MB" } as const;
  await projectFile({ ...options, output: at("all.parquet") });
  const live = `from '${at("all.parquet")}' where w0 != 0`;
  for (const output of [at("few.parquet"), at("few.csv")]) {
    const report = await projectFile({
      ...options,
      output,
      drop: true,
      kept: at("k.csv"),
      id: "id",
    });
    assert.deepEqual(await sql(`from '${output}'`), await sql(live));
    assert.deepEqual(await sql(`from '${at("k.csv")}'`), await sql(`select id, id ${live}`));
    assert.ok(report.zeroRows > 0 && report.outputRows === 5000 - report.zeroRows);
  }
  const { outputCols } = await projectFile({
    ...options,
    output: at("c.parquet"),
    groups: "columns",
    drop: true,
    kept: at("k.csv"),
  });
  assert.deepEqual([outputCols, (await matrixIn(at("c.parquet"))).cols], [2, 2]);
  assert.equal(Deno.readTextFileSync(at("k.csv")), "index,name\n0,w0\n2,w2\n");
});

fileTest("--same-type keeps float16, rounded into the ball, and refuses integers", async (at) => {
  const shape = { rows: 200, cols: 12 }, weights = WEIGHTS.oscar(12);
  const options = { input: at("in.npy"), output: at("out.npy"), sameType: true, force: true };
  const stored = () =>
    Float64Array.from(new Float16Array(Deno.readFileSync(at("out.npy")).slice(128).buffer));
  for (const scale of [1, 1e-5]) {
    const halves = new Float16Array(sample("gaussian", 2400).map((x) => x * scale));
    const matrix = { ...shape, data: Float64Array.from(halves) };
    Deno.writeFileSync(at("in.npy"), npy("<f2", "200, 12", halves));
    const { radius, outputNorm } = await projectFile({ ...options, command: "l1inf", ratio: 0.3 });
    assertInside(stored(), radius!, l1InfBall(matrix));
    assertClose([outputNorm!], [l1InfBall(matrix).norm(stored())]);
    assertClose(
      stored(),
      reference.projectL1Inf(matrix, radius!),
      Math.max(4 * scale, 2 ** -14),
      2 ** -10,
    );
    await projectFile({ ...options, command: "owl", weights, radius: 3 * scale });
    for (const row of reference.rowsOf({ ...shape, data: stored() })) {
      assertInside(row, 3 * scale, owlBall(weights));
    }
    await projectFile({ ...options, command: "l1inf", ratio: 0.3, groups: "columns" });
    await projectFile({ ...options, command: "prox", norm: "l1inf", step: 50 * scale, dual: true });
  }
  await projectFile({ ...options, command: "l1inf", ratio: 0.3, output: at("out.arrow") });
  assert.match(String(readTable(at("out.arrow")).schema.fields[0].type), /Float16/);
  await projectFile({ ...options, command: "l1inf", ratio: 0.3, output: at("out.parquet") });
  assert.match(
    JSON.stringify(await sql(`select logical_type from parquet_schema('${at("out.parquet")}')`)),
    /Float16/,
  );
  Deno.writeFileSync(at("in.npy"), npy("|i1", "1, 2", Int8Array.of(1, 2)));
  await assert.rejects(
    projectFile({ ...options, command: "l1inf", ratio: 0.5 }),
    /Int8 values.*use prune/,
  );
});
