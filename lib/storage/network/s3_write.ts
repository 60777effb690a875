import { createHash } from "node:crypto";
import * as s3 from "./sdk.ts";
import { FileError } from "../../core/errors.ts";
import { outputBusy, outputExists } from "../faults.ts";
import type { Begun, Condition, RequestOf, ResultOf } from "../remote/service.ts";
import { failure, LIMIT_MS, type RetryOptions, TIDYING } from "./retry.ts";
import { addressOf, request, type SdkError, type Sending, statusOf } from "./s3_client.ts";
import { head, ID, listablePrefix, NOTE, stampOf } from "./s3_read.ts";
import { isDirectoryBucket } from "./s3_regions.ts";

/** Nothing is heard while a body goes up, so it gets the time that this many bytes a second need. */
const SLOWEST = 100_000;
/** S3 may take minutes to join the parts. */
const JOINING_MS = 10 * LIMIT_MS;
/** The most keys that one request deletes. */
const DELETED = 1000;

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
async function checkThenWrite(write: ConditionalWrite, sending: Sending): Promise<string> {
  const found = await head(write.path, sending).catch((error) => {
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
 * Makes a write that has a condition, and returns its stamp. A repeated one may find the work of its
 * own first try, whose answer was lost, and knows it by its id.
 */
async function conditionally(write: ConditionalWrite, sending: Sending): Promise<string> {
  const { path, id, condition } = write;
  try {
    return stampOf((await write.send(headersFor(condition))).ETag);
  } catch (error) {
    const { name } = error as SdkError;
    if (condition !== "any" && (statusOf(error) === 501 || name === "NotImplemented")) {
      return await checkThenWrite(write, sending);
    }
    const refused = statusOf(error) === 412 || ["PreconditionFailed", "NoSuchKey"].includes(name);
    if (refused || name === "NoSuchUpload") {
      const found = await head(path, sending).catch((error) => {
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
  return request(path, { ...retry, whole: true }, (sending) => {
    function send(headers: ConditionHeaders): Promise<{ ETag?: string }> {
      const command = new s3.PutObjectCommand({
        ...addressOf(path),
        ...headers,
        ...bodyFor(path, bytes),
        Metadata: metadataOf(id, note),
      });
      sending.alive(1000 * bytes.byteLength / SLOWEST);
      return sending.client.send(command, sending.options);
    }
    return conditionally({ path, id, condition, send }, sending);
  });
}

export function begin({ path, note }: RequestOf<"begin">, retry: RetryOptions): Promise<Begun> {
  const id = crypto.randomUUID();
  return request(path, { ...retry, whole: true }, async ({ client, options }) => {
    const input = { ...addressOf(path), Metadata: metadataOf(id, note) };
    const { UploadId } = await client.send(new s3.CreateMultipartUploadCommand(input), options);
    return { path, upload: UploadId!, id };
  });
}

export function sendPart(
  { part: { path, upload, number }, bytes }: RequestOf<"sendPart">,
  retry: RetryOptions,
): Promise<string> {
  return request(path, retry, async ({ client, options, alive }) => {
    const command = new s3.UploadPartCommand({
      ...addressOf(path),
      UploadId: upload,
      PartNumber: number,
      ...bodyFor(path, bytes),
    });
    alive(1000 * bytes.byteLength / SLOWEST);
    return stampOf((await client.send(command, options)).ETag);
  });
}

/** The stamps that the parts have now. With encryption, one that is sent again gets another. */
async function partsNow({ path, upload }: Begun, { client }: Sending): Promise<string[]> {
  const stamps: string[] = [];
  const pages = s3.paginateListParts({ client }, { ...addressOf(path), UploadId: upload });
  for await (const { Parts = [] } of pages) {
    for (const { PartNumber, ETag } of Parts) stamps[PartNumber! - 1] = stampOf(ETag);
  }
  return stamps;
}

export async function complete({ begun, stamps, condition }: RequestOf<"complete">): Promise<void> {
  const { path, upload, id } = begun;
  await request(path, {}, (sending) => {
    function join(current: string[], headers: ConditionHeaders): Promise<{ ETag?: string }> {
      const Parts = stamps.map((_, i) => ({ PartNumber: i + 1, ETag: `"${current[i]}"` }));
      const command = new s3.CompleteMultipartUploadCommand({
        ...addressOf(path),
        ...headers,
        UploadId: upload,
        MultipartUpload: { Parts },
      });
      sending.alive(JOINING_MS);
      return sending.client.send(command, sending.options);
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
        return await join(await partsNow(begun, sending), headers);
      }
    }
    return conditionally({ path, id, condition, send }, sending);
  });
}

/** A part that was on its way may outlive the first abort, so S3 asks for another. */
export async function abort({ path, upload, again }: RequestOf<"abort">): Promise<void> {
  await request(path, TIDYING, async ({ client, options }) => {
    const command = new s3.AbortMultipartUploadCommand({ ...addressOf(path), UploadId: upload });
    await client.send(command, options).catch((error) => {
      if (statusOf(error) !== 404) throw error;
    });
  });
  if (again) await abort({ path, upload });
}

export async function uploads(
  { prefix }: RequestOf<"uploads">,
  retry: RetryOptions,
): Promise<ResultOf<"uploads">> {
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
}

async function removeOne(path: string): Promise<void> {
  const command = new s3.DeleteObjectCommand(addressOf(path));
  await request(path, TIDYING, ({ client, options }) => client.send(command, options));
}

/** Some stores delete only one at a time, and then each failure gets its own words. */
async function removeSome(paths: string[]): Promise<void> {
  const Objects = paths.map((path) => ({ Key: addressOf(path).Key }));
  const { Bucket } = addressOf(paths[0]);
  const command = new s3.DeleteObjectsCommand({ Bucket, Delete: { Objects, Quiet: true } });
  const done = paths.length > 2 &&
    await request(paths[0], TIDYING, ({ client, options }) => client.send(command, options))
      .then(({ Errors }) => !Errors?.length, () => false);
  if (!done) await Promise.all(paths.map(removeOne));
}

/** Removes objects of one bucket. */
export async function remove({ paths }: RequestOf<"remove">): Promise<void> {
  for (let at = 0; at < paths.length; at += DELETED) {
    await removeSome(paths.slice(at, at + DELETED));
  }
}
