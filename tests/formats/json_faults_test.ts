// JSON that is refused, and JSON.parse as the judge of what is valid.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { PADDING, Scanner, TextFault } from "../../lib/formats/json/scanner.ts";
import { concat, utf8 } from "../../lib/storage/bytes.ts";
import { readBatches } from "../../mod.ts";
import { latin1, utf16 } from "../support/clip_text.ts";
import { fileTest, slowTest } from "../support/files.ts";
import { clipJson, columnsIn, lines } from "../support/json.ts";
import { runs } from "../support/runs.ts";

const GOOD = '{"id":"a","v":[0.5,1.5]}';

fileTest("a syntax error gives its line and column, in any part of a file", async (at) => {
  const faults: [string, string][] = [
    ['{"id":"é","v":[0.5,,1.5]}', "20: expected a value, but found ,1.5]}"],
    ['{"id":"a","v":[0.5 1.5]}', "20: expected a comma or ], but found 1.5]}"],
    ['{"id":"a","v":[0.5,1.5,]}', "24: expected a value"],
    ['{"id":"a","v":[0,05,1.5]}', "19: expected a comma or ]"],
    ['{"id":"a","v":[1.,1.5]}', "18: expected a digit"],
    ['{"id":"a","v":[+1,1.5]}', "16: expected a value"],
    ['{"id":"a","v":[0.5,1.5}', "23: expected a comma or ]"],
    ['{"id":"a","v":[0.5,None]}', "20: expected a value, but found None"],
    ["{'id':'a'}", "2: expected a key in double quotes"],
    ['{"id" "a"}', "7: expected a colon"],
    ['{"id":"a', "9: expected a closing quote, but found the end of the line"],
    ['{"id":"\\x"}', "8: expected an escape"],
    ['{"id":"a","id":"b"}', '11: a row has the key "id" twice'],
    ["// a comment", "1: expected a value, but found // a"],
  ];
  for (const [row, fault] of faults) {
    const text = lines(...Array(40).fill(GOOD), row, GOOD);
    const error = await clipJson(at, ["a.jsonl"], text, { memory: "1KiB" }).catch((error) => error);
    assert.ok(error.message.includes(`a.jsonl: line 41, column ${fault}`), error.message);
    assert.equal(error.code, "CORRUPT_INPUT");
  }
});

fileTest("a file that is cut anywhere is an error", async (at) => {
  for (const whole of [`{"data":[${GOOD},${GOOD}],"n":12}`, '{"a":[0.5],"b":[1.5]}', "[[1],[2]]"]) {
    for (let length = 1; length < whole.length; length++) {
      Deno.writeTextFileSync(at("a.json"), whole.slice(0, length));
      await assert.rejects(columnsIn(at("a.json")), /line 1, column \d+: expected/);
    }
  }
});

fileTest("other shapes are refused with what was found", async (at) => {
  const refused: [string | Uint8Array, RegExp][] = [
    [
      '{"name":"x","version":1}',
      /an object with these fields: "name" \(a string\), "version" \(a n/,
    ],
    ['{"a":[[1]],"b":[[2]]}', /"a" \(an array\), "b" \(an array\), and so 2 arrays/],
    ['{"columns":["x"],"index":[0],"data":[[0.5]]}', /3 arrays.*orient="records"/],
    ['{"name":["a","b"],"x":[0.5,1.5]}', /2 arrays/],
    ['{"x":{"0":0.5},"y":{"0":1.5}}', /"x" \(an object\)/],
    ['{"a":[0.5],"b":[1.5],"model":"m"}', /"model" \(a string\)/],
    ['{"data":["a","b"]}', /"data" \(an array that begins with a string\)/],
    ["{}", /It has no rows/],
    ["[0.5,1.5]", /an array that begins with a number/],
    ['"text"', /It begins with a string/],
    ["[]", /It has no rows/],
    [`[${GOOD},\n3]`, /line 2, column 1: a row is a number, but the first is an object/],
    [`[[0.5],\n${GOOD}]`, /line 2, column 1: a row is an object, but the first is an array/],
    ['[["a",1],\n["b"]]', /line 2, column 1: a row has 1 values, but the first has 2/],
    ["[[0.5,1],[2]]", /row 2, column "vector" has 1 values, but the first row has 2/],
    ['[{"x":1},{"x":2},{"x":"two"}]', /row 3, column "x": "two" is not a number/],
    ['[{"v":[0.5]},{"v":[true]}]', /row 2, column "v": true is not a number/],
    ['[{"v":[0.5]},{"v":7}]', /row 2, column "v": 7 is not a vector/],
    ["[[0.5,1],[9007199254740993,1]]", /row 2, .* more digits than float64/],
    ["[[0.5,Infinity]]", /row 1, .* is Infinity/],
    [`[${GOOD}]\n]`, /line 2, column 1: expected a value/],
    [utf16(`\ufeff[${GOOD}]`), /may be UTF-16. Save it as UTF-8/],
    [latin1(`[${GOOD},\n{"id":"é"}]`), /line 2, column 8: it is not UTF-8/],
    [`[{"a":${"[".repeat(100_000)}`, /nested over 1000 deep/],
    ['{"a":'.repeat(100_000), /nested over 1000 deep/],
  ];
  for (const [text, message] of refused) {
    await assert.rejects(clipJson(at, ["a.json"], text), message);
  }
});

slowTest("a row, a wrapper and the number of fields have limits", async (at) => {
  const long = "x".repeat(64 << 20);
  const fields = Array.from({ length: 250_001 }, (_, i) => `"${i}":0`);
  const refused: [string, RegExp][] = [
    [`[${GOOD},\n{"id":"${long}"}]`, /line 2, column 1: a row or field is over 64 MiB/],
    [`{"note":"${long.slice(0, 16 << 20)}","data":[${GOOD}]}`, /over 16 MiB beside any one array/],
    [`[{${fields}}]`, /over 250000 fields/],
  ];
  for (const [text, message] of refused) {
    await assert.rejects(clipJson(at, ["a.json"], text), message);
  }
});

fileTest("delimited text that begins with a bracket is not taken for JSON", async (at) => {
  const texts = [
    ["a.txt", "[0.5,3]\ta\n", '"[0.5,2.0]",a\n'],
    ["a.txt", "[[0.5 3]]\n", '"[0.5 2.0]"\n'],
    ["a.txt", "word,x\n[CLS],3\n", "word,x\n[CLS],2.0\n"],
    ["a.json", "x,y\n0.5,3\n", "x,y\n0.5,2.0\n"],
  ];
  for (const [name, given, clipped] of texts) {
    assert.equal((await clipJson(at, [name, "b.csv"], given))[0], clipped);
  }
});

Deno.test("the scanner accepts just what JSON.parse does", () => {
  const edit = fc.tuple(fc.nat(), fc.nat(1), fc.constantFrom(...'{}[]",:\\ \t\n.-+e01u\x01', ""));
  fc.assert(
    fc.property(fc.json(), edit, (json, [place, removed, added]) => {
      const at = place % json.length;
      const text = (json.slice(0, at) + added + json.slice(at + removed)).toWellFormed();
      const scanner = new Scanner(concat([utf8(text), new Uint8Array(PADDING)]), utf8(text).length);
      function scan(): void {
        scanner.skipValue();
        scanner.peek();
        if (scanner.at < scanner.size) throw scanner.expected("the end");
      }
      try {
        JSON.parse(text);
      } catch {
        return assert.throws(scan, TextFault);
      }
      scan();
    }),
    { seed: 1, numRuns: runs(2000) },
  );
});

fileTest("any values come through to JSON as text, and to Arrow and back by value", async (at) => {
  const key = fc.constantFrom("a", "b", "c");
  const leaf = [fc.integer(), fc.double({ noNaN: true, noDefaultInfinity: true }), fc.boolean()];
  const values: fc.Arbitrary<unknown>[] = [
    ...leaf,
    fc.string({ unit: "binary" }),
    fc.constant(null),
  ];
  const value = fc.oneof(
    fc.jsonValue({ maxDepth: 3 }),
    ...values.flatMap((each) => [each, fc.array(each), fc.dictionary(key, fc.array(each))]),
  );
  const withoutNulls = (line: string) =>
    JSON.parse(line, (_, value) => value === null ? undefined : value);
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.dictionary(key, value), { minLength: 1, maxLength: 3 }),
      async (rows) => {
        const given = rows.map((row) => JSON.stringify({ v: [0.5, 1.5], ...row }));
        const options = { columns: ["v"] };
        assert.equal(
          (await clipJson(at, ["a.jsonl"], lines(...given), options))[0],
          lines(...given),
        );
        await clipJson(at, ["a.jsonl", "b.arrow"], lines(...given), options);
        const bytes = Deno.readFileSync(at("b.arrow"));
        const [back] = await clipJson(at, ["b.arrow", "c.jsonl"], bytes, options);
        assert.deepEqual(back.trim().split("\n").map(withoutNulls), given.map(withoutNulls));
      },
    ),
    { seed: 1, numRuns: runs(30) },
  );
});

Deno.test("a float is read as Number reads it", async () => {
  const floats = fc.sample(fc.double({ noNaN: true, noDefaultInfinity: true }), {
    seed: 1,
    numRuns: 2000,
  });
  const texts = (await floats).flatMap((
    x,
  ) => [String(x), x.toExponential(20).toUpperCase(), x.toExponential(3)]);
  const [batch] = await Array.fromAsync(readBatches(utf8(`[[${texts}]]`)));
  assert.deepEqual([...batch.getChild("vector")!.get(0)], texts.map(Number));
});
