// A bucket, when things go wrong.
import assert from "node:assert/strict";
import { projectFile } from "../../mod.ts";
import {
  assertSameBytes,
  bucketTest,
  isCompletion,
  isPart,
  refusal,
  SECRET,
} from "../support/bucket.ts";
import { freePort } from "../support/cluster.ts";
import { duckWrite, finish, noise, noiseColumns, until } from "../support/files.ts";

const OWL = { command: "owl", weights: "l1", ratio: 0.9, memory: "8MB", threads: 1 } as const;
const FLAGS = "--weights l1 --ratio 0.9 --memory 8MB --threads 1";

/** From 88,000 rows on, the output takes two parts. */
async function putTable(bucket, at, rows, last = noise(12)) {
  const columns = `${noiseColumns(11)}, ${last} as w11`;
  await duckWrite(at("in.parquet"), rows, columns, "row_group_size 10240");
  await bucket.put("in.parquet", Deno.readFileSync(at("in.parquet")));
}

bucketTest(
  "throttling, errors, cuts, silence and lost answers change nothing",
  async (bucket, at) => {
    await putTable(bucket, at, 70_000);
    const mishaps = [
      refusal(503, "SlowDown"),
      "cut",
      "hang",
      refusal(500, "InternalError"),
      "reset",
    ];
    const met = new Set<string>();
    let count = 0;
    let completions = 0;
    bucket.proxy.meddle = (request) => {
      const { method, url, headers } = request;
      const kind = `${method} ${url.pathname} ${url.searchParams.get("partNumber")} ${
        headers.range?.split("-")[1]
      }`;
      const first = !met.has(kind + isCompletion(request));
      met.add(kind + isCompletion(request));
      if (isCompletion(request) && ++completions === 2) return "lose";
      if (!first) return;
      if (isCompletion(request)) return refusal(200, "InternalError");
      if (isPart(request)) return "lose";
      if (method !== "GET") return refusal(503, "SlowDown");
      return mishaps[count++];
    };
    const run = bucket.run(`owl s3:/in.parquet -o s3:/out.parquet ${FLAGS} -q`, {
      NORMBALL_RETRY_SECONDS: "3",
    });
    await projectFile({ ...OWL, input: at("in.parquet"), output: at("out.parquet") });
    const { code, err } = await run;
    assert.deepEqual([code, err], [0, ""]);
    assertSameBytes(await bucket.get("out.parquet"), at("out.parquet"));
    assert.ok(count >= mishaps.length && completions === 3);
    assert.equal(bucket.uploads.size, 0);
  },
);

bucketTest(
  "a failed or interrupted run leaves no object and no open upload",
  async (bucket, at) => {
    await putTable(bucket, at, 110_000, `case when i < 109_000 then ${noise(12)} end`);
    const sent = (key: string) => bucket.proxy.seen.some((r) => isPart(r) && r.path.includes(key));
    bucket.proxy.meddle = (request) => {
      if (isPart(request) && request.path.includes("stopped")) return "hang";
    };
    const failed = bucket.run(`owl s3:/in.parquet -o s3:/failed/ ${FLAGS}`);
    const stopped = bucket.start(`owl s3:/in.parquet -o s3:/stopped.arrow ${FLAGS} --nulls zero`);
    await until(() => sent("stopped"));
    stopped.kill("SIGINT");
    const ends = await Promise.all([failed, finish(stopped)]);
    assert.deepEqual(ends.map(({ code }) => code), [1, 130]);
    assert.match(ends[0].err, /in.parquet: row 109001/);
    assert.equal(ends[1].err, "normball: Stopped by SIGINT.\n");
    assert.ok(
      bucket.proxy.seen.some((r) => r.method === "POST" && r.path.endsWith("failed/in.parquet")),
    );
    assert.deepEqual([await bucket.keys(), bucket.uploads.size], [["in.parquet"], 0]);
  },
);

bucketTest("each fault of a store has its own words, and none has a secret", async (bucket, at) => {
  await putTable(bucket, at, 30_000);
  for (
    const key of [
      "delta/_delta_log/0.json",
      "delta/d=1/a.parquet",
      "a.csv",
      "denied.csv",
      "forged.csv",
    ]
  ) {
    await bucket.put(key, "x\n1.5\n");
  }
  const refusals = {
    unlisted: refusal(403, "AccessDenied"),
    denied: refusal(403, "AccessDenied", {}, "User x is not authorized to perform: s3:GetObject"),
    far: refusal(301, "PermanentRedirect"),
    forged: refusal(403, "SignatureDoesNotMatch", {}, SECRET),
    down: refusal(503, "SlowDown"),
  };
  let reads = 0;
  bucket.proxy.meddle = async ({ method, path }) => {
    if (method === "GET" && path.endsWith("in.parquet") && ++reads === 4) {
      await bucket.put("in.parquet", Deno.readFileSync(at("in.parquet")).fill(0, 9, 10));
    }
    return refusals[/(\w+)\.csv$/.exec(path)?.[1]];
  };
  const cases = [
    [
      "s3://no-such-bucket/a.csv",
      /^IO_FAILED Cannot read s3:.*: there is no bucket no-such-bucket\./,
    ],
    ["none.csv", /^IO_FAILED Cannot read .*none.csv: the bucket has no such key/],
    ["unlisted.csv", /the bucket has no such key/],
    ["none/", /^IO_FAILED There are no data files in .*none\//],
    ["denied.csv", /^IO_FAILED .*: access is denied. .* allows s3:GetObject\.$/],
    ["far.csv", /not served in the region us-east-1. Set AWS_REGION to its own/],
    ["forged.csv", /refuses the credentials \(SignatureDoesNotMatch\)/],
    ["down.csv", /answers 503, in \d+ tries. Run again later, or raise NORMBALL_RETRY_SECONDS/],
    ["delta/d=1/", /^UNSUPPORTED s3:\/\/\w+\/delta is a Delta table/],
    ["in.parquet", /^INPUT_CHANGED s3:.*in.parquet: The file changed/],
    ["gs://bucket/a.csv", /^UNSUPPORTED There is no storage for gs:/],
    ["a.csv", /^IO_FAILED Cannot write .*denied.csv: access is denied/, "denied.csv"],
    ["a.csv", /there is no bucket no-such-bucket/, "s3://no-such-bucket/out/"],
  ];
  const paths = cases.map(([input, , output = "out.csv"]) => [input, output]);
  const [found, keyless, lost] = await Promise.all([
    bucket.call(
      ({ projectFile, failure }, s3, paths) =>
        Promise.all(paths.map((pair) => {
          const [input, output] = pair.map((path) => path.includes("//") ? path : s3 + path);
          return failure(
            projectFile({ command: "l1inf", ratio: 0.5, input, output, memory: "8MB", threads: 1 }),
          );
        })),
      paths,
      { NORMBALL_RETRY_SECONDS: "3" },
    ),
    bucket.run("inspect s3:/a.csv", { AWS_ACCESS_KEY_ID: "", AWS_SECRET_ACCESS_KEY: "" }),
    bucket.run("inspect s3:/a.csv", { AWS_ENDPOINT_URL: `http://127.0.0.1:${freePort()}` }),
  ]);
  for (const [i, [, message]] of cases.entries()) assert.match(found[i], message);
  assert.match(
    keyless.err,
    /^normball: Cannot read .*: there are no usable AWS credentials\..*\n$/,
  );
  assert.match(lost.err, /^normball: .*: the store cannot be reached .*127.0.0.1.*\n$/);
  assert.ok(!found.join().includes(SECRET));
  assert.equal(bucket.uploads.size, 0);
});
