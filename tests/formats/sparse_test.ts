import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync, zstdCompressSync } from "node:zlib";
import { inspect } from "../../lib/commands/inspect.ts";
import { PASSES } from "../../lib/commands/passes.ts";
import { readSparse } from "../../lib/containers/sparse/read_sparse.ts";
import type { Input } from "../../lib/engine/plan/find_files.ts";
import { PendingRun } from "../../lib/engine/start_run.ts";
import type { InputOptions } from "../../lib/options/option_types.ts";
import { runSettingsOf } from "../../lib/options/run_settings.ts";
import { utf8 } from "../../lib/storage/bytes.ts";
import { bucketTest } from "../support/bucket.ts";
import { fileTest, normball, ROOT } from "../support/files.ts";
import { Proxy, served } from "../support/proxy.ts";
import { seeded } from "../support/random.ts";
import { runs } from "../support/runs.ts";
import { libsvmText, matrixMarketText, sparseRows } from "../support/sparse.ts";

/** SciPy and NumPy wrote these archives. Those that are sound hold `SAVED`. */
const archive = (name: string) => `${ROOT}tests/fixtures/sparse/${name}.npz`;
const SAVED = [[0, 1.5, 0, 0, 0], [0, 0, 0, 0, 0], [-2, 0, 0.25, 3, 0]];

const banner = (kind: string) => `%%MatrixMarket matrix coordinate ${kind}\n`;

/** Reads an input, checks that its rows are in the promised order, and gives them as dense ones. */
async function read(input: Input, options: Partial<InputOptions> = {}) {
  const warnings: string[] = [];
  const onWarning = (message: string) => warnings.push(message);
  await using pending = await PendingRun.begin(
    { ...runSettingsOf({ input: "", onWarning, ...options }, PASSES), input },
  );
  const found = (await readSparse(pending))!;
  const { values, indices, offsets, rows, cols } = found.matrix;
  assert.ok(!values.includes(0));
  const dense = Array.from({ length: rows }, (_, row) => {
    const cells = Array<number>(cols).fill(0);
    for (let at = offsets[row]; at < offsets[row + 1]; at++) {
      assert.ok(at === offsets[row] || indices[at - 1] < indices[at]);
      cells[indices[at]] = values[at];
    }
    return cells;
  });
  return { ...found, dense, warnings };
}

const readText = (text: string, options = {}) => read(utf8(text), options);

Deno.test("LIBSVM and MatrixMarket give back every number exactly", async () => {
  for (let seed = 0; seed < runs(20); seed++) {
    const random = seeded(seed);
    const rows = sparseRows(random, 1 + seed % 13, 9, 0.3)
      .map((row) => row.map((value) => value * 10 ** Math.round(600 * random() - 300)));
    rows[0][8] = 1e-3;
    const labels = rows.map(() => random());
    const libsvm = await readText(libsvmText(rows, labels, 0));
    assert.deepEqual([libsvm.dense, [...libsvm.labels!]], [rows, labels]);
    assert.deepEqual((await readText(matrixMarketText(rows, random))).dense, rows);
  }
});

Deno.test("LIBSVM is read with comments, query ids, any blanks and any line ends", async () => {
  const lines = ["# made by hand", "+1 qid:7 3:.5\t1:-2e0  # note 9:9", "", "-1", " 2:1 4:0 "];
  const expected = [[0, -2, 0, 0.5, 0], [0, 0, 0, 0, 0], [0, 0, 1, 0, 0]];
  const texts = ["\n", "\r\n", "\r"].map((end) => lines.join(end));
  const inputs = [...texts, `\ufeff${texts[0]}\n\x1a`].map(utf8);
  inputs.push(new Uint8Array(Buffer.from(`\ufeff${texts[1]}`, "utf16le")));
  for (const input of inputs) {
    const { dense, labels, qids, hasIndexZero } = await read(input);
    assert.deepEqual(dense, expected);
    assert.deepEqual([[...labels!], [...qids!], hasIndexZero], [
      [1, -1, NaN],
      [7, NaN, NaN],
      false,
    ]);
  }
  assert.equal((await readText("1 0:0 1:1\n")).hasIndexZero, true);
  assert.deepEqual((await readText("1 0:nan 1:-inf\n")).dense, [[NaN, -Infinity]]);
  const several = await readText("2 3 4\n1,3 2:1\n0 1:1\n");
  assert.deepEqual([several.dense, several.labels], [[[0, 0, 1], [0, 1, 0]], undefined]);
});

Deno.test("a text of several blocks keeps its rows, and a fault far into it has its line", async () => {
  const line = `1 1:0.5 2:0.25 # ${"-".repeat(237)}\r\n`;
  // The first line's length puts a return at the very end of the first megabyte.
  const text = `0${line}${line.repeat(5000)}2 ${" ".repeat(1 << 21)} 1:7\r\n`;
  assert.equal(text[(1 << 20) - 1], "\r");
  const { dense } = await readText(text);
  assert.deepEqual([dense.length, dense[4096], dense.at(-1)], [5002, [0, 0.5, 0.25], [0, 7, 0]]);
  await assert.rejects(readText(`${text}1 2;3`), /line 5003: "2;3" is not INDEX:VALUE/);
});

Deno.test("MatrixMarket's fields, symmetries and repeated cells are read as SciPy reads them", async () => {
  const cases: [kind: string, body: string, rows: number[][]][] = [
    ["pattern general", "% note\n\n2 3 2\n2 3\n1 1", [[1, 0, 0], [0, 0, 1]]],
    ["integer symmetric", "2 2 2\r\n2 1 -4\r\n2 2 9\r\n", [[0, -4], [-4, 9]]],
    ["REAL Symmetric", "2 2 1\n  1\t2  1e1 \n", [[0, 10], [10, 0]]],
    ["real skew-symmetric", "2 2 1\n2 1 3\n", [[0, -3], [3, 0]]],
    ["real general", "1 2 0\n", [[0, 0]]],
  ];
  for (const [kind, body, rows] of cases) {
    assert.deepEqual((await readText(banner(kind) + body)).dense, rows, kind);
  }
  const repeated = await readText(`${banner("real general")}1 2 4\n1 2 1\n1 1 5\n1 2 2\n1 1 -5\n`);
  assert.deepEqual(repeated.dense, [[0, 3]]);
  assert.match(repeated.warnings[0], /repeat a cell are added to it: 2/);
});

Deno.test("faulty and oversized sparse text is refused with its cause", async () => {
  const rows = "1 1:0.5 2:1\n".repeat(3), general = banner("real general");
  const cases: [string, RegExp][] = [
    [`${rows}1 1:0,5`, /line 4: "1:0,5" is not INDEX:VALUE/],
    [`${rows}1 -1:2`, /line 4: "-1:2" is not/],
    [`${rows}1 3:`, /line 4: "3:" is not/],
    [`${rows}1 qid:1 qid:2`, /line 4: "qid:2" is not/],
    [`${rows}spam 1:2`, /line 4: the label "spam"/],
    [`${rows}1 2:1 1:1 2:1`, /line 4: the index 2 occurs twice/],
    [`${rows}1 4294967297:1`, /line 4: the index in "4294967297:1" is over/],
    [`9 2 2\n${rows}`, /declares 9 rows, and it has 3/],
    [`${general}2 2 2\n1 1 1\n`, /declares 2 entries, and has 1/],
    [`${general}2 2 1\n1 1 1\n2 2 1\n`, /line 4: it is past the 1 declared/],
    [`${general}2 2 1\n0 1 1\n`, /line 3: the row 0 .* counts from 1/],
    [`${general}2 2 1\n1 3 1\n`, /line 3: the column 3 is outside 1 to 2/],
    [`${general}2 2 1\n1 1.5 1\n`, /line 3: it has "1.5"/],
    [`${general}2 2 1\n1 1\n`, /line 3: it ends early/],
    [`${general}2 2 1\n1 1 1 7\n`, /line 3: it has "7"/],
    [`${general}2 2\n`, /line 2: it is not ROWS COLUMNS ENTRIES/],
    [`${general}2 2 900000000\n`, /declares 900000000 entries in/],
    [`${general}3000000000 2 0\n`, /more than 134217728 rows/],
    [`${general}2 3000000000 0\n`, /more than 134217728 columns/],
    [`${banner("real symmetric")}2 2 2\n1 2 1\n2 1 1\n`, /line 4: .* both sides/],
    [`${banner("real symmetric")}2 3 0\n`, /cannot be 2 x 3/],
    [`${banner("complex hermitian")}1 1 0\n`, /complex/],
    [`${banner("real")}1 1 0\n`, /first line must be/],
    ["%%MatrixMarket matrix array real general\n1 1\n1\n", /array, which is dense/],
  ];
  for (const [text, message] of cases) await assert.rejects(readText(text), message);
  await assert.rejects(readText(`${general}100000000 2 0\n`, { memory: "64MB" }), {
    code: "NOT_ENOUGH_MEMORY",
  });
});

Deno.test("SciPy's archives are read in three layouts, and refused by name in the others", async () => {
  for (const name of ["csr", "csc", "coo", "repeats", "coords"]) {
    assert.deepEqual((await read(archive(name))).dense, SAVED, name);
  }
  const marks = SAVED.map((row) => row.map((value) => Number(value !== 0)));
  assert.deepEqual((await read(archive("bool"))).dense, marks);
  await assert.rejects(read(archive("bsr")), /layout "bsr".*tocsr/);
  await assert.rejects(read(archive("dia")), /layout "dia".*tocsr/);
  await assert.rejects(read(archive("outside")), /"indices" has 3, which is outside/);
  await assert.rejects(read(archive("huge")), /more than 134217728 rows/);
});

fileTest("sparse files may be compressed, piped or several", async (at) => {
  const text = libsvmText(SAVED, [1, 0, 1], 0);
  const narrow = SAVED.map((row) => row.slice(0, 4));
  Deno.writeFileSync(at("a.gz"), gzipSync(text));
  Deno.writeFileSync(at("b.zst"), zstdCompressSync("5 qid:2 1:1\n"));
  const both = await read([at("a.gz"), at("b.zst")]);
  assert.deepEqual(both.dense, [...narrow, [0, 1, 0, 0]]);
  assert.deepEqual([[...both.labels!], [...both.qids!]], [[1, 0, 1, 5], [NaN, NaN, NaN, 2]]);
  const piped = [gzipSync(matrixMarketText(SAVED)), Deno.readFileSync(archive("csc"))];
  for (const bytes of piped) {
    assert.deepEqual((await read(new Blob([new Uint8Array(bytes)]).stream())).dense, SAVED);
  }
  Deno.writeTextFileSync(at("c.mtx"), matrixMarketText(SAVED));
  Deno.writeTextFileSync(at("d.mtx"), matrixMarketText(narrow));
  await assert.rejects(read([at("a.gz"), at("c.mtx")]), /c.mtx: It is not of the format/);
  await assert.rejects(read([at("c.mtx"), at("d.mtx")]), /d.mtx: It has 4 columns/);
  // Only its name tells this one from a table.
  Deno.writeTextFileSync(at("e.svm"), "1 1:10\n");
  assert.deepEqual((await read(at("e.svm"))).dense, [[0, 10]]);
});

fileTest("inspect measures a sparse matrix as it does the same numbers in CSV", async (at) => {
  const rows = [...sparseRows(seeded(1), 30, 6, 0.4), [0, 0, 0, 0, 0, 0]];
  const text = libsvmText(rows, rows.map((_, i) => `${i % 3 ? "+1" : "-1"} qid:${i % 4}`));
  const csv = rows.map((row) => row.map((value) => value.toExponential()).join()).join("\n");
  Deno.writeTextFileSync(at("in.txt"), text);
  Deno.writeTextFileSync(at("in.csv"), csv);
  const sparse = await inspect({ input: at("in.txt"), weights: "bh:0.1" });
  const dense = await inspect({ input: at("in.csv"), weights: "bh:0.1" });
  for (
    const key of ["rows", "cols", "zeroRows", "l1InfNorm", "l1InfDualNorm", "owlNorm"] as const
  ) {
    assert.ok(Math.abs(sparse[key]! - dense[key]!) < 1e-12 && dense[key]! > 0, key);
  }
  const { out } = await normball(at(), "inspect -", text);
  assert.match(out, /libsvm.*\n.*31 x 6[^]*from 1[^]*-1 \(11 rows\), 1 \(20 rows\)\nqueries +4\n/);
  const { err } = await normball(at(), "l1inf - --radius 1 -o out.csv", text);
  assert.match(err, /a LIBSVM file.*normball fit/);
});

bucketTest("sparse files are read from a bucket and from the web", async (bucket) => {
  await bucket.put("in/a.svm.gz", gzipSync(libsvmText(SAVED, [1, 0, 1])));
  await bucket.put("in/b.svm", "1 5:1\n");
  const bytes = Deno.readFileSync(archive("coo"));
  await using web = await new Proxy(({ headers }) => served(bytes, headers.range)).listen();
  for (const [input, size] of [["s3:/in/", [4, 5, 5]], [`${web.url}/x`, [3, 5, 4]]]) {
    const { out, err } = await bucket.run(`inspect ${input} --json`);
    assert.equal(err, "");
    const { rows, cols, sparse } = JSON.parse(out);
    assert.deepEqual([rows, cols, sparse.values], size);
  }
});
