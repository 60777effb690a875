// Requests are tried again while their trouble may pass, at growing intervals and for a limited time.
import { setTimeout as sleep } from "node:timers/promises";
import { FileError, NormballError } from "../../core/errors.ts";
import { optionalVariable } from "../environment.ts";

const VARIABLE = "NORMBALL_RETRY_SECONDS";
/** How many requests are under way at once. */
const AT_ONCE = 32;
const FIRST_PAUSE_MS = 50;
const LONGEST_PAUSE_MS = 5000;
/** A host that has never answered is more likely misspelt than down, and gets only so many tries. */
const TRIES_OF_A_STRANGER = 5;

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

/** A failure for good. `cause` completes "Cannot read …:", and ends in the remedy. */
export function failure(cause: string): FileError {
  return new FileError("IO_FAILED", cause);
}

/** One try of a request. */
export interface Attempt {
  /** Aborts if the request is given up, or has been silent for too long. */
  signal: AbortSignal;
  /** Starts the count of silence again, perhaps with more time. */
  alive(moreMs?: number): void;
  /** Says that something has been gained for good, so that the time limit starts again. */
  gained(): void;
}

export interface RetryOptions {
  /** Gives the request up. */
  signal?: AbortSignal;
  /** The signal only prevents further tries, since the result of one must not be lost. */
  whole?: boolean;
  /** It does not wait for its turn. */
  urgent?: boolean;
  limitMs?: number;
}

/** Cleaning up cannot be cancelled, so it is not retried for long. */
export const TIDYING: RetryOptions = { limitMs: LIMIT_MS / 6 };

let free = AT_ONCE;
const waiting: (() => void)[] = [];

async function turn(): Promise<Disposable> {
  if (free > 0) free--;
  else await new Promise<void>((resolve) => waiting.push(resolve));
  return { [Symbol.dispose]: () => waiting.length > 0 ? waiting.shift()!() : free++ };
}

/** Runs `work` until it returns, or throws anything but a `RetriableError`. */
export async function retried<T>(
  { signal, whole, urgent, limitMs = LIMIT_MS }: RetryOptions,
  work: (attempt: Attempt) => Promise<T>,
): Promise<T> {
  let failures = 0;
  let deadline = Infinity;
  function gained(): void {
    failures = 0;
    deadline = Infinity;
  }

  async function once(): Promise<T> {
    using _turn = urgent ? undefined : await turn();
    signal?.throwIfAborted();
    const silent = new AbortController();
    let timer: ReturnType<typeof setTimeout> | undefined;
    function alive(moreMs = 0): void {
      clearTimeout(timer);
      timer = setTimeout(() => silent.abort(), Math.min(SILENCE_MS, limitMs) + moreMs);
    }
    alive();
    const either = signal && !whole ? AbortSignal.any([signal, silent.signal]) : silent.signal;
    try {
      return await work({ signal: either, alive, gained });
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
      if (++failures >= TRIES_OF_A_STRANGER && error.neverAnswered) {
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
