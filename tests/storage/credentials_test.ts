// AWS credentials of every kind, under the flags that the README installs the command with.
import assert from "node:assert/strict";
import { createHash, generateKeyPairSync } from "node:crypto";
import { dirname } from "node:path";
import { type Bucket, bucketTest, SECRET, signerOf } from "../support/bucket.ts";
import { commandLine, finish, ROOT, start } from "../support/files.ts";
import { Proxy, type Reply, type Seen } from "../support/proxy.ts";

/** The permissions on the README's install line, with the network narrowed to loopback. */
function installFlags() {
  const [line] = /^deno install -g .*/m.exec(Deno.readTextFileSync(`${ROOT}README.md`))!;
  const flags = line.split(" ").filter((word) => /^(-[A-Z]+$|--allow-)/.test(word));
  // Those who installed a release have these flags, and need not install again.
  assert.deepEqual(flags, ["-RWE", "--allow-net", "--allow-sys=systemMemoryInfo"]);
  return [...flags.with(1, "--allow-net=127.0.0.1"), "--cached-only"];
}

const hoursFromNow = (hours: number) => new Date(Date.now() + 3_600_000 * hours).toISOString();
const json = (value: unknown, status = 200, headers = {}): Reply => {
  return { status, headers, body: JSON.stringify(value) };
};

/** STS, SSO, SSO's OIDC and Sign-In. A role's access key is the role's name. */
function identityServices(request: Seen): Reply {
  const { path, url, headers, body } = request;
  if (path === "token") return json({ accessToken: "good", expiresIn: 3600 });
  if (path === "v1/token") {
    const accessToken = { accessKeyId: "LOGIN", secretAccessKey: SECRET, sessionToken: "t" };
    return json({ accessToken, tokenType: "aws_sigv4", expiresIn: 900, refreshToken: "r" });
  }
  if (path === "federation/credentials") {
    if (headers["x-amz-sso_bearer_token"] !== "good") {
      return json({}, 401, { "x-amzn-errortype": "UnauthorizedException" });
    }
    const keys = { accessKeyId: url.searchParams.get("role_name"), secretAccessKey: SECRET };
    const expiration = Date.parse(hoursFromNow(1));
    return json({ roleCredentials: { ...keys, sessionToken: "t", expiration } });
  }
  const form = new URLSearchParams(new TextDecoder().decode(body));
  const [action, role] = [form.get("Action"), form.get("RoleArn")!.split("/")[1]];
  const proven = action === "AssumeRole"
    ? signerOf(request)
    : form.get("WebIdentityToken") === "jwt";
  if (!proven || role === "FORBIDDEN") {
    const error = `<Error><Code>AccessDenied</Code><Message>${SECRET}</Message></Error>`;
    return { status: 403, body: `<ErrorResponse>${error}</ErrorResponse>` };
  }
  const credentials = `<Credentials><AccessKeyId>${role}</AccessKeyId>
    <SecretAccessKey>${SECRET}</SecretAccessKey><SessionToken>t</SessionToken>
    <Expiration>${hoursFromNow(1)}</Expiration></Credentials>`;
  const result = `<${action}Result>${credentials}</${action}Result>`;
  return { status: 200, body: `<${action}Response>${result}</${action}Response>` };
}

const arn = (role: string) => `arn:aws:iam::123456789012:role/${role}`;

/** Writes `~/.aws` as the AWS CLI does. Each profile leads to the access key of its own name. */
function writeProfiles(at: (name: string) => string) {
  function write(name: string, text: string) {
    Deno.mkdirSync(dirname(at(name)), { recursive: true });
    Deno.writeTextFileSync(at(name), text);
  }
  const cached = (kind: string, hash: string, key: string, token: object) =>
    write(
      `.aws/${kind}/cache/${createHash(hash).update(key).digest("hex")}.json`,
      JSON.stringify(token),
    );
  const portal = "sso_start_url=http://127.0.0.1/start\nsso_region=eu-west-1";
  const account = (role: string) => `sso_account_id=123456789012\nsso_role_name=${role}`;
  const profiles = {
    keys: `aws_access_key_id=SOURCE\naws_secret_access_key=${SECRET}`,
    ROLE: `role_arn=${arn("ROLE")}\nsource_profile=keys`,
    FORBIDDEN: `role_arn=${arn("FORBIDDEN")}\nsource_profile=keys`,
    CHAINED: `role_arn=${arn("CHAINED")}\nsource_profile=SSO`,
    WEB: `role_arn=${arn("WEB")}\nweb_identity_token_file=${at("jwt")}`,
    LEGACY: `${portal}\n${account("LEGACY")}`,
    LOGIN: "login_session=me\nregion=eu-west-1",
    TOKENLESS: `role_arn=${arn("WEB")}\nweb_identity_token_file=${at("none")}`,
  };
  const sessions = {
    SSO: { accessToken: "good", expiresAt: hoursFromNow(1) },
    REFRESHED: {
      ...{ accessToken: "old", expiresAt: hoursFromNow(-1) },
      ...{ clientId: "c", clientSecret: SECRET, refreshToken: "r" },
    },
    EXPIRED: { accessToken: "old", expiresAt: hoursFromNow(-1) },
    REVOKED: { accessToken: "old", expiresAt: hoursFromNow(1) },
  };
  const sections = Object.entries(profiles).map(([name, text]) => `[profile ${name}]\n${text}\n`);
  for (const [name, token] of Object.entries(sessions)) {
    sections.push(`[sso-session ${name}]\n${portal}\n`);
    sections.push(`[profile ${name}]\nsso_session=${name}\n${account(name)}\n`);
    cached("sso", "sha1", name, token);
  }
  cached("sso", "sha1", "http://127.0.0.1/start", sessions.SSO);
  const { privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  cached("login", "sha256", "me", {
    accessToken: {
      ...{ accessKeyId: "OLD", secretAccessKey: SECRET, sessionToken: "t" },
      ...{ accountId: "123456789012", expiresAt: hoursFromNow(-1) },
    },
    ...{ clientId: "c", refreshToken: "r" },
    dpopKey: privateKey.export({ type: "sec1", format: "pem" }),
  });
  write(".aws/config", sections.join(""));
  write("jwt", "jwt");
}

/** Inspects an object with no keys in the environment. All of AWS but S3 is `services`. */
function inspect(bucket: Bucket, services: Proxy, key: string, changes: Record<string, string>) {
  const variables = bucket.variables({
    ...{ AWS_ACCESS_KEY_ID: "", AWS_SECRET_ACCESS_KEY: "" },
    ...{ AWS_ENDPOINT_URL: services.url, AWS_ENDPOINT_URL_S3: bucket.proxy.url },
    ...changes,
  });
  const command = commandLine(["inspect", bucket.at(key)], installFlags());
  return finish(start(command, bucket.folder, variables));
}

bucketTest("roles, SSO and web identity work with the README's flags", async (bucket, at) => {
  await using services = await new Proxy(identityServices).listen();
  writeProfiles(at);
  const profiles = ["ROLE", "CHAINED", "WEB", "SSO", "LEGACY", "REFRESHED", "LOGIN"];
  const settings = {
    ...Object.fromEntries(profiles.map((name) => [name, { AWS_PROFILE: name }])),
    POD: { AWS_ROLE_ARN: arn("POD"), AWS_WEB_IDENTITY_TOKEN_FILE: at("jwt") },
    SERVICE: { HOME: "", AWS_ACCESS_KEY_ID: "SERVICE", AWS_SECRET_ACCESS_KEY: SECRET },
  };
  for (const [name, changes] of Object.entries(settings)) {
    await bucket.put(`${name}.csv`, "x\n1.5\n");
    const { code, err } = await inspect(bucket, services, `${name}.csv`, changes);
    assert.deepEqual([name, code, err], [name, 0, ""]);
    const requests = bucket.proxy.seen.filter(({ path }) => path.endsWith(`/${name}.csv`));
    assert.deepEqual(new Set(requests.map(signerOf)), new Set([name]));
  }
});

bucketTest("the program that uses S3 still gets the system's own answers", async (bucket) => {
  await bucket.put("a.csv", "x\n1.5\n");
  const found = await bucket.call(async ({ readBatches, failure }, s3) => {
    await Array.fromAsync(readBatches(`${s3}a.csv`));
    const { default: os } = await import("node:os");
    return await Promise.all([os.release, process.geteuid].map((ask) => failure(Promise.try(ask))));
  });
  for (const answer of found) assert.match(answer, /Requires sys access/);
});

bucketTest("credentials that are refused are not blamed on the bucket", async (bucket, at) => {
  await using services = await new Proxy(identityServices).listen();
  writeProfiles(at);
  const messages = {
    FORBIDDEN: /STS does not give the role's credentials \(AccessDenied\)/,
    EXPIRED: /Run `aws sso login`/,
    REVOKED: /Run `aws sso login`/,
    TOKENLESS: /web identity's token file is missing/,
  };
  for (const [AWS_PROFILE, message] of Object.entries(messages)) {
    const { code, err } = await inspect(bucket, services, "a.csv", { AWS_PROFILE });
    assert.equal(code, 1);
    assert.match(err, message);
    assert.ok(!err.includes(SECRET));
  }
  services.meddle = () => "hang";
  const silence = { AWS_PROFILE: "ROLE", NORMBALL_RETRY_SECONDS: "1" };
  assert.match((await inspect(bucket, services, "a.csv", silence)).err, /does not answer/);
  assert.deepEqual(bucket.proxy.seen, []);
});
