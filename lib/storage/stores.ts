import { disk } from "./disk/disk.ts";
import { systemFault, unsupported } from "./faults.ts";
import { shown } from "./paths.ts";
import type { Store } from "./store.ts";

/** The storage that a path lies on. */
export function storeOf(path: string): Store {
  const scheme = /^([a-z][a-z\d+]+):\/\//i.exec(path)?.[1];
  if (!scheme) return disk;
  throw unsupported(`There is no storage for ${scheme}://. Give a path, s3:// or https://.`);
}

/** All of a small file that the user named. */
export async function readWhole(path: string): Promise<Uint8Array> {
  const bytes = await storeOf(path).read(path);
  if (bytes) return bytes;
  const missing = Object.assign(new Deno.errors.NotFound(), { code: "ENOENT" });
  throw systemFault(missing, `read ${shown(path)}`);
}

/** Whether an output path means a folder: it ends in a slash, or is one. */
export function isFolderPath(path: string): boolean {
  return storeOf(path).isFolder(path);
}
