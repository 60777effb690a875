import { FileError } from "../core/errors.ts";
import { disk } from "./disk/disk.ts";
import { NO_FILE, unsupported } from "./faults.ts";
import { isRemote, isWeb, shown } from "./paths.ts";
import { remote } from "./remote/remote.ts";
import { NO_KEY, NO_PAGE } from "./remote/service.ts";
import type { Store } from "./store.ts";

/** The storage that a path lies on. */
export function storeOf(path: string): Store {
  if (isRemote(path)) return remote;
  const scheme = /^([a-z][a-z\d+]+):\/\//i.exec(path)?.[1];
  if (!scheme) return disk;
  throw unsupported(`There is no storage for ${scheme}://. Give a path, s3:// or https://.`);
}

/** All of a small file that the user named. */
export async function readWhole(path: string): Promise<Uint8Array> {
  const bytes = await storeOf(path).read(path);
  if (bytes) return bytes;
  const remoteCause = isWeb(path) ? NO_PAGE : NO_KEY;
  const cause = isRemote(path) ? remoteCause : NO_FILE;
  throw new FileError("IO_FAILED", `Cannot read ${shown(path)}: ${cause}.`);
}

/** Whether an output path means a folder: it ends in a slash, or is one. */
export function isFolderPath(path: string): boolean {
  return storeOf(path).isFolder(path);
}
