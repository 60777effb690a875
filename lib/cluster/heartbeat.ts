// Workers prove that they listen by heartbeats. An open connection proves little: its worker may be
// frozen, or use another database.
import { setTimeout as sleep } from "node:timers/promises";
import type { Redis } from "ioredis";
import { VERSION } from "../version.ts";
import { KEYS } from "./connection.ts";

/** A sorted set of "VERSION ID", each with the time at which it lapses. */
const WORKERS = `${KEYS}workers`;
const BEAT_MS = 1000;
const LAPSE_MS = 3000;

/** Times are those of Redis, so the machines' clocks need not agree. */
const NOW = `local time = redis.call("TIME")
  local now = time[1] * 1000 + math.floor(time[2] / 1000)`;
const BEAT = `${NOW}
  redis.call("ZADD", KEYS[1], now + ${LAPSE_MS}, ARGV[1])
  redis.call("ZREMRANGEBYSCORE", KEYS[1], "-inf", now)
  redis.call("PEXPIRE", KEYS[1], ${LAPSE_MS})`;
const LIST = `${NOW}
  return redis.call("ZRANGEBYSCORE", KEYS[1], now, "+inf")`;

/** The version of each worker that has given a sign of life in the last few seconds. */
export async function liveWorkers(redis: Redis): Promise<string[]> {
  const names = await redis.eval(LIST, 1, WORKERS) as string[];
  return names.map((name) => name.split(" ")[0]);
}

/** Sends a worker's heartbeats until the result is disposed of. Only the first one throws. */
export async function startHeartbeat(
  redis: Redis,
  onError: (error: Error) => void,
): Promise<AsyncDisposable> {
  const name = `${VERSION} ${crypto.randomUUID()}`;
  const beat = (): Promise<unknown> => redis.eval(BEAT, 1, WORKERS, name);
  const end = new AbortController();
  async function keepBeating(): Promise<void> {
    while (await sleep(BEAT_MS, true, { signal: end.signal }).catch(() => false)) {
      await beat().catch((error) => end.signal.aborted || onError(error));
    }
  }
  await beat();
  keepBeating();
  return {
    async [Symbol.asyncDispose]() {
      end.abort();
      if (redis.status !== "ready") return;
      const gone = redis.zrem(WORKERS, name).catch(() => {});
      await Promise.race([gone, sleep(BEAT_MS, null, { ref: false })]);
    },
  };
}
