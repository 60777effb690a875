import { join, sep } from "node:path";
import { fileBytes, stampOf } from "../bytes.ts";
import { linkInOutput, outputBusy, systemFault, tryTo, workerFileChanged } from "../faults.ts";
import { writeAll } from "../sink.ts";
import type { Lock, Store } from "../store.ts";
import { orNothing } from "../or_nothing.ts";
import { DiskPlace } from "./disk_place.ts";
import { expand } from "./expand.ts";
import { makeFolder } from "./folders.ts";
import { isLink, isReadable, statOrNothing } from "./stat.ts";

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
  const info = await tryTo(`read ${path}`, () => Deno.lstat(path));
  if (!info.isFile || info.size !== size) throw workerFileChanged(path);
  fileBytes(path, size, stampOf(info)).fill(offset, into);
}

async function clear(folder: string): Promise<void> {
  if (!statOrNothing(folder)) return;
  await tryTo(`remove ${folder}`, () => Deno.remove(folder, { recursive: true }));
}

/** The system releases the lock however the run ends, so none is ever stale. */
function lock(folder: string, label: string): Lock {
  if (isLink(folder)) throw linkInOutput(folder, "Put a folder in its place");
  makeFolder(folder);
  const file = Deno.openSync(join(folder, "lock"), { create: true, write: true });
  if (file.tryLockSync(true)) return { check() {}, [Symbol.dispose]: () => file.close() };
  file.close();
  throw outputBusy(label);
}

function namesIn(folder: string): string[] | undefined {
  if (!isReadable(folder)) return undefined;
  return orNothing(() => Array.from(Deno.readDirSync(folder), ({ name }) => name));
}

function isFolder(path: string): boolean {
  return path !== "-" &&
    (path.endsWith("/") || path.endsWith(sep) || statOrNothing(path)?.isDirectory === true);
}

/** This machine's disks, and whatever is mounted on it. */
export const disk: Store = {
  expand: (input, avoid, rules) => tryTo(`read ${input}`, () => expand(input, avoid, rules)),
  namesIn: (folder, subfolder) => Promise.resolve(namesIn(join(folder, subfolder))),
  realPath: (path) => isReadable(path) ? Deno.realPathSync(path) : path,
  bytes: ({ path, size, stamp }) => fileBytes(path, size, stamp),
  read,
  write,
  fill,
  makeFolder,
  clear,
  lock: (folder, label) => tryTo(`write in ${folder}`, () => Promise.try(lock, folder, label)),
  isFolder,
  place: (path, stdout) => new DiskPlace(path, isFolder(path), stdout),
};
