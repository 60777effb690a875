import assert from "node:assert/strict";
import * as arrow from "apache-arrow";
import {
  commandLine,
  duckWrite,
  fileTest,
  finish,
  matrixIn,
  namesIn,
  noiseColumns,
  normball,
  shell,
  slowTest,
  start,
} from "../support/files.ts";
import { sample } from "../support/random.ts";
import { listTable } from "../support/tables.ts";

const TABLE = "word,x,y\nthe,5,-1\nof,4,-4\nzed,1,0.5\n",
  PRUNED = "word,x,y\nthe,3.0,-1.0\nof,3.0,-3.0\nzed,0.0,0.0\n";

fileTest(
  "l1inf writes the file, a summary on standard error, and with --json the report",
  async (at) => {
    Deno.writeTextFileSync(at("in.csv"), TABLE);
    const run = await normball(at(), "l1inf in.csv -o out.csv --radius 6");
    assert.deepEqual([run.code, run.out, Deno.readTextFileSync(at("out.csv"))], [0, "", PRUNED]);
    assert.match(
      run.err,
      /^matrix +3 x 2: x, y\nℓ1,∞ norm +10 → 6\nradius +6, multiplier 2\nerror +35.0% .*\nzeros +33.3% .*\nzero rows +1 of 3 \(33.3%\)\nwrote +out.csv in /,
    );

    const again = await normball(at(), "l1inf in.csv -o out.csv --ratio 0.6");
    assert.deepEqual([again.code, again.err], [
      1,
      "normball: out.csv exists already. Pass --force to replace it, or choose another output.\n",
    ]);

    const json = await normball(at(), "l1inf in.csv -o out.csv --ratio 0.6 --force --json"),
      { seconds, ...report } = JSON.parse(json.out);
    assert.ok(seconds > 0 && json.err === "");
    assert.deepEqual(report, {
      command: "l1inf",
      output: "out.csv",
      files: 1,
      rows: 3,
      cols: 2,
      columns: ["x", "y"],
      tensors: [],
      radius: 6,
      inputNorm: 10,
      outputNorm: 6,
      multiplier: 2,
      outputRows: 3,
      outputCols: 2,
      kept: null,
      error: report.error,
      zeros: 1 / 3,
      zeroRows: 1,
      zeroColumns: null,
      missing: 0,
      skippedRows: 0,
      passes: 1,
      threads: 1,
      warnings: [],
    });
  },
);

fileTest("help shows each formula and an example", async (at) => {
  for (
    const [command, formula] of [["l1inf", /Σ over rows/], ["owl", /Σ w\[i\]/], [
      "prox",
      /½‖x − b‖²/,
    ]] as const
  ) {
    const { code, out } = await normball(at(), `${command} --help`);
    assert.ok(code === 0 && formula.test(out) && out.includes(`\n  normball ${command} `));
  }
});

fileTest("wrong usage exits with 2 and a failure with 1, each in a line or two", async (at) => {
  Deno.writeTextFileSync(at("in.csv"), TABLE);
  const cases: [string, number, RegExp][] = [
    ["l1inf in.csv -o o.csv", 2, /Give --radius, --ratio, or --keep/],
    ["l1inf in.csv -o o.csv --radius -1", 2, /--radius is -1/],
    ["l1inf in.csv -o o.csv --ratio half", 2, /--ratio is "half"/],
    ["l1inf in.csv -o o.csv --raduis 1", 2, /Did you mean --radius/],
    ["l1inf in.csv -o - --radius 1 --json", 2, /both use standard output/],
    ["owl in.csv -o o.csv --radius 1 --weights 1,2", 2, /rise/],
    ["sweep in.csv", 2, /give "owl", "l1inf", or "prune"/],
    ["sweep l1inf", 2, /Give INPUT/],
    ["l1info", 2, /Did you mean l1inf/],
    ["l1inf gone.csv -o o.csv --radius 1", 1, /Cannot read gone.csv: there is no such file/],
    ["l1inf in.csv -o gone/o.csv --radius 1", 1, /Cannot write in the folder .*gone/],
  ];
  await Promise.all(cases.map(async ([args, status, message]) => {
    const { code, out, err } = await normball(at(), args);
    assert.deepEqual(
      [code, out, err.trim().split("\n").length <= 2],
      [status, "", true],
      `${args}: ${err}`,
    );
    assert.match(err, message);
  }));
  assert.deepEqual(namesIn(at()), ["in.csv"]);
});

fileTest("a size that keeps nothing, or changes nothing, gets a warning", async (at) => {
  Deno.writeTextFileSync(at("in.csv"), "x,y\n1,2\n3,4\n");
  const warning = async (size: string) =>
    (await normball(at(), `l1inf in.csv -o - -q ${size}`)).err;
  assert.match(await warning("--keep 10%"), /Keeping 10% leaves nothing/);
  assert.match(await warning("--ratio 10"), /For 10%, give 0.1/);
  assert.equal(await warning("--keep 50%"), "");
});

fileTest("inspect describes a file, and says why one cannot be projected", async (at) => {
  await duckWrite(
    at("in.parquet"),
    4,
    "i as id, if(i = 0, null, 'a') as \"s\u001b[2J\", if(i = 1, null, -i)::double as x, 1::float as y",
  );
  const found = JSON.parse((await normball(at(), "inspect in.parquet --json --weights 2,1")).out);
  assert.deepEqual([found.format, found.rows, found.columns, found.missing], ["parquet", 4, [
    "x",
    "y",
  ], 1]);
  assert.deepEqual([found.l1InfNorm, found.l1InfDualNorm, found.owlNorm, found.fields[1].missing], [
    7,
    4,
    7,
    1,
  ]);
  assert.match(
    (await normball(at(), "inspect in.parquet")).out,
    /\ns\\x1b\[2J +Utf8 +1 +passes through\nx +Float64 +1 +matrix\n/,
  );
  const { code, out } = await normball(at(), "inspect -", "a,b\nx,y\n");
  assert.ok(code === 0 && /cannot be projected +It has no numeric column/.test(out));
});

slowTest(
  "standard input works in every format, and is spooled when it must be read again",
  async (at) => {
    await duckWrite(at("in.parquet"), 20_000, noiseColumns(4), "row_group_size 2048");
    const { code, err } = await shell(
      at(),
      `
    normball l1inf in.parquet -o direct.parquet --ratio 0.2 -q &&
    normball owl - -o - --format arrow --weights l1 --ratio 1 -q < in.parquet |
      normball owl - -o - --format csv --weights l1 --ratio 1 -q |
      normball owl - -o - --format arrows --weights l1 --ratio 1 -q --threads 2 |
      normball l1inf - -o piped.parquet --ratio 0.2 --memory 200KB`,
    );
    assert.ok(code === 0 && err.includes("2 reads"), err);
    const [piped, direct] = [
      await matrixIn(at("piped.parquet")),
      await matrixIn(at("direct.parquet")),
    ];
    assert.ok(
      piped.rows === 20_000 && piped.data.every((x, i) => Math.abs(x - direct.data[i]) < 1e-11),
    );
    assert.deepEqual(namesIn(at()), ["direct.parquet", "in.parquet", "piped.parquet"]);
  },
);

slowTest("owl answers a batch before the next one has come", async (at) => {
  const bytes = arrow.tableToIPC(listTable({ data: sample("gaussian", 20), rows: 10, cols: 2 }));
  const child = start(commandLine("owl - -o - --weights l1 --radius 1 -q".split(" ")), at());
  const writer = child.stdin.getWriter(), reader = child.stdout.getReader();
  await writer.write(bytes.subarray(0, -8));
  for (let length = 0; length < bytes.length;) length += (await reader.read()).value!.length;
  await writer.write(bytes.subarray(-8));
  await writer.close();
  reader.releaseLock();
  assert.equal((await finish(child)).code, 0);
});
