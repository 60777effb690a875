// Folders that hold weights twice, or one name in several files.
import assert from "node:assert/strict";
import { dirname } from "node:path";
import { verify } from "../../lib/commands/verify.ts";
import { fileTest, normball, slowTest } from "../support/files.ts";
import { type Made, noisy, readTensors, writeModel, writeTensors } from "../support/tensors.ts";
import { projectFile } from "../support/verified.ts";

const half = { command: "prune", groups: "values", keep: "50%", force: true } as const;
const UNET = "unet/diffusion_pytorch_model.safetensors";
const UNET_FP16 = "unet/diffusion_pytorch_model.fp16.safetensors";
const VAE = "vae/diffusion_pytorch_model.safetensors";

function writeFile(path: string, tensors: Record<string, Made>) {
  Deno.mkdirSync(dirname(path), { recursive: true });
  return writeTensors(path, tensors);
}

function writePipeline(folder: string) {
  for (
    const [file, type, seed] of [[UNET, "F32", 1], [UNET_FP16, "F16", 1], [VAE, "F32", 2]] as const
  ) {
    writeFile(`${folder}/${file}`, { "conv.weight": noisy(type, [6, 4], seed) });
  }
}

slowTest("a second copy that keeps the old weights is named", async (at) => {
  writeModel(at("model"), 2);
  const paths = { input: at("model"), output: at("out/") };
  const warningsOf = async (...tensors: string[]) => {
    const { warnings } = await projectFile({ ...half, ...paths, tensors });
    Deno.removeSync(at("out"), { recursive: true });
    return warnings.join("\n");
  };
  writeFile(at("model/adapter_model.safetensors"), { lora: noisy("F32", [2, 24], 1) });
  writeFile(at("model/2_Dense/model.safetensors"), { dense: noisy("F32", [90, 24], 1) });
  assert.equal(await warningsOf("*.up.weight"), "");

  const copy = { "0.w1": noisy("F32", [90, 24], 1), "1.w1": noisy("F32", [90, 24], 2) };
  for (const name of ["consolidated", "original/model", "merged"]) {
    const path = writeFile(at(`model/${name}.safetensors`), copy);
    assert.match(
      await warningsOf("*.up.weight"),
      RegExp(`old weights stay in ${name}.safetensors`),
    );
    assert.match(await warningsOf("*.up.weight", "0.w1"), RegExp(`in part, in ${name}`));
    assert.match(await warningsOf("*.w1"), /old weights stay in model-00001-of-00002/);
    assert.doesNotMatch(
      await warningsOf("*.up.weight", "*.w1"),
      RegExp(`stay.* in (${name}|model-)`),
    );
    Deno.removeSync(path);
  }
});

fileTest("consolidated.safetensors is a copy also where there is no index", async (at) => {
  writeFile(at("model/model.safetensors"), { up: noisy("F32", [4, 4], 1) });
  writeFile(at("model/consolidated.safetensors"), { fused: noisy("F32", [8, 4], 1) });
  const run = { ...half, input: at("model"), output: at("out/"), tensors: ["up"] };
  assert.match((await projectFile(run)).warnings.join(), /stay in consolidated.safetensors/);
});

fileTest("files of one tensor's name are copies only if they are named as variants", async (at) => {
  for (const name of ["part-1", "part-2", "part-1_fp16", "part-1.non_ema"]) {
    writeFile(at(`in/${name}.safetensors`), { rows: noisy("F32", [4, 4], 1) });
  }
  const run = {
    ...half,
    input: at("in"),
    output: at("out/"),
    tensors: ["part-1.safetensors:rows"],
  };
  const { warnings } = await projectFile(run);
  const named = warnings.map((text) => /stay in (\S+).safetensors/.exec(text)![1]);
  assert.deepEqual(named, ["part-1.non_ema", "part-1_fp16"]);
});

fileTest("FILE:NAME chooses among tensors of one name, and verify follows", async (at) => {
  writePipeline(at("model"));
  const paths = { input: at("model"), output: at("out/") };
  const choices = [
    [[`${UNET}:conv.weight`], undefined, [UNET]],
    [["vae/*:*"], undefined, [VAE]],
    [["unet:*.weight"], undefined, [UNET_FP16, UNET]],
    [["diffusion_pytorch_model.fp16.safetensors:conv.weight"], undefined, [UNET_FP16]],
    [["conv.weight"], ["*.fp16.*:*", "vae:*"], [UNET]],
    [undefined, ["unet:*"], [VAE]],
  ] as [string[] | undefined, string[] | undefined, string[]][];
  for (const [tensors, exclude, files] of choices) {
    const report = await projectFile({ ...half, ...paths, tensors, exclude });
    assert.deepEqual(report.tensors.map(({ file }) => file), files);
    const oneVariant = files.length === 1 && files[0] !== VAE;
    assert.deepEqual(
      report.warnings.map((text) => /old weights stay in unet/.test(text)),
      oneVariant ? [true] : [],
    );
    for (const file of [UNET, UNET_FP16, VAE]) {
      const [before, after] = await Promise.all(
        ["model", "out"].map((folder) => readTensors(at(`${folder}/${file}`))),
      );
      const check = files.includes(file) ? assert.notDeepEqual : assert.deepEqual;
      check(after.tensors, before.tensors);
    }
  }
  writeFile(at(`out/${UNET}`), { "conv.weight": noisy("F32", [6, 4], 9) });
  assert.equal((await verify(paths)).problem, `Tensor "${UNET}:conv.weight" has changed.`);
  await assert.rejects(
    projectFile({ ...half, ...paths, tensors: ["text:*"] }),
    /no such tensor.*vae\/\S*:conv.weight/,
  );
});

fileTest("a pattern that matches names with colons does not mean files", async (at) => {
  writeFile(at("model/a.safetensors"), {
    "a/kernel:0": noisy("F32", [2, 2], 1),
    "0": noisy("F32", [2, 2], 2),
  });
  const report = await projectFile({
    ...half,
    input: at("model"),
    output: at("out/"),
    tensors: ["*:0"],
  });
  assert.deepEqual(report.columns, ["a/kernel:0"]);
});

fileTest(
  "a name in several files is shown with them, and --together warns of variants",
  async (at) => {
    writePipeline(at("model"));
    const { err } = await normball(
      at(),
      "prune model -o out/ --tensors conv.weight --groups values --keep 50% --together",
    );
    assert.match(err, /"conv.weight" is in several files.*FILE:NAME/);
    assert.match(
      err,
      /copies of the same weights, and --together splits.*--exclude 'unet\/\S*fp16.safetensors:\*'/,
    );
    for (const file of [UNET, UNET_FP16, VAE]) {
      assert.match(
        err,
        RegExp(`^${file}:conv.weight +F`, "m"),
      );
    }
  },
);

fileTest("--drop corrects only the index of the chosen tensor's file", async (at) => {
  for (const part of ["a", "b"]) writeModel(at(`model/${part}`), 2);
  const paths = { input: at("model"), output: at("out/"), kept: at("kept.csv") };
  await projectFile({
    ...paths,
    command: "prune",
    tensors: ["b:embed.weight"],
    keep: 10,
    drop: true,
  });
  const sizeIn = (folder: string) =>
    JSON.parse(Deno.readTextFileSync(at(`${folder}/model.safetensors.index.json`))).metadata
      .total_size;
  assert.deepEqual([sizeIn("out/a"), sizeIn("out/b")], [
    sizeIn("model/a"),
    sizeIn("model/b") - 40 * 24 * 2,
  ]);
});
