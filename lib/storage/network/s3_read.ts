import * as s3 from "./sdk.ts";
import { concat } from "../bytes.ts";
import { inputChanged } from "../faults.ts";
import type { Handlers } from "../remote/service.ts";
import type { FileVersion } from "../store.ts";
import { fetchRange, parseRange } from "./ranged.ts";
import { type Attempt, CLEANUP, failure, RetriableError } from "./retry.ts";
import {
  addressOf,
  prepare,
  request,
  type S3Attempt,
  statusOf,
  throwExplained,
} from "./s3_client.ts";
import { isDirectoryBucket } from "./s3_regions.ts";

/** The keys of normball's metadata. */
export const NOTE = "normball-note";
export const ID = "normball-id";

const isNoSuchKey = (error: unknown): boolean => (error as Error)?.name === "NoSuchKey";

/** An ETag without its quotes, which not every answer has. */
export function stampOf(etag: string | undefined): string {
  if (!etag) throw failure("the store gives no ETag. Check that the endpoint is an S3 server");
  return etag.replaceAll('"', "");
}

/** The prefix to ask for, to find the keys that begin so. A directory bucket lists only folders. */
export function listablePrefix(bucket: string, start: string): string {
  return isDirectoryBucket(bucket) ? start.slice(0, start.lastIndexOf("/") + 1) : start;
}

/**
 * The objects whose paths begin with a prefix, or at least the first `most`. A page may be short or
 * even empty though more follow, as it is where many keys have been deleted.
 */
async function listPages(
  prefix: string,
  most: number | undefined,
  send: (command: s3.ListObjectsV2Command) => Promise<s3.ListObjectsV2Output>,
): Promise<FileVersion[]> {
  const { Bucket, Key: start } = addressOf(prefix);
  const Prefix = listablePrefix(Bucket, start);
  const files: FileVersion[] = [];
  let MaxKeys = most;
  let ContinuationToken: string | undefined;
  for (;;) {
    const input = { Bucket, Prefix, MaxKeys, ContinuationToken };
    const page = await send(new s3.ListObjectsV2Command(input));
    for (const { Key, Size, ETag } of page.Contents ?? []) {
      if (!Key!.startsWith(start)) continue;
      files.push({ path: `s3://${Bucket}/${Key}`, size: Size!, stamp: stampOf(ETag) });
    }
    if (!page.IsTruncated || files.length >= (most ?? Infinity)) return files;
    if (!page.NextContinuationToken || page.NextContinuationToken === ContinuationToken) {
      throw failure("the store's listing breaks off. Name fewer objects");
    }
    ContinuationToken = page.NextContinuationToken;
    // Full pages get past the deleted keys sooner.
    MaxKeys = undefined;
  }
}

/** S3 answers 403 for a missing key if only a prefix may be listed, so we check the listing. */
async function isMissingBehind(
  error: unknown,
  path: string,
  { client, options }: S3Attempt,
): Promise<boolean> {
  // A directory bucket grants access as a whole, and lists in no order.
  if (statusOf(error) !== 403 || isDirectoryBucket(addressOf(path).Bucket)) return false;
  return await listPages(path, 1, (command) => client.send(command, options)).then(
    ([first]) => first?.path !== path,
    () => false,
  );
}

/** Gets an object's headers. An answer to HEAD has no body, so a GET finds out why one failed. */
export async function head(
  path: string,
  attempt: S3Attempt,
): Promise<s3.HeadObjectOutput | undefined> {
  const { client, options } = attempt;
  try {
    return await client.send(new s3.HeadObjectCommand(addressOf(path)), options);
  } catch (error) {
    if (statusOf(error) === 404 || await isMissingBehind(error, path, attempt)) return undefined;
    if (statusOf(error) !== 400 && statusOf(error) !== 403) throw error;
    const first = new s3.GetObjectCommand({ ...addressOf(path), Range: "bytes=0-0" });
    await (await client.send(first, options)).Body?.transformToByteArray();
    throw error;
  }
}

export const describe: Handlers["describe"] = ({ path }, retry) => {
  return request(path, retry, async (attempt) => {
    const found = await head(path, attempt);
    if (!found) return undefined;
    const note = found.Metadata?.[NOTE];
    return { path, size: found.ContentLength!, stamp: stampOf(found.ETag), ...note && { note } };
  });
};

export const list: Handlers["list"] = ({ prefix, most, isCleanup }, given) => {
  const retry = isCleanup ? CLEANUP : given;
  return listPages(
    prefix,
    most,
    (command) => request(prefix, retry, ({ client, options }) => client.send(command, options)),
  );
};

export const read: Handlers["read"] = ({ file: { path, size, stamp }, from, to }, retry) => {
  async function* open(Range: string, at: number, attempt: Attempt): AsyncGenerator<Uint8Array> {
    const prepared = await prepare(path, attempt);
    const { client, options } = prepared;
    try {
      const IfMatch = stamp ? `"${stamp}"` : undefined;
      const command = new s3.GetObjectCommand({ ...addressOf(path), Range, IfMatch });
      const { Body, ETag, ContentRange, ContentLength } = await client.send(command, options);
      const got = ContentRange ? parseRange(ContentRange) : { start: 0, size: ContentLength };
      for await (const chunk of Body as AsyncIterable<Uint8Array>) {
        // Not every store heeds If-Match.
        if (got.size !== size || (stamp && stampOf(ETag) !== stamp)) throw inputChanged();
        if (got.start !== at) throw failure("the store gives no ranges. Copy it to a disk");
        yield chunk;
      }
    } catch (error) {
      if ([412, 416].includes(statusOf(error)!) || isNoSuchKey(error)) throw inputChanged();
      await throwExplained(error, path, prepared);
    }
  }
  return fetchRange(from, to, retry, open);
};

export const get: Handlers["get"] = ({ path }, retry) => {
  return request(path, retry, async (attempt) => {
    const { client, options, resetTimeout } = attempt;
    try {
      const got = await client.send(new s3.GetObjectCommand(addressOf(path)), options);
      const chunks: Uint8Array[] = [];
      for await (const chunk of got.Body as AsyncIterable<Uint8Array>) {
        chunks.push(chunk);
        resetTimeout();
      }
      const bytes = concat(chunks);
      if (bytes.length < (got.ContentLength ?? 0)) {
        throw new RetriableError("the connection is cut");
      }
      return bytes.buffer as ArrayBuffer;
    } catch (error) {
      if (!isNoSuchKey(error) && !await isMissingBehind(error, path, attempt)) throw error;
    }
  });
};
