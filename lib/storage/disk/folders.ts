// A new, moved or removed name outlasts a power cut only once its folder has been flushed.
import { dirname, resolve } from "node:path";
import { orNothing } from "../or_nothing.ts";

/** What a system answers if it has no way to flush a folder, or will not let us open this one. */
const CANNOT_FLUSH = ["EINVAL", "ENOTSUP", "EOPNOTSUPP", "EISDIR", "EBADF", "EACCES", "EPERM"];

/** Flushes the names in a folder to the disk, where that is possible. */
export function syncFolder(path: string): void {
  try {
    using folder = Deno.openSync(path);
    folder.syncSync();
  } catch (error) {
    if (error instanceof Deno.errors.NotCapable) return;
    if (!CANNOT_FLUSH.includes((error as { code?: string }).code ?? "")) throw error;
  }
}

/** Makes a folder and those above it, and flushes the name of each that is new. */
export function makeFolder(path: string): void {
  const missing: string[] = [];
  for (
    let at = resolve(path);
    at !== dirname(at) && !orNothing(() => Deno.statSync(at));
    at = dirname(at)
  ) {
    missing.push(at);
  }
  Deno.mkdirSync(path, { recursive: true });
  for (const made of missing) syncFolder(dirname(made));
}
