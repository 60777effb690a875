// JSON's shapes, and what comes through from JSON to JSON.
import assert from "node:assert/strict";
import { gunzipSync, gzipSync } from "node:zlib";
import { utf8 } from "../../lib/storage/bytes.ts";
import { verify } from "../../lib/commands/verify.ts";
import { readBatches, runJobs, writeBatches } from "../../mod.ts";
import { fileTest, normball, slowTest } from "../support/files.ts";
import { array, clipJson, columnsIn, lines } from "../support/json.ts";
import { projectFile } from "../support/verified.ts";

const OBJECTS = ['{"id": "a", "v": [0.5, 3]}', '{"id": "b", "v": [-7e0, 1.25]}'];
const CLIPPED = ['{"id": "a", "v": [0.5, 2.0]}', '{"id": "b", "v": [-2.0, 1.25]}'];
const wrapped = (rows: string[]) =>
  `{"model": {"n": 9007199254740993}, "data": ${array(...rows).trim()}, "cost": 1.50}\n`;

const SHAPES: [name: string, given: string, clipped: string][] = [
  ["a.jsonl", lines(...OBJECTS), lines(...CLIPPED)],
  ["a.ndjson", `\ufeff${OBJECTS.join("\r\n\r\n")}`, lines(...CLIPPED)],
  ["lines.json", lines(...OBJECTS), lines(...CLIPPED)],
  ["one.jsonl", OBJECTS[0], lines(CLIPPED[0])],
  ["one.json", OBJECTS[0], lines(CLIPPED[0])],
  ["array.json", `[${OBJECTS}]`, array(...CLIPPED)],
  ["indented.json", JSON.stringify(JSON.parse(`[${OBJECTS}]`), null, 2), array(...CLIPPED)],
  ["wrapped.json", wrapped(OBJECTS), wrapped(CLIPPED)],
  ["deep.json", '{"a":{"b":[[1,5]]},"c":0}', '{"a":{"b":[\n[1.0,2.0]\n]},"c":0}\n'],
  ["fields.json", '[{"id":7,"x":0.5,"y":3}]', array('{"id":7,"x":0.5,"y":2.0}')],
  ["arrays.json", "[[0.5,3],[-7,1]]", array("[0.5,2.0]", "[-2.0,1.0]")],
  ["arrays.jsonl", "[0.5,3]\n[-7,1]", lines("[0.5,2.0]", "[-2.0,1.0]")],
  ["cells.json", '[["a",0.5,3],["b",-7,1]]', array('["a",0.5,2.0]', '["b",-2.0,1.0]')],
  ["entries.json", '[["a",[0.5,3]]]', array('["a",[0.5,2.0]]')],
  ["named.json", '{"2":[0.5,3],"\\u00e9":[-7,1]}', '{\n"2":[0.5,2.0],\n"\\u00e9":[-2.0,1.0]\n}\n'],
];

fileTest("every shape of JSON is read, and written in that shape", async (at) => {
  for (const [name, given, clipped] of SHAPES) {
    for (const memory of ["1GB", "1KiB"]) {
      assert.deepEqual(await clipJson(at, [name], given, { memory }), [clipped, ""], name);
    }
  }
});

fileTest("an output's extension decides between lines and one value", async (at) => {
  const convert = async (names: string[], text: string) => (await clipJson(at, names, text));
  assert.deepEqual(await convert(["a.jsonl", "b.json"], lines(...OBJECTS)), [
    array(...CLIPPED),
    "",
  ]);
  assert.deepEqual(await convert(["a.txt", "b.jsonl"], `[${OBJECTS}]`), [lines(...CLIPPED), ""]);
  assert.deepEqual(
    await convert(["a.json", "b.jsonl"], '{"a":[0.5,3]}'),
    [lines('{"name":"a","vector":[0.5,2.0]}'), ""],
  );
  assert.deepEqual(await convert(["a.json", "b.jsonl"], wrapped(OBJECTS)), [
    lines(...CLIPPED),
    'a.json: The output has only its rows, and not the fields around them: "model", "cost".',
  ]);
  assert.deepEqual(await convert(["a.csv", "b.json"], "0.5,3\n"), [array("[0.5,2.0]"), ""]);
  assert.deepEqual(await convert(["a.json", "b.csv"], "[[0.5,3]]"), ["0.5,2.0\n", ""]);
  assert.deepEqual(await convert(["a.json", "b.vec"], '{"a":[0.5,3]}'), ["1 2\na 0.5 2.0\n", ""]);
});

/** Rows whose other fields no typed column could give back. `v` is the text of each row's vector. */
function awkwardRows(v: (row: number) => string): string[] {
  const fields = [
    '"big":9007199254740993,"huge":123456789012345678901234567890',
    '"huge":-0,"big":null,"nested":{"b":[1,{"c":null}],"a":{}}',
    '"mixed":1.0,"text":"\\u00e9\\/\\ud83d é😀","exact":0.1000000000000000055511',
    '"mixed":"1","nested":{"a":1,"a":2},"__proto__":1E+2,"":[]',
    '"mixed":[NaN],"tokens":[1,2,3],"k\\u0065y":true',
  ];
  return Array.from({ length: 1200 }, (_, row) => {
    const own = row === 1100 ? '"late":0.25' : fields[row % fields.length];
    return row % 2 ? `{"id":${row},"v":${v(row)},${own}}` : `{${own},"v":${v(row)},"id":${row}}`;
  });
}

slowTest("other fields come through as they were spelt, also when rows are dropped", async (at) => {
  const given = awkwardRows((row) => `[0.5,${row + 3}.0]`);
  const [text] = await clipJson(at, ["a.jsonl"], lines(...given), { memory: "100kB" });
  assert.equal(text, lines(...awkwardRows(() => "[0.5,2.0]")));

  const output = at("top.json"), kept = at("kept.jsonl");
  const prune = { command: "prune", input: at("a.jsonl"), output, drop: true } as const;
  await projectFile({ ...prune, keep: 2, kept, id: "id", memory: "100kB", threads: 1 });
  assert.equal(Deno.readTextFileSync(output), array(...given.slice(-2)));
  const listed = lines('{"index":1198,"id":1198}', '{"index":1199,"id":1199}');
  assert.equal(Deno.readTextFileSync(kept), listed);
  await projectFile({ ...prune, keep: 2, protect: `@${kept}`, force: true });
  assert.equal(Deno.readTextFileSync(output), array(...given.slice(-2)));
});

fileTest("prune drops fields and dimensions", async (at) => {
  const prune = { command: "prune", keep: 1, groups: "columns", drop: true, force: true } as const;
  const cases = [
    ['[{"x":0.5,"id":1,"y":3.5},{"y":1.5,"x":1}]', array('{"id":1,"y":3.5}', '{"y":1.5}')],
    ['{"a":[0.5,3.5]}', '{\n"a":[3.5]\n}\n'],
    ["[[0.5,3.5]]", array("[3.5]")],
    ['[[0.5,3.5,"a"]]', array('[3.5,"a"]')],
  ];
  for (const [given, pruned] of cases) {
    Deno.writeTextFileSync(at("a.json"), given);
    await projectFile({ ...prune, input: at("a.json"), output: at("b.json"), kept: at("k.json") });
    assert.equal(Deno.readTextFileSync(at("b.json")), pruned);
  }
});

fileTest("an output that has lost all its rows is valid, and verified", async (at) => {
  const emptied = { command: "l1inf", weights: undefined, radius: 0, drop: true };
  const cases = [["a.jsonl", OBJECTS[0], ""], ["a.json", '{"a":[1]}', "{\n\n}\n"]];
  for (const [name, given, text] of [...cases, ["b.json", wrapped(OBJECTS), wrapped([])]]) {
    assert.equal((await clipJson(at, [name], given, emptied))[0], text);
  }
  const claim = { input: at("a.jsonl"), output: at("out_a.jsonl"), weights: "linf", radius: 2 };
  assert.match((await verify(claim)).problem!, /fewer rows/);
});

fileTest("the matrix is chosen as in CSV", async (at) => {
  const clip = (rows: string[], options = {}) => clipJson(at, ["a.jsonl"], lines(...rows), options);
  assert.deepEqual(
    await clip(['{"user_id":9,"n":9,"x":9.5,"tags":[9],"ok":true,"hash":9007199254740993}']),
    [
      lines('{"user_id":9,"n":2.0,"x":2.0,"tags":[9],"ok":true,"hash":9007199254740993}'),
      'a.jsonl: Column "hash" is not in the matrix, since float64 would change its integers.',
    ],
  );
  const row = '{"n":9,"tokens":[9,9],"v":[9.5,0]}';
  assert.equal((await clip([row]))[0], lines('{"n":9,"tokens":[9,9],"v":[2.0,0.0]}'));
  const [named] = await clip([row], { columns: ["tokens"] });
  assert.equal(named, lines('{"n":9,"tokens":[2.0,2.0],"v":[9.5,0]}'));

  const [text, warning] = await clip([...Array(1000).fill('{"x":1.5}'), '{"x":1.5,"late":9}']);
  assert.ok(text.endsWith('{"x":1.5,"late":9}\n'));
  assert.match(warning, /"late" is not in the matrix, since it has no value in the first 1000/);
  const doubts = [
    ['"0.5"', /its numbers are in quotes/],
    ['"[0.5,0.25]"', /its vectors are in quotes/],
    [JSON.stringify(new Float32Array(2)), /typed arrays without Array.from/],
  ] as const;
  for (const [value, doubt] of doubts) {
    assert.match((await clip([`{"x":1,"v":${value}}`]))[1], doubt);
  }
  const serial = [1, 2, 3, 4].map((n) => `{"serial":${n},"x":0.5}`);
  assert.match((await clip(serial))[1], /"serial" holds distinct whole numbers/);
});

fileTest("null, NaN, an absent field and a mark are missing, and stay so", async (at) => {
  const rows = ['{"x":3,"y":null}', '{"x":3}', '{"x":NaN,"y":3}', '{"x":"?","y":-999}'];
  const options = { nulls: "zero", missing: ["?", "-999"] };
  assert.deepEqual(await clipJson(at, ["a.jsonl"], lines(...rows), options), [
    lines('{"x":2.0,"y":null}', '{"x":2.0}', '{"x":null,"y":2.0}', '{"x":null,"y":null}'),
    'JSON has no NaN or infinity, so column "x" has null in their place.',
  ]);
  const vectors = ['{"v":[3.5,null]}', '{"v":null}', "{}", '{"v":NaN}', '{"v":[3,1]}'];
  assert.deepEqual(await clipJson(at, ["a.jsonl"], lines(...vectors), { nulls: "skip" }), [
    lines('{"v":[3.5,null]}', '{"v":null}', "{}", '{"v":null}', '{"v":[2.0,1.0]}'),
    "",
  ]);
  await assert.rejects(
    clipJson(at, ["a.jsonl"], rows.slice(0, 3).join("")),
    /row 1, column "y" is missing/,
  );
});

fileTest("verify notices a change in another field, or around the rows", async (at) => {
  const given = '{"n":1,"data":[{"v":[0.5],"big":9007199254740993,"o":{"s":""},"m":[1,"a"]}]}';
  const [text] = await clipJson(at, ["a.json", "b.json"], given);
  const changes = [["993", "992"], ['""', "null"], [',"m":[1,"a"]', ""], ["[1,", '["1",']];
  for (const [from, to] of [...changes, ['"n":1', '"n":2']]) {
    Deno.writeTextFileSync(at("b.json"), text.replace(from, to));
    const claim = { input: at("a.json"), output: at("b.json"), weights: "linf", radius: 2 };
    assert.match((await verify(claim)).problem!, /ha(s|ve) changed/, from);
  }
});

fileTest(
  "files of a folder may differ in their fields, and its .json is passed over",
  async (at) => {
    const files = {
      "day=1/a.jsonl": lines('{"v":[0.5,3],"n":1}'),
      "day=1/empty.jsonl": "",
      "day=2/b.ndjson": lines('{"n":1.5,"note":{"a":1},"v":[3,1]}'),
      "day=2/about.json": '{"rows":2}',
    };
    for (const [name, text] of Object.entries(files)) {
      Deno.mkdirSync(at(`in/${name.slice(0, 5)}`), { recursive: true });
      Deno.writeTextFileSync(at(`in/${name}`), text);
    }
    const job = { command: "owl", weights: "linf", radius: 2, input: at("in") } as const;
    for (const output of ["all.json", "all.parquet", "out/"]) {
      await projectFile({ ...job, output: at(output) });
    }
    assert.equal(
      Deno.readTextFileSync(at("all.json")),
      array('{"v":[0.5,2.0],"n":1,"day":"1"}', '{"n":1.5,"note":{"a":1},"v":[2.0,1.0],"day":"2"}'),
    );
    assert.equal(Deno.readTextFileSync(at("out/day=1/a.jsonl")), lines('{"v":[0.5,2.0],"n":1}'));
    assert.equal(Deno.readTextFileSync(at("out/day=1/empty.jsonl")), "");
    assert.deepEqual(
      await columnsIn(at("all.parquet")),
      ["v List<Float64>", "n Float64", "note Struct<{a:Int64}>", "day Utf8"],
    );
  },
);

fileTest("an array in many pieces is compressed, and is the output of a job", async (at) => {
  const rows = (v: string) => Array.from({ length: 200 }, (_, id) => `{"id":${id},"v":[${v}]}`);
  Deno.writeFileSync(at("a.json.gz"), gzipSync(array(...rows("0.5,3"))));
  const job = { command: "owl", weights: "linf", radius: 2, memory: "4kB", threads: 1 };
  const jobs = [{ ...job, name: "clip", input: "a.json.gz", output: "b.json.gz" }];
  Deno.writeTextFileSync(at("jobs.json"), JSON.stringify({ version: 1, jobs }));
  assert.ok((await runJobs(at("jobs.json"))).ok);
  assert.equal(String(gunzipSync(Deno.readFileSync(at("b.json.gz")))), array(...rows("0.5,2.0")));
});

Deno.test("readBatches gives each field the type that holds all its values", async () => {
  const rows = lines(
    '{"i":1,"u":18446744073709551615,"f":1,"s":"a","b":true,"l":[],"o":{"a":1},"m":1,"n":null}',
    '{"i":-9223372036854775808,"f":0.5,"s":NaN,"l":[[1]],"o":{"b":"x"},"m":"1","e":{}}',
  );
  assert.deepEqual(await columnsIn(utf8(rows)), [
    ...["i Int64", "u Uint64", "f Float64", "s Utf8", "b Bool", "l List<List<Int64>>"],
    ...["o Struct<{a:Int64, b:Utf8}>", "m arrow.json", "n Utf8", "e arrow.json"],
  ]);
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
  const text = new Response(readable).text();
  await readBatches(ReadableStream.from([utf8(rows)]))
    .pipeTo(writeBatches(writable, { format: "json" }));
  assert.equal(
    await text,
    array(
      '{"i":1,"u":18446744073709551615,"f":1.0,"s":"a","b":true,"l":[],"o":{"a":1,"b":null},' +
        '"m":1,"n":null,"e":null}',
      '{"i":-9223372036854775808,"u":null,"f":0.5,"s":null,"b":null,"l":[[1]],' +
        '"o":{"a":null,"b":"x"},"m":"1","n":null,"e":{}}',
    ),
  );
});

fileTest("standard input keeps its shape on standard output", async (at) => {
  const shapes = SHAPES.filter(([name]) => /^(a\.jsonl|wrapped|named|arrays\.json$)/.test(name));
  for (const [name, given, clipped] of shapes) {
    const { out, err } = await normball(at(), "owl - -o - --weights linf --radius 2 -q", given);
    assert.deepEqual([out, err], [clipped, ""], name);
  }
});

fileTest("a model is fitted on JSON and kept as JSON, and predict adds one field", async (at) => {
  const rows = [1, 2, 3, 4, 5, 6].map((x) =>
    `{"id": ${x}, "x": ${x}, "kind": "${"ab"[x % 2]}", "y": ${2 * x + 10 * (x % 2)}}`
  );
  Deno.writeTextFileSync(at("a.jsonl"), lines(...rows));
  const fit = "fit a.jsonl --target y --columns x,kind --weights l1 --penalty 1e-9 -o m.json -q";
  assert.equal((await normball(at(), fit)).err, "");
  const model: { feature: string; y: number }[] = JSON.parse(Deno.readTextFileSync(at("m.json")));
  assert.deepEqual(
    model.map(({ feature, y }) => `${feature} ${Math.abs(y).toFixed(3)}`),
    ["(intercept) 0.000", "x 2.000", "kind=a 0.000", "kind=b 10.000"],
  );
  const { out } = await normball(at(), "predict m.json a.jsonl -o - -q");
  assert.equal(out.replace(/, "y_predicted": [\d.]+/g, ""), lines(...rows));
  for (const { y, y_predicted } of out.trim().split("\n").map((line) => JSON.parse(line))) {
    assert.ok(Math.abs(y - y_predicted) < 1e-3);
  }
});

slowTest("rows that cross the blocks of a large file are read on several threads", async (at) => {
  // The one long row is larger than a block.
  const rows = (v: string) =>
    Array.from({ length: 3000 }, (_, i) => {
      const text = "é],\\n{\\\\".repeat(i === 2000 ? 500_000 : i % 401);
      return `{"id":${i},"v":[${v}],"text":"${text}"${i === 2999 ? ',"last":true' : ""}}`;
    });
  const [given, clipped] = [rows("0.5,-3e0,1.25"), rows("0.5,-2.0,1.25")];
  const options = { threads: 2, memory: "8MB" };
  assert.ok((await clipJson(at, ["a.json"], wrapped(given), options))[0] === wrapped(clipped));
  const [text] = await clipJson(at, ["a.txt", "b.jsonl"], lines(given[2000], given[0]));
  assert.ok(text === lines(clipped[2000], clipped[0]));
  given[2900] = given[2900].replace("1.25", "1.2.5");
  await assert.rejects(
    clipJson(at, ["a.jsonl"], lines(...given), options),
    /line 2901, column 29/,
  );
});
