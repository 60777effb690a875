// Buckets and stores with rules of their own.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import {
  Bucket,
  bucketTest,
  has,
  isCompletion,
  isPart,
  listingPage,
  refusal,
  regionOf,
  signerOf,
} from "../support/bucket.ts";
import { slowTest } from "../support/files.ts";

const TABLE = "x\n1.5\n";
const PROJECTED = "x\n1.0\n";

async function textOf(bucket: Bucket, key: string) {
  return new TextDecoder().decode(await bucket.get(key));
}

/** Projects each input to its output, in turn, and returns the errors. */
function projectAll(bucket: Bucket, paths: string[][]): Promise<string[]> {
  return bucket.call(
    async ({ projectFile, failure }, s3, paths) => {
      const errors = [];
      for (const pair of paths) {
        const [input, output] = pair.map((path) => path.startsWith("s3:") ? path : s3 + path);
        const job = { command: "owl", weights: "l1", radius: 1, threads: 1 };
        errors.push(await failure(projectFile({ ...job, input, output })));
      }
      return errors;
    },
    paths,
    { NORMBALL_RETRY_SECONDS: "6" },
  );
}

/** Runs a job, which takes a lock and looks for open uploads, and returns whether it succeeded. */
function runJob(bucket: Bucket, input: string, output: string): Promise<boolean> {
  const job = { name: "a", command: "owl", weights: "l1", radius: 1 };
  const jobs = [{ ...job, input: bucket.at(input), output: bucket.at(output) }];
  Deno.writeTextFileSync(`${bucket.folder}/jobs.json`, JSON.stringify({ jobs }));
  return bucket.call(async ({ runJobs }) => (await runJobs("jobs.json")).ok);
}

bucketTest("empty pages of a listing hide neither a table's log nor an object", async (bucket) => {
  const logs = ["delta/_delta_log/0.json", "hudi/.hoodie/x", "ice/metadata/1.metadata.json"];
  const data = ["delta", "hudi", "ice", "unsure"].map((folder) => `${folder}/a.parquet`);
  for (const key of [...logs, ...data, "plain/a.csv", "denied.csv"]) await bucket.put(key, TABLE);
  bucket.proxy.meddle = (request) => {
    if (request.path.endsWith("denied.csv")) return refusal(403, "AccessDenied");
    if (!has(request, "list-type")) return;
    const query = request.url.searchParams;
    if (query.get("prefix") === "unsure/_delta_log/") return refusal(400, "InvalidRequest");
    if (query.get("prefix") === "endless/") return listingPage({}, "same");
    const token = query.get("continuation-token");
    if (token !== "second") return listingPage({}, token ? "second" : "first");
    query.delete("continuation-token");
  };
  const messages = {
    "delta/": /is a Delta table/,
    "hudi/": /is a Hudi table/,
    "ice/*.parquet": /is an Iceberg table/,
    "unsure/": /^IO_FAILED Cannot list .*unsure: the store answers 400/,
    "endless/": /listing breaks off/,
    "denied.csv": /access is denied/,
    "plain/": /^no error$/,
  };
  const errors = await projectAll(bucket, Object.keys(messages).map((input) => [input, "out/"]));
  for (const [i, message] of Object.values(messages).entries()) assert.match(errors[i], message);
  assert.equal(await textOf(bucket, "out/a.csv"), PROJECTED);
});

bucketTest("one run reads and writes buckets in other regions", async (bucket) => {
  await bucket.put("in.csv", TABLE);
  // The proxy serves this one bucket under several names, each in a region of its own.
  const regions = { north: "eu-north-1", south: "af-south-1", fresh: "us-west-2" };
  bucket.proxy.meddle = (request) => {
    const [name] = request.path.split("/");
    const signed = regionOf(request);
    const circle = signed === "eu-west-1" ? "eu-west-2" : "eu-west-1";
    const region = name === "nowhere" ? circle : regions[name];
    const header = { "x-amz-bucket-region": region };
    if (signed === region) {
      request.url.pathname = request.url.pathname.replace(name, bucket.name);
    } else if (name === "south") {
      const fields = `<Code>AuthorizationHeaderMalformed</Code><Region>${region}</Region>`;
      return { status: 400, body: request.method === "HEAD" ? "" : `<Error>${fields}</Error>` };
    } else if (name === "fresh") return refusal(307, "TemporaryRedirect", header);
    else return refusal(301, "PermanentRedirect", header);
  };
  const errors = await projectAll(bucket, [
    ["s3://south/in.csv", "s3://north/one.csv"],
    ["s3://north/in.csv", "s3://fresh/two/"],
    ["s3://nowhere/in.csv", "s3://north/three.csv"],
  ]);
  assert.deepEqual(errors.slice(0, 2), ["no error", "no error"]);
  assert.match(errors[2], /not served in the region eu-west-2. Set AWS_REGION/);
  for (const key of ["one.csv", "two/in.csv"]) assert.equal(await textOf(bucket, key), PROJECTED);
  const misdirected = bucket.proxy.seen.filter((request) =>
    request.path.startsWith("north/") && regionOf(request) !== regions.north
  );
  assert.equal(misdirected.length, 1);
});

bucketTest("a bucket with Object Lock gets a checksum with every body", async (bucket) => {
  await bucket.put("in/a.csv", TABLE);
  bucket.proxy.meddle = ({ method, headers, body }) => {
    const md5 = createHash("md5").update(body).digest("base64");
    if (method === "PUT" && headers["content-md5"] !== md5) return refusal(400, "InvalidRequest");
  };
  assert.ok(await runJob(bucket, "in/", "out/"));
  assert.deepEqual(await bucket.keys("out/"), ["_SUCCESS", "a.csv"]);
  assert.equal(await textOf(bucket, "out/a.csv"), PROJECTED);
});

slowTest("a directory bucket is listed only by folders, in its zone's region", async (at) => {
  await using bucket = await new Bucket(at(), "--apne1-az4--x-s3").open();
  for (const key of ["in/day1.csv", "in/other.csv"]) await bucket.put(key, TABLE);
  const refused: string[] = [];
  bucket.proxy.meddle = (request) => {
    // AWS has a host for each such bucket. At an IP address, the SDK puts two slashes after its name.
    request.url.pathname = request.url.pathname.replace("-s3//", "-s3/");
    request.path = request.path.replace("-s3//", "-s3/");
    if (has(request, "session")) {
      const expiration = new Date(Date.now() + 300_000).toISOString();
      const credentials = `<AccessKeyId>SESSION</AccessKeyId><SecretAccessKey>s</SecretAccessKey>
        <SessionToken>t</SessionToken><Expiration>${expiration}</Expiration>`;
      const body =
        `<CreateSessionResult><Credentials>${credentials}</Credentials></CreateSessionResult>`;
      return { status: 200, body };
    }
    const prefix = request.url.searchParams.get("prefix");
    if ((!prefix || prefix.endsWith("/")) && !request.headers["content-md5"]) return;
    refused.push(request.url.href);
    return refusal(400, "InvalidRequest");
  };
  assert.deepEqual(await projectAll(bucket, [["in/day*.csv", "out/"]]), ["no error"]);
  assert.ok(await runJob(bucket, "in/day*", "job/all.csv"));
  assert.deepEqual(await bucket.keys("out/"), ["_SUCCESS", "day1.csv"]);
  assert.equal(await textOf(bucket, "job/all.csv"), PROJECTED);
  assert.deepEqual(refused, []);
  assert.deepEqual(new Set(bucket.proxy.seen.map(regionOf)), new Set(["ap-northeast-1"]));
  assert.deepEqual(new Set(bucket.proxy.seen.filter(isPart).map(signerOf)), new Set(["SESSION"]));
});

bucketTest("without conditional writes, what exists is still not replaced", async (bucket) => {
  await bucket.put("in.csv", TABLE);
  bucket.proxy.meddle = async (request) => {
    const { method, path, headers } = request;
    if (isPart(request) && path.endsWith("late.csv")) await bucket.put("late.csv", "theirs");
    const blind = path.endsWith("blind.csv") && ["GET", "HEAD"].includes(method);
    if (blind || request.url.searchParams.get("prefix") === "blind.csv") {
      return refusal(403, "AccessDenied");
    }
    if (method !== "GET" && (headers["if-none-match"] || headers["if-match"])) {
      return refusal(501, "NotImplemented");
    }
    // The object is written, and the answer is lost.
    if (isCompletion(request) && path.endsWith("lost.csv")) return "lose";
  };
  const outputs = ["new.csv", "lost.csv", "late.csv", "blind.csv"];
  const errors = await projectAll(bucket, outputs.map((output) => ["in.csv", output]));
  assert.deepEqual(errors.slice(0, 2), ["no error", "no error"]);
  assert.match(errors[2], /^OUTPUT_EXISTS .*late.csv exists already/);
  assert.match(errors[3], /has no conditional writes.* or pass --force\.$/);
  assert.ok(await runJob(bucket, "in.csv", "job/"));
  const keys = ["new.csv", "lost.csv", "job/in.csv", "late.csv"];
  const texts = await Promise.all(keys.map((key) => textOf(bucket, key)));
  assert.deepEqual(texts, [PROJECTED, PROJECTED, PROJECTED, "theirs"]);
  assert.equal(bucket.uploads.size, 0);
});
