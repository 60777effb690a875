import { setTimeout as sleep } from "node:timers/promises";
import type { Redis } from "ioredis";
import { VERSION } from "../version.ts";
import { clusterFault, KEYS } from "./connection.ts";
import { liveWorkers } from "./heartbeat.ts";

/** How long to wait for a first worker, and for any one answer from Redis. */
const WAIT_MS = 3000;

/** The answer to a command, or nothing if Redis is away or frozen. */
async function answerOf<T>(redis: Redis, ask: () => Promise<T>): Promise<T | undefined> {
  if (redis.status !== "ready") return undefined;
  const end = new AbortController();
  try {
    return await Promise.race([ask(), sleep(WAIT_MS, undefined, { signal: end.signal })]);
  } finally {
    end.abort();
  }
}

async function countWorkers(redis: Redis): Promise<number> {
  const versions = await answerOf(redis, () => liveWorkers(redis)) ?? [];
  const other = versions.find((version) => version !== VERSION);
  if (other === undefined) return versions.length;
  throw clusterFault(
    `A worker runs normball ${other}, and this is ${VERSION}. Use one version everywhere.`,
  );
}

/** The error for missing heartbeats. If Redis refuses writes, that refusal is thrown instead. */
async function explainSilence(redis: Redis, address: string): Promise<Error> {
  if (!await answerOf(redis, () => redis.set(`${KEYS}probe`, "", "PX", 1))) {
    return clusterFault(`Redis at ${address} has gone away. Run again when it is back.`);
  }
  const place = `Redis at ${address}, database ${redis.options.db}`;
  return clusterFault(
    `No worker is listening on ${place}. Start one there: normball worker --redis URL --root DIR`,
  );
}

/** How many workers listen. It fails within seconds unless some do, all of this version. */
export async function awaitWorkers(redis: Redis, address: string): Promise<number> {
  const end = performance.now() + WAIT_MS;
  for (;;) {
    const count = await countWorkers(redis);
    if (count > 0) return count;
    if (performance.now() > end) throw await explainSilence(redis, address);
    await sleep(100);
  }
}

/** Rejects once Redis or all the workers have been gone for long, or the signal aborts. */
export async function watchWorkers(
  redis: Redis,
  address: string,
  timeoutMs: number,
  signal: AbortSignal,
): Promise<never> {
  let seen = performance.now();
  while (performance.now() - seen < timeoutMs) {
    await sleep(Math.min(1000, timeoutMs), null, { signal });
    if (await countWorkers(redis) > 0) seen = performance.now();
  }
  throw await explainSilence(redis, address);
}
