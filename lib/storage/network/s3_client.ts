import { withoutSecrets } from "../paths.ts";
import { DENIED } from "../remote/service.ts";
import {
  type Attempt,
  failure,
  isForeign,
  isRetriableStatus,
  RetriableError,
  retried,
  type RetryOptions,
} from "./retry.ts";
import { ensureCredentials } from "./s3_credentials.ts";
import { clientFor, followRegion } from "./s3_regions.ts";
import type { S3Client } from "./sdk.ts";

/** What the SDK's errors may have. */
export interface SdkError extends Error {
  code?: string;
  /** S3's own name for it. */
  Code?: string;
  Region?: string;
  $metadata?: { httpStatusCode?: number; clockSkewCorrected?: boolean };
  $response?: { headers?: Record<string, string> };
}

/** S3 may report an error with the status 200, so these are known by their names. */
const RETRIABLE_ERRORS = [
  "InternalError",
  "ServiceUnavailable",
  "RequestTimeout",
  "SlowDown",
  "Throttling",
  "ConditionalRequestConflict",
];
const UNKNOWN_KEYS = ["InvalidAccessKeyId", "SignatureDoesNotMatch", "InvalidToken"];
const OTHER_REGION = ["PermanentRedirect", "IllegalLocationConstraintException"];

let answered = false;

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

/** If the bucket is in another region than the request was for, the next try goes there. */
function regionFault(error: SdkError, bucket: string, ours: string): Error | undefined {
  const theirs = error.$response?.headers?.["x-amz-bucket-region"] ?? error.Region;
  const moved = OTHER_REGION.includes(error.name) || statusOf(error) === 301;
  // A new bucket answers 307 for some hours, until its name is known in every region.
  const misplaced = [307, 400].includes(statusOf(error)!) && theirs && theirs !== ours;
  if (!moved && !misplaced) return undefined;
  if (theirs && followRegion(bucket, ours, theirs)) {
    return new RetriableError(`the bucket is in the region ${theirs}`);
  }
  return failure(
    `the bucket is not served in the region ${ours}. Set AWS_REGION to its own, and check ` +
      "AWS_ENDPOINT_URL",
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
  const cause = unreachable ? `the store cannot be reached (${text})` : "the connection is cut";
  return new RetriableError(cause, { neverAnswered: !answered });
}

/** Puts an SDK error in our words. Its other fields may hold keys and signatures, and are dropped. */
async function explain(thrown: unknown, bucket: string, client: S3Client): Promise<unknown> {
  if (!isForeign(thrown)) return thrown;
  const error: SdkError = thrown;
  const { name } = error;
  const status = statusOf(error);
  if (status === undefined || (status < 300 && !error.Code)) return unanswered(error);
  answered = true;
  const said = `${status} ${name}`.replace(/ (Unknown\w*|Error|\d+)$/, "");
  const retriable = isRetriableStatus(status) || RETRIABLE_ERRORS.includes(name);
  if (retriable || error.$metadata?.clockSkewCorrected) {
    return new RetriableError(`the store answers ${said}`);
  }
  const region = regionFault(error, bucket, await client.config.region());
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

export interface S3Attempt extends Attempt {
  client: S3Client;
  /** The second argument of `client.send`. */
  options: { abortSignal: AbortSignal };
}

/** Prepares one try of a request about a path. */
export async function prepare(path: string, attempt: Attempt): Promise<S3Attempt> {
  const client = await clientFor(addressOf(path).Bucket);
  await ensureCredentials(client, attempt.signal);
  return { ...attempt, client, options: { abortSignal: attempt.signal } };
}

export async function throwExplained(
  error: unknown,
  path: string,
  { client }: S3Attempt,
): Promise<never> {
  throw await explain(error, addressOf(path).Bucket, client);
}

/** Makes a request about a path, with retries, and errors in our words. */
export function request<T>(
  path: string,
  retry: RetryOptions,
  work: (attempt: S3Attempt) => Promise<T>,
): Promise<T> {
  return retried(retry, async (attempt) => {
    const prepared = await prepare(path, attempt);
    const result = await Promise.try(work, prepared)
      .catch((error) => throwExplained(error, path, prepared));
    answered = true;
    return result;
  });
}
