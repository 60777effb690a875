import assert from "node:assert/strict";
import * as fc from "fast-check";
import type { PruneFileOptions } from "../../mod.ts";
import { dataCases, dataOf } from "../support/cases.ts";
import {
  contents,
  duckWrite,
  fileTest,
  matrixIn,
  namesIn,
  noise,
  slowTest,
  sql,
} from "../support/files.ts";
import { assertClose } from "../support/promise.ts";
import { pruned } from "../support/pruned.ts";
import { sample } from "../support/random.ts";
import { npy, readNpy, writeNpy } from "../support/tables.ts";
import { projectFile } from "../support/verified.ts";
import { runs } from "../support/runs.ts";

const prune = (options: Omit<PruneFileOptions, "command">) =>
  projectFile({ command: "prune", force: true, ...options });

fileTest("every pruning equals a stable sort, whatever the budget", async (at) => {
  const hows = fc.constantFrom("rows", "columns", "values all", "values rows", "values columns");
  const shapes = fc.tuple(fc.integer({ min: 1, max: 900 }), fc.integer({ min: 1, max: 9 }));
  const percents = fc.oneof(fc.integer({ min: 0, max: 100 }), fc.constantFrom(0, 50, 100));
  const memories = fc.constantFrom("8KB", "30KB", "1GB");
  await fc.assert(
    fc.asyncProperty(
      dataCases,
      shapes,
      hows,
      percents,
      memories,
      async (data, [rows, cols], how, percent, memory) => {
        const matrix = { data: dataOf(data, rows * cols), rows, cols };
        const [groups, over] = how.split(" ") as ["rows", "all"];
        const input = writeNpy(at("in.npy"), matrix), output = at("out.npy");
        const report = await prune({ input, output, keep: `${percent}%`, groups, over, memory });
        const expected = pruned(matrix, how, percent);
        assert.deepEqual(Float64Array.from(readNpy(output).data), expected);
        const lost = Math.hypot(...expected.map((value, i) => value - matrix.data[i]));
        assertClose([report.error], [lost / Math.hypot(...matrix.data) || 0], 1);
        assert.equal(
          report.zeros,
          expected.filter((value) => value === 0).length / expected.length,
        );
      },
    ),
    { seed: 12, numRuns: runs(120) },
  );
});

slowTest(
  "on many ties, it equals ORDER BY … LIMIT in no more reads than l1inf --keep",
  async (at) => {
    const weights = [0, 1, 2, 3].map((j) => `round(3 * ${noise(j)}) as w${j}`);
    const input = await duckWrite(
      at("in.parquet"),
      70_000,
      `i as id, ${weights}`,
      "row_group_size 8192",
    );
    const best =
      `select * from (from '${input}' order by abs(w0) + abs(w1) + abs(w2) + abs(w3) desc, id
    limit 23331) order by id`;
    const shared = { input, output: at("out.parquet"), keep: "33.33%", memory: "2MB", force: true };
    const { passes } = await projectFile({ command: "l1inf", ...shared });
    for (const threads of [1, 2]) {
      const report = await prune({
        ...shared,
        threads,
        drop: true,
        kept: at("kept.parquet"),
        id: "id",
      });
      assert.deepEqual(await sql(`from '${shared.output}'`), await sql(best));
      assert.deepEqual(
        await sql(`from '${at("kept.parquet")}'`),
        await sql(`select id, id from (${best})`),
      );
      assert.deepEqual([report.kept, report.outputRows, report.threads], [23_331, 23_331, threads]);
      assert.ok(report.passes <= passes, `${report.passes} reads, against ${passes}`);
    }
  },
);

fileTest("rows that hold the same values in another order tie", async (at) => {
  const data = Float64Array.of(0.1, 0.2, 0.3, 0.3, 0.2, 0.1, 0.3, 0.2, 0.1, 0.1, 0.2, 0.3);
  await prune({
    input: writeNpy(at("in.npy"), { data, rows: 4, cols: 3 }),
    output: at("out.npy"),
    keep: 2,
  });
  assert.deepEqual(readNpy(at("out.npy")).data, data.slice().fill(0, 6));
});

fileTest(
  "float16 and integers keep their types and bits, and --drop halves the file",
  async (at) => {
    const values = sample("gaussian", 600).map((x, i) => x * (i % 2 ? 40 : 4));
    const arrays = { "<f2": Float16Array, "|i1": Int8Array, "<u2": Uint16Array, "<i4": Int32Array };
    for (const [descr, type] of Object.entries(arrays)) {
      const data = new type(descr === "<u2" ? values.map(Math.abs) : values);
      Deno.writeFileSync(at("in.npy"), npy(descr, "100, 6", data));
      const options = {
        input: at("in.npy"),
        output: at("out.npy"),
        keep: "50%",
        groups: "columns",
      } as const;
      await prune(options);
      assert.deepEqual(
        Deno.readFileSync(at("out.npy")).slice(128),
        npy(descr, "", data.map((x, i) => i % 2 ? x : 0)).slice(128),
      );
      await assert.rejects(prune({ ...options, drop: true }), /Pass --kept/);
      await prune({ ...options, drop: true, kept: at("k.csv") });
      assert.deepEqual(
        Deno.readFileSync(at("out.npy")).slice(128),
        npy(descr, "", data.filter((_, i) => i % 2)).slice(128),
      );
      assert.ok(
        Deno.readTextFileSync(at("out.npy")).includes(
          `'${descr}', 'fortran_order': False, 'shape': (100, 3)`,
        ),
      );
      assert.equal(Deno.readTextFileSync(at("k.csv")), "index\n1\n3\n5\n");
    }
  },
);

const CELLS = `i as id, 'n' || i as name, if(i % 3 = 0, null, [i, null, 7]) as tags,
  {'a': i % 2 = 0, 'b': map {'k': i}} as nested, (i % 3)::varchar::enum('0', '1', '2') as kind,
  '00000000-0000-0000-0000-000000000007'::uuid as key, date '2024-01-01' + i::int as day`;

slowTest("dropped rows take all their cells along, in every format", async (at) => {
  const list = `[(i * 7 % 50)::float, -1] as v`;
  const input = await duckWrite(at("in.parquet"), 5000, `${CELLS}, ${list}`, "row_group_size 2048");
  await sql(`copy (from '${input}' where v[1] >= 40) to '${at("expected.parquet")}'`);
  const options = { keep: "20%", drop: true, chunkRows: 300, id: "name" };
  await prune({ ...options, input, output: at("out.parquet"), kept: at("kept.arrow") });
  assert.deepEqual(await contents(at("out.parquet")), await contents(at("expected.parquet")));
  await prune({ ...options, input, output: at("out.arrow"), kept: at("kept.csv") });
  await prune({ input: at("out.arrow"), output: at("again.parquet"), keep: "100%" });
  assert.deepEqual(
    (await contents(at("again.parquet"))).slice(1),
    (await contents(at("expected.parquet"))).slice(1),
  );
  assert.deepEqual(
    await sql(`from '${at("kept.csv")}'`),
    await sql(`select id, name from '${at("expected.parquet")}'`),
  );
});

fileTest("dropped columns leave tables and lists, and the rest keep their types", async (at) => {
  const columns =
    `1::tinyint as w0, ${CELLS}, (i - 9)::smallint as w1, 0.5::float as w2, (i * 1.1)::decimal(20, 2) as w3`;
  Deno.mkdirSync(at("in"));
  const input = await duckWrite(at("in/a.parquet"), 50, columns);
  await sql(`copy (select w3, * exclude (w3) from '${input}') to '${at("in/b.parquet")}'`);
  const options = { keep: 2, groups: "columns", columns: ["w*"], drop: true } as const;
  await prune({ ...options, input: at("in"), output: at("out.parquet"), kept: at("k.csv") });
  const [header, ...rows] = await contents(input, "w0, w2");
  assert.deepEqual(await contents(at("out.parquet")), [header, ...rows, ...rows]);
  assert.equal(Deno.readTextFileSync(at("k.csv")), "index,name\n1,w1\n3,w3\n");
  await prune({
    ...options,
    input: at("in"),
    output: at("out/"),
    format: "parquet",
    protect: "w2",
  });
  assert.deepEqual(
    await contents(at("out/b.parquet")),
    await contents(at("in/b.parquet"), "w0, w1"),
  );

  const lists = await duckWrite(
    at("lists.parquet"),
    4,
    "i, if(i = 1, null, [1, 5 * i, 2, if(i = 2, null, 9)]::float[]) as v",
  );
  for (const output of [at("short.parquet"), at("short.csv")]) {
    await prune({
      input: lists,
      output,
      keep: 2,
      groups: "columns",
      drop: true,
      kept: at("k.npy"),
      nulls: "zero",
    });
  }
  assert.deepEqual(await sql(`select v from '${at("short.parquet")}'`), [[[0, 9]], [null], [[
    10,
    null,
  ]], [[15, 9]]]);
  assert.deepEqual(Deno.readFileSync(at("k.npy")), npy("<i8", "2,", BigInt64Array.of(1n, 3n)));
});

slowTest(
  "protected groups stay and count, by position, id or name; unknown ones are errors",
  async (at) => {
    const lines = Array.from({ length: 3000 }, (_, i) => `t${i},${i}.5,0.5${i % 100 ? "" : "\n"}`);
    Deno.writeTextFileSync(at("in.csv"), `word,w0,w1\n${lines.join("\n")}\n"a,b",0.25,0\n`);
    Deno.writeTextFileSync(at("safe.txt"), "\ufefft7\r\na,b\r\n\r\n");
    const options = {
      input: at("in.csv"),
      output: at("out.csv"),
      keep: 5,
      kept: at("k.csv"),
      memory: "40KB",
    };
    const kept = async (
      more: object,
    ) => (await prune({ ...options, ...more }),
      (await sql(`select index from '${at("k.csv")}'`)).flat().map(Number));
    assert.deepEqual(await kept({ protect: "0-1,2500,2999" }), [0, 1, 2500, 2998, 2999]);
    assert.deepEqual(
      await kept({ protect: [`@${at("safe.txt")}`, "t0"], id: "word", drop: true }),
      [0, 7, 2998, 2999, 3000],
    );
    assert.deepEqual(await kept({ protect: "w1", groups: "columns", keep: 1 }), [1]);
    Deno.writeTextFileSync(at("none.txt"), "\n");
    const { warnings } = await prune({ ...options, protect: `@${at("none.txt")}` });
    assert.match(warnings.join(), /none.txt is empty, so it protects nothing/);
    for (const name of ["out.csv", "k.csv", "none.txt"]) Deno.removeSync(at(name));
    const mistakes: [object, RegExp][] = [
      [{ protect: [3001] }, /row 3001, but there are 3001 rows/],
      [{ protect: "t7" }, /name that column with --id/],
      [{ protect: "t7,nope", id: "word" }, /"nope", which no row has/],
      [{ protect: "0-5" }, /names 6 groups, and --keep leaves 5/],
      [{ protect: "word", groups: "columns" }, /no such column/],
      [{ id: "token" }, /--id names "token"/],
      [{ groups: "values" }, /kept does not go with groups values/],
      [{ over: "rows" }, /over does not go with groups rows/],
      [{ kept: at("out.csv") }, /are the same/],
      [{ keep: 0, groups: "columns", drop: true }, /no column/],
      [{ kept: at("k.npy"), id: "word" }, /holds only the matrix/],
    ];
    for (const [mistake, message] of mistakes) {
      await assert.rejects(prune({ ...options, ...mistake }), { message });
      assert.deepEqual(namesIn(at()), ["in.csv", "safe.txt"]);
    }
  },
);

fileTest(
  "rows with missing values pass through or count as zeros, and stay missing",
  async (at) => {
    const input = await duckWrite(
      at("in.parquet"),
      5,
      "i, i::float as w0, if(i in (0, 3), null, 1)::float as w1",
    );
    const output = at("out.parquet");
    await prune({ input, output, keep: 1, nulls: "skip", drop: true, kept: at("k.csv") });
    assert.deepEqual([...(await matrixIn(output)).data], [0, NaN, 3, NaN, 4, 1]);
    await prune({ input, output, keep: 2, nulls: "zero" });
    assert.deepEqual([...(await matrixIn(output)).data], [0, NaN, 0, 0, 2, 1, 0, NaN, 4, 1]);
  },
);

fileTest("neither output appears if one cannot", async (at) => {
  const input = writeNpy(at("in.npy"), { data: sample("gaussian", 40), rows: 10, cols: 4 });
  Deno.writeTextFileSync(at("k.csv"), "earlier");
  Deno.mkdirSync(at("out"));
  // The output's staged file goes at the last moment, so that only its rename fails.
  const { renameSync } = Deno;
  Deno.renameSync = (from, to) =>
    renameSync(String(to).endsWith("out.npy") ? at("gone") : from, to);
  await assert.rejects(
    prune({ input, output: at("out/out.npy"), keep: 2, kept: at("k.csv") }).finally(() =>
      Deno.renameSync = renameSync
    ),
    { code: "IO_FAILED" },
  );
  assert.deepEqual([namesIn(at("out")), Deno.readTextFileSync(at("k.csv"))], [[], "earlier"]);
});

fileTest("it warns when groups are alike, and not when they differ", async (at) => {
  const data = sample("gaussian", 200 * 384).map((x, i) => x * (1 + i % 384 / 100));
  const options = {
    input: writeNpy(at("in.npy"), { data, rows: 200, cols: 384 }),
    output: at("out.npy"),
    keep: "50%",
  };
  assert.match(
    (await prune(options)).warnings.join(),
    /rows are so alike.*--groups columns or --groups values/,
  );
  assert.deepEqual((await prune({ ...options, groups: "columns" })).warnings, []);
});
