import assert from "node:assert/strict";
import { duckWrite, fileTest, normball, sql } from "../support/files.ts";
import { npy, readNpy } from "../support/tables.ts";
import { projectFile } from "../support/verified.ts";

const ball = { command: "owl", weights: "linf", radius: 4, force: true } as const;

function swapped(values: Float64Array | Float32Array | Int16Array) {
  return new Uint8Array(values.toReversed().buffer).reverse();
}

fileTest("arrays are read in both orders, both byte orders and any numeric type", async (at) => {
  const rowMajor = [1, -2, 3, 4, -5, 6], columnMajor = [1, 4, -2, -5, 3, 6];
  const arrays: [string, ArrayBufferView, boolean?][] = [
    ["<f8", Float64Array.from(rowMajor)],
    [">f8", swapped(Float64Array.from(rowMajor))],
    ["<f4", Float32Array.from(columnMajor), true],
    [">f4", swapped(Float32Array.from(columnMajor)), true],
    ["<f2", Float16Array.from(rowMajor)],
    [">i2", swapped(Int16Array.from(rowMajor))],
    ["|i1", Int8Array.from(rowMajor)],
    ["<i8", BigInt64Array.from(rowMajor, BigInt)],
  ];
  for (const [descr, values, fortran] of arrays) {
    Deno.writeFileSync(at("in.npy"), npy(descr, "2, 3", values, fortran));
    await projectFile({ ...ball, input: at("in.npy"), output: at("out.npy"), chunkRows: 1 });
    const { header, data } = readNpy(at("out.npy"));
    assert.equal(
      header,
      `{'descr': '<f${/f[24]/.test(descr) ? 4 : 8}', 'fortran_order': False, 'shape': (2, 3), }`,
    );
    assert.deepEqual([...data], [1, -2, 3, 4, -4, 4]);
  }
});

fileTest("a vector is one row, and stays a vector, through pipes too", async (at) => {
  const { bytes } = await normball(
    at(),
    "owl - -o - --weights l1 --radius 4",
    npy("<f8", "2,", Float64Array.of(4, -2)),
  );
  assert.deepEqual(bytes, npy("<f8", "2,", Float64Array.of(3, -1)));
  const byColumns = await normball(
    at(),
    "owl - -o - --format csv --weights linf --radius 3",
    npy("<f8", "2, 2", Float64Array.of(1, 2, 3, 4), true),
  );
  assert.equal(byColumns.out, "1.0,3.0\n2.0,3.0\n");
});

fileTest("an array goes to and from other formats, but takes no other column", async (at) => {
  await projectFile({
    ...ball,
    input: await duckWrite(at("in.parquet"), 2, "i::float a, 9::float b"),
    output: at("out.npy"),
  });
  await projectFile({ ...ball, input: at("out.npy"), output: at("out.parquet") });
  assert.deepEqual(await sql(`from '${at("out.parquet")}'`), [[[0, 4]], [[1, 4]]]);
  await duckWrite(at("in.parquet"), 2, "i as id, 9::float b");
  await assert.rejects(projectFile({ ...ball, input: at("in.parquet"), output: at("out.npy") }), {
    message: /column "id" is not in it/,
  });
});

fileTest("arrays that are no matrix of numbers are refused", async (at) => {
  const values = new Float64Array(4);
  const refusals: [Uint8Array, RegExp][] = [
    [npy("<c16", "2,", values), /not plain numbers \(<c16\)/],
    [npy("|O", "4,", values), /not plain numbers/],
    [npy("<f8", "99999999999, 4", values), /header declares/],
  ];
  for (const [bytes, message] of refusals) {
    Deno.writeFileSync(at("in.npy"), bytes);
    await assert.rejects(projectFile({ ...ball, input: at("in.npy"), output: at("out.npy") }), {
      message,
    });
  }
});

fileTest("an array of any rank keeps its shape, and its first axis is the rows", async (at) => {
  const rowMajor = Array.from({ length: 24 }, (_, i) => i + 1);
  const columnMajor = rowMajor.map((_, i) => 12 * (i % 2) + 4 * ((i >> 1) % 3) + (i / 6 | 0) + 1);
  const prune = {
    command: "prune",
    input: at("in.npy"),
    output: at("out.npy"),
    force: true,
  } as const;
  for (const fortran of [false, true]) {
    const values = Float32Array.from(fortran ? columnMajor : rowMajor);
    Deno.writeFileSync(at("in.npy"), npy("<f4", "2, 3, 1, 4", values, fortran));
    await projectFile({ ...prune, keep: 1, chunkRows: 1 });
    const { header, data } = readNpy(at("out.npy"));
    assert.match(header, /'shape': \(2, 3, 1, 4\)/);
    assert.deepEqual([...data], rowMajor.map((x) => x > 12 ? x : 0));
  }
  const dropping = { ...prune, keep: 1, drop: true, kept: at("kept.csv") };
  await projectFile(dropping);
  assert.match(readNpy(at("out.npy")).header, /'shape': \(1, 3, 1, 4\)/);
  await projectFile({ ...dropping, keep: 5, groups: "columns" });
  assert.match(readNpy(at("out.npy")).header, /'shape': \(2, 5\)/);

  for (const shape of ["", Array(20).fill(1).join(", ")]) {
    const { bytes } = await normball(
      at(),
      "owl - -o - --weights l1 --radius 4",
      npy("<f8", shape, Float64Array.of(-9)),
    );
    Deno.writeFileSync(at("out.npy"), bytes);
    const { header, data } = readNpy(at("out.npy"));
    assert.ok(header.includes(`'shape': (${shape})`));
    assert.deepEqual([...data], [-4]);
  }
});
