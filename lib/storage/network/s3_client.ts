import { NormballError } from "../../core/errors.ts";
import { VERSION } from "../../version.ts";
import { withoutSecrets } from "../paths.ts";
import { DENIED } from "../remote/service.ts";
import { type Attempt, failure, Passing, type Patience, retried } from "./retry.ts";
import { S3Client } from "./sdk.ts";

/** What the SDK's errors may have. */
export interface SdkError extends Error {
  code?: string;
  /** S3's own name for it. */
  Code?: string;
  Region?: string;
  $metadata?: { httpStatusCode?: number; clockSkewCorrected?: boolean };
  $response?: { headers?: Record<string, string> };
}

/** An error may come in an answer of status 200, so names count too. */
const PASSING = [
  "InternalError",
  "ServiceUnavailable",
  "RequestTimeout",
  "SlowDown",
  "Throttling",
  "ConditionalRequestConflict",
];
const UNKNOWN_KEYS = ["InvalidAccessKeyId", "SignatureDoesNotMatch", "InvalidToken"];
const OTHER_REGION = ["PermanentRedirect", "IllegalLocationConstraintException"];

let client: Promise<S3Client> | undefined;
let answered = false;

async function makeClient(): Promise<S3Client> {
  const common = {
    maxAttempts: 1,
    // The signature covers each body's SHA-256. Further checksums are what other stores lack.
    requestChecksumCalculation: "WHEN_REQUIRED",
    responseChecksumValidation: "WHEN_REQUIRED",
    expectContinueHeader: false,
    // The SDK's own would need --allow-sys.
    defaultUserAgentProvider: () => Promise.resolve<[string, string][]>([["normball", VERSION]]),
  } as const;
  const { config } = new S3Client(common);
  const region = await config.region().catch((error) => {
    if (error instanceof Deno.errors.NotCapable) throw error;
    return "us-east-1";
  });
  // A store of one's own seldom has a host name for each bucket.
  const forcePathStyle = Boolean(await config.serviceConfiguredEndpoint?.());
  return new S3Client({ ...common, region, forcePathStyle });
}

export function statusOf(error: unknown): number | undefined {
  return (error as SdkError)?.$metadata?.httpStatusCode;
}

/** The bucket and the key of an `s3://` path. A key is taken as it is written. */
export function addressOf(path: string): { Bucket: string; Key: string } {
  const [, Bucket, Key = ""] = /^s3:\/\/([^/]*)(?:\/(.*))?$/s.exec(path)!;
  if (!/^[\w.-]+$/.test(Bucket)) {
    throw failure("that is no name of a bucket. Write s3://BUCKET/KEY");
  }
  return { Bucket, Key };
}

function regionFault(error: SdkError, ours: string): Error | undefined {
  const theirs = error.$response?.headers?.["x-amz-bucket-region"] ?? error.Region;
  const moved = OTHER_REGION.includes(error.name) || statusOf(error) === 301;
  const misplaced = statusOf(error) === 400 && theirs !== undefined && theirs !== ours;
  if (!moved && !misplaced) return undefined;
  return failure(
    theirs
      ? `the bucket is in the region ${theirs}, not ${ours}. Set AWS_REGION=${theirs}`
      : `the bucket is not in the region ${ours}. Set AWS_REGION to its own`,
  );
}

function unanswered(error: SdkError): Error {
  const text = withoutSecrets(error.message || error.code || error.name).split("\n")[0];
  if (/CERT|certificate/i.test(`${error.code} ${text}`)) {
    return failure(`the store's certificate is not trusted (${text}). Set NODE_EXTRA_CA_CERTS`);
  }
  if (/URL|endpoint|protocol/i.test(text)) {
    return failure("the endpoint cannot be used. Set AWS_ENDPOINT_URL to http://HOST:PORT or so");
  }
  const unreachable = /REFUSED|NOTFOUND|EAI_|UNREACH/.test(`${error.code} ${text}`);
  const trouble = new Passing(
    unreachable ? `the store cannot be reached (${text})` : "the connection is cut",
  );
  trouble.stranger = !answered;
  return trouble;
}

/** Our words for an error of the SDK. Its other fields may hold keys and signatures, and are left. */
async function explain(thrown: unknown, bucket: string): Promise<unknown> {
  const ours = thrown instanceof NormballError || thrown instanceof Passing;
  if (ours || thrown instanceof Deno.errors.NotCapable || !(thrown instanceof Error)) return thrown;
  const error: SdkError = thrown;
  const { name } = error;
  const status = statusOf(error);
  if (/(Credentials|Token)ProviderError/.test(name)) {
    return failure(
      "there are no usable AWS credentials. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or " +
        "AWS_PROFILE, or log in again; a public object can be read by its https:// address",
    );
  }
  if (status === undefined || (status < 300 && !error.Code)) return unanswered(error);
  answered = true;
  const said = `${status} ${name}`.replace(/ (Unknown\w*|Error|\d+)$/, "");
  const passing = status === 408 || status === 429 || (status >= 500 && status !== 501);
  if (passing || PASSING.includes(name) || error.$metadata?.clockSkewCorrected) {
    return new Passing(`the store answers ${said}`);
  }
  const region = regionFault(error, await (await client!).config.region());
  if (region) return region;
  if (name === "NoSuchBucket") return failure(`there is no bucket ${bucket}. Check its name`);
  if (name === "ExpiredToken") return failure("the AWS credentials have expired. Renew them");
  if (UNKNOWN_KEYS.includes(name)) {
    return failure(`the store refuses the credentials (${name}). Check the keys and the endpoint`);
  }
  if (name === "InvalidObjectState") return failure("it is archived. Restore it first");
  if (name === "NoSuchUpload") return failure("somebody has aborted its upload. Run again");
  const needed = /\bs3:[A-Z]\w+/.exec(error.message)?.[0];
  if (status === 401 || status === 403) {
    return failure(`${DENIED}. Check that the credentials' policy allows ${needed ?? "this"}`);
  }
  const text = withoutSecrets(error.message).replace(/\s+/g, " ").slice(0, 200);
  return failure(`the store answers ${said} (${text}). Check that it has all of S3's API`);
}

export interface Sending extends Attempt {
  client: S3Client;
  /** The second argument of `client.send`. */
  options: { abortSignal: AbortSignal };
}

export async function sending(attempt: Attempt): Promise<Sending> {
  client ??= makeClient();
  return { ...attempt, client: await client, options: { abortSignal: attempt.signal } };
}

export async function explained(error: unknown, path: string): Promise<never> {
  throw await explain(error, addressOf(path).Bucket);
}

/** Makes a request about a path, with retries, and errors in our words. */
export function request<T>(
  path: string,
  patience: Patience,
  work: (sending: Sending) => Promise<T>,
): Promise<T> {
  return retried(patience, async (attempt) => {
    const result = await sending(attempt).then(work).catch((error) => explained(error, path));
    answered = true;
    return result;
  });
}
