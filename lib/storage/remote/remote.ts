import { refuse } from "../refuse.ts";
import type { NormballError } from "../../core/errors.ts";
import { concat } from "../bytes.ts";
import { outputBusy, workerFileChanged } from "../faults.ts";
import { isWeb, joinPath, shown } from "../paths.ts";
import type { Lock, Store } from "../store.ts";
import { BucketPlace } from "./bucket_place.ts";
import { expand, isPrefix, namesIn, withSlash } from "./find_objects.ts";
import { ask } from "./network_client.ts";
import { MAX_REQUEST, RemoteBytes } from "./remote_bytes.ts";

function writable(path: string): string {
  if (!isWeb(path)) return path;
  refuse(`${shown(path)} is a web address, which can only be read. Write to a path, or to s3://.`);
}

async function read(path: string): Promise<Uint8Array | undefined> {
  const bytes = await ask(`read ${shown(path)}`, "get", { path }).result();
  return bytes && new Uint8Array(bytes);
}

async function write(path: string, parts: Uint8Array[]): Promise<void> {
  const bytes = concat(parts).buffer as ArrayBuffer;
  await ask(`write ${path}`, "put", { path, bytes, condition: "any" }).result();
}

async function fill(path: string, size: number, offset: number, into: Uint8Array): Promise<void> {
  async function fetchFrom(at: number): Promise<void> {
    const range = { from: offset + at, to: offset + Math.min(into.length, at + MAX_REQUEST) };
    const file = { path, size, stamp: "" };
    const bytes = await ask(`read ${path}`, "read", { file, ...range }).result();
    into.set(new Uint8Array(bytes), at);
    bytes.transfer(0);
  }
  const count = Math.ceil(into.length / MAX_REQUEST);
  try {
    await Promise.all(Array.from({ length: count }, (_, i) => fetchFrom(i * MAX_REQUEST)));
  } catch (error) {
    throw (error as NormballError).code === "INPUT_CHANGED" ? workerFileChanged(path) : error;
  }
}

async function clear(folder: string): Promise<void> {
  const listing = ask(`remove ${folder}`, "list", { prefix: withSlash(folder), isCleanup: true });
  await removeObjects((await listing.result()).map(({ path }) => path));
}

export async function removeObjects(paths: string[]): Promise<void> {
  if (paths.length > 0) await ask(`remove ${paths[0]}`, "remove", { paths }).result();
}

/** The lock is a lease, which the network thread renews for as long as the process lives. */
async function lock(folder: string, label: string): Promise<Lock> {
  const action = `write ${writable(label)}`;
  const lease = await ask(action, "lease", { path: joinPath(folder, "lock") }).result();
  if (!lease) throw outputBusy(label);
  return {
    check() {
      if (!ask(action, "holds", { lease }).wait()) throw outputBusy(label);
    },
    [Symbol.dispose]: () => ask(action, "release", { lease }).wait(),
  };
}

/** S3 and the stores that speak its protocol; and the web, to read from. */
export const remote: Store = {
  expand,
  namesIn,
  realPath: (path) => path,
  bytes: (file) => new RemoteBytes(file),
  read,
  write,
  fill,
  makeFolder() {},
  clear,
  lock,
  isFolder: (path) => isPrefix(writable(path)),
  place: (path) => new BucketPlace(writable(path)),
};
