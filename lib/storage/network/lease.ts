// A bucket has no locks, so a run holds a lease: a small object that it keeps rewriting. A lease
// that stays unchanged for its whole term is a dead run's. No two clocks are ever compared.
import { setTimeout as sleep } from "node:timers/promises";
import { NormballError } from "../../core/errors.ts";
import { utf8 } from "../bytes.ts";
import type { Condition, RequestOf } from "../remote/service.ts";
import { CLEANUP, type RetryOptions, SILENCE_MS } from "./retry.ts";
import { describe } from "./s3_read.ts";
import { put, remove } from "./s3_write.ts";

const TERM_MS = Math.round(SILENCE_MS);
const RENEWALS_A_TERM = 8;

class Lease {
  readonly #path: string;
  #stamp = "";
  #renewedAt = -Infinity;
  #lost = false;
  #renewal: Promise<unknown> = Promise.resolve();
  #timer?: ReturnType<typeof setTimeout>;
  #ended = false;

  constructor(path: string) {
    this.#path = path;
  }

  async take(condition: Condition, retry: RetryOptions): Promise<boolean> {
    await this.#write(condition, retry);
    if (!this.#lost) this.#schedule();
    return !this.#lost;
  }

  /** Whether the lease is still ours. If the last renewal is old, only a new one can tell. */
  async holds(): Promise<boolean> {
    if (performance.now() - this.#renewedAt > TERM_MS / 2) await this.#renew();
    return !this.#lost;
  }

  async release(): Promise<void> {
    this.#ended = true;
    clearTimeout(this.#timer);
    await this.#renewal;
    if (await this.holds()) await remove({ paths: [this.#path] });
  }

  #schedule(): void {
    this.#timer = setTimeout(async () => {
      await this.#renew().catch(() => {}); // `holds` finds out whether it mattered
      if (!this.#ended && !this.#lost) this.#schedule();
    }, TERM_MS / RENEWALS_A_TERM);
  }

  #renew(): Promise<void> {
    const renewal = this.#renewal.then(() => this.#write({ stamp: this.#stamp }, CLEANUP));
    this.#renewal = renewal.catch(() => {});
    return renewal;
  }

  async #write(condition: Condition, retry: RetryOptions): Promise<void> {
    if (this.#lost) return;
    const began = performance.now();
    // The ETag is a digest of the bytes, so each renewal writes other bytes.
    const bytes = utf8(crypto.randomUUID()).buffer as ArrayBuffer;
    const write = { path: this.#path, bytes, condition, note: String(TERM_MS) };
    try {
      this.#stamp = await put(write, { ...retry, urgent: true });
      this.#renewedAt = began;
    } catch (error) {
      if (!(error instanceof NormballError && error.code === "OUTPUT_EXISTS")) throw error;
      this.#lost = true;
    }
  }
}

const leases = new Map<string, Lease>();

/** Waits until a lease is gone or has expired. The result is nothing if its owner renews it. */
async function awaitVacancy(path: string, retry: RetryOptions): Promise<Condition | undefined> {
  const first = await describe({ path }, retry);
  if (!first) return "absent";
  const term = Number(first.note) || TERM_MS;
  for (const end = performance.now() + term; performance.now() < end;) {
    await sleep(term / RENEWALS_A_TERM / 4, undefined, retry);
    const now = await describe({ path }, retry);
    if (!now) return "absent";
    if (now.stamp !== first.stamp) return undefined;
  }
  return { stamp: first.stamp };
}

export async function lease(
  { path }: RequestOf<"lease">,
  retry: RetryOptions,
): Promise<string | undefined> {
  const condition = await awaitVacancy(path, retry);
  const lease = new Lease(path);
  if (!condition || !await lease.take(condition, retry)) return undefined;
  const name = crypto.randomUUID();
  leases.set(name, lease);
  return name;
}

export function holds({ lease: name }: RequestOf<"holds">): Promise<boolean> {
  return leases.get(name)!.holds();
}

/** A failure is ignored, since a lease that cannot be removed expires. */
export async function release({ lease: name }: RequestOf<"release">): Promise<void> {
  await leases.get(name)?.release().catch(() => {});
  leases.delete(name);
}
