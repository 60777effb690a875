import assert from "node:assert/strict";
import { runJobs } from "../../mod.ts";
import { verify } from "../../lib/commands/verify.ts";
import { fileTest, namesIn, normball } from "../support/files.ts";

const TABLE = "word,x,y\na,5.5,-1.5\nb,0.5,0.5\nc,-3.5,3.5\nd,0.5,-0.5\ne,0.25,0.25\n";
const PRUNED = "word,x,y\na,5.5,-1.5\nb,0.5,0.5\nc,-3.5,3.5\n";

fileTest("prune writes both files, and says what it kept and what that cost", async (at) => {
  Deno.writeTextFileSync(at("in.csv"), TABLE);
  const flags = "--keep 60% --drop --kept k.csv --id word";
  const { code, err } = await normball(at(), `prune in.csv -o out.csv ${flags}`);
  assert.equal(code, 0, err);
  assert.match(
    err,
    /kept +3 of 5 rows \(60.0%\), unchanged\nerror +10.4% [^]*dropped to +3 x 2\nwrote +out.csv and k.csv/,
  );
  assert.equal(Deno.readTextFileSync(at("out.csv")), PRUNED);
  assert.equal(Deno.readTextFileSync(at("k.csv")), "index,word\n0,a\n1,b\n2,c\n");
  assert.match((await normball(at(), `verify in.csv out.csv ${flags}`)).err, /out.csv is exact/);
  const piped = await normball(
    at(),
    "prune - -o - --keep 1 --groups values --over rows -q",
    "x,y\n1.5,-2.5\n",
  );
  assert.equal(piped.out, "x,y\n0.0,-2.5\n");
  const sweep = JSON.parse(
    (await normball(at(), "sweep prune in.csv --ratios 0.2,0.6 --json")).out,
  );
  assert.deepEqual(
    sweep.points.map((
      { kept, error }: { kept: number; error: number },
    ) => [kept, error.toFixed(3)]),
    [[1, "0.664"], [3, "0.104"]],
  );
  assert.equal((await normball(at(), "l1inf in.csv -o o.csv --keep 1 --groups values")).code, 2);
});

fileTest("verify rejects a pruning that is wrong in any way", async (at) => {
  const options = {
    input: at("in.csv"),
    output: at("out.csv"),
    keep: 3,
    prune: true,
    drop: true,
    id: "word",
    kept: at("k.csv"),
  };
  const KEPT = "index,word\n0,a\n1,b\n2,c\n";
  Deno.writeTextFileSync(at("in.csv"), TABLE);
  const cases: [string, string, RegExp][] = [
    [
      PRUNED.replace("5.5", "5.500000000000001"),
      KEPT,
      /Row 1 has 5.500000000000001 .* pruning leaves 5.5/,
    ],
    ["word,x,y\na,5.5,-1.5\nc,-3.5,3.5\nd,0.5,-0.5\n", KEPT, /Row 2 has changed in column "word"/],
    [`${PRUNED}d,0.5,-0.5\n`, KEPT, /more rows than should stay/],
    [PRUNED, KEPT.replace("1,b", "3,b"), /k.csv is wrong in its row 2/],
    [PRUNED, KEPT.replace("2,c", "2,d"), /k.csv is wrong in its row 3/],
    [PRUNED, `${KEPT}3,d\n`, /k.csv lists too many/],
  ];
  for (const [output, kept, problem] of cases) {
    Deno.writeTextFileSync(at("out.csv"), output);
    Deno.writeTextFileSync(at("k.csv"), kept);
    assert.match((await verify(options)).problem!, problem);
  }
  Deno.writeTextFileSync(
    at("out.csv"),
    "word,x,y\na,3.0,0.0\nb,0.0,0.0\nc,0.0,0.0\nd,0.0,0.0\ne,0.0,0.0\n",
  );
  const { problem } = await verify({
    input: at("in.csv"),
    output: at("out.csv"),
    weights: "l1",
    keep: 1,
  });
  assert.match(problem!, /Row 1 .* shrunk more/);
});

fileTest(
  "a job's table of what stayed, and its protected list, are kept up to date",
  async (at) => {
    const job = {
      name: "p",
      command: "prune",
      input: "in/",
      output: "out/",
      keep: 3,
      drop: true,
      id: "word",
      kept: "k.csv",
      protect: "@safe.txt",
    };
    Deno.mkdirSync(at("in"));
    Deno.writeTextFileSync(at("in/a.csv"), TABLE);
    Deno.writeTextFileSync(at("in/b.csv"), "word,x,y\nf,0.125,0.5\n");
    Deno.writeTextFileSync(at("safe.txt"), "f");
    Deno.writeTextFileSync(at("jobs.json"), JSON.stringify({ jobs: [job] }));
    const run = async () => [
      (await runJobs(at("jobs.json"))).jobs[0].event,
      Deno.readTextFileSync(at("k.csv")),
    ];
    assert.deepEqual(await run(), ["done", "index,word\n0,a\n2,c\n5,f\n"]);
    assert.equal((await run())[0], "skipped");
    for (const lost of ["k.csv", "out/b.csv"]) {
      Deno.removeSync(at(lost));
      assert.deepEqual(await run(), ["done", "index,word\n0,a\n2,c\n5,f\n"]);
    }
    Deno.writeTextFileSync(at("safe.txt"), "e\n");
    assert.deepEqual(await run(), ["done", "index,word\n0,a\n2,c\n4,e\n"]);
    assert.deepEqual(namesIn(at("out")), [".normball", "_SUCCESS", "a.csv", "b.csv"]);
  },
);
