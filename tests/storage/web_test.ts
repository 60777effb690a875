// Inputs on web servers of every kind.
import assert from "node:assert/strict";
import { projectFile } from "../../mod.ts";
import { assertSameBytes, bucketTest } from "../support/bucket.ts";
import { duckWrite, noiseColumns } from "../support/files.ts";
import { Proxy, served } from "../support/proxy.ts";

const JOB = { command: "l1inf", ratio: 0.3, memory: "1MB", threads: 1 } as const;

bucketTest(
  "ranges, none, cuts and signed redirects all give the local bits",
  async (bucket, at) => {
    await duckWrite(at("in.parquet"), 16_000, `i as id, ${noiseColumns(8)}`, "row_group_size 4096");
    const bytes = Deno.readFileSync(at("in.parquet"));
    const tagged = { etag: '"1"' };
    /** How often each signed address may still be used. */
    const uses: number[] = [];
    await using web = await new Proxy(({ path, url, headers: { range, authorization } }) => {
      const [kind] = path.split("/");
      if (kind === "moved") {
        return { status: 302, headers: { location: `/signed/x?${uses.push(6) - 1}` } };
      }
      if (kind === "signed" && uses[url.search.slice(1)]-- <= 0) return { status: 403 };
      if (kind === "guarded" && authorization !== `Basic ${btoa("me:p@ss")}`) {
        return { status: 401 };
      }
      if (kind === "whole") return served(bytes);
      if (kind === "bare") return served(bytes, range);
      if (kind === "dated") {
        return served(bytes, range, { "last-modified": "Sun, 01 Feb 2026 00:00:00 GMT" });
      }
      return served(bytes, kind === "cache" && range !== "bytes=0-0" ? undefined : range, tagged);
    }).listen();
    let count = 0;
    web.meddle = ({ path }) => {
      if (path.startsWith("shaky")) return [{ status: 503 }, "cut", undefined][count++ % 3];
    };
    const kinds = ["plain", "moved", "guarded", "whole", "bare", "dated", "cache", "shaky"];
    const inputs = kinds.map((kind) =>
      `${
        web.url.replace("//", kind === "guarded" ? "//me:p%40ss@" : "//")
      }/${kind}/a%20b.parquet?v=1`
    );
    const remote = bucket.call(
      ({ projectFile }, _, { job, kinds, inputs }) =>
        Promise.all(
          inputs.map((input, i) => projectFile({ ...job, input, output: `${kinds[i]}/` })),
        ),
      { job: JOB, kinds, inputs },
    );
    await projectFile({ ...JOB, input: at("in.parquet"), output: at("local.parquet") });
    assert.ok((await remote).every(({ passes }) => passes > 1));
    for (const kind of kinds) {
      assertSameBytes(Deno.readFileSync(at(`${kind}/a b.parquet`)), at("local.parquet"));
    }
    const requests = (kind: string) => web.seen.filter(({ path }) => path.startsWith(kind)).length;
    assert.deepEqual([requests("whole"), requests("bare")], [1, 2]);
    assert.ok(uses.length > 1 && requests("signed") > requests("moved"));
  },
);

bucketTest(
  "a file that changes is an error, and no query or password is repeated",
  async (bucket, at) => {
    await duckWrite(at("in.parquet"), 30_000, noiseColumns(8), "row_group_size 4096");
    const files = {
      "in.parquet": Deno.readFileSync(at("in.parquet")),
      "a.tsv": new TextEncoder().encode("x\ty\n1.5\t2.5\n"),
      "bad.csv": new TextEncoder().encode("x,y\n1.5,\n1.5,2.5\n"),
      "ids.txt": new TextEncoder().encode("0\n".repeat(70_000)),
      "page.parquet": new TextEncoder().encode("<!doctype html>\n<html>\n"),
    };
    let reads = 0;
    await using web = await new Proxy(({ path, headers }) => {
      if (!files[path]) return { status: path === "private.csv" ? 403 : 404 };
      const etag = `"${path === "in.parquet" && ++reads > 8}"`;
      const type = path === "page.parquet" ? "text/html" : "application/octet-stream";
      return served(files[path], headers.range, { etag, "content-type": type });
    }).listen();
    const urlOf = (name: string) => `${web.url.replace("//", "//me:HIDDEN@")}/${name}?sig=HIDDEN`;
    const names = ["in.parquet", "none.csv", "private.csv", "bad.csv", "page.parquet"];
    const [found, swept] = await Promise.all([
      bucket.call(
        async ({ projectFile, failure }, _, { job, urls, table, ids }) => {
          const pruning = { command: "prune", keep: 1, input: table, protect: `@${ids}` };
          return await Promise.all([
            ...urls.map((input, i) => failure(projectFile({ ...job, input, output: `${i}.csv` }))),
            failure(projectFile({ ...job, input: table, output: table })),
            failure(
              projectFile({
                ...job,
                weights: `@${table}`,
                command: "owl",
                input: table,
                output: "w.csv",
              }),
            ),
            projectFile({ ...pruning, output: "pruned.arrow" }),
            projectFile({ ...job, input: table, output: "mirror/" }),
          ]);
        },
        { job: JOB, urls: names.map(urlOf), table: urlOf("a.tsv"), ids: urlOf("ids.txt") },
      ),
      bucket.run(`sweep l1inf ${urlOf("a.tsv")} --plot chart.svg --json`),
    ]);
    const messages = [
      /^INPUT_CHANGED http:\/\/127.0.0.1:\d+\/in.parquet: The file changed/,
      /^IO_FAILED Cannot read .*none.csv: the server has no such file/,
      /private.csv: access is denied \(403\)/,
      /^MISSING_VALUE .*bad.csv: row 1/,
      /page.parquet: it is a web page/,
      /^INVALID_OPTION .*a.tsv is a web address, which can only be read/,
      /^INVALID_WEIGHTS .*a.tsv: /,
    ];
    for (const [i, message] of messages.entries()) assert.match(found[i], message);
    const written = ["pruned.arrow", "chart.svg"].map((name) => Deno.readTextFileSync(at(name)));
    assert.ok(written.every((text) => text.includes(web.url)));
    assert.doesNotMatch([JSON.stringify(found), swept.out, swept.err, ...written].join(), /HIDDEN/);
    assert.match(Deno.readTextFileSync(at("mirror/a.tsv")), /^x\ty\n/);
  },
);
