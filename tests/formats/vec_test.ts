import assert from "node:assert/strict";
import { concat, utf8 } from "../../lib/storage/bytes.ts";
import { clip, latin1, utf16 } from "../support/clip_text.ts";
import { duckWrite, fileTest, namesIn, noiseColumns, normball, sql } from "../support/files.ts";
import { projectFile } from "../support/verified.ts";

const WORDS = [
  "</s>",
  ",",
  '"',
  "#",
  "2024",
  "nan",
  "NA",
  '"a"',
  "a,b;c",
  "\u00a0",
  "\u0085",
  "語",
  "a\tb",
  "",
];
const vec = (row: string) =>
  `${WORDS.length} 3\n${WORDS.map((word) => `${word} ${row}\n`).join("")}`;
const GIVEN = vec("0.5 -3e3 2 ");
const CLIPPED = vec("0.5 -2000.0 2.0");

fileTest(
  "word vectors are read with any token as a word, and written with their count",
  async (at) => {
    const output = at("out.vec");
    const forms = [
      GIVEN,
      vec("0.5 -3000 2").slice(0, -1),
      vec("0.5  -3000\t2"),
      `\ufeff${GIVEN.replaceAll("\n", "\r\n")}\r\n`,
      utf16(`\ufeff${GIVEN}`),
    ];
    for (const form of forms) {
      for (const memory of ["1GB", "1KiB"]) {
        assert.deepEqual(await clip(at, form, { output, memory }), [CLIPPED, ""], String(form));
      }
    }
    for (const name of ["out.csv", "out.tsv", "out.arrow", "out.parquet"]) {
      await clip(at, GIVEN, {
        output: at(name),
      });
    }
    assert.deepEqual(
      await sql(`select coalesce(word, ''), vector from '${at("out.parquet")}'`),
      WORDS.map((word) => [word, [0.5, -2000, 2]]),
    );
    assert.equal(
      (await clip(at, "2 2\n. . . 1 2\nb 3 4\n"))[0],
      "word,vector_0,vector_1\n. . .,1.0,2.0\nb,3.0,4.0\n",
    );
    assert.equal((await clip(at, latin1("1 1\nZo\xeb 2\n"), { output }))[0], "1 1\nZoë 2.0\n");
    // A table of two columns of whole numbers begins the same way.
    assert.equal((await clip(at, "3 1\n7 5\n"))[0], "3.0,1.0\n7.0,5.0\n");
  },
);

fileTest(
  "any table of words and a matrix becomes .vec, in a file, a folder or a pipe",
  async (at) => {
    const options = { command: "l1inf", ratio: 1, force: true, memory: "16KiB" } as const;
    const output = at("out.vec");
    for (
      const columns of [
        `${noiseColumns(3)}, 'w' || i as token`,
        "i as id, [i, 0.5, 1]::float[] as v",
      ]
    ) {
      const input = await duckWrite(at("in.parquet"), 1234, columns);
      await projectFile({ ...options, input, output });
      const lines = Deno.readTextFileSync(output).split("\n");
      assert.deepEqual([lines[0], lines.length, lines[1234].split(" ").length], [
        "1234 3",
        1236,
        4,
      ]);
    }
    const text = Deno.readTextFileSync(output);
    assert.ok(text.endsWith("\n1233 1233.0 0.5 1.0\n"));
    await projectFile({ ...options, input: output, output: at("copy/") });
    assert.equal(Deno.readTextFileSync(at("copy/out.vec")), text);
    assert.equal((await normball(at(), "owl - -o - --weights l1 --radius 1e9", text)).out, text);
    assert.deepEqual(namesIn(at()), ["copy", "in.parquet", "out.vec"]);
  },
);

fileTest("what .vec cannot hold is refused, and a faulty one is told", async (at) => {
  const binary = concat([utf8("1 3\nword "), new Uint8Array(Float32Array.of(0.5, 1, 2).buffer)]);
  const refusals: [string | Uint8Array, RegExp][] = [
    ["x,y\n1.5,2\n", /there are no words/],
    ["id,s,x\n1,a,1.5\n", /there are "id" and "s"/],
    ["s,x\nNew York,1.5\n", /cannot hold the word "New York"/],
    ["2 2\na 1 2\nb 1\n", /row 2: it has 1 value\(s\) after its word, but the first line says 2/],
    ["2 2\na 1 2\nb 1 2 3\n", /row 2: it has 3 value/],
    ["2 2\na 1 2\nb x 2\n", /row 2, column "vector"\[0\]: "x" is not a number/],
    ["1 9999999\na 1 2\n", /row 1: it has 2 value/],
    [binary, /binary form/],
  ];
  for (const [form, message] of refusals) {
    await assert.rejects(clip(at, form, { output: at("out.vec") }), { message }, String(form));
  }
  assert.match((await clip(at, "3 2\na 1 2\n"))[1], /says 3 words, but it has 1.*cut short/);
  await assert.rejects(clip(at, GIVEN, { columns: ["word"] }), { code: "INVALID_COLUMNS" });
});
