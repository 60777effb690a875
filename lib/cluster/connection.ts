import { Redis } from "ioredis";
import { ArgumentError, NormballError } from "../core/errors.ts";

export const QUEUE = "normball";
const CONNECT_MS = 4000;

/** What goes through the queue for one task. */
export interface Message {
  /** The coordinator's version of normball. */
  version: string;
  /** The task, as plain data in base64. */
  task: string;
  /** The file on shared storage that its result goes to. */
  result: string;
}

export function clusterFault(message: string): NormballError {
  return new NormballError("CLUSTER_FAILED", message);
}

/** The host and port of a Redis URL. Nothing else of it may be shown, since it can hold a password. */
export function addressOf(url: string): string {
  const { protocol, host } = URL.parse(url) ?? {};
  if (host && (protocol === "redis:" || protocol === "rediss:")) return host;
  throw new ArgumentError(
    "INVALID_OPTION",
    "The Redis URL cannot be read. Write redis://[user:password@]host[:port], or rediss:// for TLS.",
  );
}

/** Connects, or fails within seconds. Once it is up, the connection mends itself. */
export async function connect(url: string): Promise<Redis> {
  const address = addressOf(url);
  let up = false, cause: Error | undefined;
  const redis = new Redis(url, {
    lazyConnect: true,
    maxRetriesPerRequest: null,
    retryStrategy: (attempt) => up ? Math.min(100 * attempt, 1000) : null,
  });
  redis.on("error", (error) => cause ??= error);
  const timer = setTimeout(() => {
    cause ??= new Error("it does not answer");
    redis.disconnect();
  }, CONNECT_MS);
  try {
    await redis.connect();
    await redis.ping();
    up = true;
    return redis;
  } catch (error) {
    redis.disconnect();
    throw clusterFault(
      `Cannot use Redis at ${address}: ${
        (cause ?? error as Error).message
      }. Check that it runs, and the URL and its password.`,
    );
  } finally {
    clearTimeout(timer);
  }
}
