import { Redis } from "ioredis";
import { ArgumentError, NormballError } from "../core/errors.ts";

export const QUEUE = "normball";
/** The start of every key that we or BullMQ write. */
export const KEYS = `bull:${QUEUE}:`;
const CONNECT_MS = 4000;

/** What goes through the queue for one task. */
export interface Message {
  /** The coordinator's version of normball. */
  version: string;
  /** The task without its shared parts, as plain data in base64. */
  outline: string;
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

const FORBIDDEN = /NOPERM|can't (run|access)|ACL failure/;
/** The refusals that Redis may give, each with its remedy. The first match counts. */
const REMEDIES: [RegExp, string][] = [
  [/WRONGPASS|NOAUTH|AUTH /, "Check the user and the password in the URL"],
  [FORBIDDEN, `Allow its user this much: ~${KEYS}* +@all -@dangerous`],
  [/\bOOM\b/, "Raise its maxmemory, or free some of it"],
  [
    /CROSSSLOT|CLUSTERDOWN|MOVED|cluster mode/,
    "It is in cluster mode; give a standalone Redis, with cluster-enabled no",
  ],
  [/READONLY/, "It is a replica; give the primary"],
  [/DB index/, "Check the database's number in the URL"],
];

/** Whether Redis has refused a command for want of a permission, which waiting does not mend. */
export function isForbidden({ message }: Error): boolean {
  return FORBIDDEN.test(message);
}

function unusable(address: string, { message }: Error, otherwise: string): NormballError {
  const remedy = REMEDIES.find(([pattern]) => pattern.test(message))?.[1] ?? otherwise;
  const cause = message.replace(/ script: [^]*/, "").replace(/\.$/, "");
  return clusterFault(`Cannot use Redis at ${address}: ${cause}. ${remedy}.`);
}

/** Turns a refusal by Redis into our error, with what it needs. Other errors stay as they are. */
export function redisFault<T>(error: T, address: string): T | NormballError {
  if (!(error instanceof Error) || error.name !== "ReplyError") return error;
  return unusable(address, error, "See its log");
}

/** BullMQ's options for a connection. It asks INFO for the version, which an ACL may forbid. */
export async function queueOptions(
  connection: Redis,
): Promise<{ connection: Redis; skipVersionCheck: boolean }> {
  const skipVersionCheck = await connection.info("server").then(() => false, () => true);
  return { connection, skipVersionCheck };
}

/** Connects, or fails within seconds. Once it is up, the connection reconnects by itself. */
export async function connect(url: string): Promise<Redis> {
  const address = addressOf(url);
  let up = false, cause: Error | undefined;
  const redis = new Redis(url, {
    lazyConnect: true,
    maxRetriesPerRequest: null,
    // The ready check needs INFO. In its place, what Redis refuses while it loads is sent again.
    enableReadyCheck: false,
    reconnectOnError: ({ message }) => up && message.startsWith("LOADING") && 2,
    retryStrategy: (attempt) => up ? Math.min(100 * attempt, 1000) : null,
  });
  redis.on("error", (error) => cause ??= error);
  const timer = setTimeout(() => {
    cause ??= new Error("it does not answer");
    redis.disconnect();
  }, CONNECT_MS);
  try {
    await redis.connect();
    // As the queue's scripts do, this names keys that a Redis Cluster would keep apart.
    await redis.eval("return 1", 2, `${KEYS}wait`, `${KEYS}active`);
    // If the URL's database does not exist, ioredis says so only by an event, and uses another.
    if (cause) throw cause;
    up = true;
    return redis;
  } catch (error) {
    redis.disconnect();
    const otherwise = "Check that it runs, and the URL and its password";
    throw unusable(address, cause ?? error as Error, otherwise);
  } finally {
    clearTimeout(timer);
  }
}
