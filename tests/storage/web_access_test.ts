// Passwords, tokens and redirects, and downloads that end too soon.
import assert from "node:assert/strict";
import { type Bucket, bucketTest } from "../support/bucket.ts";
import { Proxy, type Reply, type Seen, served } from "../support/proxy.ts";

const TABLE = new TextEncoder().encode("x\n1.5\n2.5\n3.5\n");
const VALUES = "1.5,2.5,3.5";

const table = ({ headers }: Seen) => served(TABLE, headers.range, { etag: '"1"' });
const redirect = (location: string): Reply => ({ status: 302, headers: { location } });

/** For each address, its values or its error. */
function readAll(bucket: Bucket, addresses: string[], variables = {}): Promise<string[]> {
  return bucket.call(
    ({ readBatches }, _, addresses) =>
      Promise.all(addresses.map((address) =>
        Array.fromAsync(readBatches(address)).then(
          (batches) => batches.flatMap((batch) => [...batch.getChild("x")]).join(),
          ({ message }) => message,
        )
      )),
    addresses,
    variables,
  );
}

bucketTest("a password follows redirects on its own server, and no others", async (bucket) => {
  await using other = await new Proxy(table).listen();
  const pairs = ["me:100%", "me:%zz%2", "mé:p@ß"].map((pair) =>
    `Basic ${new TextEncoder().encode(pair).toBase64()}`
  );
  await using web = await new Proxy((request) => {
    if (!pairs.includes(request.headers.authorization)) return { status: 401 };
    const location = {
      "moved.csv": "/deep/again.csv",
      "deep/again.csv": `${web.url}/a.csv`,
      "away.csv": `${other.url}/a.csv`,
      "loop.csv": "loop.csv",
      "local.csv": `file://${bucket.folder}a.csv`,
    }[request.path];
    return location ? redirect(location) : table(request);
  }).listen();
  Deno.writeFileSync(`${bucket.folder}a.csv`, TABLE);
  const at = (pair: string, name: string) => `${web.url.replace("//", `//${pair}@`)}/${name}`;
  const [wrong, loop, local, ...rest] = await readAll(bucket, [
    at("me:wrong", "a.csv"),
    at("me:100%", "loop.csv"),
    at("me:100%", "local.csv"),
    ...["me:100%", "me:100%25", "me:%zz%2", "mé:p%40ß"].map((pair) => at(pair, "moved.csv")),
    at("me:100%", "away.csv"),
  ]);
  assert.deepEqual(rest, Array(5).fill(VALUES));
  assert.match(wrong, /access is denied \(401\). Check the user and the password/);
  for (const error of [loop, local]) assert.match(error, /its redirects lead nowhere/);
  assert.deepEqual(new Set(other.seen.map((r) => r.headers.authorization)), new Set([undefined]));
});

bucketTest("HF_TOKEN goes to the Hub, and to no other host", async (bucket) => {
  await using cdn = await new Proxy(table).listen();
  await using hub = await new Proxy((request) => {
    const { authorization } = request.headers;
    if (authorization !== "Bearer hf_HIDDEN" || request.path.startsWith("closed")) {
      return { status: authorization ? 403 : 401, headers: { "x-error-code": "GatedRepo" } };
    }
    if (request.path.startsWith("api")) return table(request);
    // The Hub serves small files itself, and sends large ones on to signed addresses.
    return redirect(request.path === "small.csv" ? "/api/small.csv" : `${cdn.url}/a.csv?sig=1`);
  }).listen();
  const addresses = ["small.csv", "large.csv", "closed.csv"].map((name) => `${hub.url}/${name}`);
  const HF_ENDPOINT = `${hub.url}/`;
  const [small, large, closed, direct] = await readAll(bucket, [...addresses, `${cdn.url}/b.csv`], {
    HF_ENDPOINT,
    HF_TOKEN: "hf_HIDDEN\r\n",
  });
  assert.deepEqual([small, large, direct], [VALUES, VALUES, VALUES]);
  assert.match(closed, /\(403\). Accept the repository's terms .* that HF_TOKEN may read it/);
  assert.deepEqual(new Set(cdn.seen.map((r) => r.headers.authorization)), new Set([undefined]));

  hub.seen = [];
  const [[unset], [notHub], [broken]] = await Promise.all(
    [{ HF_ENDPOINT }, { HF_TOKEN: "hf_HIDDEN" }, { HF_ENDPOINT, HF_TOKEN: "hf_HIDDEN\nmore" }]
      .map((variables) => readAll(bucket, [addresses[0]], variables)),
  );
  assert.match(unset, /\(401\). The repository is gated.* set HF_TOKEN\.$/);
  assert.match(notHub, /set HF_TOKEN, with HF_ENDPOINT=http:/);
  assert.match(broken, /HF_TOKEN is not one plain word/);
  assert.deepEqual(hub.seen.map((r) => r.headers.authorization), [undefined, undefined]);
  assert.doesNotMatch([closed, notHub, broken].join(), /HIDDEN/);
});

bucketTest(
  "a download that ends short of the size given earlier is refused",
  async (bucket, at) => {
    const WEIGHTS = new TextEncoder().encode("2.25\n");
    const tries = new Map<string, number>();
    // Whole files come without a length, so that nothing in the answer shows where they should end.
    await using web = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
      const name = new URL(request.url).pathname.slice(1);
      const bytes = name.endsWith(".txt") ? WEIGHTS : TABLE;
      const range = request.headers.get("range");
      if (range) {
        const { body, ...head } = served(bytes, range);
        return new Response(body, head);
      }
      tries.set(name, (tries.get(name) ?? 0) + 1);
      const isShort = name.startsWith("always") || tries.get(name) === 1;
      return new Response(ReadableStream.from([isShort ? bytes.subarray(0, -4) : bytes]));
    });
    const url = `http://127.0.0.1:${web.addr.port}`;
    const brief = { NORMBALL_RETRY_SECONDS: "3" };
    Deno.writeFileSync(at("in.csv"), TABLE);
    const owl = (name: string) =>
      bucket.run(`owl in.csv -o - --radius 2.25 --weights @${url}/${name}`, brief);
    const [[once, always], healed, cut] = await Promise.all([
      readAll(bucket, [`${url}/once.csv`, `${url}/always.csv`], brief),
      owl("once.txt"),
      owl("always.txt"),
    ]);
    assert.equal(once, VALUES);
    assert.match(always, /the download ends after 10 of 14 bytes/);
    assert.equal(healed.out, "x\n1.0\n1.0\n1.0\n");
    assert.match(cut.err, /the download ends after 1 of 5 bytes/);
  },
);
