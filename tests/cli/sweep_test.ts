import assert from "node:assert/strict";
import { parseHTML } from "linkedom";
import { l1InfNorm, type Matrix, owlNorm, projectL1Inf, projectOwlRows } from "../../mod.ts";
import { duckWrite, fileTest, matrixIn, noiseColumns, normball } from "../support/files.ts";
import { assertClose } from "../support/promise.ts";
import { largest, rowsOf, sum, transposed } from "../support/reference.ts";

function effectOf(before: Matrix, after: Matrix) {
  const squares = (values: Iterable<number>) => sum(Array.from(values, (x) => x * x));
  return [
    rowsOf(after).filter((row) => largest(row) > 0).length,
    after.data.filter((x) => x === 0).length / after.data.length,
    Math.sqrt(squares(before.data.map((x, i) => x - after.data[i])) / squares(before.data)),
  ];
}

fileTest("sweep reports what each projection does, from shared reads", async (at) => {
  const matrix = await matrixIn(
    await duckWrite(at("in.parquet"), 6000, noiseColumns(5), "row_group_size 2048"),
  );
  const sweep = async (args: string) =>
    JSON.parse((await normball(at(), `sweep ${args} in.parquet --json`)).out);

  const [rows, columns] = [
    await sweep("l1inf --memory 100KB"),
    await sweep("l1inf --groups columns --ratios 0.5,0"),
  ];
  assert.deepEqual([rows.passes, rows.points.length, columns.points.length], [3, 9, 2]);
  for (const [{ points }, groups] of [[rows, matrix], [columns, transposed(matrix)]]) {
    for (const { ratio, radius, kept, zeros, error } of points) {
      assertClose([radius, kept, zeros, error], [
        ratio * l1InfNorm(groups),
        ...effectOf(groups, projectL1Inf(groups, radius)),
      ]);
    }
  }

  const weights = [5, 4, 3, 2, 1],
    owl = await sweep(`owl --weights ${weights} --ratios 0.1,0.6 --memory 100KB`);
  assert.equal(owl.passes, 1);
  for (const { ratio, kept, zeros, error, distinct } of owl.points) {
    const result = projectOwlRows(
      matrix,
      weights,
      rowsOf(matrix).map((row) => ratio * owlNorm(row, weights)),
    );
    const magnitudes = sum(
      rowsOf(result).map((row) => new Set(row.map(Math.abs).filter((x) => x > 0)).size),
    );
    assertClose([kept, zeros, error, distinct], [...effectOf(matrix, result), magnitudes / 6000]);
  }
});

fileTest("sweep prints bars, and draws a chart in which a file's name stays text", async (at) => {
  const name = "<script>a&b.csv";
  Deno.writeTextFileSync(at(name), "x,y\n5,-1\n4,-4\n1,0.5\n");
  const { code, out } = await normball(at(), `sweep l1inf ${name} --ratios 0.6,1 --plot chart.svg`);
  assert.deepEqual([code, /\n +0.6 +6 +2 +█+·+ +33.3% +█+·+ +35.0% /.test(out)], [0, true], out);
  const { document } = parseHTML(Deno.readTextFileSync(at("chart.svg")));
  assert.equal(document.querySelectorAll("script").length, 0);
  assert.ok(
    [...document.querySelectorAll("text")].some(({ textContent }) => textContent.endsWith(name)),
  );
  assert.equal(document.querySelectorAll("[aria-label=line] path").length, 3);
  assert.match(
    (await normball(at(), `sweep l1inf ${name} --plot chart.svg`)).err,
    /exists already/,
  );
});
