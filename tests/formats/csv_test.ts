import assert from "node:assert/strict";
import { clip, latin1, utf16 } from "../support/clip_text.ts";
import {
  contents,
  duckWrite,
  fileTest,
  matrixIn,
  noiseColumns,
  polarsRead,
  slowTest,
} from "../support/files.ts";
import { projectFile } from "../support/verified.ts";

const CLEAN = 'id,name,x,y\n007,Zoë,1250.5,-0.25\n008,"a, b",3000.5,2.0\n',
  CLIPPED = CLEAN.replace("3000.5", "2000.0");

slowTest("a table gives the same result however it was saved", async (at) => {
  const forms: [string | Uint8Array, RegExp?][] = [
    [CLEAN],
    [`\ufeff${CLEAN}`],
    [utf16(`\ufeff${CLEAN}`)],
    [utf16(`\ufeff${CLEAN}`, true)],
    [utf16(CLEAN)],
    [latin1(CLEAN), /windows-1252/],
    [CLEAN.replaceAll("\n", "\r\n")],
    [CLEAN.replaceAll("\n", "\r")],
    [CLEAN.trim()],
    [`\n${CLEAN.replaceAll("\n", "\n\n")},,,\n`],
    ["id;name;x;y\n007;Zoë;1250,5;-0,25\n008;a, b;3.000,5;2\n"],
    ["sep=;\nid;name;x;y\n007;Zoë;1250.5;-0.25\n008;a, b;3000.5;2\n"],
    ["id\tname\tx\ty\n007\tZoë\t1,250.5\t−.25\n008\ta, b\t3.0005E+3\t +2 \n"],
    [`Weights, March\n\n${CLEAN}`, /Left out 1 line/],
    [`Weights,,,\n,,,\n${CLEAN}`, /"Weights"/],
    [`# made by a script\n${CLEAN}`, /Left out/],
  ];
  for (const [form, warning = /^$/] of forms) {
    for (const memory of ["1GB", "1KiB"]) {
      const [text, warnings] = await clip(at, form, { memory });
      assert.equal(text, CLIPPED, String(form));
      assert.match(warnings, warning);
    }
  }
});

fileTest("headers are told from data as NumPy, pandas and R write them", async (at) => {
  const forms = [
    ["1.5e+00 -3.0e+03\n 2.5e+00   4.0e+00\n", "1.5,-2000.0\n2.5,4.0\n"],
    ["# a b\n1.5 3000\n", "a,b\n1.5,2000.0\n"],
    [",0,1\n5000,1.5,3000\n5001,2.5,1\n", ",0,1\n5000,1.5,2000.0\n5001,2.5,1.0\n"],
    ["0,1\n1.5,3000\n2.5,1\n", "0,1\n1.5,2000.0\n2.5,1.0\n"],
    ['"a" "b"\n"r1" 1.5 3000\n', ",a,b\nr1,1.5,2000.0\n"],
    ['the 1.5 3000\n" 2.5 1\n# 0.5 2\n', 'the,1.5,2000.0\n"""",2.5,1.0\n#,0.5,2.0\n'],
    ["user_id,index,x\n5000,5000,5000\n", "user_id,index,x\n5000,5000,2000.0\n"],
    ["x\n3000\n1\n", "x\n2000.0\n1.0\n"],
    ["7,3000\n", "7.0,2000.0\n"],
  ];
  for (const [form, expected] of forms) assert.equal((await clip(at, form))[0], expected, form);
  assert.equal(
    (await clip(at, "3000,3001\n3000,1\n", { header: true }))[0],
    "3000,3001\n2000.0,1.0\n",
  );
  assert.equal(
    (await clip(at, "id,x\n3000,3000\n", { columns: ["id"] }))[0],
    "id,x\n2000.0,3000\n",
  );
});

fileTest("ids, codes and amounts with units stay as typed, and a doubt is told", async (at) => {
  const form =
    "Employee ID,Zip,Share,Price,x\n5000,02134,12%,$3.00,3000\n5001,10001,5%,$4.00,1.0\n";
  const [text, warnings] = await clip(at, form);
  assert.equal(text, form.replace("3000\n", "2000.0\n"));
  assert.match(warnings, /"Zip".*02134 has a leading zero[^]*"Share".*12% has a unit[^]*"Price"/);
});

fileTest("what is doubtful or broken is refused with its place", async (at) => {
  const refusals: [string | Uint8Array, RegExp][] = [
    ["x,y\n1,2\n3,#DIV/0!\n5,6\n", /row 2, column "y": "#DIV\/0!" is not a number/],
    ["x,y\n1,2\n3,\n", /row 2, column "y" is missing/],
    ["x,y\n1,2\n3,4,5\n6,7\n", /row 2: it has 3 cell/],
    ['s,x\na,1\n"b,2\nc,3\n', /row 2: its quotes do not pair up/],
    ["x\ty\n1,234\t2,500\n", /decimals or thousands. Pass --decimal/],
    ["x;y\n1,5;2,5\n1.234;2\n", /row 2, column "x": "1.234" does not fit the decimal mark/],
    ["0,1\n5,7\n", /could be names or data/],
    ["about 1,2.5,3.5\n4,5,6\n", /both numbers and "about 1"/],
    ["x,y\n1,9007199254740993\n", /more digits than float64/],
    [latin1("s,x\n\xcf\xf0\xe8\xe2\xe5\xf2,1\n"), /name its encoding/],
    [latin1("\x1f\x8b\x08\0"), /gzip/],
    ["", /empty/],
  ];
  for (const [form, message] of refusals) {
    await assert.rejects(clip(at, form), { message }, String(form));
  }
  assert.equal(
    (await clip(at, "x\ty\n1,234\t2,500\n", { decimal: "." }))[0],
    "x,y\n1234.0,2000.0\n",
  );
  assert.equal(
    (await clip(at, latin1("s,x\n\xcf\xf0\xe8,1\n"), { encoding: "windows-1251" }))[0],
    "s,x\nПри,1.0\n",
  );
  assert.match((await clip(at, "s,x\na,1\nTotal,1\n"))[1], /last row begins with "Total"/);
});

slowTest("quotes and line breaks in text survive wherever a part ends", async (at) => {
  const input = await duckWrite(
    at("in.csv"),
    500,
    `'row ' || i || repeat(e'\\n"a",', i % 4) as text, ${noiseColumns(2)}`,
  );
  Deno.writeTextFileSync(input, '5" disk,1,2\nlast,3,4\n', { append: true });
  await projectFile({
    command: "l1inf",
    input,
    output: at("out.parquet"),
    ratio: 1,
    memory: "1KiB",
  });
  const rows = await contents(at("out.parquet"), "w0, w1");
  assert.deepEqual(rows.slice(1).flat(), [
    ...Array.from({ length: 500 }, (_, i) => `row ${i}${'\n"a",'.repeat(i % 4)}`),
    '5" disk',
    "last",
  ]);
});

fileTest(
  "numbers are written so that they read back exactly, and other types as text",
  async (at) => {
    const options = { command: "l1inf", ratio: 1, force: true } as const;
    const input = await duckWrite(
      at("in.parquet"),
      500,
      `${noiseColumns(2)}, (w0 / 3)::float as w2, w1 * 1e-300 as w3, w1 * 1e19 as w4`,
    );
    for (const name of ["out.csv", "out.tsv"]) {
      await projectFile({ ...options, input, output: at(name) });
      await projectFile({ ...options, input: at(name), output: at("back.parquet") });
      for (const path of [at(name), at("back.parquet")]) {
        assert.deepEqual(
          await matrixIn(path),
          await matrixIn(input),
        );
      }
    }
    const others =
      `[1.5, 2]::float[] as v, -0.05::decimal(4, 2) as d, true as b, date '2024-02-29' as day, make_timestamp_ns(1700000000123456789) as t,
    to_timestamp(0) as z, time '01:02:03.5' as c, 18446744073709551615::ubigint as u, '' as empty, null::varchar as nothing`;
    await projectFile({
      ...options,
      input: await duckWrite(at("in.parquet"), 1, others),
      output: at("out.csv"),
    });
    assert.equal(
      Deno.readTextFileSync(at("out.csv")),
      "v_0,v_1,d,b,day,t,z,c,u,empty,nothing\n" +
        '1.5,2.0,-0.05,true,2024-02-29,2023-11-14T22:13:20.123456789,1970-01-01T00:00:00Z,01:02:03.5,18446744073709551615,"",\n',
    );
    await duckWrite(input, 1, "1::double as w, {'a': 1} as nested");
    await assert.rejects(projectFile({ ...options, input, output: at("out.csv") }), {
      code: "UNSUPPORTED",
      message: /cannot hold column "nested"/,
    });
  },
);

fileTest("text that a spreadsheet would run is noted, or escaped on request", async (at) => {
  const table = "s,x\n=1+1,1.5\n-5,2.5\nplain,3.5\nmore,4.5\n", options = { columns: ["x"] };
  const [kept, warning] = await clip(at, table, options);
  assert.deepEqual([kept, /formula/.test(warning)], [table.replace("=1+1", '"=1+1"'), true]);
  assert.equal(
    (await clip(at, table, { ...options, escapeFormulas: true }))[0],
    table.replace("=1+1", `"'=1+1"`),
  );
});

fileTest("no row is dropped in silence, and no header taken for data", async (at) => {
  const refusals: [string, RegExp][] = [
    ["x,y\n1,2\n#DIV/0!,3\n4,5\n6,7\n", /row 2, column "x": "#DIV/],
    ["x,y\n1,2\n,\n4,5\n", /row 2, column "x" is missing/],
    ['x\n1\n""\n4\n', /row 2, column "x" is missing/],
    ["s,x,y\na,#DIV/0!,#DIV/0!\nb,1,2\nc,3,4\n", /row 1, column "x"/],
    ["bob,,\nann,1.5,2\n", /row 1, column "column_2" is missing/],
  ];
  for (const [form, message] of refusals) await assert.rejects(clip(at, form), { message }, form);
  assert.deepEqual(await clip(at, "x,y\n1,2\n,\n,\n"), [
    "x,y\n1.0,2.0\n",
    `${at("in.txt")}: Left out the empty rows at its end.`,
  ]);
  assert.equal((await clip(at, "s,x\n,NA\na,1\n", { nulls: "zero" }))[0], "s,x\n,NA\na,1.0\n");
  assert.equal((await clip(at, '"","1","2"\n"a",3000,7\n'))[0], ",1,2\na,2000.0,7.0\n");
  assert.equal(
    (await clip(at, "g,hits,x\na,12;34;56,3000\n"))[0],
    'g,hits,x\na,"12;34;56",2000.0\n',
  );
  for (const form of ["s,400.5,401.5,402.5\na,1,7,2\n", "land,2019,2020\na,5,3\n"]) {
    assert.match((await clip(at, form))[1], /taken as data. Pass --header/);
  }
});

fileTest("Polars reads what we make of pandas' unnamed index", async (at) => {
  Deno.writeTextFileSync(at("in.csv"), ",x\n0,1.5\n");
  for (const output of ["out.arrow", "out.arrows", "out.parquet"].map((name) => at(name))) {
    await projectFile({ command: "l1inf", input: at("in.csv"), output, radius: 1 });
    assert.deepEqual((await polarsRead(output)).toRecords(), [{ "": "0", x: 1 }]);
  }
});
