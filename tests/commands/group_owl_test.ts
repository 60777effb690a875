import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { sweep } from "../../lib/commands/sweep.ts";
import { verify } from "../../lib/commands/verify.ts";
import { weightsFor } from "../../lib/options/weights_spec.ts";
import { projectFile, projectGroupOwl, runJobs } from "../../mod.ts";
import { dataCases, dataOf, ratios } from "../support/cases.ts";
import { clusterTest } from "../support/cluster.ts";
import { duckWrite, fileTest, noiseColumns, normball, slowTest, sql } from "../support/files.ts";
import * as slow from "../support/group_reference.ts";
import { assertClose, assertInside } from "../support/promise.ts";
import { sample } from "../support/random.ts";
import * as reference from "../support/reference.ts";
import { runs } from "../support/runs.ts";
import { readNpy, writeNpy } from "../support/tables.ts";
import { noisy, readTensors, valuesOf, writeTensors } from "../support/tensors.ts";
import * as verified from "../support/verified.ts";

const BOTH = ["rows", "columns"] as const;
const between = (min: number, max: number) => fc.integer({ min, max });
const sameBytes = (a: string, b: string) =>
  Buffer.from(Deno.readFileSync(a)).equals(Deno.readFileSync(b));

fileTest("streamed group OWL equals the reference, by ratio, count and step", async (at) => {
  const cases = fc.record({
    data: dataCases,
    rows: between(1, 400),
    cols: between(1, 24),
    groups: fc.constantFrom("rows", ...BOTH),
    spec: fc.constantFrom("l1", "oscar:0.3,0", "oscar:1,0.01", "bh:0.1", "linf"),
    ratio: ratios,
    way: between(0, 3),
  });
  const property = fc.asyncProperty(cases, async (given) => {
    const { data, rows, cols, groups, spec, ratio, way } = given;
    const matrix = { data: dataOf(data, rows * cols), rows, cols };
    const grouped = slow.asRows(matrix, groups), weights = weightsFor(spec, grouped.rows);
    const ball = slow.groupOwlBall(grouped, weights);
    const radius = ratio * ball.norm(grouped.data), step = ratio * ball.dualNorm(grouped.data);
    const keep = data.seed % (grouped.rows + 1);
    // The smaller budget is too small for the lengths of over 125 rows.
    const memory = /^l1|,0$/.test(spec) ? "4KB" : "32KB";
    const input = writeNpy(at("in.npy"), matrix);
    const files = { input, output: at("out.npy"), groups, weights: spec, memory, chunkRows: 37 };
    const size = [{ ratio }, { keep }, { step }, { step: radius, dual: true }][way];
    const command = way < 2 ? { command: "owl" } : { command: "prox", norm: "owl" };
    const report = await projectFile({ ...files, ...command, ...size, force: true } as never);

    const expected = [
      () => slow.projectGroupOwl(grouped, weights, radius),
      () => slow.keepGroups(grouped, weights, keep),
      () => slow.proxGroupOwl(grouped, weights, step),
      () => slow.projectGroupOwl(grouped, weights, radius).map((x, i) => grouped.data[i] - x),
    ][way]();
    const result = slow.asRows({ data: readNpy(files.output).data, rows, cols }, groups);
    assertClose(result.data, expected, reference.largest(matrix.data));
    const zeroed = slow.lengthsOf(result).filter((length) => length === 0).length;
    assert.equal(groups === "rows" ? report.zeroRows : report.zeroColumns, zeroed);
    assertClose([report.inputNorm], [ball.norm(grouped.data)]);
    if (way < 2) assertInside(result.data, way === 0 ? radius : report.radius!, ball);
    if (way === 1) assert.ok(grouped.rows - zeroed <= keep);
    assert.equal((await verify({ ...files, ...size })).problem, null);
  });
  await fc.assert(property, { seed: 25, numRuns: runs(80) });
});

slowTest("at 4MB it takes two reads, with the same bits on any threads", async (at) => {
  const matrix = { data: sample("gaussian", 30_000 * 24), rows: 30_000, cols: 24 };
  const input = writeNpy(at("in.npy"), matrix);
  for (const [groups, weights] of [["rows", "bh:0.1"], ["rows", "l1"], ["columns", "bh:0.1"]]) {
    const claim = { input, groups: groups as slow.Groups, weights, ratio: 0.1, memory: "4MB" };
    for (const threads of [1, 2]) {
      const output = at(`${threads}.npy`);
      const report = await projectFile({ ...claim, command: "owl", threads, output, force: true });
      assert.deepEqual([report.passes, report.threads], [2, threads]);
    }
    assert.ok(sameBytes(at("1.npy"), at("2.npy")));
    const all = weightsFor(weights, groups === "rows" ? matrix.rows : matrix.cols);
    const options = { groups: claim.groups };
    const radius = 0.1 * projectGroupOwl(matrix, all, 0, options).inputNorm;
    assertClose(readNpy(at("1.npy")).data, projectGroupOwl(matrix, all, radius, options).data, 1);
    assert.equal((await verify({ ...claim, output: at("1.npy") })).problem, null);
  }
});

slowTest("at 4MB, only equal weights take more rows than there is room for", async (at) => {
  const matrix = { data: sample("gaussian", 600_000), rows: 150_000, cols: 4 };
  const input = writeNpy(at("in.npy"), matrix), output = at("out.npy");
  const options = { input, output, groups: "rows", memory: "4MB", weights: "l1" } as const;
  const command = { ...options, command: "owl", force: true } as const;
  const { radius, passes } = await projectFile({ ...command, ratio: 0.2 });
  assert.equal(passes, 2);
  const expected = projectGroupOwl(matrix, weightsFor("l1", matrix.rows), radius!);
  assertClose(readNpy(output).data, expected.data, 1);
  assert.equal((await verify({ ...options, ratio: 0.2 })).problem, null);
  assert.equal((await projectFile({ ...command, keep: 1000 })).zeroRows, 149_000);
  assert.equal((await verify({ ...options, keep: 1000 })).problem, null);
  await assert.rejects(projectFile({ ...command, ratio: 0.2, weights: "bh:0.1" }), {
    code: "NOT_ENOUGH_MEMORY",
    message: /--weights l1.*--memory 9.6MB/,
  });
});

fileTest("verify finds a wrong value, a wrong length and a wrong ball", async (at) => {
  const matrix = { data: sample("gaussian", 1200), rows: 200, cols: 6 };
  const input = writeNpy(at("in.npy"), matrix), output = at("out.npy");
  for (const groups of BOTH) {
    for (const weights of ["l1", "oscar:1,0.0001"]) {
      const claim = { input, output, groups, weights, memory: "20KB", chunkRows: 64 };
      const problem = async (size: object) => (await verify({ ...claim, ...size })).problem ?? "";
      await projectFile({ ...claim, command: "owl", keep: 3, force: true });
      assert.match(await problem({ keep: 2 }), /keeps 3 groups/);
      assert.match(await problem({ keep: 4 }), /shrunk more/);
      await projectFile({ ...claim, command: "owl", ratio: 0.8, force: true });
      assert.match(await problem({ ratio: 0.7999 }), /outside the ball/);
      assert.match(await problem({ ratio: 0.8001 }), /shrunk too much/);
      assert.notEqual(await problem({ ratio: 0.8, groups: undefined }), "");

      const { data } = readNpy(output), name = groups === "rows" ? "Row 151" : "Column 3";
      writeNpy(output, { ...matrix, data: data.with(902, data[902] + 1e-8) });
      assert.match(await problem({ ratio: 0.8 }), RegExp(`${name}.* is not its input scaled`));
      const inGroup = (i: number) => groups === "rows" ? Math.floor(i / 6) === 150 : i % 6 === 2;
      writeNpy(output, { ...matrix, data: data.map((x, i) => inGroup(i) ? x * 0.999999 : x) });
      assert.match(await problem({ ratio: 0.8 }), RegExp(`${name}.* is shrunk more`));
    }
  }
});

fileTest("dropped groups leave the file, are listed, and verify by the record", async (at) => {
  const input = at("in.parquet"), output = at("out.parquet"), kept = at("kept.csv");
  await duckWrite(input, 300, `'r' || i as name, ${noiseColumns(5)}`);
  const squares = "w0*w0 + w1*w1 + w2*w2 + w3*w3 + w4*w4";
  const longest = `select name from '${input}' order by ${squares} desc limit 7`;
  const [sums] = await sql(`select sum(columns('^w') ** 2) from '${input}'`) as number[][];
  const widest = [0, 1, 2, 3, 4].sort((a, b) => sums[b] - sums[a]).slice(0, 2).sort();
  for (const weights of ["l1", "oscar:1,1e-9"]) {
    const options = { command: "owl", input, output, kept, weights, drop: true } as const;
    await verified.projectFile({ ...options, groups: "rows", keep: 7, id: "name", force: true });
    for (const path of [output, kept]) {
      assert.deepEqual(
        (await sql(`select name from '${path}'`)).sort(),
        (await sql(longest)).sort(),
      );
    }
    const report = await verified.projectFile({
      ...options,
      groups: "columns",
      keep: 2,
      force: true,
    });
    assert.deepEqual(await sql(`select name from '${kept}'`), widest.map((col) => [`w${col}`]));
    assert.deepEqual([report.outputCols, report.zeroColumns], [2, 3]);
    assert.match(report.warnings[0], /prune --groups columns --keep 2/);
  }
});

fileTest("rows skipped for a missing value have no weight, and keep their numbers", async (at) => {
  const input = at("in.csv"), output = at("out.csv");
  Deno.writeTextFileSync(input, "x,y\n6.0,-8.0\n,1.5\n0.0,8.0\n");
  const claim = { input, output, groups: "rows", weights: "5,4", nulls: "skip", step: 1 } as const;
  await verified.projectFile({ ...claim, command: "prox", norm: "owl" });
  assert.deepEqual(await sql(`from '${output}'`), [[3, -4], [null, 1.5], [0, 4]]);
  Deno.writeTextFileSync(output, "x,y\n3.0,-4.0\n,1.5\n0.0,3.5\n");
  assert.equal((await verify(claim)).row, 3);
});

fileTest("tensors of 16 bits stay inside their balls, and verify", async (at) => {
  const tensors = {
    brain: noisy("BF16", [40, 30], 1),
    half: noisy("F16", [40, 30], 2),
    subnormal: noisy("F16", [40, 30], 3, 1e-5),
  };
  const input = at("in.safetensors"), output = at("out.safetensors");
  writeTensors(input, tensors);
  for (const groups of BOTH) {
    for (const [weights, ratio] of [["l1", 0.5], ["bh:0.1", 0.9], ["bh:0.1", 0.01]] as const) {
      const options = { input, output, groups, weights, tensors: ["*"], force: true };
      await verified.projectFile({
        ...options,
        command: "prox",
        norm: "owl",
        step: 1e-4,
        dual: true,
      });
      await verified.projectFile({ ...options, command: "owl", ratio });
      const written = (await readTensors(output)).tensors;
      for (const [name, tensor] of Object.entries(tensors)) {
        const [before, after] = [tensor, written[name]].map((each) =>
          slow.asRows({ data: valuesOf(each), rows: 40, cols: 30 }, groups)
        );
        const all = weightsFor(weights, before.rows), ball = slow.groupOwlBall(before, all);
        const radius = ratio * ball.norm(before.data);
        assert.equal(written[name].dtype, tensor.dtype);
        assertInside(after.data, radius, ball);
        const expected = slow.projectGroupOwl(before, all, radius);
        assertClose(after.data, expected, reference.largest(before.data), 2 ** -7);
      }
    }
  }
});

fileTest("a sweep of group OWL gives what each run does", async (at) => {
  const matrix = { data: sample("heavy-tailed", 3000), rows: 300, cols: 10 };
  const input = writeNpy(at("in.npy"), matrix), output = at("out.npy");
  for (const groups of BOTH) {
    for (const [weights, memory] of [["l1", "8KB"], ["l1", "1MB"], ["bh:0.1", "1MB"]]) {
      const options = { input, groups, weights, memory };
      const { points, vectors } = await sweep({ ...options, norm: "owl", ratios: [0.1, 0.7] });
      for (const { ratio, radius, kept, error } of points) {
        const report = await projectFile({
          ...options,
          command: "owl",
          output,
          ratio,
          force: true,
        });
        assertClose([radius! / report.radius!, error], [1, report.error]);
        assert.equal(vectors - kept, report.zeroColumns ?? report.zeroRows);
      }
    }
  }
});

fileTest("a job runs group OWL, once", async (at) => {
  Deno.writeTextFileSync(at("in.csv"), "x,y\n6.0,-8.0\n0.0,8.0\n1.0,2.0\n");
  const job = { command: "owl", input: "in.csv", output: "out.csv", weights: "l1", radius: 8 };
  const jobs = [{ name: "select", groups: "rows", ...job }];
  Deno.writeTextFileSync(at("jobs.json"), JSON.stringify({ jobs }));
  for (const event of ["done", "skipped"]) {
    assert.equal((await runJobs(at("jobs.json"))).jobs[0].event, event);
  }
  assert.deepEqual(await sql(`from '${at("out.csv")}'`), [[3, -4], [0, 3], [0, 0]]);
});

fileTest("options that do not suit groups are refused", async (at) => {
  Deno.writeTextFileSync(at("in.csv"), "x,y\n6.0,-8.0\n0.0,8.0\n1.0,2.0\n");
  const files = { command: "owl", input: at("in.csv"), output: at("out.csv"), weights: "l1" };
  for (
    const [options, message] of [
      [{ groups: "rows", over: "rows" }, /over does not go with groups/],
      [{ groups: "rows", radius: undefined, radiusColumn: "x" }, /radiusColumn does not go with/],
      [{ drop: true }, /Add groups/],
      [{ kept: at("kept.csv") }, /Add groups/],
      [{ groups: "rows", weights: "2,1" }, /2 weights for 3 rows. Give one weight for each row\./],
      [{ groups: "columns", weights: "topk:3" }, /for 2 columns/],
    ] as const
  ) await assert.rejects(projectFile({ ...files, radius: 1, ...options } as never), { message });
});

fileTest("the command line names the norm, and sweeps by radius", async (at) => {
  Deno.writeTextFileSync(at("in.csv"), "x,y\n6.0,-8.0\n0.0,8.0\n");
  const flags = "in.csv --groups rows --weights l1";
  const [made, swept] = [
    await normball(at(), `owl ${flags} -o out.csv --radius 8`),
    await normball(at(), `sweep owl ${flags} --ratios 0.5`),
  ];
  assert.match(made.err, /group OWL norm +18 → 8\n/);
  assert.match(swept.out, /radius +rows kept.*\n +0.5 +9 +2 /);
});

clusterTest("workers give the local result of group OWL", async (cluster, at) => {
  await duckWrite(at("data/in.parquet"), 8000, noiseColumns(12), "row_group_size 2048");
  await cluster.startWorker();
  for (
    const flags of [
      "--groups rows --weights bh:0.1 --memory 600KB",
      "--groups rows --weights l1 --memory 200KB",
      "--groups columns --weights bh:0.1 --memory 500KB",
    ]
  ) {
    const command = `owl data/in.parquet --ratio 0.3 --force -q ${flags}`;
    const [local, shared] = await Promise.all([
      normball(at(), `${command} -o local.parquet`),
      cluster.run(`${command} -o data/shared.parquet`),
    ]);
    assert.deepEqual([local.code, shared.code, shared.err], [0, 0, ""]);
    assert.ok(sameBytes(at("local.parquet"), at("data/shared.parquet")));
  }
});
