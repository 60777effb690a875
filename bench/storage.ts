// What the delay of a store costs: a table of 500 MB, through a proxy that holds each request back.
// Each figure is a median. The servers run on the same cores, so the time on a disk is given too.
import { Bucket, isCompletion, isPart } from "../tests/support/bucket.ts";
import { Proxy, type Reply, type Seen, served } from "../tests/support/proxy.ts";
import { median, printRow } from "./data.ts";
import { timeSql, wideRows } from "./processes.ts";

/** The arguments: how many runs, and a word of the cases to run. */
const RUNS = Number(Deno.args[0] ?? 3);
const ONLY = Deno.args[1] ?? "";
const DELAY_MS = 30;

const folder = await Deno.makeTempDir();
await using cleanup = new AsyncDisposableStack();
cleanup.defer(() => Deno.remove(folder, { recursive: true }));
await timeSql(`copy (${wideRows(1_000_000)}) to '${folder}/in.parquet'`);
const table = await Deno.readFile(`${folder}/in.parquet`);
const bucket = cleanup.use(await new Bucket(folder).open());
await bucket.put("in/table.parquet", table);
const web = cleanup.use(
  await new Proxy(({ headers }) => served(table, headers.range, { etag: '"1"' })).listen(),
);

/** A store that takes next to no time itself, so that none of the delay hides behind its work. */
function instantStore(request: Seen): Reply | undefined {
  const headers = { etag: request.headers["if-match"] ?? '"1"' };
  if (request.headers.range) return served(table, request.headers.range, headers);
  if (isPart(request)) return { status: 200, headers };
  const body = "<CompleteMultipartUploadResult><ETag>1</ETag></CompleteMultipartUploadResult>";
  if (isCompletion(request)) return { status: 200, body };
}

async function seconds(paths: string, delayMs: number): Promise<number> {
  bucket.proxy.delayMs = web.delayMs = delayMs;
  const began = performance.now();
  const { code, err } = await bucket.run(`l1inf ${paths} --ratio 0.9 --force -q`, {
    NORMBALL_RETRY_SECONDS: "",
  });
  if (code !== 0) throw new Error(err);
  return (performance.now() - began) / 1000;
}

console.log(`The table has ${Math.round(table.length / 1e6)} MB.`);
printRow(["l1inf", "no delay, s", `${DELAY_MS} ms, s`, "ratio", "requests"], true);
const cases = {
  "bucket to bucket, on s3rver": "s3:/in/ -o s3:/out/",
  "bucket to bucket, from memory": "s3:/in/ -o s3:/out/",
  "web to disk": `${web.url}/in.parquet -o out.parquet`,
  "disk to disk": "in.parquet -o out.parquet",
};
for (const [name, paths] of Object.entries(cases)) {
  if (!name.includes(ONLY)) continue;
  bucket.proxy.meddle = name.endsWith("memory") ? instantStore : undefined;
  const [prompt, delayed]: number[][] = [[], []];
  for (let run = 0; run < RUNS; run++) {
    bucket.proxy.seen = [];
    web.seen = [];
    prompt.push(await seconds(paths, 0));
    if (name !== "disk to disk") delayed.push(await seconds(paths, DELAY_MS));
  }
  const requests = Math.round((bucket.proxy.seen.length + web.seen.length) / 2);
  const rest = requests
    ? [median(delayed), median(delayed) / median(prompt), requests]
    : ["", "", ""];
  printRow([name, median(prompt), ...rest]);
}
