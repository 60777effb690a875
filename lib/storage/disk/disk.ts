import { join, sep } from "node:path";
import { NormballError } from "../../core/errors.ts";
import { fileBytes, stampOf } from "../bytes.ts";
import { linkInOutput, outputBusy, systemFault } from "../faults.ts";
import { writeAll } from "../sink.ts";
import type { Lock, Store } from "../store.ts";
import { refuseTableFolders } from "../../containers/search/table_folders.ts";
import { DiskPlace } from "./disk_place.ts";
import { expand } from "./expand.ts";
import { makeFolder } from "./folders.ts";
import { isLink } from "./links.ts";
import { statOrNothing } from "./stat.ts";

async function read(path: string): Promise<Uint8Array | undefined> {
  try {
    return await Deno.readFile(path);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw systemFault(error, `read ${path}`);
  }
}

async function write(path: string, parts: Uint8Array[]): Promise<void> {
  const staged = `${path}.${crypto.randomUUID()}.tmp`;
  try {
    using file = await Deno.open(staged, { createNew: true, write: true });
    await writeAll(file, parts);
    await file.sync();
    await Deno.rename(staged, path);
  } catch (error) {
    await Deno.remove(staged).catch(() => {});
    throw systemFault(error, `write ${path}`);
  }
}

async function fill(path: string, size: number, offset: number, into: Uint8Array): Promise<void> {
  try {
    const info = await Deno.lstat(path);
    if (!info.isFile || info.size !== size) {
      throw new NormballError("WORKER_FAILED", `${path} is not as a worker left it. Run again.`);
    }
    fileBytes(path, size, stampOf(info)).fill(offset, into);
  } catch (error) {
    throw systemFault(error, `read ${path}`);
  }
}

async function clear(folder: string): Promise<void> {
  try {
    if (statOrNothing(folder)) await Deno.remove(folder, { recursive: true });
  } catch (error) {
    throw systemFault(error, `remove ${folder}`);
  }
}

/** The system releases the lock however the run ends, so none is ever stale. */
function lock(folder: string, label: string): Lock {
  let file: Deno.FsFile;
  try {
    if (isLink(folder)) throw linkInOutput(folder, "Put a folder in its place");
    makeFolder(folder);
    file = Deno.openSync(join(folder, "lock"), { create: true, write: true });
    if (file.tryLockSync(true)) return { check() {}, [Symbol.dispose]: () => file.close() };
  } catch (error) {
    throw systemFault(error, `write in ${folder}`);
  }
  file.close();
  throw outputBusy(label);
}

function isFolder(path: string): boolean {
  return path !== "-" &&
    (path.endsWith("/") || path.endsWith(sep) || statOrNothing(path)?.isDirectory === true);
}

/** This machine's disks, and whatever is mounted on it. */
export const disk: Store = {
  expand,
  refuseTables: refuseTableFolders,
  bytes: ({ path, size, stamp }) => fileBytes(path, size, stamp),
  read,
  write,
  fill,
  makeFolder,
  clear,
  lock: (folder, label) => Promise.try(lock, folder, label),
  isFolder,
  place: (path, stdout) => new DiskPlace(path, isFolder(path), stdout),
};
