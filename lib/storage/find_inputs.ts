import { sep } from "node:path";
import { FileError } from "../core/errors.ts";
import { statOrNothing } from "./disk/stat.ts";
import { absolute, folderOf, isRemote, isWeb, isWithin, nameIn, shown } from "./paths.ts";
import type { Pinned } from "./store.ts";
import { storeOf } from "./stores.ts";

/** How many inputs are looked up at once. */
const AT_ONCE = 32;

/** A file of a data set. */
export interface FoundFile extends Pinned {
  /** Its path below the folder that all the inputs share. */
  name: string;
}

/** Whether an input can be read only once: standard input, or a pipe. */
export function isStream(input: string): boolean {
  const info = input === "-" || isRemote(input) ? undefined : statOrNothing(input);
  return input === "-" || (info !== undefined && !info.isFile && !info.isDirectory);
}

/** The lowest folder that holds all of these, or the top of the first one's storage. */
function sharedFolder(roots: string[]): string {
  let [shared] = roots;
  while (shared !== folderOf(shared) && roots.some((root) => !isWithin(root, shared))) {
    shared = folderOf(shared);
  }
  return shared;
}

/** A file on other storage than the folder goes by its whole path. A URL's escapes are undone. */
function nameBelow(folder: string, path: string): string {
  const name = nameIn(folder, path) || absolute(path).replace(/^(\w+:)?[/\\]+/, "");
  if (!isWeb(path)) return name;
  return name.split("/").map((part) => unescape(part).replace(/[/\\]|^\.\.?$/g, "_")).join("/");
}

/**
 * The files that paths, folders and globs name, each once, sorted by path. A search passes over
 * `outputs`, so that a run does not take the last run's result for input.
 */
export async function findInputs(inputs: string[], outputs: string[] = []): Promise<FoundFile[]> {
  const files = new Map<string, Pinned>();
  const roots: string[] = [];
  for (let first = 0; first < inputs.length; first += AT_ONCE) {
    const some = inputs.slice(first, first + AT_ONCE);
    const searches = some.map((input) => Promise.try(() => storeOf(input).expand(input, outputs)));
    await Promise.allSettled(searches);
    for (const [i, input] of some.entries()) {
      const found = await searches[i];
      if (found.files.length === 0) {
        throw new FileError(
          "IO_FAILED",
          `There are no data files in ${shown(input)}. Check the path.`,
        );
      }
      roots.push(absolute(found.root));
      for (const file of found.files) files.set(keyOf(file.path), file);
    }
  }
  // One file that is named is meant, but several may be a glob that the shell has expanded.
  if (files.size > 1 || !files.has(keyOf(inputs[0]))) {
    for (const [store, paths] of Map.groupBy(files.keys(), storeOf)) {
      await store.refuseTables(paths);
    }
  }
  const shared = sharedFolder(roots);
  return [...files.keys()].sort().map((key) => ({
    ...files.get(key)!,
    name: nameBelow(shared, key),
  }));
}

/** Web addresses that differ only in their queries may well be different files. */
function keyOf(path: string): string {
  return isWeb(path) ? path : absolute(path);
}

function unescape(text: string): string {
  return text.replace(
    /(%[\da-f]{2})+/gi,
    (run) => new TextDecoder().decode(Uint8Array.fromHex(run.replaceAll("%", ""))),
  );
}

/** The `key=value` folders in a file's name, as Hive, Spark and DuckDB write them. */
export function partitionKeys(name: string): [key: string, value: string | null][] {
  return name.replaceAll(sep, "/").split("/").slice(0, -1).filter((folder) =>
    folder.indexOf("=") > 0
  ).map((folder) => {
    const at = folder.indexOf("="), value = folder.slice(at + 1);
    return [
      unescape(folder.slice(0, at)),
      value === "__HIVE_DEFAULT_PARTITION__" ? null : unescape(value),
    ];
  });
}
