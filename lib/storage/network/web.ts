import { concat } from "../bytes.ts";
import { inputChanged } from "../faults.ts";
import { shown } from "../paths.ts";
import type { Pinned } from "../store.ts";
import { fetchRange, parseRange } from "./ranged.ts";
import { type Attempt, failure, type Patience, retried } from "./retry.ts";
import { Copy, isDigest } from "./web_copy.ts";
import { answerTo, bodyOf, forgetTarget, isGone } from "./web_request.ts";

/** The copies by address and stamp, once fetched or while they are. */
const copies = new Map<string, Promise<Copy>>();

function stampOf({ headers }: Response): string | undefined {
  return headers.get("etag") ?? headers.get("last-modified") ?? undefined;
}

/** Scripts often call their CSV a page, so it must have the name of a binary file too. */
function isPage(path: string, { headers }: Response): boolean {
  return /^text\/html/i.test(headers.get("content-type") ?? "") &&
    /\.(parquet|arrows?|feather|npy|safetensors)$/i.test(shown(path));
}

function copyOf(path: string, response: Response, attempt: Attempt): Promise<Copy> {
  const made: Promise<Copy> = Copy.of(bodyOf(response, attempt), async () => {
    copies.delete(`${(await made).stamp} ${path}`);
  });
  return made;
}

/** It asks for a byte, and not for the head: a signed address is good for only one method. */
export function describe(path: string, patience: Patience): Promise<Pinned | undefined> {
  forgetTarget(path);
  return retried(patience, async (attempt) => {
    let response = await answerTo(path, "bytes=0-0", attempt);
    if (isGone(response)) return undefined;
    if (isPage(path, response)) {
      await response.body?.cancel().catch(() => {});
      throw failure("it is a web page, and not the file. Give the address that downloads it");
    }
    if (response.status === 416) return { path, size: 0, stamp: "empty" };
    const { size } = parseRange(response.headers.get("content-range"));
    const stamp = stampOf(response);
    if (response.status === 206) {
      await response.body?.cancel().catch(() => {});
      const plain = (response.headers.get("content-encoding") ?? "identity") === "identity";
      if (stamp && size >= 0 && plain) return { path, size, stamp };
      response = await answerTo(path, undefined, attempt);
      if (!response.ok) return undefined;
    }
    const copy = await copyOf(path, response, attempt);
    copies.set(`${copy.stamp} ${path}`, Promise.resolve(copy));
    return { path, size: copy.size, stamp: copy.stamp };
  });
}

/** Another machine, or a run that has been long at other files, fetches the file again. */
function pinnedCopy({ path, stamp }: Pinned): Promise<Copy> {
  const key = `${stamp} ${path}`;
  return copies.getOrInsertComputed(key, async () => {
    try {
      return await retried({}, async (attempt) => {
        const response = await answerTo(path, undefined, attempt);
        const copy = response.ok && await copyOf(path, response, attempt);
        if (!copy || copy.stamp !== stamp) throw inputChanged();
        return copy;
      });
    } catch (error) {
      copies.delete(key);
      throw error;
    }
  });
}

export async function read(
  file: Pinned,
  from: number,
  to: number,
  patience: Patience,
): Promise<ArrayBuffer> {
  if (isDigest(file.stamp)) return (await pinnedCopy(file)).read(from, to);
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
  return fetchRange(from, to, patience, open);
}

export function get(path: string, patience: Patience): Promise<ArrayBuffer | undefined> {
  forgetTarget(path);
  return retried(patience, async (attempt) => {
    const response = await answerTo(path, undefined, attempt);
    if (!response.ok) return undefined;
    return concat(await Array.fromAsync(bodyOf(response, attempt))).buffer as ArrayBuffer;
  });
}
