import assert from "node:assert/strict";
import { inspect } from "../../lib/commands/inspect.ts";
import { sweep } from "../../lib/commands/sweep.ts";
import { verify } from "../../lib/commands/verify.ts";
import { type ProjectFileOptions, projectL1Inf } from "../../mod.ts";
import { fileTest, namesIn, slowTest } from "../support/files.ts";
import * as reference from "../support/reference.ts";
import {
  largestOf,
  type Made,
  noisy,
  readTensors,
  tensorOf,
  valuesOf,
  writeTensors,
} from "../support/tensors.ts";
import { projectFile } from "../support/verified.ts";

type At = (name?: string) => string;

const MODEL = {
  "a.weight": noisy("BF16", [40, 5, 3], 1),
  "a.bias": noisy("F32", [40], 2),
  "b.weight": noisy("F16", [33, 7], 3, 2),
  "c.weight": noisy("F32", [9, 4, 2, 2], 4, 0.5),
  "d.weight": noisy("F64", [21, 3], 5),
  steps: noisy("I16", [6, 5], 6, 3),
  scaled: { dtype: "F8_E4M3", shape: [2, 2], bytes: Uint8Array.of(1, 2, 3, 4) },
};
const WEIGHTS = ["a.weight", "b.weight", "c.weight", "d.weight"] as const;
const ACCURACY = { BF16: 2 ** -7, F16: 2 ** -10, F32: 4e-7, F64: 1e-11 };

function pathsIn(at: At, model: Record<string, Made> = MODEL) {
  const input = writeTensors(at("in.safetensors"), model, { format: "pt", by: "hand" });
  return { input, output: at("out.safetensors"), force: true, tensors: ["*.weight"] };
}

function matrixOf(tensor: Made) {
  const data = valuesOf(tensor);
  return { data, rows: tensor.shape[0], cols: data.length / tensor.shape[0] };
}

fileTest(
  "each tensor is projected by itself, and stored in its type inside its ball",
  async (at) => {
    const paths = pathsIn(at);
    const report = await projectFile({ ...paths, command: "l1inf", ratio: 0.4, memory: "4KB" });
    const { tensors } = await readTensors(paths.output);
    assert.deepEqual(Object.keys(tensors), Object.keys(MODEL));
    for (const name of ["a.bias", "steps", "scaled"] as const) {
      assert.deepEqual(
        tensors[name],
        MODEL[name],
      );
    }
    for (const [i, name] of WEIGHTS.entries()) {
      const { dtype, shape } = MODEL[name],
        before = matrixOf(MODEL[name]),
        after = matrixOf(tensors[name]);
      const radius = 0.4 * reference.l1InfNorm(before),
        exact = reference.projectL1Inf(before, radius);
      const accuracy = ACCURACY[dtype as "F32"], stored = reference.l1InfNorm(after);
      assert.deepEqual([tensors[name].dtype, tensors[name].shape], [dtype, shape]);
      assert.ok(stored <= radius * (1 + 1e-12));
      assert.ok(
        after.data.every((x, j) => Math.abs(x - exact[j]) <= accuracy * Math.abs(exact[j]) + 1e-7),
        name,
      );
      const told = report.tensors[i];
      assert.deepEqual([told.name, told.type, told.shape], [name, dtype, shape]);
      assert.ok(
        Math.abs(told.radius! / radius - 1) + Math.abs(told.outputNorm! / stored - 1) < 1e-6,
      );
    }
  },
);

slowTest(
  "long rows give the exact multiplier, whether or not a rough guess holds it",
  async (at) => {
    const plain = valuesOf(noisy("F32", [300, 1024], 1));
    const outlying = plain.map((x, i) => Math.floor(i / 1024) % 97 === 50 ? 300 * x : x);
    const model = {
      "a.weight": tensorOf("F32", [300, 1024], plain),
      "b.weight": tensorOf("F32", [300, 1024], outlying),
    };
    for (const ratio of [0.5, 0.1]) {
      const report = await projectFile({
        ...pathsIn(at, model),
        command: "l1inf",
        ratio,
        memory: "1MB",
      });
      for (const [i, tensor] of Object.values(model).entries()) {
        const { radius, multiplier } = report.tensors[i];
        assert.ok(
          Math.abs(multiplier! / projectL1Inf(matrixOf(tensor), radius!).multiplier - 1) < 1e-6,
        );
      }
    }
  },
);

fileTest("every command's result on tensors verifies", async (at) => {
  const paths = pathsIn(at);
  const commands: object[] = [
    { command: "l1inf", keep: "50%" },
    { command: "l1inf", ratio: 0.3, groups: "columns" },
    { command: "owl", weights: "oscar:1,0.1", ratio: 0.5 },
    { command: "owl", weights: "l1", keep: 2 },
    { command: "owl", weights: "bh:0.1", ratio: 0.5, over: "all" },
    { command: "prox", norm: "l1inf", step: 1.3 },
    { command: "prox", norm: "l1inf", step: 1.3, dual: true },
    { command: "prune", keep: 3, protect: "0" },
    { command: "prune", keep: "50%", groups: "columns" },
    { command: "prune", keep: "50%", groups: "values", over: "rows" },
    { command: "prune", keep: "50%", groups: "values", over: "columns" },
  ];
  for (const command of commands) {
    const { error } = await projectFile({ ...paths, ...command } as ProjectFileOptions);
    const { tensors } = await readTensors(paths.output);
    const [before, after] = [MODEL, tensors].map((each) =>
      WEIGHTS.flatMap((name) => [...valuesOf(each[name])])
    );
    const measured = Math.hypot(...before.map((x, i) => x - after[i])) / Math.hypot(...before);
    assert.ok(error > 0 && Math.abs(error - measured) < 1e-6, JSON.stringify(command));
  }
});

slowTest("prune keeps exactly the largest values, however many tie, at any budget", async (at) => {
  const model = {
    "brain.weight": noisy("BF16", [300, 250], 1),
    "half.weight": noisy("F16", [250, 300], 2),
    "coarse.weight": tensorOf("F32", [280, 250], valuesOf(noisy("I16", [70_000], 3, 2))),
    "whole.weight": noisy("I16", [20, 30], 4, 3),
  };
  const prune = { ...pathsIn(at, model), command: "prune", groups: "values", keep: "30%" } as const;
  const each = Object.values(model).map(valuesOf);
  const alone = each.flatMap((values) => [...largestOf(values, 0.3 * values.length)]);
  const all = Float64Array.from(each.flatMap((values) => [...values]));
  const together = [...largestOf(all, Math.floor(0.3 * all.length))];
  for (const how of [{}, { memory: "300KB", chunkRows: 7 }, { memory: "2MB", threads: 2 }]) {
    for (const expected of [alone, together]) {
      const report = await projectFile({ ...prune, ...how, together: expected === together });
      const found = Object.values((await readTensors(prune.output)).tensors).flatMap((
        one,
      ) => [...valuesOf(one)]);
      assert.equal(found.findIndex((value, i) => value !== expected[i]), -1);
      assert.equal(report.kept, Math.floor(0.3 * all.length));
    }
  }
});

fileTest("--together ranks the rows or the columns of all tensors as one", async (at) => {
  const paths = pathsIn(at, {
    "a.weight": tensorOf("BF16", [3, 2], [1, 1, 5, 0, 2, 2]),
    "b.weight": tensorOf("F32", [2, 3], [4, 0, 0, 3, 3, 3]),
    "c.weight": tensorOf("F16", [1, 1], [1]),
  });
  const results = {
    rows: [0, 0, 5, 0, 2, 2, 0, 0, 0, 3, 3, 3, 0],
    columns: [1, 1, 5, 0, 2, 2, 4, 0, 0, 3, 0, 0, 0],
  };
  for (const groups of ["rows", "columns"] as const) {
    const report = await projectFile({
      ...paths,
      command: "prune",
      groups,
      keep: "50%",
      together: true,
    });
    const { tensors } = await readTensors(paths.output);
    assert.deepEqual(
      Object.values(tensors).flatMap((each) => [...valuesOf(each)]),
      results[groups],
    );
    assert.deepEqual(report.tensors.map(({ kept }) => kept), [2, 1, 0]);
    assert.match(report.warnings.join(), /^c.weight: Nothing of it stays/);
    const { input, tensors: chosen } = paths;
    const { points: [point] } = await sweep({
      input,
      tensors: chosen,
      norm: "prune",
      groups,
      together: true,
      ratios: [0.5],
    });
    assert.deepEqual([point.kept, point.error], [3, report.error]);
  }
});

fileTest("sweep and inspect tell what the tensors' own runs do", async (at) => {
  const { input, output, tensors } = pathsIn(at);
  const chosen = { input, tensors, exclude: ["a.*", "b.*"] };
  const report = await projectFile({ ...chosen, output, command: "l1inf", ratio: 0.2 });
  const { points: [point], vectors } = await sweep({ ...chosen, norm: "l1inf", ratios: [0.2] });
  assert.deepEqual([vectors, point.kept], [30, 30 - report.zeroRows]);
  assert.ok(Math.abs(point.error - report.error) < 1e-9);

  const listed = await inspect({ input });
  assert.deepEqual(
    listed.tensors.map((
      { name, type, shape, bytes, chosen },
    ) => [name, type, shape, bytes, chosen]),
    Object.entries(MODEL).map((
      [name, { dtype, shape, bytes }],
    ) => [name, dtype, shape, bytes.length, false]),
  );
  const measured = await inspect({ ...chosen, input: output });
  const norms = measured.tensors.flatMap(({ l1InfNorm }) => l1InfNorm ?? []);
  assert.ok(report.tensors.every(({ radius }, i) => Math.abs(norms[i] / radius! - 1) < 1e-6));
  assert.equal((measured.record as { ratio: number }).ratio, 0.2);
});

fileTest("verify names whatever else has changed", async (at) => {
  const paths = pathsIn(at);
  await projectFile({ ...paths, command: "l1inf", ratio: 0.5 });
  const { tensors, metadata } = await readTensors(paths.output);
  const { "a.bias": bias, ...rest } = tensors;
  const nudged = (name: string, by: number) => {
    const { dtype, shape } = tensors[name];
    return {
      ...tensors,
      [name]: tensorOf(
        dtype as "F32",
        shape,
        valuesOf(tensors[name]).map((x, i) => i === 17 ? x + by : x),
      ),
    };
  };
  const faults: [Record<string, Made>, RegExp, object?][] = [
    [nudged("a.bias", 1e-6), /^Tensor "a.bias" has changed/],
    [nudged("steps", 1), /^Tensor "steps" has changed/],
    [nudged("a.weight", 0.06), /^In tensor "a.weight": Row 2 /],
    [nudged("d.weight", 1e-8), /^In tensor "d.weight"/],
    [{ ...tensors, "b.weight": MODEL["b.weight"] }, /"b.weight".*outside the ball/],
    [rest, /"a.bias" is missing/],
    [{ ...tensors, more: bias }, /has no tensor "more"/],
    [{ ...tensors, "a.bias": { ...bias, shape: [20, 2] } }, /"a.bias" has the shape/],
    [{ ...tensors, "a.bias": { ...bias, dtype: "I32" } }, /"a.bias" is I32/],
    [tensors, /metadata "by" has changed/, { by: "machine" }],
  ];
  for (const [changed, problem, notes] of faults) {
    writeTensors(paths.output, changed, { ...metadata, ...notes });
    assert.match((await verify({ input: paths.input, output: paths.output })).problem!, problem);
  }
  const prune = {
    input: paths.input,
    output: paths.output,
    tensors: paths.tensors,
    keep: "50%",
    groups: "values",
  } as const;
  await projectFile({ ...prune, command: "prune", force: true });
  assert.match(
    (await verify({ ...prune, together: true })).problem!,
    /has lost value \d+ of row \d+ of ".*", and keeps .* is smaller|keeps \d+ values, and not/,
  );
});

fileTest("a choice that cannot be met is refused, with its remedy", async (at) => {
  const paths = pathsIn(at, { ...MODEL, "n.weight": tensorOf("BF16", [2, 2], [1, 2, NaN, 4]) });
  Deno.writeTextFileSync(at("in.csv"), "1.5,2\n");
  const refusals: [object, RegExp][] = [
    [
      { tensors: undefined },
      /Several tensors could be the matrix: a.weight \(BF16, 40 x 5 x 3\).*--tensors '/,
    ],
    [{ tensors: ["a.weight", "z*"] }, /--tensors names "z\*", but there is no such tensor/],
    [{ exclude: ["z"] }, /--exclude names "z"/],
    [{ exclude: ["*"] }, /leaves no tensor/],
    [{ tensors: ["steps"] }, /"steps" holds I16 values, and a projection makes fractions/],
    [{ tensors: ["scaled"] }, /"scaled" is of type F8_E4M3/],
    [{ columns: ["a.weight"] }, /--columns is for tables/],
    [{ input: at("in.csv") }, /--tensors is for safetensors files/],
    [{ output: at("out.npy") }, /npy format takes one tensor, and 5 are chosen/],
    [{ drop: true, kept: at("kept.csv") }, /--drop takes one tensor/],
    [{ drop: true, tensors: ["a.weight"] }, /Pass --kept/],
    [{ command: "owl", weights: "2,1" }, /^a.weight: There are 2 weights for 15 values/],
    [{ compression: "zstd" }, /not written with zstd/],
    [{}, /in.safetensors: row 2, column "n.weight"\[0\] is NaN/],
  ];
  for (const [options, message] of refusals) {
    await assert.rejects(
      projectFile({ ...paths, command: "l1inf", ratio: 0.5, ...options } as ProjectFileOptions),
      {
        message,
      },
    );
    assert.deepEqual(namesIn(at()), ["in.csv", "in.safetensors"]);
  }
  const { warnings, missing } = await projectFile({
    ...paths,
    command: "l1inf",
    ratio: 0.5,
    tensors: ["a.*", "n.*"],
    nulls: "zero",
  });
  assert.match(warnings[0], /also takes vectors, each as one row: a.bias/);
  assert.equal(missing, 1);
});
