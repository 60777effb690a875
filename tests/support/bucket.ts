// An S3 server on loopback, behind a proxy, and normball as a process that can reach nothing else.
// The server is s3rver, or the one that NORMBALL_TEST_S3 names. The proxy adds the rules of S3 and R2
// that s3rver lacks: conditions, aborting and listing uploads, pages of a listing, and the sizes of parts.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { join } from "node:path";
import type S3rver from "s3rver";
import { fillDenoCache } from "./deno_cache.ts";
import { commandLine, finish, ROOT, slowTest, start } from "./files.ts";
import { Proxy, type Reply, type Seen } from "./proxy.ts";

export const SECRET = "dummy-s3cret-key";
/** Deno's own downloads need no permission, so `--cached-only` keeps those off the network too. */
export const PERMISSIONS = ["-RWE", "--allow-net=127.0.0.1", "--cached-only"];
const OTHER_SERVER = Deno.env.get("NORMBALL_TEST_S3");

export function refusal(status: number, code: string, headers = {}, message = code): Reply {
  const body = `<Error><Code>${code}</Code><Message>${message}</Message></Error>`;
  return { status, headers, body };
}

export const has = (request: Seen, name: string) => request.url.searchParams.has(name);
export const isPart = (request: Seen) => has(request, "partNumber");
export const isCompletion = (request: Seen) =>
  request.method === "POST" && has(request, "uploadId");
/** The access key that a request was signed with. */
export const signerOf = ({ headers }: Seen) => /Credential=(\w+)/.exec(headers.authorization)?.[1];
/** The region that a request was signed for. */
export const regionOf = ({ headers }: Seen) => headers.authorization.split("/")[2];

/** A page of a listing, with the sizes of its keys. With a `next` token, it is truncated. */
export function listingPage(sizes: Record<string, number>, next?: string): Reply {
  const contents = Object.entries(sizes).map(([key, size]) =>
    `<Contents><Key>${key}</Key><Size>${size}</Size><ETag>"1"</ETag></Contents>`
  );
  const more = next ? `<NextContinuationToken>${next}</NextContinuationToken>` : "";
  const fields = `<IsTruncated>${Boolean(next)}</IsTruncated>${more}${contents.join("")}`;
  return { status: 200, body: `<ListBucketResult>${fields}</ListBucketResult>` };
}

function keysIn(xml: string) {
  return [...xml.matchAll(/<Key>(.*?)<\/Key>/g)].map(([, key]) =>
    key.replace(/&#x(\w+);/g, (_, hex) => String.fromCodePoint(`0x${hex}`)).replaceAll("&amp;", "&")
  );
}

export class Bucket {
  readonly name: string;
  readonly proxy = new Proxy((request) => this.#answer(request));
  /** The open uploads by id, with the sizes of their parts. */
  readonly uploads = new Map<string, { key: string; sizes: number[] }>();
  #upstream = OTHER_SERVER;
  #server?: S3rver;
  #writing = Promise.resolve();
  #cache = {};

  /** The `suffix` of its name may make it a directory bucket. */
  constructor(readonly folder: string, suffix = "") {
    this.name = `b${crypto.randomUUID().slice(0, 8)}${suffix}`;
  }

  async open() {
    this.#cache = await fillDenoCache();
    if (!this.#upstream) {
      const directory = join(this.folder, ".s3rver");
      const { default: Server } = await import("s3rver");
      this.#server = new Server({ address: "127.0.0.1", port: 0, silent: true, directory });
      this.#upstream = `http://127.0.0.1:${(await this.#server.run()).port}`;
    }
    assert.equal(new URL(this.#upstream).hostname, "127.0.0.1");
    await this.proxy.listen();
    await this.#send("PUT", `/${this.name}`);
    return this;
  }

  async [Symbol.asyncDispose]() {
    await this.proxy[Symbol.asyncDispose]();
    this.#server?.httpServer.closeAllConnections();
    await this.#server?.close();
  }

  /** The `s3://` path of a key. */
  at = (key = "") => `s3://${this.name}/${key}`;

  async put(key: string, body: Uint8Array | string, headers = {}) {
    assert.equal((await this.#send("PUT", this.#pathOf(key), headers, body)).status, 200);
  }

  async get(key: string) {
    const { status, body } = await this.#send("GET", this.#pathOf(key));
    return status === 200 ? body : undefined;
  }

  async remove(key: string) {
    await this.#send("DELETE", this.#pathOf(key));
  }

  /** The first thousand keys under a prefix, without it. */
  async keys(prefix = "") {
    const query = `list-type=2&prefix=${encodeURIComponent(prefix)}`;
    const xml = new TextDecoder().decode((await this.#send("GET", `/${this.name}?${query}`)).body);
    return keysIn(xml).map((key) => key.slice(prefix.length)).sort();
  }

  /** All that a process sees of its environment. An empty value leaves a variable out. */
  variables(changes: Record<string, string> = {}) {
    const all = {
      HOME: this.folder,
      ...this.#cache,
      AWS_ENDPOINT_URL: this.proxy.url,
      AWS_ACCESS_KEY_ID: "TESTER",
      AWS_SECRET_ACCESS_KEY: SECRET,
      AWS_EC2_METADATA_DISABLED: "true",
      NORMBALL_RETRY_SECONDS: "20",
      ...changes,
    };
    return Object.fromEntries(Object.entries(all).filter(([, value]) => value));
  }

  /** Starts normball. The arguments are split at spaces, and `s3:/` stands for the bucket. */
  start(args: string, changes = {}) {
    const words = args.split(" ").map((word) => word.replace(/s3:\/(?!\/)/, this.at()));
    return start(commandLine(words, PERMISSIONS), this.folder, this.variables(changes));
  }

  run(args: string, changes = {}) {
    return finish(this.start(args, changes));
  }

  /**
   * Calls a function in a process of its own, with the library, the bucket's path and `given`. It
   * sees nothing else of the test, and its result comes back as JSON.
   */
  async call(work: (normball, s3: string, given) => unknown, given?: unknown, changes = {}) {
    const script = join(this.folder, `.${crypto.randomUUID()}.js`);
    Deno.writeTextFileSync(
      script,
      `import * as normball from "${ROOT}mod.ts";
      const failure = (work) => work.then(() => "no error", (e) => e.code + " " + e.message);
      const result = await (${work})({ ...normball, failure }, "${this.at()}", ${
        JSON.stringify(given)
      });
      console.log(JSON.stringify(result ?? null));`,
    );
    const command = commandLine([], PERMISSIONS).with(-1, script);
    const { code, out, err } = await finish(start(command, this.folder, this.variables(changes)));
    assert.equal(code, 0, err);
    return JSON.parse(out);
  }

  #pathOf(key: string) {
    return `/${this.name}/${key.split("/").map(encodeURIComponent).join("/")}`;
  }

  async #send(method: string, path: string, given = {}, body?: Uint8Array | string) {
    const passed = Object.entries(given).filter(([name]) =>
      /^(range|if-|content-type|x-amz-meta-)/.test(name)
    );
    const headers = new Headers(passed);
    // s3rver takes requests without a signature, and moto with any.
    if (OTHER_SERVER) {
      headers.set("authorization", "AWS4-HMAC-SHA256 Credential=A/1/us-east-1/s3/x");
    }
    const response = await fetch(this.#upstream + path, { method, headers, body });
    const kept = [...response.headers].filter(([name]) => !/^(conn|keep-|transfer-)/.test(name));
    const bytes = await response.bytes();
    return { status: response.status, headers: Object.fromEntries(kept), body: bytes };
  }

  #forward({ method, url, headers, body }: Seen) {
    const sent = ["GET", "HEAD"].includes(method) ? undefined : body;
    return this.#send(method, url.pathname + url.search, headers, sent);
  }

  async #answer(request: Seen): Promise<Reply> {
    const id = request.url.searchParams.get("uploadId")!;
    const reply = await (OTHER_SERVER ? this.#forward(request) : this.#byTheRules(request, id));
    if (reply.status >= 300) return reply;
    if (request.method === "POST" && has(request, "uploads")) {
      const [, made] = /<UploadId>(.*?)</.exec(new TextDecoder().decode(reply.body))!;
      this.uploads.set(made, { key: request.path.slice(this.name.length + 1), sizes: [] });
    } else if (isPart(request)) {
      const sizes = this.uploads.get(id)?.sizes ?? [];
      sizes[Number(request.url.searchParams.get("partNumber")) - 1] = request.body.length;
    } else if (id && request.method !== "GET") this.uploads.delete(id);
    return reply;
  }

  /** s3rver makes its tokens with a cipher that Deno lacks, so its older listing is asked. */
  async #page({ pathname, searchParams }: URL): Promise<Reply> {
    const query = new URLSearchParams(searchParams);
    const token = query.get("continuation-token");
    for (const name of ["list-type", "continuation-token"]) query.delete(name);
    if (token) query.set("marker", Buffer.from(token, "hex").toString());
    const { status, body } = await this.#send("GET", `${pathname}?${query}`);
    const xml = new TextDecoder().decode(body);
    const next = Buffer.from(keysIn(xml).at(-1) ?? "").toString("hex");
    const more = `<NextContinuationToken>${next}</NextContinuationToken>`;
    return { status, body: xml.replace("<IsTruncated>true", `${more}$&`) };
  }

  async #byTheRules(request: Seen, id?: string): Promise<Reply> {
    const { method, url, headers } = request;
    if (id && !this.uploads.has(id)) return refusal(404, "NoSuchUpload");
    if (id && method === "DELETE") return { status: 204 };
    if (method === "GET" && has(request, "uploads")) {
      const all = [...this.uploads].map(([id, { key }]) =>
        `<Upload><Key>${key}</Key><UploadId>${id}</UploadId></Upload>`
      );
      return {
        status: 200,
        body: `<ListMultipartUploadsResult>${all.join("")}</ListMultipartUploadsResult>`,
      };
    }
    if (isCompletion(request)) {
      const [first, ...rest] = Array.from(this.uploads.get(id)!.sizes);
      if (rest.length > 0 && first < 5 << 20) return refusal(400, "EntityTooSmall");
      const even = rest.slice(0, -1).every((size) => size === first) && !(rest.at(-1) > first);
      if (!even) return refusal(400, "InvalidPart");
    }
    if (isPart(request)) return this.#forward(request);
    if (has(request, "list-type")) return this.#page(url);
    const wanted = headers["if-match"];
    const inTurn = this.#writing.then(async () => {
      const conditional = method !== "GET" && (wanted || headers["if-none-match"]);
      const now = conditional && await this.#send("HEAD", url.pathname);
      if (wanted && now?.status === 404) return refusal(404, "NoSuchKey");
      if (now && now.headers.etag !== wanted) return refusal(412, "PreconditionFailed");
      return await this.#forward(request);
    });
    // s3rver writes an object in several steps, which nobody may see.
    if (method !== "GET" || !headers.range) this.#writing = inTurn.then(() => {}, () => {});
    return await inTurn;
  }
}

/** A slow test with a folder and a bucket of its own. */
export function bucketTest(
  name: string,
  body: (bucket: Bucket, at: (name?: string) => string) => Promise<void>,
) {
  slowTest(name, async (at) => {
    await using bucket = await new Bucket(at()).open();
    await body(bucket, at);
  });
}

export function assertSameBytes(actual: Uint8Array | undefined, path: string) {
  const expected = Deno.readFileSync(path);
  assert.equal(actual?.length, expected.length, path);
  assert.equal(Buffer.compare(actual, expected), 0, path);
}
