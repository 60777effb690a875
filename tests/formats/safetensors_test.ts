import assert from "node:assert/strict";
import { readBatches } from "../../mod.ts";
import { duckWrite, fileTest, matrixIn, namesIn, normball } from "../support/files.ts";
import { npy, readNpy } from "../support/tables.ts";
import {
  noisy,
  readTensors,
  tensorOf,
  valuesOf,
  withHeader,
  writeTensors,
} from "../support/tensors.ts";
import { projectFile } from "../support/verified.ts";

const clip = { command: "owl", weights: "linf", radius: 4, force: true } as const;
const entry = (shape: string, offsets: string, dtype = "F32") =>
  `{"dtype":"${dtype}","shape":[${shape}],"data_offsets":[${offsets}]}`;

fileTest("all but the chosen values is copied, in its order and its own words", async (at) => {
  const members = [
    `"10":${entry("3", "16,19", "Q3_NEXT").replace("}", ',"block": [1, "}"]}')}`,
    `"a\\"b,:{é":${entry("2, 2", "0,16")}`,
    `"2":${entry("0,7", "16,16", "BF16")}`,
    `"__proto__":${entry("2,3", "19,22", "F4")}`,
  ];
  const metadata = '"__metadata__":{"9":"x","1":"{\\"y\\"}"';
  const others = Uint8Array.of(1, 2, 3, 4, 5, 6);
  const floats = (...values: number[]) => tensorOf("F32", [], values).bytes;
  const header = `{${members.join(" ,\n")}, ${metadata}}}   `;
  Deno.writeFileSync(at("blob"), withHeader(header, floats(9, -1, 2, -7), others));
  await projectFile({ ...clip, input: at("blob"), output: at("out.safetensors") });

  const bytes = Deno.readFileSync(at("out.safetensors"));
  const text = new TextDecoder().decode(bytes.subarray(8, -22));
  assert.ok(text.startsWith(`{${metadata},"normball":"{`), text);
  assert.ok(text.trimEnd().endsWith(`},${members.join()}}`), text);
  assert.equal((bytes.length - 22) % 8, 0);
  assert.deepEqual([...bytes.subarray(-22)], [...floats(4, -1, 2, -4), ...others]);
});

fileTest("a file that had no metadata still says that it is PyTorch's", async (at) => {
  const input = writeTensors(at("in.safetensors"), { w: noisy("F32", [2, 2], 1) });
  await projectFile({ ...clip, input, output: at("out.safetensors") });
  const { metadata } = await readTensors(at("out.safetensors"));
  assert.equal(metadata!.format, "pt");
  assert.deepEqual(JSON.parse(metadata!.normball).tensors, ["w"]);
});

fileTest("a cut or inconsistent file is refused, and nothing is written", async (at) => {
  const data = new Uint8Array(16), sound = withHeader(`{"w":${entry("2,2", "0,16")}}`, data);
  const declaring = (length: bigint) =>
    Uint8Array.of(...new Uint8Array(BigUint64Array.of(length).buffer), ...sound.subarray(8));
  const faults: [Uint8Array, RegExp][] = [
    [sound.subarray(0, -1), /declares \d+ bytes, and it has/],
    [Uint8Array.of(...sound, 0), /declares \d+ bytes, and it has/],
    [sound.subarray(0, 30), /cut short/],
    [sound.subarray(0, 5), /too short/],
    [declaring(100_000_001n), /the format allows 100000000/],
    [declaring(2n ** 63n), /the format allows/],
    [declaring(99_000_000n), /declares 99000000 bytes at offset 8/],
    [withHeader('{"w":', data), /not a JSON object/],
    [withHeader("[1, 2]", data), /not a JSON object/],
    [withHeader(`{"w":${entry("3", "4,16")}}`, data), /"w" comes after a gap/],
    [withHeader(`{"w":${entry("4", "0,16")},"v":${entry("1", "12,16")}}`, data), /"v" overlaps/],
    [withHeader(`{"w":${entry("2,2", "0,16")},"w":${entry("4,1", "0,16")}}`, data), /"w" twice/],
    [withHeader(`{"w":${entry("9999999999,9999999999", "0,16")}}`, data), /not F32 of shape/],
    [withHeader(`{"w":${entry("-2,-2", "0,16")}}`, data), /lacks a sound/],
    [withHeader(`{"w":${entry("2,2", "16,0")}}`, data), /lacks a sound/],
    [withHeader(`{"w":null}`, data), /lacks a sound/],
    [
      withHeader(`{"__metadata__":{"a":1},"w":${entry("2,2", "0,16")}}`, data),
      /other than strings/,
    ],
    [new TextEncoder().encode("version https://git-lfs.github.com/spec/v1\n"), /git lfs pull/],
  ];
  for (const [bytes, message] of faults) {
    Deno.writeFileSync(at("in.safetensors"), bytes);
    const paths = { input: at("in.safetensors"), output: at("out.safetensors") };
    await assert.rejects(projectFile({ ...clip, ...paths }), { name: "FileError", message });
    assert.deepEqual(namesIn(at()), ["in.safetensors"]);
  }
});

fileTest("one tensor goes to other formats, and is read as batches", async (at) => {
  const values = [1.5, -6, 0.25, 8, 3, -2, 0, 5];
  const clipped = [1.5, -4, 0.25, 4, 3, -2, 0, 4];
  const input = writeTensors(at("in.safetensors"), {
    bias: noisy("F32", [2], 1),
    "conv.weight": tensorOf("BF16", [2, 2, 2], values),
  });
  for (const name of ["out.npy", "out.parquet", "out.arrow", "out.csv"]) {
    const { tensors } = await projectFile({ ...clip, input, output: at(name) });
    assert.deepEqual(tensors.map(({ name }) => name), ["conv.weight"]);
  }
  assert.match(readNpy(at("out.npy")).header, /<f4.*\(2, 2, 2\)/);
  assert.deepEqual([...readNpy(at("out.npy")).data], clipped);
  assert.deepEqual([...(await matrixIn(at("out.parquet"), '"conv.weight"')).data], clipped);
  const [batch] = await Array.fromAsync(readBatches(input));
  assert.deepEqual([...batch.getChild("conv.weight")!.get(1)], values.slice(4));
});

fileTest("a table's matrix becomes a tensor, and what is left out is named", async (at) => {
  const input = await duckWrite(at("in.parquet"), 3, "i as id, [i, 3 * i]::float[] as embedding");
  const output = at("out.safetensors");
  const { warnings } = await projectFile({ ...clip, input, output });
  assert.match(warnings.join(), /holds only the matrix, so it lacks the columns "id"/);
  const { tensors, start } = await readTensors(output);
  assert.deepEqual(tensors, { embedding: tensorOf("F32", [3, 2], [0, 0, 1, 3, 2, 4]) });
  assert.equal(start % 8, 0);
  await assert.rejects(
    projectFile({ command: "prune", keep: 1, drop: true, input, output, force: true }),
    /--kept/,
  );

  Deno.writeFileSync(at("in.npy"), npy("<i2", "2, 1, 2", Int16Array.of(1, 2, -3, 4)));
  await projectFile({ command: "prune", keep: 1, input: at("in.npy"), output, force: true });
  assert.deepEqual((await readTensors(output)).tensors, {
    values: tensorOf("I16", [2, 1, 2], [0, 0, -3, 4]),
  });
});

fileTest("a checkpoint goes through pipes", async (at) => {
  const input = writeTensors(at("in.safetensors"), {
    a: tensorOf("F16", [1, 2], [9, 1]),
    b: tensorOf("F64", [1, 2], [2, -8]),
  });
  const command = "owl - -o - --weights linf --radius 4 --tensors a,b";
  Deno.writeFileSync(
    at("out.safetensors"),
    (await normball(at(), command, Deno.readFileSync(input))).bytes,
  );
  const { a, b } = (await readTensors(at("out.safetensors"))).tensors;
  assert.deepEqual([...valuesOf(a), ...valuesOf(b)], [4, 1, 2, -4]);
});
