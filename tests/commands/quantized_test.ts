import assert from "node:assert/strict";
import { inspect } from "../../lib/commands/inspect.ts";
import { sweep } from "../../lib/commands/sweep.ts";
import { verify } from "../../lib/commands/verify.ts";
import { fileTest, namesIn, normball } from "../support/files.ts";
import { INDEX, type Made, noisy, readTensors, SHARDS, writeTensors } from "../support/tensors.ts";
import { projectFile } from "../support/verified.ts";

function codes(dtype: string, shape = [4, 4]): Made {
  const length = shape[0] * shape[1] * Number(/\d+/.exec(dtype)![0]) / 8;
  return { dtype, shape, bytes: Uint8Array.from({ length }, (_, i) => 1 + i % 50) };
}

const scales = noisy("F16", [4, 2], 1);
const PLAIN = {
  "embed.weight": noisy("F32", [6, 4], 2),
  "up.bias": noisy("F32", [4], 3),
  "embed.position_ids": codes("I32"),
  "counts": codes("I16"),
};
const half = { command: "prune", groups: "values", keep: "50%", force: true } as const;
const REFUSED = { code: "INVALID_COLUMNS", message: /is quantized/ };

/** Each scheme's tensors, the codes first. */
const LAYERS: [scheme: string, tensors: Record<string, Made>][] = [
  ["bitsandbytes 4-bit", { "up.weight": codes("U8", [8, 1]), "up.weight.absmax": scales }],
  ["bitsandbytes 4-bit", {
    "up.weight": codes("BF16", [8, 1]),
    "up.weight.quant_state.bitsandbytes__fp4": codes("U8"),
  }],
  ["bitsandbytes 8-bit", { "up.weight": codes("I8"), "up.SCB": scales }],
  ["GPTQ or AWQ", { "up.qweight": codes("I32"), "up.qzeros": codes("I32"), "up.scales": scales }],
  ["MLX", { "up.weight": codes("U32"), "up.scales": scales, "up.biases": scales }],
  ["compressed-tensors", { "up.weight_packed": codes("I32"), "up.weight_scale": scales }],
  ["HQQ", { "up.W_q": codes("U8"), "up.scale": scales, "up.zero": scales }],
  ["HQQ", { "up.W_q": codes("F16"), "up.nbits": codes("I32", [1, 1]) }],
  ["MXFP4", { "up.proj_blocks": codes("U8"), "up.proj_scales": codes("U8") }],
  ["MXFP4", { "up.weight.blocks": codes("U8"), "up.weight.scales": codes("U8") }],
  ["EXL2", { "up.q_weight": codes("I32"), "up.q_scale_max": scales }],
  ["EXL3", { "up.trellis": codes("I16"), "up.suh": scales }],
  ["Marlin", { "up.B": codes("I32"), "up.s": scales }],
  ["AQLM", { "up.codes": codes("I16"), "up.codebooks": scales }],
  ["Quanto", { "up.weight._data._data": codes("U8"), "up.weight._scale": scales }],
  ["torchao", { "up._weight_qdata": codes("I8"), "up._weight_scale": scales }],
  ["scaled codes", { "up.weight": codes("F8_E4M3"), "up.weight_scale_inv": scales }],
  ["scaled codes", { "up.weight": codes("I8"), "up.weight_scale": scales }],
  ["scaled codes", { "up.table": codes("I8"), "up.table_scale": scales }],
];

/** Writes a layer's codes in one shard, and its other tensors in the next. */
function writeSharded(folder: string, layer: Record<string, Made>) {
  Deno.mkdirSync(folder, { recursive: true });
  const [first, ...others] = Object.entries(layer);
  const shards = [[first, ...Object.entries(PLAIN)], others];
  shards.forEach((each, i) => writeTensors(`${folder}/${SHARDS[i]}`, Object.fromEntries(each)));
  const places = shards.flatMap((each, i) => each.map(([name]) => [name, SHARDS[i]]));
  const index = JSON.stringify({ weight_map: Object.fromEntries(places) });
  Deno.writeTextFileSync(`${folder}/${INDEX}`, index);
}

async function quantizedIn(input: string) {
  const { tensors } = await inspect({ input });
  return tensors.flatMap(({ name, quantized }) => quantized ? [[name, quantized]] : []);
}

fileTest("quantized tensors are known by their neighbours, in any shard", async (at) => {
  for (const [scheme, layer] of LAYERS) {
    writeSharded(at("model"), layer);
    const names = Object.keys(layer);
    assert.deepEqual(await quantizedIn(at("model")), names.map((name) => [name, scheme]));
    assert.deepEqual(await quantizedIn(at(`model/${SHARDS[0]}`)), [[names[0], scheme]]);
    for (const name of names) {
      const run = { ...half, input: at("model"), output: at("out/"), tensors: [name] };
      await assert.rejects(projectFile(run), REFUSED, name);
    }
  }
  assert.deepEqual(namesIn(at()), ["model"]);
});

fileTest("every command refuses codes, and takes the model's other tensors", async (at) => {
  const layer = LAYERS[1][1];
  writeSharded(at("model"), layer);
  const paths = { input: at("model"), output: at("out/") };
  await projectFile({ ...paths, ...half, tensors: Object.keys(PLAIN) });
  const { tensors: written } = await readTensors(at(`out/${SHARDS[0]}`));
  assert.deepEqual(written["up.weight"], layer["up.weight"]);
  assert.notDeepEqual(written.counts, PLAIN.counts);

  const given = { ...paths, tensors: ["*.weight"] };
  for (
    const attempt of [
      () => projectFile({ ...given, command: "l1inf", ratio: 0.5 }),
      () => projectFile({ ...given, command: "owl", weights: "l1", ratio: 0.5 }),
      () => projectFile({ ...given, command: "prox", norm: "l1inf", step: 1 }),
      () => sweep({ ...given, norm: "prune" }),
      () => verify({ ...given, groups: "values", keep: "50%" }),
    ]
  ) await assert.rejects(attempt(), REFUSED);

  const { out } = await normball(at(), "inspect model --tensors *.weight");
  assert.match(out, /^up.weight +BF16 +8 x 1 +16 B +bitsandbytes 4-bit +model-00001/m);
  assert.match(out, /^cannot be projected +Tensor "up.weight" is quantized/m);
  assert.match(out, /^matrix +6 x 4: embed.weight/m);
});

fileTest("scales are not taken for a file's only matrix", async (at) => {
  const input = writeTensors(at("gptq.safetensors"), LAYERS[3][1]);
  await assert.rejects(projectFile({ ...half, input, output: at("out.npy") }), REFUSED);
});

fileTest("a config makes integer weights codes, but not other tensors", async (at) => {
  const input = writeTensors(at("model.safetensors"), { ...PLAIN, "up.weight": codes("U32") });
  const configs = [
    ["config.json", '{"quantization_config": {"quant_method": "bitnet"}}', "bitnet"],
    ["config.json", '\ufeff{"limit": Infinity, "quantization": {"bits": 4}}', "see config.json"],
    ["config.json", '{"text_config": {"quantization_config": {"quant_method": "fp8"}}}', "fp8"],
    ["quantize_config.json", '{"bits": 4}', "see quantize_config.json"],
    ["config.json", '{"quantization_config": null}'],
    ["config.json", "not JSON"],
  ];
  for (const [name, text, method] of configs) {
    Deno.writeTextFileSync(at(name), text);
    for (const route of [at(), input]) {
      assert.deepEqual(await quantizedIn(route), method ? [["up.weight", method]] : [], text);
    }
    Deno.removeSync(at(name));
  }
});

fileTest("floats with scales, and an unquantized copy, are not codes", async (at) => {
  const floats = { "up.weight": scales, "up.weight_scale": scales, "attention.W_q": scales };
  writeTensors(at("model.safetensors"), { ...floats, "attention.scale": scales });
  writeTensors(at("model.nf4.safetensors"), LAYERS[0][1]);
  const { tensors } = await inspect({ input: at() });
  const files = tensors.filter(({ quantized }) => quantized).map(({ file }) => file);
  assert.deepEqual(files, ["model.nf4.safetensors", "model.nf4.safetensors"]);
});
