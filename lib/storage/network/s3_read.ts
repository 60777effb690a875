import {
  GetObjectCommand,
  HeadObjectCommand,
  type HeadObjectOutput,
  ListObjectsV2Command,
} from "./sdk.ts";
import { concat } from "../bytes.ts";
import { inputChanged } from "../faults.ts";
import type { Described } from "../remote/service.ts";
import type { Pinned } from "../store.ts";
import { fetchRange, parseRange } from "./ranged.ts";
import { type Attempt, failure, Passing, type Patience } from "./retry.ts";
import {
  addressOf,
  explained,
  request,
  type SdkError,
  type Sending,
  sending,
  statusOf,
} from "./s3_client.ts";

/** The keys of normball's metadata. */
export const NOTE = "normball-note";
export const ID = "normball-id";

/** An ETag without its quotes, which not every answer has. */
export function stampOf(etag: string | undefined): string {
  if (!etag) throw failure("the store gives no ETag. Check that the endpoint is an S3 server");
  return etag.replaceAll('"', "");
}

/** S3 denies a key that is missing to whoever may list only a prefix, so the listing is asked. */
async function isMissingBehind(
  error: unknown,
  path: string,
  { client, options }: Sending,
): Promise<boolean> {
  if (statusOf(error) !== 403) return false;
  const { Bucket, Key } = addressOf(path);
  const first = new ListObjectsV2Command({ Bucket, Prefix: Key, MaxKeys: 1 });
  return await client.send(first, options).then(
    ({ Contents }) => Contents?.[0]?.Key !== Key,
    () => false,
  );
}

/** An answer to HEAD has no body, so GET is asked why it failed. */
export async function head(path: string, sending: Sending): Promise<HeadObjectOutput | undefined> {
  const { client, options } = sending;
  try {
    return await client.send(new HeadObjectCommand(addressOf(path)), options);
  } catch (error) {
    if (statusOf(error) === 404 || await isMissingBehind(error, path, sending)) return undefined;
    if (statusOf(error) !== 400 && statusOf(error) !== 403) throw error;
    const first = new GetObjectCommand({ ...addressOf(path), Range: "bytes=0-0" });
    await (await client.send(first, options)).Body?.transformToByteArray();
    throw error;
  }
}

export function describe(path: string, patience: Patience): Promise<Described | undefined> {
  return request(path, patience, async (sending) => {
    const found = await head(path, sending);
    if (!found) return undefined;
    const note = found.Metadata?.[NOTE];
    return { path, size: found.ContentLength!, stamp: stampOf(found.ETag), ...note && { note } };
  });
}

export async function list(
  prefix: string,
  most: number | undefined,
  patience: Patience,
): Promise<Pinned[]> {
  const { Bucket, Key: Prefix } = addressOf(prefix);
  const files: Pinned[] = [];
  let ContinuationToken: string | undefined;
  for (;;) {
    const command = new ListObjectsV2Command({ Bucket, Prefix, MaxKeys: most, ContinuationToken });
    const page = await request(prefix, patience, (to) => to.client.send(command, to.options));
    for (const { Key, Size, ETag } of page.Contents ?? []) {
      files.push({ path: `s3://${Bucket}/${Key}`, size: Size!, stamp: stampOf(ETag) });
    }
    if (most || !page.IsTruncated) return files;
    ContinuationToken = page.NextContinuationToken;
    if (!ContinuationToken) throw failure("the store's listing breaks off. Name fewer objects");
  }
}

export function read(
  { path, size, stamp }: Pinned,
  from: number,
  to: number,
  patience: Patience,
): Promise<ArrayBuffer> {
  async function* open(Range: string, at: number, attempt: Attempt): AsyncGenerator<Uint8Array> {
    try {
      const { client, options } = await sending(attempt);
      const IfMatch = stamp ? `"${stamp}"` : undefined;
      const command = new GetObjectCommand({ ...addressOf(path), Range, IfMatch });
      const { Body, ETag, ContentRange, ContentLength } = await client.send(command, options);
      const got = ContentRange ? parseRange(ContentRange) : { start: 0, size: ContentLength };
      for await (const chunk of Body as AsyncIterable<Uint8Array>) {
        // Not every store heeds If-Match.
        if (got.size !== size || (stamp && stampOf(ETag) !== stamp)) throw inputChanged();
        if (got.start !== at) throw failure("the store gives no ranges. Copy it to a disk");
        yield chunk;
      }
    } catch (error) {
      if ([412, 416].includes(statusOf(error)!) || isMissing(error)) throw inputChanged();
      await explained(error, path);
    }
  }
  return fetchRange(from, to, patience, open);
}

function isMissing(error: unknown): boolean {
  return (error as SdkError)?.name === "NoSuchKey";
}

export function get(path: string, patience: Patience): Promise<ArrayBuffer | undefined> {
  return request(path, patience, async (sending) => {
    const { client, options, alive } = sending;
    try {
      const got = await client.send(new GetObjectCommand(addressOf(path)), options);
      const chunks: Uint8Array[] = [];
      for await (const chunk of got.Body as AsyncIterable<Uint8Array>) {
        chunks.push(chunk);
        alive();
      }
      const bytes = concat(chunks);
      if (bytes.length < (got.ContentLength ?? 0)) throw new Passing("the connection is cut");
      return bytes.buffer as ArrayBuffer;
    } catch (error) {
      if (!isMissing(error) && !await isMissingBehind(error, path, sending)) throw error;
    }
  });
}
