import { type Attempt, RetriableError, retried, type RetryOptions } from "./retry.ts";

/** Fetches a range. If the connection is cut, `open` is called again for the rest. */
export function fetchRange(
  from: number,
  to: number,
  retry: RetryOptions,
  open: (range: string, at: number, attempt: Attempt) => AsyncIterable<Uint8Array>,
): Promise<ArrayBuffer> {
  const bytes = new Uint8Array(to - from);
  let filled = 0;
  return retried(retry, async (attempt) => {
    if (filled === bytes.length) return bytes.buffer;
    for await (const chunk of open(`bytes=${from + filled}-${to - 1}`, from + filled, attempt)) {
      const room = bytes.length - filled;
      bytes.set(chunk.subarray(0, room), filled);
      filled += Math.min(room, chunk.length);
      attempt.resetTimeout();
      attempt.madeProgress();
      // A body that ends here is read to its end, so that its connection can be used again.
      if (chunk.length > room) break;
    }
    if (filled < bytes.length) throw new RetriableError("the connection is cut");
    return bytes.buffer;
  });
}

/** Where a `Content-Range` starts, and the size of the whole. NaN for what it does not say. */
export function parseRange(header: string | null | undefined): { start: number; size: number } {
  const [, start, size] = /^bytes (\d+|\*)(?:-\d+)?\/(\d+|\*)$/.exec(header ?? "") ?? [];
  return { start: Number(start), size: Number(size) };
}
