import type { Handlers } from "../remote/service.ts";
import { concat } from "../bytes.ts";
import { inputChanged } from "../faults.ts";
import type { FileVersion } from "../store.ts";
import { fetchRange, parseRange } from "./ranged.ts";
import { type Attempt, failure, RetriableError, retried } from "./retry.ts";
import { copies, type Copy, DIGEST_PREFIX, makeCopy } from "./web_copy.ts";
import { answerTo, bodyOf, isGone, redirectTargets } from "./web_request.ts";

function stampOf({ headers }: Response): string | undefined {
  return headers.get("etag") ?? headers.get("last-modified") ?? undefined;
}

/** The size of the whole file, if an answer gives it. That of a compressed body is not the file's. */
function announcedSize({ status, headers }: Response): number | undefined {
  if ((headers.get("content-encoding") ?? "identity") !== "identity") return undefined;
  const size = status === 206
    ? parseRange(headers.get("content-range")).size
    : Number(headers.get("content-length") ?? NaN);
  return size >= 0 ? size : undefined;
}

/** A body without a length seems whole wherever it ends, so an earlier answer gives the size. */
function checkWhole(received: number, announced = 0): void {
  if (received >= announced) return;
  throw new RetriableError(`the download ends after ${received} of ${announced} bytes`);
}

async function* wholeBodyOf(
  response: Response,
  attempt: Attempt,
  announced?: number,
): AsyncGenerator<Uint8Array> {
  let received = 0;
  for await (const chunk of bodyOf(response, attempt)) {
    received += chunk.length;
    yield chunk;
  }
  checkWhole(received, announced);
}

/** Finds the version of a file by a GET of one byte, since a signed address allows no HEAD. */
export const describe: Handlers["describe"] = ({ path, isBinary }, retry) => {
  redirectTargets.delete(path);
  let size: number | undefined;
  return retried(retry, async (attempt) => {
    let response = await answerTo(path, "bytes=0-0", attempt);
    if (isGone(response)) return undefined;
    // Scripts often serve their CSV as HTML, so only a binary file is known not to be a page.
    if (isBinary && /^text\/html/i.test(response.headers.get("content-type") ?? "")) {
      await response.body?.cancel().catch(() => {});
      throw failure("it is a web page, and not the file. Give the address that downloads it");
    }
    if (response.status === 416) return { path, size: 0, stamp: "empty" };
    const announced = announcedSize(response);
    size = announced ?? size;
    const stamp = stampOf(response);
    if (response.status === 206) {
      await response.body?.cancel().catch(() => {});
      if (stamp && announced !== undefined) return { path, size: announced, stamp };
      response = await answerTo(path, undefined, attempt);
      if (!response.ok) return undefined;
    }
    const copy = await makeCopy(path, wholeBodyOf(response, attempt, size));
    copies.set(`${copy.stamp} ${path}`, Promise.resolve(copy));
    return { path, size: copy.size, stamp: copy.stamp };
  });
};

/** The copy of a file. It is fetched again on another machine, or after it has been closed. */
function copyOf({ path, stamp }: FileVersion): Promise<Copy> {
  const key = `${stamp} ${path}`;
  return copies.getOrInsertComputed(key, async () => {
    try {
      return await retried({}, async (attempt) => {
        const response = await answerTo(path, undefined, attempt);
        const copy = response.ok && await makeCopy(path, bodyOf(response, attempt));
        if (!copy || copy.stamp !== stamp) throw inputChanged();
        return copy;
      });
    } catch (error) {
      copies.delete(key);
      throw error;
    }
  });
}

export const read: Handlers["read"] = async ({ file, from, to }, retry) => {
  if (file.stamp.startsWith(DIGEST_PREFIX)) return (await copyOf(file)).read(from, to);
  async function* open(range: string, at: number, attempt: Attempt): AsyncGenerator<Uint8Array> {
    const response = await answerTo(file.path, range, attempt);
    if (!response.ok) throw inputChanged();
    // A cache may send all of a file that it does not hold yet.
    const length = Number(response.headers.get("content-length") ?? file.size);
    const { start, size } = response.status === 206
      ? parseRange(response.headers.get("content-range"))
      : { start: 0, size: length };
    let unwanted = at - start;
    for await (const chunk of bodyOf(response, attempt)) {
      if (size !== file.size || stampOf(response) !== file.stamp) throw inputChanged();
      if (!(start <= at)) throw failure("the server sends the wrong range. Download the file");
      if (chunk.length > unwanted) yield chunk.subarray(Math.max(0, unwanted));
      unwanted -= chunk.length;
    }
  }
  return fetchRange(from, to, retry, open);
};

/** The size that a server gives with a range. An address that is good for one request gives none. */
async function sizeByRange(path: string, attempt: Attempt): Promise<number | undefined> {
  const response = await answerTo(path, "bytes=0-0", attempt).catch(() => undefined);
  await response?.body?.cancel().catch(() => {});
  return response?.ok ? announcedSize(response) : undefined;
}

export const get: Handlers["get"] = ({ path }, retry) => {
  redirectTargets.delete(path);
  let size: number | undefined;
  return retried(retry, async (attempt) => {
    const response = await answerTo(path, undefined, attempt);
    if (!response.ok) return undefined;
    size = announcedSize(response) ?? size;
    const bytes = concat(await Array.fromAsync(bodyOf(response, attempt)));
    checkWhole(bytes.length, size ?? await sizeByRange(path, attempt));
    return bytes.buffer as ArrayBuffer;
  });
};
