// Hadoop, Spark and Dask keep checksums and summaries beside their files, and trust them over the
// files themselves. One that outlives its file makes readers fail, or read the wrong bytes.
import { basename, dirname, join, relative, resolve, sep } from "node:path";
import { syncFolder } from "./folders.ts";

export const SUMMARIES = ["_metadata", "_common_metadata"];

function checksumOf(path: string): string {
  return join(dirname(path), `.${basename(path)}.crc`);
}

function isFile(path: string): boolean {
  try {
    return Deno.statSync(path).isFile;
  } catch {
    return false;
  }
}

/** Summaries describe only Parquet files, which may have any name. */
function isSummarised(path: string): boolean {
  try {
    using file = Deno.openSync(path);
    const magic = new Uint8Array(4);
    file.readSync(magic);
    return new TextDecoder().decode(magic) === "PAR1";
  } catch {
    return false;
  }
}

/** A file's folder, and those above it up to `top` and then out of any `key=value` folders. */
function datasetFolders(path: string, top: string): string[] {
  const folders = [dirname(path)];
  for (;;) {
    const last = folders.at(-1)!;
    const below = relative(top, last);
    const inside = below !== "" && below.split(sep)[0] !== "..";
    if (last === dirname(last) || !(inside || basename(last).indexOf("=") > 0)) return folders;
    folders.push(dirname(last));
  }
}

/**
 * Removes what describes a file that is about to be written or removed: its checksum, and the
 * summaries of its data set. `top` is the output folder, if there is one.
 */
export function removeSidecars(file: string, top: string = dirname(file)): void {
  const path = resolve(file);
  const folders = isFile(path) && isSummarised(path) ? datasetFolders(path, resolve(top)) : [];
  const summaries = folders.flatMap((folder) => SUMMARIES.map((name) => join(folder, name)));
  const stale = [checksumOf(path), ...summaries, ...summaries.map(checksumOf)].filter(isFile);
  for (const sidecar of stale) Deno.removeSync(sidecar);
  for (const folder of new Set(stale.map((sidecar) => dirname(sidecar)))) syncFolder(folder);
}
