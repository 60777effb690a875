import { createHash } from "node:crypto";
import * as s3 from "./sdk.ts";
import { FileError } from "../../core/errors.ts";
import { outputBusy, outputExists } from "../faults.ts";
import type { Condition, Handlers, RequestOf, ResultOf, StartedUpload } from "../remote/service.ts";
import { CLEANUP, failure, LIMIT_MS, type RetryOptions } from "./retry.ts";
import { addressOf, request, type S3Attempt, type SdkError, statusOf } from "./s3_client.ts";
import { head, ID, listablePrefix, NOTE, stampOf } from "./s3_read.ts";
import { isDirectoryBucket } from "./s3_regions.ts";

/** A server is silent while it receives a body, so the timeout allows for this upload speed. */
const MIN_BYTES_PER_SECOND = 100_000;
/** S3 may take minutes to join the parts. */
const JOINING_MS = 10 * LIMIT_MS;
/** The most keys that one request deletes. */
const MAX_KEYS_PER_DELETE = 1000;

type ConditionHeaders = { IfMatch?: string; IfNoneMatch?: string };

function headersFor(condition: Condition): ConditionHeaders {
  if (condition === "any") return {};
  return condition === "absent" ? { IfNoneMatch: "*" } : { IfMatch: `"${condition.stamp}"` };
}

function metadataOf(id: string, note?: string): Record<string, string> {
  return { [ID]: id, ...note && { [NOTE]: note } };
}

/**
 * A body with its checksum, without which a bucket with Object Lock refuses it. MD5 is the one that
 * every store knows. Directory buckets alone do not take it, and they have no Object Lock.
 */
function bodyFor(path: string, bytes: ArrayBuffer): { Body: Uint8Array; ContentMD5?: string } {
  const Body = new Uint8Array(bytes);
  if (isDirectoryBucket(addressOf(path).Bucket)) return { Body };
  return { Body, ContentMD5: createHash("md5").update(Body).digest("base64") };
}

/** A write of an object whose metadata holds `id`. */
interface ConditionalWrite {
  path: string;
  id: string;
  condition: Condition;
  send(headers: ConditionHeaders): Promise<{ ETag?: string }>;
}

function conditionFault({ path, condition }: ConditionalWrite): Error {
  if (condition === "absent") return outputExists(path);
  return new FileError("OUTPUT_EXISTS", `${path} has changed meanwhile, so it stays. Run again.`);
}

/** For a store without conditional writes, we check the condition ourselves, just before writing. */
async function checkThenWrite(write: ConditionalWrite, attempt: S3Attempt): Promise<string> {
  const found = await head(write.path, attempt).catch((error) => {
    if (statusOf(error) !== 403) throw error;
    throw failure(
      "the store has no conditional writes, and does not tell whether the object exists. " +
        "Allow s3:GetObject and s3:ListBucket, or pass --force",
    );
  });
  if (found?.Metadata?.[ID] === write.id) return stampOf(found.ETag);
  const expected = typeof write.condition === "object" ? write.condition.stamp : undefined;
  if ((found && stampOf(found.ETag)) !== expected) throw conditionFault(write);
  return stampOf((await write.send({})).ETag);
}

/**
 * Makes a conditional write, and returns its stamp. A retry may find the object that its own first
 * attempt wrote, if that answer was lost, and recognizes it by its id.
 */
async function conditionally(write: ConditionalWrite, attempt: S3Attempt): Promise<string> {
  const { path, id, condition } = write;
  try {
    return stampOf((await write.send(headersFor(condition))).ETag);
  } catch (error) {
    const { name } = error as SdkError;
    if (condition !== "any" && (statusOf(error) === 501 || name === "NotImplemented")) {
      return await checkThenWrite(write, attempt);
    }
    const refused = statusOf(error) === 412 || ["PreconditionFailed", "NoSuchKey"].includes(name);
    if (refused || name === "NoSuchUpload") {
      const found = await head(path, attempt).catch((error) => {
        if (statusOf(error) !== 403) throw error;
      });
      if (found?.Metadata?.[ID] === id) return stampOf(found.ETag);
    }
    throw refused ? conditionFault(write) : error;
  }
}

export function put(
  { path, bytes, condition, note }: RequestOf<"put">,
  retry: RetryOptions,
): Promise<string> {
  const id = crypto.randomUUID();
  return request(path, { ...retry, uninterruptible: true }, (attempt) => {
    function send(headers: ConditionHeaders): Promise<{ ETag?: string }> {
      const command = new s3.PutObjectCommand({
        ...addressOf(path),
        ...headers,
        ...bodyFor(path, bytes),
        Metadata: metadataOf(id, note),
      });
      attempt.resetTimeout(1000 * bytes.byteLength / MIN_BYTES_PER_SECOND);
      return attempt.client.send(command, attempt.options);
    }
    return conditionally({ path, id, condition, send }, attempt);
  });
}

export const begin: Handlers["begin"] = ({ path, note }, retry) => {
  const id = crypto.randomUUID();
  return request(path, { ...retry, uninterruptible: true }, async ({ client, options }) => {
    const input = { ...addressOf(path), Metadata: metadataOf(id, note) };
    const { UploadId } = await client.send(new s3.CreateMultipartUploadCommand(input), options);
    return { path, upload: UploadId!, id };
  });
};

export const sendPart: Handlers["sendPart"] = (
  { part: { path, upload, number }, bytes },
  retry,
) => {
  return request(path, retry, async ({ client, options, resetTimeout }) => {
    const command = new s3.UploadPartCommand({
      ...addressOf(path),
      UploadId: upload,
      PartNumber: number,
      ...bodyFor(path, bytes),
    });
    resetTimeout(1000 * bytes.byteLength / MIN_BYTES_PER_SECOND);
    return stampOf((await client.send(command, options)).ETag);
  });
};

/** The parts' current ETags. With encryption, a part that is sent twice gets a new one. */
async function partsNow({ path, upload }: StartedUpload, { client }: S3Attempt): Promise<string[]> {
  const stamps: string[] = [];
  const pages = s3.paginateListParts({ client }, { ...addressOf(path), UploadId: upload });
  for await (const { Parts = [] } of pages) {
    for (const { PartNumber, ETag } of Parts) stamps[PartNumber! - 1] = stampOf(ETag);
  }
  return stamps;
}

export async function complete({ begun, stamps, condition }: RequestOf<"complete">): Promise<void> {
  const { path, upload, id } = begun;
  await request(path, {}, (attempt) => {
    function join(current: string[], headers: ConditionHeaders): Promise<{ ETag?: string }> {
      const Parts = stamps.map((_, i) => ({ PartNumber: i + 1, ETag: `"${current[i]}"` }));
      const command = new s3.CompleteMultipartUploadCommand({
        ...addressOf(path),
        ...headers,
        UploadId: upload,
        MultipartUpload: { Parts },
      });
      attempt.resetTimeout(JOINING_MS);
      return attempt.client.send(command, attempt.options);
    }
    async function send(headers: ConditionHeaders): Promise<{ ETag?: string }> {
      try {
        return await join(stamps, headers);
      } catch (error) {
        const { name } = error as SdkError;
        // After a conflict, S3 takes this upload no more.
        if (statusOf(error) === 409 || name === "ConditionalRequestConflict") {
          throw outputBusy(path);
        }
        if (name !== "InvalidPart") throw error;
        return await join(await partsNow(begun, attempt), headers);
      }
    }
    return conditionally({ path, id, condition, send }, attempt);
  });
}

/** Aborts an upload. A part in flight may outlive one abort, so `again` sends a second. */
export async function abort({ path, upload, again }: RequestOf<"abort">): Promise<void> {
  await request(path, CLEANUP, async ({ client, options }) => {
    const command = new s3.AbortMultipartUploadCommand({ ...addressOf(path), UploadId: upload });
    await client.send(command, options).catch((error) => {
      if (statusOf(error) !== 404) throw error;
    });
  });
  if (again) await abort({ path, upload });
}

export const uploads: Handlers["uploads"] = async ({ prefix }, retry) => {
  const { Bucket, Key: start } = addressOf(prefix);
  const Prefix = listablePrefix(Bucket, start);
  const open: ResultOf<"uploads"> = [];
  for (let after = {};;) {
    const command = new s3.ListMultipartUploadsCommand({ Bucket, Prefix, ...after });
    const page = await request(prefix, retry, (to) => to.client.send(command, to.options));
    for (const { Key, UploadId } of page.Uploads ?? []) {
      if (Key!.startsWith(start)) open.push({ path: `s3://${Bucket}/${Key}`, upload: UploadId! });
    }
    if (!page.IsTruncated || !page.NextKeyMarker) return open;
    after = { KeyMarker: page.NextKeyMarker, UploadIdMarker: page.NextUploadIdMarker };
  }
};

async function removeOne(path: string): Promise<void> {
  const command = new s3.DeleteObjectCommand(addressOf(path));
  await request(path, CLEANUP, ({ client, options }) => client.send(command, options));
}

/** Deletes in one request, or else one at a time, which every store can do and explains. */
async function removeSome(paths: string[]): Promise<void> {
  const Objects = paths.map((path) => ({ Key: addressOf(path).Key }));
  const { Bucket } = addressOf(paths[0]);
  const command = new s3.DeleteObjectsCommand({ Bucket, Delete: { Objects, Quiet: true } });
  const done = paths.length > 2 &&
    await request(paths[0], CLEANUP, ({ client, options }) => client.send(command, options))
      .then(({ Errors }) => !Errors?.length, () => false);
  if (!done) await Promise.all(paths.map(removeOne));
}

/** Removes objects of one bucket. */
export async function remove({ paths }: RequestOf<"remove">): Promise<void> {
  for (let at = 0; at < paths.length; at += MAX_KEYS_PER_DELETE) {
    await removeSome(paths.slice(at, at + MAX_KEYS_PER_DELETE));
  }
}
