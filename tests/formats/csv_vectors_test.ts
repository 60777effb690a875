import assert from "node:assert/strict";
import { readBatches } from "../../mod.ts";
import { clip } from "../support/clip_text.ts";
import { duckWrite, fileTest, matrixIn, noise, slowTest, sql } from "../support/files.ts";
import { projectFile } from "../support/verified.ts";

/** The vector (0.5, -3000, 2) as it may be read, and as it is written once it is clipped. */
const SPELLINGS = [
  ["[0.5, -3000.0, 2.0]", "[0.5, -2000.0, 2.0]"],
  ["[0.5,-3000,2]", "[0.5,-2000.0,2.0]"],
  ["{0.5,-3000,2}", "{0.5,-2000.0,2.0}"],
  ["[0:2]={0.5,-3000,2}", "{0.5,-2000.0,2.0}"],
  ["(0.5, -3000.0, 2.0)", "(0.5, -2000.0, 2.0)"],
  ["[ 5.e-01 -3.e+03  2.e+00]", "[0.5 -2000.0 2.0]"],
  ["[    0.5 -3000.\n     2. ]", "[0.5 -2000.0 2.0]"],
  ["[[ 0.5 -3000.\r\n   2. ]]", "[0.5 -2000.0 2.0]"],
  ["[\n  0.5,\n  -3000,\n  2\n]", "[0.5, -2000.0, 2.0]"],
  ["[np.float32(0.5), np.float32(-3000.0), np.float64(2.0)]", "[0.5, -2000.0, 2.0]"],
  ["array([ 5.e-01, -3.e+03,\n        2.e+00], dtype=float32)", "[0.5, -2000.0, 2.0]"],
  [
    "tensor([ 0.5000, -3000., 2.], device='cuda:0', grad_fn=<MeanBackward1>)",
    "[0.5, -2000.0, 2.0]",
  ],
];

slowTest("a vector in a cell is the matrix, and goes back as one column", async (at) => {
  for (const [given, written] of SPELLINGS) {
    for (const delimiter of [",", "\t", ";"]) {
      const cell = given.includes(delimiter) || given.includes("\n") ? `"${given}"` : given;
      const form = `id|score|v\n1|3000.5|${cell}\n2|7|${cell}\n`.replaceAll("|", delimiter);
      assert.deepEqual(
        await clip(at, form, { memory: "1KiB" }),
        [`id,score,v\n1,3000.5,"${written}"\n2,7,"${written}"\n`, ""],
        form,
      );
    }
    const cell = /[,\n]/.test(given) ? `"${given}"` : given;
    for (const [header, start] of [["v\n", ""], ["", ""], ["", "a b,"], ["text,0\n", "a b,"]]) {
      const form = `${header}${start}${cell}\n${start}${cell}\n`;
      assert.equal((await clip(at, form))[0], form.replaceAll(cell, `"${written}"`), form);
    }
  }
});

slowTest("DuckDB's lists go through text to every format that holds them", async (at) => {
  const list = `list_transform(range(40), j -> ${noise("j")}) as v`;
  const source = await duckWrite(at("in.parquet"), 300, list);
  const input = await duckWrite(at("in.csv"), 300, list);
  const expected = await matrixIn(source, "v");
  for (const name of ["out.csv", "out.tsv", "out.arrow", "out.npy", "out.parquet"]) {
    await projectFile({
      command: "l1inf",
      input,
      output: at(name),
      ratio: 1,
      memory: "64KiB",
      chunkRows: 7,
    });
  }
  assert.deepEqual(await matrixIn(at("out.parquet"), "v"), expected);
  assert.deepEqual(await matrixIn(at("out.csv"), "v"), expected);
  const [batch] = await Array.fromAsync(readBatches(input));
  assert.deepEqual(batch.getChild("v")!.get(0).toArray(), expected.data.slice(0, 40));
});

fileTest("vectors that NumPy wraps over hundreds of lines are whole rows", async (at) => {
  const cell = `"[${" 0.25 -0.5  0.75  1.  \n".repeat(249)} 1.  2.  3.  4. ]"`;
  await clip(at, `score,v\n${`0.5,${cell}\n`.repeat(3)}`, { output: at("out.parquet") });
  assert.deepEqual(
    await sql(`select count(*)::int, sum(list_sum(v)) from '${at("out.parquet")}'`),
    [
      [3, 3 * (249 * 1.5 + 10)],
    ],
  );
});

fileTest("missing vectors and items stay missing", async (at) => {
  const form = 's,v\na,\nb,"[0.5, None, nan]"\nc,"[3000.5, NULL, 1]"\n';
  assert.equal(
    (await clip(at, form, { nulls: "zero" }))[0],
    's,v\na,\nb,"[0.5, null, NaN]"\nc,"[2000.0, null, 1.0]"\n',
  );
  await assert.rejects(clip(at, form), { message: /row 1, column "v"\[0\] is missing/ });
});

fileTest("lists that are not the matrix pass through as typed", async (at) => {
  const tags =
    'tags,cite,loss,x\n"[1, 2]",[1],(5),3000.5\n[],[2],(7),1.5\n"[1, 2, 3]",[3],(9),1.5\n';
  assert.deepEqual(await clip(at, tags), [tags.replace("3000.5", "2000.0"), ""]);
  const both = 'box,v\n"[5000,2]","[3000.5, 1.5]"\n';
  assert.equal((await clip(at, both))[0], both.replace("3000.5", "2000.0"));
  assert.equal(
    (await clip(at, both, { columns: ["box"] }))[0],
    both.replace("5000,2", "2000.0,2.0"),
  );
  assert.match((await clip(at, 'box,x\n"[1,2]",1.5\n'))[1], /"box" holds vectors of whole numbers/);
  for (const cell of ["[[1.5, 2], [3, 4]]", "['0.5', '1.5']", "0.5 1.5 2.5", "[0.5, 1.5, 2"]) {
    assert.match((await clip(at, `m,x\n"${cell}",1.5\n`))[1], /"m" is taken as text, though/);
  }
});

fileTest("a vector that is cut short, cut apart or faulty is refused", async (at) => {
  const good = 'x,v\n1.5,"[0.5, 1.5]"\n1.5,"[0.5, 1.5]"\n';
  const refusals: [string, RegExp][] = [
    ["x,v\n1.5,[0.1 0.2 0.3 ... 0.7 0.8 0.9]\n", /row 1, column "v".* cut short with "\.\.\."/],
    ['x,v\n1.5,"array([0.1, ..., 0.9], shape=(1536,), dtype=float32)"\n', /cut short/],
    ['x,v\n1.5,"[ 0.1  0.2 ...,  0.8  0.9]"\n', /cut short/],
    ['x,v\n1.5,"[0.1, 0.2, 0.3..."\n', /cut short/],
    ["x,v\n1.5,[0.1, 0.2, 0.3]\n", /cut apart.*Put each in quotes/],
    [`${good}1.5,"[0.5, 1.5, 2.5]"\n`, /row 3, column "v" has 3 values/],
    [`${good}1.5,"[0.5, x]"\n`, /row 3, column "v": "x" is not a number/],
    [`${good}1.5,"[0,5 1,5]"\n`, /row 3, .* is not a vector/],
    [`${good}1.5,"[0.5, 1.5"\n`, /row 3, .* is not a vector/],
    [`${good}1.5,"[0.5, 9007199254740993]"\n`, /more digits than float64/],
    ['a,b\n"[0.5, 1.5]","[0.5, 1.5]"\n', /Several columns could be the matrix/],
  ];
  for (const [form, message] of refusals) await assert.rejects(clip(at, form), { message }, form);
  await assert.rejects(clip(at, good, { columns: ["*"] }), { code: "INVALID_COLUMNS" });
});
