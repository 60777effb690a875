import * as s3 from "./sdk.ts";
import { FileError } from "../../core/errors.ts";
import { outputBusy, outputExists } from "../faults.ts";
import type { Begun, Condition, RequestOf, ResultOf } from "../remote/service.ts";
import { LIMIT_MS, type Patience } from "./retry.ts";
import { addressOf, request, type SdkError, type Sending, statusOf } from "./s3_client.ts";
import { head, ID, NOTE, stampOf } from "./s3_read.ts";

/** Nothing is heard while a body goes up, so it gets the time that this many bytes a second need. */
const SLOWEST = 100_000;
/** S3 may take minutes to join the parts. */
const JOINING_MS = 10 * LIMIT_MS;
/** Tidying is not given up on a signal, so it is not tried for long. */
export const TIDYING: Patience = { limitMs: LIMIT_MS / 6 };
/** The most keys that one request deletes. */
const DELETED = 1000;

function headersFor(condition: Condition): { IfMatch?: string; IfNoneMatch?: string } {
  if (condition === "any") return {};
  return condition === "absent" ? { IfNoneMatch: "*" } : { IfMatch: `"${condition.stamp}"` };
}

function metadataOf(id: string, note?: string): Record<string, string> {
  return { [ID]: id, ...note && { [NOTE]: note } };
}

/**
 * Makes a write that has a condition, and returns its stamp. A repeated one may find the work of its
 * own first try, whose answer was lost, and knows it by its id.
 */
async function conditionally(
  { path, id, condition }: { path: string; id: string; condition: Condition },
  sending: Sending,
  write: Promise<{ ETag?: string }>,
): Promise<string> {
  try {
    return stampOf((await write).ETag);
  } catch (error) {
    const { name } = error as SdkError;
    const refused = statusOf(error) === 412 || ["PreconditionFailed", "NoSuchKey"].includes(name);
    if (refused || name === "NoSuchUpload") {
      const found = await head(path, sending).catch((error) => {
        if (statusOf(error) !== 403) throw error;
      });
      if (found?.Metadata?.[ID] === id) return stampOf(found.ETag);
    }
    if (!refused) throw error;
    if (condition === "absent") throw outputExists(path);
    throw new FileError("OUTPUT_EXISTS", `${path} has changed meanwhile, so it stays. Run again.`);
  }
}

export function put(
  { path, bytes, condition, note }: RequestOf<"put">,
  patience: Patience,
): Promise<string> {
  const id = crypto.randomUUID();
  return request(path, patience, (sending) => {
    const command = new s3.PutObjectCommand({
      ...addressOf(path),
      ...headersFor(condition),
      Body: new Uint8Array(bytes),
      Metadata: metadataOf(id, note),
    });
    sending.alive(1000 * bytes.byteLength / SLOWEST);
    const write = sending.client.send(command, sending.options);
    return conditionally({ path, id, condition }, sending, write);
  });
}

export function begin({ path, note }: RequestOf<"begin">, patience: Patience): Promise<Begun> {
  const id = crypto.randomUUID();
  return request(path, { ...patience, whole: true }, async ({ client, options }) => {
    const input = { ...addressOf(path), Metadata: metadataOf(id, note) };
    const { UploadId } = await client.send(new s3.CreateMultipartUploadCommand(input), options);
    return { path, upload: UploadId!, id };
  });
}

export function sendPart(
  { part: { path, upload, number }, bytes }: RequestOf<"sendPart">,
  patience: Patience,
): Promise<string> {
  return request(path, patience, async ({ client, options, alive }) => {
    const command = new s3.UploadPartCommand({
      ...addressOf(path),
      UploadId: upload,
      PartNumber: number,
      Body: new Uint8Array(bytes),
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
    function join(current: string[]): Promise<{ ETag?: string }> {
      const Parts = stamps.map((_, i) => ({ PartNumber: i + 1, ETag: `"${current[i]}"` }));
      const command = new s3.CompleteMultipartUploadCommand({
        ...addressOf(path),
        ...headersFor(condition),
        UploadId: upload,
        MultipartUpload: { Parts },
      });
      sending.alive(JOINING_MS);
      return sending.client.send(command, sending.options);
    }
    const write = join(stamps).catch(async (error: SdkError) => {
      // After a conflict, S3 takes this upload no more.
      if (statusOf(error) === 409 || error.name === "ConditionalRequestConflict") {
        throw outputBusy(path);
      }
      if (error.name !== "InvalidPart") throw error;
      return join(await partsNow(begun, sending));
    });
    return conditionally({ path, id, condition }, sending, write);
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

export async function uploads(prefix: string, patience: Patience): Promise<ResultOf<"uploads">> {
  const { Bucket, Key: Prefix } = addressOf(prefix);
  const open: ResultOf<"uploads"> = [];
  for (let after = {};;) {
    const command = new s3.ListMultipartUploadsCommand({ Bucket, Prefix, ...after });
    const page = await request(prefix, patience, (to) => to.client.send(command, to.options));
    for (const { Key, UploadId } of page.Uploads ?? []) {
      open.push({ path: `s3://${Bucket}/${Key}`, upload: UploadId! });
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
export async function remove(paths: string[]): Promise<void> {
  for (let at = 0; at < paths.length; at += DELETED) {
    await removeSome(paths.slice(at, at + DELETED));
  }
}
