// Compressed text and .npz archives, in a bucket, on the web and on a cluster.
import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { projectFile } from "../../mod.ts";
import { zip } from "../support/archives.ts";
import { assertSameBytes, Bucket } from "../support/bucket.ts";
import { clusterTest } from "../support/cluster.ts";
import { Proxy, served } from "../support/proxy.ts";
import { npy } from "../support/tables.ts";

clusterTest(
  "packed files give the same bytes from any store, and from workers",
  async (cluster, at) => {
    const values = Float32Array.from({ length: 20_000 }, (_, i) => Math.sin(i));
    const array = npy("<f4", "5000, 4", values);
    const text = gzipSync(
      `x,y\n${Array.from(values.subarray(0, 5000), (x) => `${x},1.5\n`).join("")}`,
    );
    const files = {
      "text/a.csv.gz": text,
      "text/b.csv.gz": text,
      "arrays/stored.npz": zip({ "v.npy": array, "w.npy": array }),
      "arrays/deflated.npz": zip({ "v.npy": array, "w.npy": array }, { deflate: true }),
    };
    await using bucket = await new Bucket(at()).open();
    for (const folder of ["text", "arrays"]) Deno.mkdirSync(at(`data/${folder}`));
    for (const [name, bytes] of Object.entries(files)) {
      Deno.writeFileSync(at(`data/${name}`), bytes);
      await bucket.put(name, bytes);
    }
    await using web = await new Proxy(({ path, headers }) => {
      return served(files[path], headers.range, { etag: '"1"' });
    }).listen();
    const job = { command: "l1inf", ratio: 0.5, memory: "200KB" } as const;
    const flags = "--ratio 0.5 --memory 200KB -q";
    await projectFile({ ...job, input: at("data/text"), output: at("local/text/") });
    await projectFile({
      ...job,
      input: at("data/arrays"),
      output: at("local/arrays/"),
      tensors: ["w"],
    });

    await bucket.call(async ({ projectFile }, s3, { job, url, names }) => {
      for (const [folder, tensors] of [["text"], ["arrays", ["w"]]]) {
        const own = { ...job, tensors, threads: 1 };
        await projectFile({ ...own, input: `${s3}${folder}/`, output: `${s3}out/${folder}/` });
        const input = names.filter((name) => name.startsWith(folder)).map((name) =>
          `${url}/${name}`
        );
        await projectFile({ ...own, input, output: `web/${folder}/` });
      }
    }, { job, url: web.url, names: Object.keys(files) });
    await cluster.startWorker();
    const [texts, arrays, refused] = await Promise.all([
      cluster.run(`l1inf data/text -o data/out/text/ ${flags}`),
      cluster.run(`l1inf data/arrays -o data/out/arrays/ --tensors w ${flags}`),
      bucket.run(`l1inf s3:/text/ -o s3:/never/ ${flags} --redis ${cluster.url}`),
    ]);
    assert.deepEqual([texts.code, arrays.code, refused.code], [0, 0, 2], texts.err + arrays.err);
    assert.match(refused.err, /a.csv.gz is compressed, .* workers cannot see its unpacked copy/);
    for (const name of Object.keys(files)) {
      const expected = at(`local/${name}`);
      assertSameBytes(await bucket.get(`out/${name}`), expected);
      assertSameBytes(Deno.readFileSync(at(`web/${name}`)), expected);
      assertSameBytes(Deno.readFileSync(at(`data/out/${name}`)), expected);
    }
  },
);
