// A request that fails for a temporary reason is retried, with exponential backoff.
import { setTimeout as sleep } from "node:timers/promises";
import { FileError, NormballError } from "../../core/errors.ts";
import { optionalVariable } from "../environment.ts";

const VARIABLE = "NORMBALL_RETRY_SECONDS";
const MAX_CONCURRENT_REQUESTS = 32;
const FIRST_PAUSE_MS = 50;
const LONGEST_PAUSE_MS = 5000;
/** A host that has never answered is more likely misspelt than down, so it gets few attempts. */
const MAX_ATTEMPTS_BEFORE_FIRST_RESPONSE = 5;

function limitMs(): number {
  const seconds = Number(optionalVariable(VARIABLE));
  return 1000 * (seconds > 0 && seconds <= 86_400 ? seconds : 60);
}

/** For how long a request is tried after it first fails, and for how long one try may be silent. */
export const LIMIT_MS: number = limitMs();
export const SILENCE_MS: number = LIMIT_MS / 3;

/** A failure after which the request is tried again. */
export class RetriableError extends Error {
  /** How long the server has asked us to wait. */
  readonly pauseMs?: number;
  /** Whether the host has answered neither this request nor any before it. */
  readonly neverAnswered?: boolean;

  constructor(cause: string, details: { pauseMs?: number; neverAnswered?: boolean } = {}) {
    super(cause);
    Object.assign(this, details);
  }
}

export function isRetriableStatus(status: number): boolean {
  return status === 408 || status === 429 || (status >= 500 && status !== 501);
}

/** Whether an error comes from a network library, and so has yet to be put in our words. */
export function isForeign(error: unknown): error is Error {
  const known = [NormballError, RetriableError, Deno.errors.NotCapable];
  return error instanceof Error && !known.some((kind) => error instanceof kind);
}

/** A failure that is not retried. `cause` completes "Cannot read …:", and ends in the remedy. */
export function failure(cause: string): FileError {
  return new FileError("IO_FAILED", cause);
}

/** One try of a request. */
export interface Attempt {
  /** Aborts if the request is cancelled, or has been silent for too long. */
  signal: AbortSignal;
  /** Restarts the timer that detects silence, perhaps with extra time. */
  resetTimeout(moreMs?: number): void;
  /** Reports progress that a retry would keep, which restarts the time limit for retries. */
  madeProgress(): void;
}

export interface RetryOptions {
  /** Cancels the request. */
  signal?: AbortSignal;
  /** Whether an attempt runs to its end despite the signal, since its result must not be lost. */
  uninterruptible?: boolean;
  /** Whether the request bypasses the limit on concurrent requests. */
  urgent?: boolean;
  limitMs?: number;
}

/** Cleaning up cannot be cancelled, so it is not retried for long. */
export const CLEANUP: RetryOptions = { limitMs: LIMIT_MS / 6 };

let freeSlots = MAX_CONCURRENT_REQUESTS;
const waiting: (() => void)[] = [];

async function acquireSlot(): Promise<Disposable> {
  if (freeSlots > 0) freeSlots--;
  else await new Promise<void>((resolve) => waiting.push(resolve));
  return { [Symbol.dispose]: () => waiting.length > 0 ? waiting.shift()!() : freeSlots++ };
}

/** Runs `work` until it returns, or throws anything but a `RetriableError`. */
export async function retried<T>(
  { signal, uninterruptible, urgent, limitMs = LIMIT_MS }: RetryOptions,
  work: (attempt: Attempt) => Promise<T>,
): Promise<T> {
  let failures = 0;
  let deadline = Infinity;
  function madeProgress(): void {
    failures = 0;
    deadline = Infinity;
  }

  async function once(): Promise<T> {
    using _slot = urgent ? undefined : await acquireSlot();
    signal?.throwIfAborted();
    const silent = new AbortController();
    let timer: ReturnType<typeof setTimeout> | undefined;
    function resetTimeout(moreMs = 0): void {
      clearTimeout(timer);
      timer = setTimeout(() => silent.abort(), Math.min(SILENCE_MS, limitMs) + moreMs);
    }
    resetTimeout();
    const either = signal && !uninterruptible
      ? AbortSignal.any([signal, silent.signal])
      : silent.signal;
    try {
      return await work({ signal: either, resetTimeout, madeProgress });
    } catch (error) {
      signal?.throwIfAborted();
      throw silent.signal.aborted ? new RetriableError("the server does not answer") : error;
    } finally {
      clearTimeout(timer);
    }
  }

  for (;;) {
    try {
      return await once();
    } catch (error) {
      if (!(error instanceof RetriableError)) throw error;
      if (++failures >= MAX_ATTEMPTS_BEFORE_FIRST_RESPONSE && error.neverAnswered) {
        throw failure(`${error.message}. Check the address and the network`);
      }
      deadline = Math.min(deadline, performance.now() + limitMs);
      const longest = Math.min(LONGEST_PAUSE_MS, FIRST_PAUSE_MS * 2 ** failures);
      const pause = Math.max(error.pauseMs ?? 0, longest * (0.5 + Math.random() / 2));
      if (performance.now() + pause > deadline) {
        throw failure(
          `${error.message}, in ${failures} tries. Run again later, or raise ${VARIABLE}`,
        );
      }
      await sleep(pause, undefined, { signal });
    }
  }
}
